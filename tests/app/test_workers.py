"""Work in a worker process: it can be stopped, killed and limited, and holds up nobody."""

import gc
import json
import os
import threading
import time
import weakref
from functools import partial

import numpy as np
import psutil
import pytest

from tests.app.waiting import finished
from ui.calls import Upload
from ui.server import isolation, jobs, workers
from ui.server.cache import JobCache
from ui.server.jobs import Job, recording
from ui.server.scheduler import Scheduler
from ui.server.sessions import Session
from ui.server.workers import Cargo
from ui.workbench import apart, catalogue
from ui.workbench.live import LivePage
from ui.workbench.page import _forget
from ui.workbench.settings import Inputs, Unread

RING = "".join(f"{i} {(i + 1) % 10}\n" for i in range(10))


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def isolated(work, cargo=None):
    return Job(partial(isolation.isolated, work, cargo))


def process_of(job):
    until(lambda: job.messages)
    return psutil.Process(int(job.messages[0]))


def by_value():
    """Local functions travel whole, so a worker need not import this file."""

    def never_pauses(recorder, _):
        recorder.keep(str(os.getpid()))
        time.sleep(600)

    def pauses(recorder, _):
        recorder.keep(str(os.getpid()))
        recorder.progress = 0.25, "Searching"
        while True:
            recorder.check(None)
            time.sleep(0.01)

    def counts_visits(_, cargo):
        cargo.append(os.getpid())
        return cargo

    return never_pauses, pauses, counts_visits


never_pauses, pauses, counts_visits = by_value()


@pytest.fixture
def one_seat(monkeypatch):
    monkeypatch.setattr(jobs, "SCHEDULER", Scheduler(1))


def uploaded(address, box, name, text, **chosen):
    page = LivePage(address, catalogue.derive(address), Session(), Inputs())
    page.inputs.store(box, Upload(name, text.encode()))
    page.follow_link(chosen)
    with pytest.raises(Unread) as unread:
        page.refresh()
    call = unread.value.call
    page.inputs.reads[call.box] = call.key, call.read()
    return page


def test_a_step_without_end_lets_others_by_and_is_killed_when_its_visitor_leaves(one_seat):
    stuck = isolated(never_pauses)
    process = process_of(stuck)
    seen = finished(Job(lambda _: until(lambda: process.status() == "stopped") or "my turn"))
    assert seen.result == "my turn" and not stuck.done
    stuck.cancelled = True
    until(lambda: stuck.done)
    assert not process.is_running() and jobs.SCHEDULER.load() == 0


def test_work_that_pauses_reports_progress_and_is_given_up_without_losing_the_worker():
    job = isolated(pauses)
    process = process_of(job)
    until(lambda: job.recorder.progress == (0.25, "Searching"))
    job.stop()
    assert finished(job).error == "The solve was stopped before it had an answer to keep."
    job = isolated(pauses)
    other = process_of(job)
    job.cancelled = True
    until(lambda: job.done)
    assert process.is_running() and other.is_running()


def test_a_solver_that_ignores_stop_is_ended(monkeypatch):
    monkeypatch.setattr(isolation, "_STOP_SECONDS", 0.1)
    job = isolated(never_pauses)
    process = process_of(job)
    job.stop()
    assert "did not pause" in finished(job).error and not process.is_running()


def test_memory_is_capped(monkeypatch):
    limits = isolation.Limits(isolation.SOLVING.refusal, 900 * 2**20)
    monkeypatch.setattr(isolation, "SOLVING", limits)
    job = isolated(lambda *_: (np.ones(2**27), time.sleep(600)))
    assert "takes over 900 MB of memory" in finished(job).error


