"""The chapters on SDP-RL, AAGD and PPA bear out their text, wherever the reader drags."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from ui.views.learn.landscape import grid
from ui.views.learn.sdp_rl import bound_at
from ui.views.learn.view import choose
from ui.workbench.settings import Settings

few = settings(max_examples=15, deadline=None)


def notches(low, high, per_unit):
    return st.integers(round(low * per_unit), round(high * per_unit)).map(lambda n: n / per_unit)


def places(low, high):
    return st.tuples(notches(low, high, 1000), notches(low, high, 1000))


def figure(chapter, **chosen):
    words = {k: "_".join(map(str, np.atleast_1d(v))) for k, v in chosen.items()}
    link = Settings({"chapter": chapter} | words)
    view = choose(link)
    drawn = view.draw(lambda step: None)
    assert not link.refused
    assert all(np.isfinite(a).all() for frame in drawn.frames for a in frame["arrays"].values())
    return view, drawn.facts


@few
@given(places(-2.4, 2.4), notches(1, 8, 4), notches(1, 6, 4))
def test_each_bound_touches_from_above_and_its_minimum_descends(start, width, reading):
    view, facts = figure("sdp_rl", factor=start, width=width, reading=reading)
    everywhere, path = grid(np.linspace(-2.6, 2.6, 27)), facts["path"]
    for x, bound in zip(path, facts["bounds"], strict=True):
        residuals = np.array([x[0] ** 2, x[1] ** 2, x.prod(), x.prod()]) - [1, 1, 1, reading]
        q = np.maximum(1 - np.abs(residuals) / width, 0.01)
        assert bound.weights == pytest.approx(q)
        assert bound.curvatures == pytest.approx(q[:2] + q[2:].sum() / 2)
        assert np.all(bound_at(bound, everywhere) >= view.objective(everywhere) - 1e-9)
        assert bound_at(bound, x) == pytest.approx(view.objective(x))
        assert bound_at(bound, x + 0.3) == pytest.approx(bound.value(np.full((2, 1), 0.3)))
    for following, bound in zip(path[1:], facts["bounds"], strict=False):
        assert bound_at(bound, following) <= bound_at(bound, everywhere).min() + 1e-3
    assert np.all(np.diff(view.objective(path)) <= 1e-4)


@few
@given(places(-0.07, 0.07), notches(1, 8, 4))
def test_sdp_rl_ends_where_the_text_says_near_each_start(slip, width):
    def end(start, width):
        return figure("sdp_rl", factor=np.add(start, slip), width=width)[1]["path"][-1]

    assert end((0.4, 1.8), 2) == pytest.approx([1, 1], abs=0.02)
    assert end((2.2, 2.2), 2) == pytest.approx([2, 2], abs=0.1)
    assert end((2.2, 2.2), 8) == pytest.approx([1, 1], abs=0.02)
    assert end((-1, 1.5), width) == pytest.approx([-1, 1], abs=0.02)
    assert not end((0, 0), width).any()


def test_a_true_reading_wins_its_weight_back():
    first, *_, last = figure("sdp_rl")[1]["bounds"]
    assert first.weights[1] == first.weights[3] == 0.01
    assert last.weights == pytest.approx([1, 1, 1, 0.01], abs=0.005)
    assert last.curvatures == pytest.approx([1.505, 1.505], abs=0.005)


@few
@given(places(-2, 2), notches(0.05, 6, 20), notches(-2, 2, 10))
@example((1.0, 0.0), 0.05, -2.0)
@example((1.0, 0.051), 0.05, 2.0)
def test_each_move_of_aagd_is_exact(start, penalty, target):
    view, facts = figure("aagd", factors=start, penalty=penalty, target=target)
    path = facts["path"]
    for k, (before, after) in enumerate(zip(path, path[1:], strict=False)):
        held = before[1 - k % 2]
        assert after[1 - k % 2] == held
        assert after[k % 2] == pytest.approx(held * (penalty + target) / (penalty + held**2))
    assert (len(facts["false"]) > 0) == (2 * penalty < -target - 1e-9)
    for false in facts["false"]:
        assert view.value(false) <= view.value(grid(np.linspace(-2, 2, 41))).min() + 1e-12


@few
@given(places(-2, 2).filter(lambda start: abs(start[1]) > 0.05), notches(0.05, 0.4, 20))
def test_the_penalty_decides_where_aagd_ends_and_how_soon(start, small):
    x, y = figure("aagd", factors=start, penalty=small)[1]["path"][-1]
    assert (abs(x), y) == pytest.approx((np.sqrt(1 - 2 * small), -x), abs=1e-3)
    assert figure("aagd", factors=start, penalty=1)[1]["errors"][2] < 1e-12
    slow = figure("aagd", factors=start, penalty=6)[1]["errors"]
    assert slow[-1] < 1e-3 and slow[-1] / slow[-2] == pytest.approx(5 / 6, abs=1e-3)
    assert figure("aagd", factors=start, penalty=small, target=1)[1]["errors"][-1] < 0.01


def projected(y, centre=0.0, step=1.0, charge=0.0):
    values, vectors = np.linalg.eigh(centre + step * (np.diag(y) - [[0, 1], [1, 0]]))
    return vectors * (values - step * charge).clip(0) @ vectors.T


@few
@given(places(-2, 4), notches(0, 3.5, 10), notches(0.2, 10, 5), st.integers(1, 8))
@example((1.0, 1.0), 0.0, 1.0, 1)
def test_newton_solves_the_proximal_step_from_any_start(start, charge, step, number):
    view, facts = figure("ppa", multipliers=start, charge=charge, length=step, round=number)
    path, centre, matrix = facts["path"], facts["centre"], facts["X"]
    gradients = [y + projected(y, centre, step, charge).diagonal() - [1, 2] for y in path]
    assert facts["gradients"] == pytest.approx(np.linalg.norm(gradients, axis=1), abs=1e-10)
    assert facts["gradients"][-1] < 1e-8 and len(path) <= 12
    assert np.all(np.diff(view.value(centre, path)) < 1e-10)
    # The proximal problem's own conditions for a minimum, which do not mention y.
    slack = np.diag(matrix.diagonal() - [1, 2] + charge) + [[0, 1], [1, 0]]
    slack += (matrix - centre) / step
    assert np.linalg.eigvalsh(slack)[0] > -1e-7 and abs(slack @ matrix).max() < 1e-7


def test_the_gradient_falls_as_the_text_says():
    facts = figure("ppa")[1]
    assert [float(f"{size:.1g}") for size in facts["gradients"][:3]] == [6, 0.2, 0.002]
    assert facts["path"][0].prod() > 1 > facts["path"][1].prod()

    def gradient(y):
        return y + projected(y).diagonal() - [1, 2]

    y = facts["path"][2]
    newton = [(gradient(y + h) - gradient(y - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    exact = np.linalg.norm(gradient(y - np.linalg.solve(newton, gradient(y))))
    assert f"{exact:.0e}" == "2e-07"


@few
@given(places(-2, 4))
def test_a_longer_proximal_step_reaches_the_optimum_sooner(start):
    # The optimum has rank one, and its slack C - Diag(y) is singular: y = -(s, 1 / s).
    s = brentq(lambda s: (1 + s) * s**2 - (2 + 1 / s), 0.1, 10)
    best = (1 + s) * np.outer([1, -s], [1, -s])
    short, long = (figure("ppa", multipliers=start, length=n, round=4)[1]["X"] for n in (1, 10))
    assert np.linalg.norm(long - best) < 0.01 and np.linalg.norm(short - best) > 0.5


@few
@given(places(-2, 4), notches(0, 3.4, 10))
@example((3, 3), 2.6)
@example((3, 3), 2.7)
def test_a_higher_threshold_keeps_less_and_at_last_nothing(start, charge):
    low, high = (figure("ppa", multipliers=start, charge=c)[1]["X"] for c in (charge, charge + 0.1))
    assert np.trace(high) <= np.trace(low)
    assert low.any() == (charge < (3 + np.sqrt(5)) / 2)
