"""Each chapter's figure bears out its text."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ui.views.learn import rank
from ui.views.learn.view import PARTS, choose
from ui.workbench import lessons
from ui.workbench.settings import Settings

places = st.floats(-1.4, 1.4).map(lambda value: round(value, 3))


def facts(chapter, **chosen):
    settings = Settings({"chapter": chapter} | {k: str(v) for k, v in chosen.items()})
    drawn = choose(settings).draw(lambda step: None)
    assert not settings.refused
    return drawn.facts


@pytest.mark.parametrize("chapter", PARTS)
def test_a_chapter_opens_and_leads_to_a_lesson(open_page, chapter):
    app, part = open_page("learn", chapter=chapter), PARTS[chapter]
    assert app.subheader[0].value == part.question and part.lesson in lessons.of(part.page)


@given(st.lists(places, min_size=8, max_size=8))
def test_points_in_the_plane_have_rank_two_at_most(coordinates):
    found = facts("gram", points="_".join(map(str, coordinates)))
    assert found["exists"] and found["rank"] <= 2


def test_a_shorter_distance_folds_the_points_and_a_longer_one_is_impossible():
    assert facts("gram", stretch=90) == {"rank": 3, "exists": True}
    assert not facts("gram", stretch=110)["exists"]
    assert facts("gram", points="-1_-1_0_0_0.5_0.5_1_1")["rank"] == 1


@given(places, places)
def test_the_lifted_path_finds_the_sensor_from_any_start(x, y):
    found = facts("lifting", start=f"{x}_{y}")
    assert found["lifted"] < 0.01
    assert found["flat"] > 1 if y < -0.6 else found["flat"] < 0.01 or y < 0.6


def test_the_tilt_defeats_first_the_trace_and_then_the_local_methods():
    assert facts("rank", tilt=0.8) == {"trace": 1, "logdet": 1, "padm": 1}
    assert facts("rank") == {"trace": 2, "logdet": 1, "padm": 1}
    steepest = facts("rank", tilt=rank.TILT.bounds[1])
    assert max(steepest["logdet"], steepest["padm"]) == 2


@given(st.floats(0.01, 6.28))
def test_any_plane_cuts_four_edges_of_the_pentagon(angle):
    found = facts("rounding", normal=f"{np.cos(angle)}_{np.sin(angle)}")
    assert found["cut"] == 4 and found["ratio"] == pytest.approx(0.87856, abs=1e-4)


def test_the_least_certificate_gives_the_relaxations_value():
    assert not facts("rounding", shift=1.61)["holds"]
    found = facts("rounding", shift=1.62)
    assert found["holds"] and found["bound"] == pytest.approx(
        2.5 * (1 + np.cos(np.pi / 5)), abs=0.01
    )


def test_only_the_square_loss_follows_the_outlier():
    near, far = facts("losses", outlier="7_7"), facts("losses", outlier="7_12")
    assert far["square"] - near["square"] == pytest.approx(5 / 7, abs=0.01)
    assert (far["l1"], far["leaky_mcp"]) == (near["l1"], near["leaky_mcp"])


@given(st.sampled_from(["l1", "leaky_mcp"]), st.integers(20, 300), st.integers(0, 12))
def test_the_bound_lies_above_the_objective_and_touches_it(loss, hundredths, reading):
    excess = facts("losses", loss=loss, guess=hundredths / 100, outlier=f"7_{reading}")["excess"]
    assert excess.min() > -1e-9 and excess[hundredths] < 1e-9


def test_newton_needs_the_fewest_steps_and_aagd_the_most():
    errors = facts("costs", rows=100)
    steps = {method: np.argmax(path < 0.01) for method, path in errors.items()}
    assert 0 < steps["ppa"] < steps["admm"] < steps["aagd"] and steps["aagd"] > 100
