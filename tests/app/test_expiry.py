"""Uploads go when their session expires, whoever still holds its state."""

import gc
import weakref
from types import SimpleNamespace

import pytest
from streamlit.runtime.fragment import MemoryFragmentStorage
from streamlit.runtime.memory_session_storage import MemorySessionStorage
from streamlit.runtime.state import SessionState
from streamlit.runtime.websocket_session_manager import WebsocketSessionManager

from ui.server import lifespan, sessions
from ui.workbench import resume

SQUARE = b"from,to\na,b\nb,c\nc,d\nd,a\n"


def test_an_upload_and_its_solve_go_although_the_state_is_held(open_page, settle, upload, live):
    app = open_page("graphs", data="upload")
    upload(app, "graph", "square.csv", SQUARE)
    page = live(settle(app))
    shown = page.shown
    made = [weakref.ref(part) for part in (shown.job, shown.view, *shown.settings.reads.values())]
    del shown
    page.session.suspend()
    sessions.expire_absent(lambda _: False, 120)
    page.session.left_at -= 121
    sessions.expire_absent(lambda _: True, 120)  # the visitor is back
    sessions.expire_absent(lambda _: False, 120)
    assert page.inputs.uploads and page.shown.job.result
    page.session.left_at -= 121
    sessions.expire_absent(lambda _: False, 120)
    gc.collect()
    assert not any(vars(page.inputs).values())
    assert [part() for part in made] == [None] * 3


def serve(monkeypatch, **parts):
    runtime = SimpleNamespace(is_active_session=lambda _: False, **parts)
    monkeypatch.setattr(lifespan.Runtime, "instance", lambda: runtime)


@pytest.mark.parametrize("dropped_by_streamlit", [False, True])
def test_streamlits_own_copy_goes_too(monkeypatch, caplog, dropped_by_streamlit):
    storage, closed, state = MemorySessionStorage(), [], SessionState()
    serve(monkeypatch, _session_mgr=WebsocketSessionManager(storage, None, None, None))
    state["file"] = SQUARE
    session = SimpleNamespace(id="a", shutdown=lambda: closed.append(1), session_state=state)
    session._fragment_storage = MemoryFragmentStorage()
    storage.save(SimpleNamespace(session=session))
    lifespan.expire_sessions()
    assert "file" in state and not closed
    monkeypatch.setattr(storage._cache, "_timer", lambda: float("inf"))
    if dropped_by_streamlit:
        storage._cache.expire()
    lifespan.expire_sessions()
    assert closed == [1] and "file" not in state and "uploads may stay" not in caplog.text


def test_an_unknown_storage_is_logged_once(monkeypatch, caplog):
    serve(monkeypatch)
    lifespan._report_unknown_storage.cache_clear()
    for _ in range(2):
        lifespan.expire_sessions()
    assert ["uploads may stay" in record.message for record in caplog.records] == [True]


def test_a_new_session_takes_what_the_tab_remembers(open_page, settle, live):
    app = open_page("kernels", seed=3)
    page = live(app)
    memory = {"session": "gone", "page": "kernels", "files": {"other": "a.csv"}, "values": []}
    resume.restore(page, memory | {"chosen": {"seed": "1", "private/typed": "mine"}})
    assert (page.chosen["seed"], page.chosen["private/typed"]) == ("3", "mine")
    assert page.inputs.lost == {"other": "a.csv"} and not resume.missing(page.settings)
