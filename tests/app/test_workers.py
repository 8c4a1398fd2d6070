import json
import time
from functools import partial

import pytest

from ui.server import workers
from ui.server.jobs import Job, recording
from ui.views.localization.view import Localization
from ui.workbench.live import _watch


def finished(job):
    while not job.done:
        time.sleep(0.01)
    return job


@pytest.fixture
def in_worker(monkeypatch):
    """Runs a view's solve in one worker process, as if there were a crowd."""
    worker = workers.Worker(workers._serve)
    monkeypatch.setattr(workers, "_workers", [worker])
    monkeypatch.setattr(workers.SCHEDULER, "load", lambda: 2)
    yield lambda **chosen: Job(partial(workers.spread, None, partial(_watch, Localization, chosen)))
    worker.end()


def test_a_worker_gives_the_same_run_and_outlives_a_cancellation_and_an_error(in_worker):
    slow = in_worker(sensors="400", links="radio", range="0.12")
    while not slow.messages:
        time.sleep(0.01)
    slow.cancelled = True
    assert finished(slow).result is None
    assert "at most 500" in finished(in_worker(sensors="600", method="padm")).error
    there = finished(in_worker(data="europe"))
    here = finished(Job(recording(partial(_watch, Localization, {"data": "europe"}))))
    assert json.loads(there.messages[-1])["stats"] == json.loads(here.messages[-1])["stats"]
    assert there.result.warnings == here.result.warnings and there.result.warnings[0].is_warning


def test_a_worker_that_dies_costs_one_message(in_worker):
    workers._workers[0].process.kill()
    assert "failed unexpectedly" in finished(in_worker(data="europe")).error
    assert workers._workers == []
