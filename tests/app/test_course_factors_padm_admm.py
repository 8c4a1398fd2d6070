"""The chapters on factors, PADM and ADMM are true wherever the reader can drag."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ui.views.learn.view import choose
from ui.workbench.settings import Settings

PATH = np.eye(3, k=1) + np.eye(3, k=-1)
SHIFTED = PATH + np.sqrt(2) * np.eye(3)
CORNERS = list(product([-1, 1], repeat=3))


def between(low, high, parts=10):
    return st.integers(round(low * parts), round(high * parts)).map(lambda n: n / parts)


def chapter(name, **chosen):
    given = Settings({"chapter": name} | {k: str(v) for k, v in chosen.items()})
    figure = choose(given)
    assert not given.refused
    return figure


def drawn(name, **chosen):
    return chapter(name, **chosen).draw(lambda step: None)


def joined(values):
    return "_".join(map(str, values))


def triangle(weight):
    return np.array([[0, weight, 1], [weight, 0, 1], [1, 1, 0]])


def costs(found, weight):
    return np.array([np.vdot(triangle(weight), r @ r.T) for r in found.facts["factors"]])


rings = st.lists(between(-1.45, 1.45, 1000), min_size=6, max_size=6).map(joined)


@settings(max_examples=40, deadline=None)
@given(rings, between(0.1, 2))
@example("0_0_0_0_0_0", 1.0)
@example("1_1_1_1_-1_-1", 0.6)
@example("1_0_0_1_-1_0.3", 0.5)
def test_two_columns_descend_to_the_proved_optimum_from_any_start(rings, weight):
    found = drawn("factors", rings=rings, weight=weight)
    path, slack = costs(found, weight), found.facts["slack"]
    best = 2 * weight - 4 if weight <= 0.5 else -2 * weight - 1 / weight
    assert path[-1] == pytest.approx(best, abs=1e-4) and np.diff(path).max() < 1e-9
    assert np.linalg.norm(slack @ found.facts["factors"][-1]) < 0.005
    assert "proves" in found.caption


@settings(max_examples=30, deadline=None)
@given(rings, between(0.1, 2))
def test_one_column_ends_at_the_best_signs_and_proves_them_only_on_a_light_edge(rings, weight):
    found = drawn("factors", rings=rings, weight=weight, columns=1)
    assert costs(found, weight)[-1] == pytest.approx(min(2 * weight - 4, -2 * weight))
    assert ("proves" in found.caption) == (weight <= 0.5)


@pytest.mark.parametrize("weight", np.arange(1, 11) / 10)
def test_the_signs_are_a_saddle_with_the_eigenvalue_one_minus_twice_the_weight(weight):
    way_out = np.array([1, -1, 0])
    slack = drawn("factors", weight=weight, columns=1).facts["slack"]
    assert slack @ way_out == pytest.approx((1 - 2 * weight) * way_out)
    assert drawn("factors", weight=weight).facts["lifted"] == (weight > 0.5)


def test_at_120_degrees_the_slack_is_all_ones():
    assert drawn("factors").facts["slack"] == pytest.approx(np.ones((3, 3)), abs=1e-3)


def padm(t, **chosen):
    found = drawn("padm", first=f"1_{t}", **chosen)
    return found.facts["steps"], found.caption


@settings(max_examples=15, deadline=None)
@given(between(-0.95, 0.95, 1000), between(0.5, 3), between(0.2, 3), between(0.2, 3))
@example(0.0, 3.0, 0.2, 3.0)
@example(0.001, 0.5, 3.0, 0.2)
def test_padm_takes_the_steps_of_the_text_and_says_how_it_ended(t, lam, alpha, mu):
    steps, caption = padm(t, alpha=alpha, mu=mu, **{"lambda": lam})
    assert steps[0].matrix[0, 1] == pytest.approx(t, abs=1e-4)
    for before, after in pairwise(steps):
        x, v, price = before.matrix, before.variables["V"], before.metrics["multiplier"]
        assert after.metrics["multiplier"] >= price
        if after.update == "X":
            tilt = 2 * v[0, 1]
            free = (2 * mu * x[0, 1] - tilt * (price + alpha * v.trace())) / (
                2 * mu + alpha * tilt**2
            )
            assert after.matrix[0, 1] == pytest.approx(np.clip(free, -1, 1), abs=1e-3)
        elif after.update == "V":
            gradient = (price + alpha * np.vdot(v, x)) * x - lam * np.eye(2)
            values, axes = np.linalg.eigh(v - gradient / (mu + alpha * np.vdot(x, x)))
            assert after.variables["V"] == pytest.approx(axes * values.clip(0, 1) @ axes.T)
        else:
            assert after.metrics["multiplier"] == pytest.approx(price + alpha * np.vdot(v, x))
    x, v = steps[-1].matrix, steps[-1].variables["V"]
    assert np.vdot(v, x) < 0.005
    if "stalled" in caption:
        assert abs(x[0, 1]) < 0.996 and np.abs(v).max() < 0.02
    else:
        assert x[0, 1] == pytest.approx(np.sign(t), abs=0.005)
        assert ("projector" in caption) == np.allclose(v, np.eye(2) - x / 2, atol=0.0025)


def test_the_runs_that_the_chapter_on_padm_asks_for():
    steps, caption = padm(0.3)
    entries = [step.matrix[0, 1] for step in steps if step.update == "X"]
    assert entries[:3] == pytest.approx([0.3, 0.74, 1], abs=0.005) and "projector" in caption
    assert "stalled" in padm(0)[1]
    for height, snapped in [(-0.024, 0), (0.024, 0), (0.076, 0.1), (0.124, 0.1), (3, 0.95)]:
        drop = {"index": 0, "x": 0.4, "y": height}
        assert chapter("padm").on_gesture(drop) == {"first": f"1.000_{snapped:.3f}"}
    for t in (-0.1, 0.1):
        assert "rank 1" in padm(t)[1] and "stalled" in padm(t, mu=3)[1]
        assert "rank 1" in padm(t, mu=3, **{"lambda": 3})[1]


def admm(start, **chosen):
    found = drawn("admm", start=joined(start[:2]), depth=start[2], **chosen)
    return found.facts["steps"], found.caption


def signs(step):
    return tuple(step.feasible[:, 0])


@settings(max_examples=15, deadline=None)
@given(st.tuples(*[between(-1, 1)] * 3), between(0.1, 8), between(1, 1.5, 20))
def test_admm_takes_the_steps_of_the_text_and_rests_only_above_the_threshold(start, rho, growth):
    steps, caption = admm(start, rho=rho, growth=growth)
    x, u = np.array(start), np.zeros(3)
    for step in steps[2::3]:
        y = step.feasible[:, 0]
        assert np.all(y * (x + u / rho) > -1e-6)
        solved = np.linalg.solve(2 * SHIFTED + rho * np.eye(3), rho * y - u)
        x, u, rho = step.soft[:, 0], step.variables["U"][:, 0], rho * growth
        assert x == pytest.approx(solved, abs=1e-4)
        assert u == pytest.approx(-2 * SHIFTED @ x, abs=1e-3)
    if "has met" in caption:
        assert rho > 2 * np.max(y * (SHIFTED @ y))
        assert ("both edges" in caption) == (y @ PATH @ y == -4)


@pytest.mark.parametrize("corner", CORNERS)
def test_a_low_growing_penalty_finds_the_cut_and_a_high_or_fixed_one_does_not(corner):
    # The other four corners mirror these.
    for rho in np.arange(1, 41) / 10 if corner[0] > 0 else [1]:
        assert "both edges" in admm(corner, rho=rho)[1]
    frozen = admm(corner, rho=8)[0]
    assert {signs(step) for step in frozen} == {corner}
    assert len(frozen) < len(admm(corner)[0])
    assert "not met" in admm(corner, rho=0.3, growth=1)[1]


def test_the_thresholds_of_the_three_kinds_of_corner():
    for corner in CORNERS:
        first = drawn("admm", start=joined(corner[:2]), depth=corner[2]).frames[0]
        cut = np.count_nonzero(np.diff(corner))
        assert first["series"]["hold"] == pytest.approx([6.83, 4.83, 0.83][cut], abs=0.005)


@given(between(-1, 1), between(-1, 1), between(-1, 1))
@settings(max_examples=10, deadline=None)
def test_the_ring_in_the_cube_stays_where_it_is_dropped(first, second, depth):
    tool = drawn("admm", start=f"{first}_{second}", depth=depth).scene["panels"][0]["tool"]
    drop = {"index": 0, "x": tool["x"][0], "y": tool["y"][0]}
    moved = chapter("admm", depth=depth).on_gesture(drop)["start"]
    assert [float(part) for part in moved.split("_")] == pytest.approx([first, second])
