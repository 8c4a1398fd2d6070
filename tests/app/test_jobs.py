import threading
import time

import pytest

from ui.visit import Visit


def endless(job):
    while True:
        job.check()
        time.sleep(0.005)


def wait(job):
    for _ in range(2000):
        if job.done:
            return job
        time.sleep(0.005)
    pytest.fail("the job never ended")


def test_work_runs_off_the_calling_thread_and_once_per_key():
    visit = Visit()
    job = wait(visit.job("player", "a", lambda job: threading.current_thread()))
    assert job.result is not threading.current_thread()
    assert visit.job("player", "a", endless) is job


def test_a_new_key_cancels_the_stale_solves():
    visit = Visit()
    stale = [visit.job(slot, "a", endless) for slot in ("player", "compare")]
    fresh = visit.job("player", "b", endless)
    assert all(wait(job).cancelled for job in stale) and not fresh.cancelled
    visit.end()
    assert wait(fresh).cancelled


def test_a_crash_becomes_a_message():
    assert "ZeroDivisionError" in wait(Visit().job("player", "a", lambda job: 1 / 0)).error
