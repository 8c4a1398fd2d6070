"""What the server keeps, drops and gives up."""

import threading
import time

from ui.server import jobs
from ui.server.scheduler import Scheduler
from ui.server.sessions import Session


def finished(job):
    for _ in range(3000):
        if job.done:
            return job
        time.sleep(0.01)
    raise TimeoutError


def endless(job):
    while True:
        job.turn.check()
        time.sleep(0.01)


def test_a_dropped_connection_keeps_finished_work_and_cancels_the_rest():
    visit = Session()
    solved = finished(visit.job("player", "reconnect", lambda _: 1, shared=True))
    swept = finished(visit.job("sweep", "a", lambda _: 2))
    running = visit.job("compare", "b", endless)
    visit.suspend()
    assert visit.find("player", "reconnect") is solved and visit.find("sweep", "a") is swept
    assert finished(running).cancelled and visit.find("compare", "b") is None
    visit.end()


def test_work_that_waits_for_a_cluster_holds_no_seat(monkeypatch):
    monkeypatch.setattr(jobs, "SCHEDULER", Scheduler(1))
    release = threading.Event()
    remote = jobs.Job(lambda job: (job.turn.leave_seat(), release.wait(60), job.turn.check()))
    assert finished(jobs.Job(lambda _: 3)).result == 3 and not remote.done
    release.set()
    finished(remote)
