"""Upload boxes whose files outlive a page switch, and the review of what was read from them."""

import pandas as pd
import streamlit as st

from datasets.internal import Layout
from ui.calls import Upload
from ui.player import text
from ui.server import sessions, workers
from ui.workbench.binding import bind
from ui.workbench.controls import UploadBox
from ui.workbench.settings import Inputs, Settings


def box(inputs: Inputs, spec: UploadBox) -> None:
    # A new session gets a new widget, or the browser would go on listing a file that is gone.
    key, widget = spec.name, f"file/{spec.name}/{sessions.current().token}"

    def keep() -> None:
        file = st.session_state[widget]
        inputs.store(key, file and Upload(file.name, file.getvalue()))
        st.session_state[f"{widget}/kept"] = file and file.file_id

    workers.prepare()
    # No list of extensions: the readers go by the contents.
    fresh = st.container(key=f"uploader/{key}").file_uploader(
        spec.label, key=widget, on_change=keep
    )
    # A newer request can stop a run inside its callback, which Streamlit does not call again.
    if fresh is not None and st.session_state.get(f"{widget}/kept") != fresh.file_id:
        keep()
        st.rerun()
    held = inputs.uploads.get(key)
    if fresh is None and (held or key in inputs.lost):
        with st.container(horizontal=True, vertical_alignment="center"):
            words = f"Using {held.name}" if held else f"Needed again: {inputs.lost[key]}"
            st.caption(text.markdown(words))
            st.button("Remove", key=f"remove/{key}", on_click=inputs.store, args=(key, None))
    st.caption(spec.format)
    st.download_button(
        "Download a sample",
        spec.sample[1],
        spec.sample[0],
        key=f"sample/{key}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def review(settings: Settings) -> None:
    """Show each table as it was read, and let the visitor say which column is which."""
    for call, found in settings.reads.items():
        for key, layout in zip(call.boxes, found.layouts, strict=False):
            st.markdown(f"**{text.markdown(layout.name)}**: {layout.n_rows:,} rows, which begin")
            titles = [f"{number}: {title}" for number, title in enumerate(layout.titles, 1)]
            st.dataframe(pd.DataFrame(list(layout.preview), columns=titles), hide_index=True)
            with st.container(horizontal=True):
                for role in layout.roles:
                    _role_picker(settings.inputs, key, layout, role)


def _role_picker(inputs: Inputs, key: str, layout: Layout, role: str) -> None:
    upload, held = inputs.uploads.get(key), layout.roles[role]
    numbers = [*range(max(len(layout.titles), (held or 0) + 1)), -1]

    def choose(number: int) -> None:
        if inputs.uploads.get(key) is not upload:  # a new file came in the same request
            return
        column = None if number < 0 else number
        roles = {name: at for name, at in layout.roles.items() if at != column or at is None}
        inputs.columns[key] = roles | {role: column}

    shown = -1 if held is None else held
    st.selectbox(
        f"Column for “{role}”",
        numbers,
        numbers.index(shown),
        format_func=lambda number: f"Column {number + 1}" if number >= 0 else "None",
        width=190,
        **bind(f"role/{key}/{role}", shown, choose),
    )
