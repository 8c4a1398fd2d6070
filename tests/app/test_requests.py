"""The live route refuses requests that no player sends, before it does any work."""

import asyncio
import itertools
import json
import threading
import time
from types import SimpleNamespace

import pytest

from ui.server import routes, sessions


def post(body, monkeypatch):
    applied = []
    page = SimpleNamespace(address="graphs", shown=None, apply=applied.extend)
    monkeypatch.setattr(sessions, "find_page", lambda _: page)

    async def stream():
        yield body.encode()

    request = SimpleNamespace(path_params={"token": "t"}, stream=stream)
    return asyncio.run(routes._live(request)).status_code, applied


def asking(changes):
    return f'{{"page": "graphs", "token": "", "after": 0, "changes": {changes}}}'


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (asking(json.dumps([{"name": "seed", "value": 1}] * 1500)), 413),
        (asking('[{"ask": ' + "[" * 20 + "]" * 20 + "}]"), 413),
        (asking("[" * 50_000 + "]" * 50_000), 413),
        (asking(json.dumps([{"ask": "x" * 2**18}])), 413),
        (asking('"seed"'), 400),
        (asking("[1]"), 400),
        ("7", 400),
        ("{", 400),
    ],
    ids=["many", "nested", "deep", "long", "text", "number", "no object", "cut"],
)
def test_an_unreasonable_request_changes_nothing(body, status, monkeypatch):
    assert post(body, monkeypatch) == (status, [])


def test_a_stroke_and_a_slider_pass(monkeypatch):
    changes = [{"stroke": {"points": [[1, 2], [3, 4]]}}, {"name": "seed", "value": 1}]
    assert post(asking(json.dumps(changes)), monkeypatch)[1] == changes


def test_a_dropped_connection_does_not_wait_for_a_change_under_way():
    visit = sessions.Session()
    job = visit.job("player", "key", lambda job: any(map(job.turn.check, itertools.count())))
    with visit.lock:
        (loop := threading.Thread(target=visit.suspend_soon)).start()
        loop.join()
        assert not job.cancelled
    while not job.done:
        time.sleep(0.01)
    assert job.cancelled
