"""The lines above the player: what was read from an upload, and every warning."""

from collections.abc import Sequence

import streamlit as st

from datasets.records import Alternative, Dataset
from ui import text, uploads


class Alerts:
    """One fixed place, so that the player below is never mounted anew."""

    def __init__(self) -> None:
        self.box = st.container(key="alerts", gap="xxsmall")
        self._count = 0

    def read(self, box: str, name: str, data: Dataset) -> None:
        """What came of the upload in `box`, and the other reading of each guess."""
        with self.line("read"):
            st.markdown(
                f":material/description: **{text.markdown(name)}**: {text.markdown(data.summary)}",
                width="stretch",
            )
            self._undo(box)
        offered = {alternative.warning: alternative for alternative in data.alternatives}
        for warning in data.warnings:
            self.warn(warning, box, offered.get(warning))

    def refused(self, box: str, error: str, alternatives: Sequence[Alternative]) -> None:
        self.box.error(text.markdown(error))
        for alternative in alternatives:
            self.warn(alternative.warning, box, alternative)
        with self.box:
            self._undo(box)

    def warn(self, warning: str, box: str = "", other: Alternative | None = None) -> None:
        with self.line("warning"):
            st.markdown(f":material/warning: {text.markdown(warning)}", width="stretch")
            if other is not None:
                st.button(
                    text.markdown(other.label),
                    key=f"other/{box}/{self._count}",
                    on_click=uploads.assume,
                    args=(box, other.assume),
                )

    def line(self, kind: str) -> st.delta_generator.DeltaGenerator:
        self._count += 1
        return self.box.container(
            key=f"alert-{kind}-{self._count}", horizontal=True, vertical_alignment="center"
        )

    def _undo(self, box: str) -> None:
        if uploads.assumptions(box):
            st.button("Undo my choice", key=f"undo/{box}", on_click=uploads.forget, args=(box,))
