"""Views are functions of their settings, so these tests need no Streamlit and no browser."""

import json
import time
from contextlib import suppress
from functools import partial
from urllib.parse import parse_qsl

import numpy as np
import pytest

import solvers
from tests.app.waiting import finished
from ui.player.recorder import Recorder
from ui.views.completion.view import Completion
from ui.views.conformation.view import Conformation
from ui.views.factors import view as factors
from ui.views.graphs.view import Graphs
from ui.views.kernels import view as kernels
from ui.views.localization.view import Localization
from ui.views.programs import view as programs
from ui.views.proteins.view import Proteins
from ui.views.segmentation.view import Segmentation
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings
from ui.workbench.view import watch

# The largest cases run for long, so a solve is followed only for this many seconds.
PATIENCE = 0.5
# Each view, and a click on something in it.
VIEWS = {
    "localization": (Localization, {}, {"ask": 9}),
    "completion": (Completion, {}, {"row": 3, "col": 4}),
    "segmentation": (Segmentation, {}, {"row": 100, "col": 300}),
    "cut": (Graphs, {}, {"ask": 3}),
    "communities": (Graphs, {"data": "blocks"}, {"ask": 3}),
    "proteins": (Proteins, {}, {"ask": 3}),
    "conformation": (Conformation, {}, {"ask": 3}),
    "learn": (kernels.choose, {}, {"ask": 4}),
    "unfold": (kernels.choose, {"view": "unfold"}, {"ask": 3}),
    "pca": (factors.choose, {}, {"row": 16, "col": 4}),
    "pca of a table": (factors.choose, {"data": "wine"}, {"row": 2, "col": 0}),
    "parts": (factors.choose, {"view": "parts"}, {"row": 16, "col": 4}),
    "theta": (programs.choose, {"data": "theta"}, {"row": 2, "col": 2}),
    "rotations": (programs.choose, {"data": "rotations"}, {"row": 0, "col": 1}),
    "nmf": (factors.choose, {"view": "nmf"}, {"row": 5, "col": 0}),
}


class Enough(Exception):
    pass


def give_up(deadline, _):
    if time.monotonic() > deadline:
        raise Enough


def slide(page, name, value):
    page.apply([{"name": name, "value": value}])
    return finished(page.shown.job)


def card(page):
    return json.loads(page.shown.notes(True)["overlay"]).get("card")


@pytest.mark.parametrize("name", VIEWS)
def test_no_slider_breaks_a_view_at_either_end(name):
    derive, chosen, _ = VIEWS[name]
    derive(usual := Settings(chosen))
    sliders = [item for item in usual.items if isinstance(item, Slider)]
    assert sliders
    for slider in sliders:
        for end in set(slider.bounds[:2]) - {slider.default}:
            drawn = {slider.drawn_name: str(slider.default)}
            settings = Settings(chosen | drawn | {slider.name: str(end)})
            view = derive(settings)
            assert not settings.refused, slider.name
            # Anything but a refusal fails the test, with its traceback.
            with suppress(solvers.InputError, Enough):
                watch(view, settings, Recorder(partial(give_up, time.monotonic() + PATIENCE)))


@pytest.mark.parametrize("name", VIEWS)
def test_a_click_is_answered_without_a_new_solve_and_enters_the_link(opened, name):
    derive, chosen, click = VIEWS[name]
    page = opened(derive, **chosen)
    job = page.shown.job
    assert card(page) is None
    page.apply([click])
    answer, link = card(page), page.link(page.settings)
    assert page.shown.job is job and answer["title"] and answer["words"]
    page.apply([{"ask": None}])
    assert card(page) is None
    assert card(opened(derive, **link)) == answer
    if worst := page.shown.view.worst(job.result):
        assert len({len(column) for column in worst.columns.values()}) == 1


def test_a_sensors_card_and_the_worst_list_hold_the_true_residuals(opened):
    page = opened(Localization, method="auto", obstructed=5, ask=20)
    network, result = page.shown.view.data, page.shown.job.result
    spans = np.linalg.norm(np.subtract(*result.positions[network.pairs.T]), axis=1)
    residuals, own = network.distances - spans, (network.pairs == 20).any(axis=1)
    listed = [float(row[2]) for row in card(page)["rows"]]
    assert listed == pytest.approx(sorted(residuals[own], key=abs, reverse=True), rel=0.01)
    worst = page.shown.view.worst(result).columns["Too long by"]
    assert worst[0] == pytest.approx(residuals.max())


def test_a_slider_adds_measurements_and_its_link_gives_the_same_data(opened):
    page = opened(Localization, method="auto")
    readings = []
    for share in (15, 12, 20, 30):
        slide(page, "share", share)
        data = page.shown.view.data
        readings.append(set(zip(*data.pairs.T, data.distances, strict=True)))
    assert readings[1] < readings[0] < readings[2] < readings[3]
    again = opened(Localization, **page.link(page.settings)).shown.view.data
    assert np.array_equal(again.distances, data.distances)


def test_a_graph_keeps_its_layout_and_colours_while_a_slider_moves(opened):
    page, shown = opened(Graphs, data="blocks", blocks=4, p=0.4), []
    for q in (0.02, 0.03, 0.04):
        messages = slide(page, "q", q).messages
        nodes = json.loads(messages[0])["panels"][0]["tool"]
        shown.append((nodes, json.loads(messages[-1])["arrays"]["groups"]))
    assert shown[0] == shown[1] == shown[2]


def test_a_pinned_run_stays_and_the_link_holds_both(opened):
    page = opened(Localization, method="auto", noise=0.05)
    pinned = page.shown.job
    page.apply([{"pin": True}])
    slide(page, "noise", 0.01)
    assert page.shown.pinned == {"token": pinned.token, "label": "Noise 0.050"}
    link = page.link(page.settings)
    assert (link["noise"], dict(parse_qsl(link["pin"]))["noise"]) == ("0.01", "0.05")
    page.apply([{"pin": False}])
    assert page.shown.pinned is None and "pin" not in page.link(page.settings)
    assert opened(Localization, **link).shown.pinned["label"] == "Noise 0.050"


@pytest.mark.parametrize("pin", ["noise=7", "data=upload"])
def test_a_pinned_run_that_cannot_be_made_is_refused(opened, pin):
    page = opened(Localization, method="auto", pin=pin)
    assert page.shown.pinned is None and "pin" in page.settings.refused


def test_warnings_reach_the_player_in_mid_drag(opened):
    page = opened(Graphs, data="blocks", nodes=100)
    assert page.shown.notes(True)["warnings"] == []
    slide(page, "q", 0.2)
    assert "due to chance" in page.shown.notes(True)["warnings"][0]


@pytest.mark.parametrize(
    "change", [{"name": "noise", "value": 9, "stamp": 0}, {"name": "data", "value": 1, "stamp": 0}]
)
def test_a_value_that_no_slider_has_changes_nothing(opened, change):
    page = opened(Localization, method="auto")
    before = dict(page.chosen)
    with pytest.raises(ValueError):
        page.apply([change])
    assert page.chosen == before


def test_scribbles_stay_out_of_the_link_and_are_never_shared(opened):
    page = opened(Segmentation, objective="scribbles")
    page.apply([{"points": [[250, 100], [300, 120]]}])
    assert page.link(page.settings) == {"objective": "scribbles"}
    assert page.settings.private == ["your scribbles"]
