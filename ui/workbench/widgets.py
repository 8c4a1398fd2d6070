"""Draws a page's controls: in the sidebar, or in a strip while presenting."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import streamlit as st

from ui.player import text
from ui.workbench import components, uploads
from ui.workbench.binding import bind
from ui.workbench.controls import (
    MAX_SEED,
    Button,
    Cells,
    Choice,
    Column,
    Control,
    Find,
    Item,
    Knob,
    Note,
    Seed,
    Sheet,
    Slider,
    Text,
    Toggle,
    UploadBox,
    as_in_url,
)
from ui.workbench.live import PRESENT, LivePage
from ui.workbench.settings import Settings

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
        _control(page, settings, item)


def _control(page: LivePage, settings: Settings, control: Control[Any]) -> None:
    label, value = control.label, settings.used[control.name].value
    match control:
        case Knob():
            knob = _knob(control, value, page.in_use.get(control.name))
            _own(page, settings, control, "slider", knob)
        case Slider():
            _own(page, settings, control, "slider", _slider(control, value))
        case Sheet():
            _own(page, settings, control, "sheet", _sheet(control, value))
        case Choice():
            _choice(control, value, _bind(page, control, value))
        case Toggle():
            st.toggle(label, value, help=control.help, **_bind(page, control, value))
        case Seed():
            help = "Another seed draws another random case."
            st.number_input(label, 0, MAX_SEED, value, 1, help=help, **_bind(page, control, value))
        case Find():
            _find(page, control, value)
        case Text():
            bound = _bind(page, control, value)
            st.text_area(
                label, value, 68, placeholder=control.placeholder, help=control.help, **bound
            )


def _own(
    page: LivePage, settings: Settings, control: Control[Any], kind: str, data: dict[str, Any]
) -> None:
    """Streamlit's slider reports only when it is let go, and its table loses the focus."""
    key = f"{page.address}.{control.name}"

    def take() -> None:
        if (change := st.session_state[key].get("set")) and control.name in page.settings.used:
            page.set(change)

    data |= {"name": control.name, "label": control.label}
    data |= {"session": page.session.token, "stamp": settings.stamp}
    components.mount(kind)(key=key, data=data, on_set_change=take)


def _slider(slider: Slider[Any], value: float) -> dict[str, Any]:
    words = [slider.show(stop) for stop in slider.stops]
    shown = {"value": value, "shown": slider.show(value)}
    return {"help": slider.help, "bounds": slider.bounds, "words": words} | shown


def _knob(knob: Knob, value: float | None, in_use: float | None) -> dict[str, Any]:
    """The slider runs over the numbers of the stops. Until it is set, it shows the value in use."""
    stops, current = knob.stops, in_use if value is None else value
    nearest = len(stops) // 2 if current is None else np.argmin(np.abs(np.subtract(stops, current)))
    shown = {"value": int(nearest), "shown": knob.show(current), "turned": value != knob.usual}
    words = [knob.show(stop) for stop in stops]
    return {
        "help": knob.help,
        "bounds": (0, len(stops) - 1, 1),
        "words": words,
        "stops": stops,
    } | shown


def _sheet(sheet: Sheet, rows: list[Cells]) -> dict[str, Any]:
    columns = [
        {"title": title, "kind": kind.__name__}
        for title, kind in zip(sheet.titles, sheet.kinds, strict=True)
    ]
    return {"help": sheet.help, "columns": columns, "options": sheet.options, "rows": rows}


def _choice(choice: Choice, value: str, bound: dict[str, Any]) -> None:
    label, options = choice.label, list(choice.options)
    bound |= {"format_func": choice.show, "help": choice.help}
    short = len(options) <= 3 and sum(map(len, choice.options.values())) <= 26
    if choice.listed:
        st.radio(label, options, options.index(value), **bound)
    elif short and not isinstance(choice, Column):  # buttons would read a title as Markdown
        st.segmented_control(label, options, default=value, required=True, width="stretch", **bound)
    else:
        st.selectbox(label, options, options.index(value), filter_mode=None, **bound)


def _find(page: LivePage, find: Find, value: int | None) -> None:
    names = find.names

    def ask(name: str | None) -> None:
        page.change({find.name: str(names.index(name)) if name in names else None})
        if name and name not in names:
            st.toast(text.markdown(f"There is nothing named {name}."))

    name = None if value is None else names[value]
    bound = bind(f"{page.address}.{find.name}", name, ask)
    bound["placeholder"] = "Click one, or type a name"
    if len(names) > _MOST_LISTED:
        st.text_input(find.label, name, **bound)
        return
    # Only a box without a default can be cleared.
    if bound["key"] not in st.session_state:
        st.session_state[bound["key"]] = name
    st.selectbox(find.label, names, None, **bound)


def _bind(page: LivePage, control: Control[Any], value: object) -> dict[str, Any]:
    def remember(new: object) -> None:
        page.change({control.name: as_in_url(new)})

    return bind(f"{page.address}.{control.name}", value, remember)
