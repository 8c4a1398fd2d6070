"""The frame that every page shares: a question, controls, the player, alerts and tabs."""

import time
from functools import partial
from typing import Any

import streamlit as st

import datasets
from ui.player import component, text
from ui.server import reading, sessions
from ui.server.jobs import recording
from ui.workbench import (
    algorithms,
    catalogue,
    fetching,
    header,
    lessons,
    own,
    resume,
    tabs,
    uploads,
    waiting,
    widgets,
)
from ui.workbench.address import Address
from ui.workbench.alerts import Alerts
from ui.workbench.controls import Find, Slider
from ui.workbench.live import PRESENT, LivePage
from ui.workbench.replays import names
from ui.workbench.run import Run
from ui.workbench.settings import Incomplete, Inputs, Settings, Unfetched, Unread
from ui.workbench.shown import Shown
from ui.workbench.view import View

_MOST_IN_STRIP = 4


def show(address: str) -> None:
    entry = catalogue.entries()[address]
    page, url = open_page(address)
    question, steps = header.draw(page, entry)
    alerts = Alerts(page.inputs)
    settings, shown = _derive(page, alerts)
    done = isinstance(shown, Shown) and shown.job.done
    if isinstance(shown, Shown) and done:
        page.in_use |= shown.in_use()
    if page.step != "predict" or settings.reads:
        alerts.data(settings)
    strip = _strip(page, settings, entry) if settings[PRESENT] and isinstance(shown, Shown) else []
    widgets.sidebar(page, settings, strip)
    if (lesson := page.lesson) is not None:
        with steps:
            header.steps(page, lesson)
    for fault in resume.missing(settings) + lessons.faults(address) + own.loaded().faults:
        alerts.warn(fault)
    for refusal in url.write(settings):
        alerts.box.warning(refusal)
    if not isinstance(shown, Shown):
        _explain(shown, page, alerts)
        return
    view = shown.view
    result = shown.job.result if done else None
    assert isinstance(view, View)
    if result is not None and (work := view.later(result)):
        said = [s.value for s in settings.used.values() if not isinstance(s.control, Find)]
        with st.sidebar:
            shown.added |= waiting.compute("later", f"{settings.key} {said}", recording(work)) or {}
    play(page, settings, done, present=settings[PRESENT], pinnable=True)
    if done and shown.job.error:
        alerts.box.error(text.markdown(shown.error))
    for warning in shown.warnings(result):
        alerts.warn(warning)
    if settings[PRESENT]:
        widgets.strip(page, settings, strip)
    else:
        run = Run(
            entry,
            question,
            page.change,
            settings,
            page.link(settings),
            view,
            shown.job,
            result,
            shown,
            lesson,
        )
        tabs.draw(run)


def open_page(address: str) -> tuple[LivePage, Address]:
    """The visitor's state of this page, brought up to date with the URL."""
    if f"{address}/page" not in st.session_state:
        inputs = st.session_state.setdefault("inputs", Inputs())
        page = LivePage(address, catalogue.derive(address), sessions.current(), inputs)
        st.session_state[f"{address}/page"] = page, Address(page)
        page.session.on_expiry.append(partial(_forget, page))
    sessions.current()  # renews the watch for a dropped connection
    page, url = st.session_state[f"{address}/page"]
    url.read()
    resume.watch(page)
    return page, url


def _forget(page: LivePage) -> None:
    page.inputs.clear()
    page.chosen, page.settings, page.shown = {}, Settings({}), None


def play(
    page: LivePage, settings: Settings, done: bool, present: bool = False, pinnable: bool = False
) -> None:
    # The time makes the player ask for news after every run of the script.
    source: dict[str, Any] = {
        "session": page.session.token,
        "page": page.address,
        "time": time.time(),
        "stamp": settings.stamp,
        "names": names(page.address, settings),
    }
    source["algorithms"] = algorithms.of(page.address, settings.method) if pinnable else None
    component.play(f"{page.address}-player", done, present=present, pinnable=pinnable, **source)


def _derive(page: LivePage, alerts: Alerts) -> tuple[Settings, Shown | Exception]:
    """Uploads are parsed on the way, taking turns like solves."""
    while True:
        with page.session.lock:
            try:
                shown = page.refresh()
                return page.settings, shown
            except (Incomplete, datasets.ReadError) as error:
                return page.settings, error
            except Unread as unread:
                call = unread.call
        with alerts.box:
            found = waiting.compute(f"read/{call.box}", call.key, partial(reading.read, call))
        if found is None:
            return page.settings, Incomplete("The file was not read. Upload it again.")
        page.inputs.reads[call.box] = call.key, found


def _explain(error: Exception, page: LivePage, alerts: Alerts) -> None:
    """Say why there is nothing to solve. After a reader's message, columns can be reassigned."""
    sessions.current().end()
    if isinstance(error, datasets.ReadError):
        alerts.refused(page.settings, error)
        uploads.review(page.settings)
    elif isinstance(error, Unfetched):
        fetching.offer(page, error)
    else:
        alerts.box.info(str(error))


def _strip(page: LivePage, settings: Settings, entry: catalogue.Entry) -> list[str]:
    """The few controls to show while presenting."""
    named = [
        name
        for name in (page.lesson and page.lesson.controls) or entry.controls
        if name in settings.used
    ]
    sliders = [name for name, used in settings.used.items() if isinstance(used.control, Slider)]
    return (named or sliders)[:_MOST_IN_STRIP]
