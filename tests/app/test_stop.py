"""Stop keeps the best answer so far on every page, and says that it is unfinished."""

import json
import threading

import pytest

import solvers
from solvers.core.results import working
from tests.app.waiting import finished
from ui.player.recorder import Recorder, Stopped
from ui.record import open_view
from ui.server.cache import JobCache
from ui.server.sessions import Session
from ui.workbench import catalogue
from ui.workbench.live import LivePage
from ui.workbench.settings import Inputs
from ui.workbench.view import watch


@pytest.mark.parametrize("pauses", [1, 4])
@pytest.mark.parametrize("address", catalogue.entries())
def test_a_stopped_page_has_an_answer_and_files(address, pauses):
    settings, view = open_view(address, {"data": "phase"} if address == "programs" else {})
    count = 0

    def pause(_):
        nonlocal count
        count += bool(recorder.messages)
        recorder.stopping = count >= pauses

    recorder = Recorder(pause)
    result = watch(view, settings, recorder)
    last = json.loads(recorder.messages[-1])
    assert last["stats"]
    assert isinstance(view.warnings(result), list) and view.overlay(result) is not None
    assert all(d.make(d.options[2]) if d.options else d.make() for d in view.downloads(result))
    # Factors has its answer before it draws anything.
    assert view.solved(result).status == ("converged" if address == "factors" else "stopped")
    if address != "factors":
        assert last["caption"].startswith(("Stopped early", "Iteration"))
        assert last["stage"] != "The answer"
    if address == "segmentation":
        assert ["Regions", str(result.labels.max() + 1), ""] in last["stats"]


def test_a_stop_that_comes_after_the_solver_has_ended_changes_no_caption():
    recorder = Recorder()
    recorder.stopping = True
    recorder.send({"caption": "Optimal.", "stage": "The answer"})
    assert json.loads(recorder.messages[-1])["caption"] == "Optimal."


@pytest.mark.parametrize("chosen", [{}, {"view": "unfold"}])
def test_kernels_show_their_samples_before_the_first_frame(chosen):
    _, view = open_view("kernels", chosen)
    assert len(view.preview().data[0]["x"]) == len(view.data.values)


def test_a_fit_to_compare_with_is_never_left_half_done():
    settings, view = open_view("completion", {"seed": 77})
    recorder = Recorder()
    recorder.stopping = True
    with pytest.raises(Stopped):
        watch(view, settings, recorder)


def test_progress_names_the_stage_or_the_long_step():
    recorder, step = Recorder(), solvers.Iterate(stage="polish", iteration=1200)
    recorder.check(working(step, "Searching for neighbours", 0.4))
    assert recorder.progress == (0.4, "Searching for neighbours")
    recorder.progress = None, "Testing…"
    recorder.check(step)
    recorder.check(working(step))
    assert recorder.progress == (None, "Testing: Polish, iteration 1,200")


def test_stop_warns_and_the_solve_can_be_finished():
    page = LivePage("localization", catalogue.derive("localization"), Session(), Inputs())
    page.follow_link({"method": "padm", "sensors": "120", "seed": "91"})
    shown = page.refresh()
    assert shown.notes(False)["progress"]["action"] == "stop"
    while not shown.job.messages:
        assert not shown.job.done
    page.apply([{"stop": True}])
    assert finished(page.shown.job).result.status == "stopped"
    notes = page.shown.notes(True)
    assert notes["progress"] == {"action": "finish"} and "You stopped" in notes["warnings"][0]
    page.apply([{"stop": False}])
    assert page.shown.job is not shown.job and not page.shown.job.recorder.stopping
    page.session.end()


def test_one_visitor_stops_no_solve_of_another():
    cache, go_on = JobCache(2**20), threading.Event()
    job = cache.take("key", lambda _: go_on.wait())
    cache.take("key", None)
    job.stop()
    assert not job.recorder.stopping
    cache.release("key")
    job.stop()
    go_on.set()
    assert (
        job.recorder.stopping and finished(cache.take("key", lambda _: "whole")).result == "whole"
    )
