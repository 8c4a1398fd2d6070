import threading
import time

import numpy as np
import pytest

from ui.server.cache import JobCache
from ui.server.jobs import Job
from ui.server.scheduler import Scheduler
from ui.server.sessions import Session


def endless(job):
    while True:
        job.turn.check()
        time.sleep(0.005)


def wait(job):
    for _ in range(2000):
        if job.done:
            return job
        time.sleep(0.005)
    pytest.fail("the job never ended")


def test_work_runs_off_the_calling_thread_and_once_per_key():
    visit = Session()
    job = wait(visit.job("player", "a", lambda job: threading.current_thread()))
    assert job.result is not threading.current_thread()
    assert visit.job("player", "a", endless) is job


def test_a_new_key_cancels_the_stale_solves():
    visit = Session()
    stale = [visit.job(slot, "a", endless) for slot in ("player", "compare")]
    fresh = visit.job("player", "b", endless)
    assert all(wait(job).cancelled for job in stale) and not fresh.cancelled
    visit.end()
    assert wait(fresh).cancelled


def test_a_crash_becomes_a_message():
    assert "ZeroDivisionError" in wait(Session().job("player", "a", lambda job: 1 / 0)).error


def test_a_shared_solve_lasts_until_its_last_visitor_leaves():
    first, second = Session(), Session()
    job = first.job("player", "both", endless, shared=True)
    assert second.job("player", "both", endless, shared=True) is job
    first.end()
    assert not job.cancelled
    second.end()
    assert wait(job).cancelled


def test_the_cache_drops_the_oldest_solve_past_its_budget():
    cache, jobs = JobCache(20_000), {}
    for key in "abc":
        jobs[key] = wait(cache.take(key, lambda job: np.zeros(1000)))
        cache.release(key)
    assert [cache.take(key, lambda job: 0) is jobs[key] for key in "abc"] == [False, True, True]


def test_a_newcomer_is_told_to_wait_and_then_passes_a_long_solve(monkeypatch):
    monkeypatch.setattr("ui.server.jobs.SCHEDULER", Scheduler(1))
    seated, go_on = threading.Event(), threading.Event()
    long = Job(lambda job: (seated.set(), go_on.wait(), endless(job)))
    seated.wait()
    short = Job(lambda job: 42)
    while "1 ahead of you" not in short.status:
        assert not short.done
        time.sleep(0.005)
    go_on.set()
    assert wait(short).result == 42 and not long.done
    long.cancelled = True
    wait(long)
