"""Each chapter's figure bears out its text."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ui.views.learn import lifting, rank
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
    folded = facts("gram", stretch=90)
    assert folded["rank"] == 3 and folded["exists"]
    assert not facts("gram", stretch=110)["exists"]
    assert facts("gram", points="-1_-1_0_0_0.5_0.5_1_1")["rank"] == 1


def test_on_one_side_of_the_hinge_it_is_the_other_way_round():
    points = "0_1.3_1_0.3_-0.7_0.8_0.8_-0.7"
    folded = facts("gram", points=points, stretch=110)
    assert folded["rank"] == 3 and folded["exists"]
    assert not facts("gram", points=points, stretch=90)["exists"]


def test_points_lined_up_by_hand_have_rank_one_and_no_other_distance():
    points = "-1_-1.02_1_0.98_-0.5_-0.48_0.4_0.42"
    assert facts("gram", points=points)["rank"] == 1
    assert not any(facts("gram", points=points, stretch=s)["exists"] for s in (90, 110))


@given(st.lists(places, min_size=8, max_size=8), st.integers(50, 150))
def test_the_hinge_says_which_distances_are_possible(coordinates, stretch):
    found = facts("gram", points="_".join(map(str, coordinates)), stretch=stretch)
    first, second = np.reshape(coordinates, (4, 2))[:2]
    distance, (least, most) = np.linalg.norm(first - second), found["reach"]
    assert min(abs(distance - least), abs(distance - most)) < 1e-6 or (
        coordinates[4:6] == coordinates[6:]
    )
    assert found["exists"] or not least <= stretch / 100 * distance <= most


def test_from_height_zero_the_lifted_path_sticks_too():
    found = facts("lifting", height=0)
    assert found["lifted"] == found["flat"] > 1


@given(places, places, st.sampled_from(lifting.HEIGHT.stops[1:]))
def test_the_lifted_path_finds_the_sensor_from_any_start_above_the_plane(x, y, height):
    found = facts("lifting", start=f"{x}_{y}", height=height)
    assert found["lifted"] < 0.01
    assert found["flat"] > 1 if y < -0.6 else found["flat"] < 0.01 or y < 0.6


def test_the_tilt_defeats_first_the_trace_and_then_the_local_methods():
    assert facts("rank", tilt=0.8) == {"trace": 1, "logdet": 1, "padm": 1}
    assert facts("rank") == {"trace": 2, "logdet": 1, "padm": 1}
    assert facts("rank", tilt=1.1)["trace"] == 2
    assert [facts("rank", tilt=tilt)["logdet"] for tilt in (2.5, 2.6)] == [1, 2]
    assert [facts("rank", tilt=tilt)["padm"] for tilt in (4.9, 5.2)] == [1, 2]
    assert facts("rank", tilt=rank.TILT.bounds[1]) == {"trace": 2, "logdet": 2, "padm": 2}


@given(st.floats(0.01, 6.28))
def test_any_plane_cuts_four_edges_of_the_pentagon(angle):
    found = facts("rounding", normal=f"{np.cos(angle)}_{np.sin(angle)}")
    assert found["cut"] == 4 and found["ratio"] == pytest.approx(0.87856, abs=1e-4)


def test_a_dot_at_the_centre_still_gives_a_plane():
    assert facts("rounding", normal="0_0")["cut"] == 4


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


def test_a_guess_near_the_outlier_stays_with_it_unless_the_loss_is_l1():
    def last_guess(loss):
        guess = 2.8
        for _ in range(10):
            guess = facts("losses", loss=loss, guess=guess)["next"]
        return guess

    assert last_guess("leaky_mcp") ** 2 == pytest.approx(8, abs=0.1)
    assert last_guess("l1") ** 2 == pytest.approx(2.2, abs=0.1)


def test_newton_needs_the_fewest_steps_and_aagd_the_most():
    runs = facts("costs", rows=100)
    assert all(len(run.seconds) == len(run.errors) for run in runs.values())
    steps = {method: np.argmax(run.errors < 0.01) for method, run in runs.items()}
    assert 0 < steps["ppa"] < steps["admm"] < steps["aagd"] and steps["aagd"] > 100
