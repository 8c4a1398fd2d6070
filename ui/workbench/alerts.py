"""The lines above the player: what was read from an upload, and every warning."""

from collections.abc import Sequence

import streamlit as st

import datasets
from datasets.internal import Alternative, Dataset
from ui.player import text
from ui.workbench.settings import Inputs, Settings


class Alerts:
    """One fixed place, so that the player below is never mounted anew."""

    def __init__(self, inputs: Inputs) -> None:
        self.box = st.container(key="alerts", gap="xxsmall")
        self._inputs = inputs
        self._count = 0

    def data(self, settings: Settings) -> None:
        """What came of each upload, and the warnings of all data made from them."""
        said: list[str] = []
        for call, found in settings.reads.items():
            if isinstance(found, Dataset):
                self._read(call.box, call.name, found)
                said += found.warnings
        for warning in dict.fromkeys(w for data in settings.loaded for w in data.warnings):
            if warning not in said:
                self.warn(warning)

    def refused(self, settings: Settings, error: datasets.ReadError) -> None:
        box = next((call.box for call, found in settings.reads.items() if found is error), "")
        self.box.error(text.markdown(str(error)))
        self._guesses(box, [other.warning for other in error.alternatives], error.alternatives)
        with self.box:
            self._undo(box)

    def warn(self, warning: str, box: str = "", other: Alternative | None = None) -> None:
        with self._line("warning"):
            st.markdown(f":material/warning: {text.markdown(warning)}", width="stretch")
            if other is not None:
                assumed = self._inputs.assumed
                st.button(
                    text.markdown(other.label),
                    key=f"other/{box}/{self._count}",
                    on_click=assumed.update,
                    args=({box: assumed.get(box, {}) | dict(other.assume)},),
                )

    def _read(self, box: str, name: str, data: Dataset) -> None:
        with self._line("read"):
            st.markdown(
                f":material/description: **{text.markdown(name)}**: {text.markdown(data.summary)}",
                width="stretch",
            )
            self._undo(box)
        self._guesses(box, data.warnings, data.alternatives)

    def _guesses(self, box: str, warnings: Sequence[str], others: Sequence[Alternative]) -> None:
        offered = {other.warning: other for other in others}
        for warning in warnings:
            self.warn(warning, box, offered.get(warning))

    def _line(self, kind: str) -> st.delta_generator.DeltaGenerator:
        self._count += 1
        return self.box.container(
            key=f"alert-{kind}-{self._count}", horizontal=True, vertical_alignment="center"
        )

    def _undo(self, box: str) -> None:
        if self._inputs.assumed.get(box):
            forget = self._inputs.assumed.update
            st.button("Undo my choice", key=f"undo/{box}", on_click=forget, args=({box: {}},))
