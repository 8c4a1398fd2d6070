"""Upload boxes whose files outlive a page switch, and the review of what was read from them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from datasets.records import Layout
from ui import reading, text
from ui.calls import Read, Upload

ValueT = TypeVar("ValueT")


def box(
    key: str, label: str, format: str, sample: tuple[str, Callable[[], bytes | str]]
) -> Upload | None:
    """`format` says what the file must hold. `sample` is a file's name and how to make it."""
    kept, widget = f"upload/{key}", f"uploader/{key}"

    def keep() -> None:
        file = st.session_state[widget]
        st.session_state[kept] = file and Upload(file.name, file.getvalue())
        st.session_state.pop(f"columns/{key}", None)
        forget(key)

    reading.prepare()
    # No list of extensions: the readers go by the contents.
    fresh = st.file_uploader(label, key=widget, on_change=keep)
    upload: Upload | None = st.session_state.get(kept)
    if upload is not None and fresh is None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"Using {text.markdown(upload.name)}")
            st.button("Remove", key=f"remove/{key}", on_click=st.session_state.pop, args=(kept,))
    st.caption(format)
    st.download_button(
        "Download a sample",
        sample[1],
        sample[0],
        key=f"sample/{key}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
    return upload


def columns(key: str) -> dict[str, int | None] | None:
    """The roles that the visitor has assigned by hand in the upload `key`."""
    return dict(st.session_state.get(f"columns/{key}", {})) or None


def assumptions(key: str) -> dict[str, Any]:
    """The other readings that the visitor has chosen for the upload `key`."""
    return dict(st.session_state.get(f"assume/{key}", {}))


def assume(key: str, answers: Mapping[str, Any]) -> None:
    st.session_state[f"assume/{key}"] = assumptions(key) | dict(answers)


def forget(key: str) -> None:
    st.session_state.pop(f"assume/{key}", None)


def read(key: str, reader: Callable[..., ValueT], *args: Any, **keywords: Any) -> Read[ValueT]:
    """A `reader` on the upload `key`, with all that the visitor has said about it."""
    return Read(key, reader, *args, columns=columns(key), assume=assumptions(key), **keywords)


def review(keys: Sequence[str], layouts: Sequence[Layout]) -> None:
    """Show each table as it was read, and let the visitor say which column is which."""
    for key, layout in zip(keys, layouts, strict=False):
        st.markdown(f"**{text.markdown(layout.name)}**: {layout.n_rows:,} rows, which begin")
        titles = [f"{number}: {title}" for number, title in enumerate(layout.titles, 1)]
        st.dataframe(pd.DataFrame(list(layout.preview), columns=titles), hide_index=True)
        with st.container(horizontal=True):
            for role in layout.roles:
                _role_picker(key, layout, role)


def _role_picker(key: str, layout: Layout, role: str) -> None:
    widget = f"role/{key}/{role}"
    numbers = [*range(max(len(layout.titles), (layout.roles[role] or 0) + 1)), -1]

    def choose() -> None:
        column = None if st.session_state[widget] < 0 else st.session_state[widget]
        roles = {
            name: held for name, held in layout.roles.items() if held != column or held is None
        }
        st.session_state[f"columns/{key}"] = roles | {role: column}

    st.session_state[widget] = -1 if layout.roles[role] is None else layout.roles[role]
    st.selectbox(
        f"Column for “{role}”",
        numbers,
        format_func=lambda number: f"Column {number + 1}" if number >= 0 else "None",
        key=widget,
        on_change=choose,
        width=190,
    )