def test_a_killed_worker_is_replaced_once_and_then_named_and_not_cached(tmp_path):
    def dies_until_allowed(recorder, _):
        recorder.keep(str(os.getpid()))
        if not (tmp_path / "allowed").exists():
            time.sleep(600)
        return 42

    cache, work = JobCache(2**20), partial(isolation.isolated, dies_until_allowed, None)
    job = cache.take("key", work)
    for _ in range(2):
        process, token = process_of(job), job.token
        process.kill()
        until(lambda: job.done or job.token != token)  # noqa: B023
    assert "ended before its answer, twice" in job.error and job.lost
    (tmp_path / "allowed").touch()
    assert finished(cache.take("key", work)).result == 42


def test_an_unexpected_error_is_named_and_logged(caplog):
    job = finished(isolated(lambda *_: {}["absent"]))
    assert "(KeyError)" in job.error and "KeyError: 'absent'" in caplog.text


def test_a_worker_keeps_a_visitors_data_for_that_visitor_alone_while_it_is_wanted():
    wanted = [True]
    cargo = Cargo("mine", [], lambda: wanted[0])
    finished(isolated(counts_visits, cargo))
    assert finished(isolated(lambda _, cargo: [cargo])).result == [None]
    first, second = finished(isolated(counts_visits, cargo)).result
    assert first == second != os.getpid()
    wanted[0] = False
    workers.tidy()
    assert not psutil.pid_exists(first)


def test_in_a_crowd_a_sample_is_solved_alike_in_a_worker(monkeypatch):
    workers.add(99, lambda _: None)
    until(lambda: any(w.holder is None and not w.carries for w in workers._workers))
    monkeypatch.setattr(isolation.SCHEDULER, "load", lambda: 2)
    work = partial(apart._watch, catalogue.derive("localization"), {"data": "europe"}, False)
    there = finished(Job(partial(isolation.spread, None, work)))
    here = finished(Job(recording(lambda recorder: work(recorder, None))))
    assert json.loads(there.messages[-1])["stats"] == json.loads(here.messages[-1])["stats"]
    assert there.result.warnings == here.result.warnings and there.result.warnings[0].is_warning


def test_an_upload_is_solved_in_a_worker_that_ends_with_the_file():
    page = uploaded("graphs", "graph", "ring.txt", RING, data="upload")
    assert finished(page.refresh().job).result.value == 10
    (worker,) = (w for w in workers._workers if "ring.txt" in w.carries)
    page.inputs.store("graph", None)
    workers.tidy()
    assert not worker.system.is_running()


def test_a_pinned_run_that_was_stopped_says_so_and_can_be_finished(one_seat):
    page = uploaded("graphs", "graph", "pinned.txt", RING, data="upload")
    seat = jobs.Turn()
    seat.take_seat()  # so that Stop comes before the end
    page.refresh()
    page.apply([{"pin": True}, {"stop": True}])
    seat.leave_seat()
    assert finished(page.shown.job).result.status == "stopped"
    assert page.shown.pinned["label"] == "stopped early, this run"
    page.apply([{"stop": False}])
    assert finished(page.shown.job).result.status == "converged"
    assert page.shown.pinned["label"] == "this run; now change something"


def test_a_pinned_upload_does_not_outlive_its_visitor():
    page = uploaded("graphs", "graph", "kept.txt", RING, data="upload")
    upload = weakref.ref(page.inputs.uploads["graph"])
    finished(page.refresh().job)
    page.apply([{"pin": True}])
    page.session.on_expiry.append(partial(_forget, page))
    page.session.expire()
    until(lambda: gc.collect() >= 0 and upload() is None)


def test_workers_that_died_while_idle_cost_no_try():
    process = psutil.Process(finished(isolated(lambda *_: os.getpid(), Cargo("idle", []))).result)
    process.kill()
    until(lambda: process.status() == psutil.STATUS_ZOMBIE)
    go_on = threading.Event()
    job = Job(
        lambda job: go_on.wait() and isolation.isolated(lambda *_: 42, Cargo("idle", []), job)
    )
    token = job.token
    go_on.set()
    assert finished(job).result == 42 and job.token == token
