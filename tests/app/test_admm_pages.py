import base64

import numpy as np
import pytest

from ui.record import open_view, record


def test_the_histogram_hardens_to_the_two_signs():
    run = record("graphs", {"method": "admm_vector", "penalty": 0.2, "growth": 1.2})
    own = [frame for frame in run.frames if "mechanism" in frame]
    first, last = (
        np.frombuffer(base64.b64decode(frame["mechanism"]["shares"]["$array"]), "<f4")
        for frame in (own[0], own[-1])
    )
    assert first[[8, 24]].sum() < 0.5 and last[[8, 24]].sum() == pytest.approx(1)
    assert own[-1]["caption"].startswith("Start 3, iteration")


@pytest.mark.parametrize(
    ("page", "settings", "expected"),
    [
        ("graphs", {"method": "admm_vector", "tuned": 1}, (0.1, 1.05)),
        ("graphs", {"method": "admm_low_rank", "tuned": 1, "growth": 1}, (0.1, 1)),
        ("segmentation", {"objective": "max_cut", "tuned": 1, "penalty": 2}, (2, 1.05)),
        ("factors", {"nonnegative": 1, "growth": 1.2}, (None, 1.2)),
        ("factors", {"view": "nmf", "method": "admm", "penalty": 9}, (9, None)),
        ("factors", {"view": "parts", "method": "admm", "penalty": 9}, (9, None)),
        (
            "programs",
            {"data": "typed", "targets": "1_=_1~2_=_1~3_=_1", "method": "admm", "penalty": 3},
            (3, None),
        ),
    ],
)
def test_links_set_the_parameters(page, settings, expected):
    method = open_view(page, settings)[1].solver.keywords["method"]
    assert (method.penalty, method.growth) == expected


def test_an_old_links_schedule_is_accepted_where_it_has_no_effect():
    _, view = open_view("segmentation", {"tuned": 1, "penalty": 2, "growth": 1.2})
    assert view.solver.keywords["method"] == "auto"


def test_a_click_on_the_right_picture_selects_there():
    run = record("segmentation", {"data": "coins", "objective": "both", "growth": 2})
    rival = next(panel for panel in run.scene["panels"] if panel["name"] == "rival")
    cols = np.frombuffer(base64.b64decode(rival["tool"]["cols"]["$array"]), "<i4")
    right = run.result.communities.labels
    clicked = run.view.on_gesture({"row": 5, "col": cols[7]})
    _, view = open_view("segmentation", {"data": "coins", "objective": "both", **clicked})
    shown = view.overlay(run.result)
    assert "picture" not in shown and (shown["rival_y"], shown["rival_x"]) == ([5], [7])
    assert f"{np.sum(right == right[5, 7]):,} pixels" in shown["card"]["words"]
