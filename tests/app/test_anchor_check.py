"""A wrong survey on the localization page: the screen, the exports, the script and the link."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import datasets
import solvers
from ui.calls import Upload
from ui.outputs import localization
from ui.player.text import number
from ui.record import open_view, record
from ui.views.localization import anchors, picture
from ui.views.localization.yardstick import Yardstick

HALL = [[0, 0], [10, 0], [20, 0], [20, 12], [10, 12], [0, 12]]


def hall(count=20, **options):
    return datasets.sensor_network(count, 6, region="hall", placement="walls", tags=True, **options)


def uploads(site, stated):
    table = pd.DataFrame(stated, site.names[: len(stated)], ["x_m", "y_m"]).rename_axis("name")
    survey = Upload("anchors.csv", table.to_csv().encode())
    return {"ranges": Upload("ranges.csv", localization.ranges(site)), "anchors": survey}


def exported(run, name):
    download = next(d for d in run.view.downloads(run.result) if d.file == name)
    return pd.read_csv(io.BytesIO(download.make()), index_col=0)


def test_a_hall_has_slant_ranges_from_each_tag_to_each_anchor():
    site = hall(3, noise=0, height=2)
    assert site.anchors.tolist() == HALL and site.unit == "m" and len(site.pairs) == 18
    spans = site.truth[6:, None] - site.anchors
    assert site.distances == pytest.approx(np.sqrt((spans**2).sum(axis=2) + 4).ravel())


def test_wide_ellipses_are_thinned_so_that_the_sensors_stay_in_sight():
    site = hall(40, noise=0.05)
    result = solvers.localize(site.anchors, site.pairs, site.distances)
    assert len(picture.outlined(result, site)) == result.confirmed[6:].sum() > 30
    vague = replace(result, covariances=np.broadcast_to(25 * np.eye(2), (46, 2, 2)))
    assert 3 <= len(picture.outlined(vague, site)) <= 6


def test_the_limit_allows_for_the_height():
    site = hall(1, noise=0.1, height=4)
    spans = site.truth[6] - site.anchors
    slopes = spans / np.sqrt((spans**2).sum(axis=1) + 16)[:, None]
    limit = 0.1 * np.sqrt(np.linalg.inv(slopes.T @ slopes).trace())
    assert Yardstick(site).limit == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "wrong"),
    [
        ({}, {}),
        ({"mistake": "typo", "wrong": 3, "typo": -4}, {3: [16, 12]}),
        ({"mistake": "swap", "wrong": 0, "swapped": 4}, {0: [10, 12], 4: [0, 0]}),
        ({"slips": "2_1.5_3.0", "hang": 2, "known_height": 2}, {2: [21.5, 3]}),
    ],
)
def test_a_mistake_is_named_alike_on_the_screen_in_the_export_and_by_the_script(settings, wrong):
    run = record("localization", {"data": "hall", **settings})
    names, check = [f"A{anchor + 1}" for anchor in wrong], exported(run, "anchor_check.csv")
    stated = [wrong.get(anchor, place) for anchor, place in enumerate(HALL)]
    assert check[["stated_x_m", "stated_y_m"]].to_numpy().tolist() == stated
    assert check[["fitted_x_m", "fitted_y_m"]].to_numpy() == pytest.approx(np.array(HALL), abs=0.3)
    assert check.index[check.suspect == "yes"].tolist() == names
    _, count, named = run.frames[-1]["stats"][-1]
    warned = " ".join(run.view.warnings(run.result))
    assert int(count) == len(names) and all(name in named and name in warned for name in names)
    assert bool(warned) == bool(wrong)

    scope = {}
    exec("\n".join(["import datasets, solvers", *run.view.script(run.result)]), scope)
    assert np.array_equal(scope["result"].positions, run.result.positions)
    assert np.array_equal(scope["result"].anchor_positions, run.result.anchor_positions)
    again = open_view("localization", run.settings.link({}))[1]
    assert again.data.anchors.tolist() == stated and again.solver.key == run.view.solver.key


def test_a_drag_states_the_place_where_it_ends_and_leaves_the_ranges():
    settings = {"data": "hall", "mistake": "typo"}
    first = view = open_view("localization", settings)[1]
    for x in (4.0, 7.5):
        settings |= view.on_gesture({"index": 1, "x": x, "y": 2.0})
        view = open_view("localization", settings)[1]
        assert view.data.anchors[1].tolist() == [x, 2.0]
    assert np.array_equal(view.data.distances, first.data.distances)


def test_an_upload_takes_a_height_and_its_card_agrees_with_the_export():
    site, stated = hall(height=2.5), np.array(HALL, dtype=float)
    stated[4, 1] = 21
    settings = {"data": "upload", "height": "2.5", "ask": 4}
    run = record("localization", settings, uploads(site, stated))
    found = exported(run, "positions.csv").loc[list(site.names[6:]), ["x_m", "y_m"]]
    assert found.to_numpy() == pytest.approx(site.truth[6:], abs=0.3)
    assert "with the anchors 2.5 m up" in run.scene["panels"][0]["title"]
    row = exported(run, "anchor_check.csv").loc["A5"]
    words = run.view.overlay(run.result)["card"]["words"]
    assert f"put it at ({number(row.fitted_x_m)}, {number(row.fitted_y_m)}) m" in words
    assert row.height_m == 2.5 and row.moved_m == pytest.approx(9, abs=0.2)
    readings = exported(run, "ranges.csv")
    assert row.median_residual == pytest.approx(readings.residual["A5"].median())
    drawn = anchors.residuals(run.view.data, 2.5, run.result.positions)
    assert drawn == pytest.approx(readings.residual.to_numpy())


@pytest.mark.parametrize("typed", ["2,5", "2 m", "nan"])
def test_a_height_that_cannot_be_read_is_explained(typed):
    with pytest.raises(ValueError, match="one for each of the 6 anchors"):
        open_view("localization", {"data": "upload", "height": typed}, uploads(hall(), HALL))


def test_a_long_log_is_thinned_within_each_row():
    pairs = np.array([(0, 2)] * 9000 + [(2, 1)] * 3)
    log = datasets.Ranges(
        anchors=np.eye(2), pairs=pairs, distances=np.ones(9003), names=("a", "b", "t")
    )
    shown = anchors.Rows(log).arrays(np.arange(9003.0), np.array([1]))
    assert len(shown["residuals"]) < 1000
    assert [v for v in shown["suspect_residuals"] if np.isfinite(v)] == [9000, 9001, 9002]
