"""The pages, in the order of the menu."""

from dataclasses import dataclass
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

_FOLDER = Path(__file__).resolve().parents[1] / "pages"


@dataclass(frozen=True)
class Entry:
    """`address` is both the page's path in the URL and its file in `pages/`."""

    address: str
    title: str
    summary: str

    def page(self) -> StreamlitPage:
        return st.Page(_FOLDER / f"{self.address}.py", title=self.title, url_path=self.address)


ENTRIES = (
    Entry(
        "localization",
        "Localization",
        "Place a sensor network from noisy ranges, and watch its matrix collapse to rank two.",
    ),
    Entry(
        "completion",
        "Completion",
        "Fill in a matrix whose entries are partly missing and partly wrong.",
    ),
    Entry(
        "segmentation",
        "Segmentation",
        "Divide a photograph into regions, or scribble on an object to cut it out.",
    ),
    Entry(
        "graphs",
        "Graphs",
        "Round unit vectors to a cut with a proof of its quality, or find communities.",
    ),
    Entry(
        "proteins",
        "Proteins",
        "Turn a 3D map of 630 globins as it forms, and see where your own sequence lands.",
    ),
    Entry(
        "conformation",
        "Conformation",
        "Fold a protein out of a few noisy distances between its atoms.",
    ),
    Entry(
        "kernels", "Kernels", "Learn a kernel from a few links, or unroll a curved sheet of data."
    ),
    Entry(
        "factors",
        "Factors",
        "Find components that use few columns, or nonnegative parts despite corruption.",
    ),
)


def pages() -> list[StreamlitPage]:
    home = st.Page(_FOLDER / "home.py", title="Home", default=True)
    return [home, *(entry.page() for entry in ENTRIES)]
