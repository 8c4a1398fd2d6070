"""Draws a page's controls: in the sidebar, or in a strip while presenting."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from ui.player import text
from ui.workbench import uploads
from ui.workbench.catalogue import STATIC
from ui.workbench.controls import (
    MAX_SEED,
    Button,
    Choice,
    Control,
    Find,
    Item,
    Note,
    Seed,
    Sheet,
    Slider,
    Text,
    Toggle,
    UploadBox,
)
from ui.workbench.live import PRESENT, LivePage
from ui.workbench.settings import Settings

_SLIDER = {kind: (STATIC / f"slider.{kind}").read_text("utf-8") for kind in ("js", "css")}
# A longer list of names would be slow to send, so the name is typed instead.
_MOST_LISTED = 3000


def sidebar(page: LivePage, settings: Settings, elsewhere: Sequence[str] = ()) -> None:
    drawn = [
        item
        for item in settings.items
        if not isinstance(item, Control) or item.name not in (PRESENT.name, *elsewhere)
    ]
    # A lesson's controls are in sight, wherever they usually are.
    taught = page.lesson.controls if page.lesson else []
    wanted = [
        "top"
        if isinstance(item, Control) and item.name in taught and item.place == "advanced"
        else item.place
        for item in drawn
    ]
    with st.sidebar:
        places = {"top": st.container(), "main": st.container()}
        if "advanced" in wanted:
            places["advanced"] = st.expander("Advanced")
    for item, place in zip(drawn, wanted, strict=True):
        with places[place]:
            draw(page, settings, item)


def strip(page: LivePage, settings: Settings, names: Sequence[str]) -> None:
    if names:
        columns = st.container(key="strip").columns(max(len(names), 3), gap="large")
        for column, name in zip(columns, names, strict=False):
            with column:
                draw(page, settings, settings.used[name].control)


def draw(page: LivePage, settings: Settings, item: Item) -> None:
    if isinstance(item, Note):
        st.caption(item.words)
    elif isinstance(item, Button):
        st.button(item.label, on_click=page.change, args=(item.changes,))
    elif isinstance(item, UploadBox):
        uploads.box(page.inputs, item)
    elif isinstance(item, Control):
        _control(page, item, settings.used[item.name].value)


def _control(page: LivePage, control: Control[Any], value: Any) -> None:
    label = control.label
    match control:
        case Slider():
            _slider(page, control, value)
        case Choice():
            _choice(control, _bind(page, control, value))
        case Toggle():
            st.toggle(label, help=control.help, **_bind(page, control, value))
        case Seed():
            help = "Another seed draws another random case."
            st.number_input(label, 0, MAX_SEED, step=1, help=help, **_bind(page, control, value))
        case Find():
            _find(page, control, value)
        case Sheet():
            _sheet(page, control, value)
        case Text():
            bound = _bind(page, control, value)
            st.text_area(
                label, placeholder=control.placeholder, help=control.help, height=68, **bound
            )


def _slider(page: LivePage, slider: Slider[Any], value: float) -> None:
    """Streamlit's own slider reports only when it is let go."""
    key = f"{page.address}.{slider.name}"

    def slide() -> None:
        if (change := st.session_state[key].get("slid")) and slider.name in page.settings.used:
            page.slide(change)

    data = {
        "name": slider.name,
        "label": slider.label,
        "help": slider.help,
        "bounds": slider.bounds,
        "words": [slider.show(stop) for stop in slider.stops],
        "value": value,
        "shown": slider.show(value),
        "stamp": page.stamp,
    }
    component: Any = st.components.v2.component(
        "rankscope_slider", js=_SLIDER["js"], css=_SLIDER["css"], isolate_styles=False
    )
    component(key=key, data=data, on_slid_change=slide)


def _choice(choice: Choice, bound: dict[str, Any]) -> None:
    options = list(choice.options)
    bound |= {"format_func": choice.show, "help": choice.help}
    if choice.listed:
        st.radio(choice.label, options, **bound)
    elif len(options) <= 3 and sum(map(len, choice.options.values())) <= 26:
        st.segmented_control(choice.label, options, required=True, width="stretch", **bound)
    else:
        st.selectbox(choice.label, options, filter_mode=None, **bound)


def _find(page: LivePage, find: Find, value: int | None) -> None:
    key, names = f"{page.address}.{find.name}", find.names
    listed = len(names) <= _MOST_LISTED

    def ask() -> None:
        name = st.session_state[key]
        page.change({find.name: str(names.index(name)) if name in names else None})
        if name and name not in names:
            st.toast(text.markdown(f"There is nothing named {name}."))

    st.session_state[key] = None if value is None else names[value]
    shared: dict[str, Any] = {
        "key": key,
        "on_change": ask,
        "placeholder": "Click one, or type a name",
    }
    if listed:
        st.selectbox(find.label, names, None, **shared)
    else:
        st.text_input(find.label, None, **shared)


def _sheet(page: LivePage, sheet: Sheet, rows: list[tuple[Any, ...]]) -> None:
    # The editor holds changes to the rows it was given, so new rows need a new editor.
    key = f"{page.address}.{sheet.name}/{rows}"
    blank = dict(zip(sheet.titles, sheet.blank, strict=True))
    table = [dict(zip(sheet.titles, row, strict=True)) for row in rows]

    def edit() -> None:
        edits = st.session_state[key]
        edited = [row | edits["edited_rows"].get(at, {}) for at, row in enumerate(table)]
        kept = [row for at, row in enumerate(edited) if at not in edits["deleted_rows"]]
        lines = (
            "_".join(str(b if row.get(t) is None else type(b)(row[t])) for t, b in blank.items())
            for row in kept + edits["added_rows"]
        )
        page.change({sheet.name: "~".join(lines)})

    kinds = st.column_config
    columns = {
        title: kinds.SelectboxColumn(options=sheet.options, default=usual, width=60)
        if isinstance(usual, str)
        else kinds.NumberColumn(
            default=usual,
            step=1 if isinstance(usual, int) else None,
            width=40 if isinstance(usual, int) else 70,
        )
        for title, usual in blank.items()
    }
    st.caption(f"**{sheet.label}.** {sheet.help}")
    frame = pd.DataFrame(table, columns=list(blank)).astype({t: type(b) for t, b in blank.items()})
    st.data_editor(
        frame,
        key=key,
        on_change=edit,
        num_rows="dynamic",
        hide_index=True,
        column_config=columns,
        row_height=26,
    )


def _bind(page: LivePage, control: Control[Any], value: object) -> dict[str, Any]:
    key = f"{page.address}.{control.name}"
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def remember() -> None:
        new = st.session_state[key]
        page.change({control.name: str(int(new) if isinstance(new, bool) else new)})

    return {"key": key, "on_change": remember}
