from itertools import islice

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import check_grad

from solvers.core.factored import FactoredProblem, LinearCost
from solvers.core.losses import SHAPES, RobustLoss
from solvers.core.maps import MeasurementMap
from solvers.methods.general import descent
from solvers.methods.sdp_rl.sdp_rl import SDPRL
from solvers.methods.sdp_rl.surrogate import INNER_SOLVERS, Surrogate


def general_problem(seed, kind="matrices"):
    rng = np.random.default_rng(seed)
    first, second = rng.integers(7, size=(2, 20))
    measure = {
        "matrices": MeasurementMap.inner_products(rng.normal(size=(20, 7, 7)) / 5),
        "entries": MeasurementMap.entries(7, first, second),
        "distances": MeasurementMap.squared_distances(7, first, second),
    }[kind]
    cost = rng.normal(size=(7, 7)) / 20
    cost += cost.T
    term = LinearCost(cost.dot, np.abs(cost).sum(axis=1))
    return FactoredProblem(measure, 2 * rng.normal(size=20), 1.0, term), cost, rng


kinds = st.sampled_from(["matrices", "entries", "distances"])


@given(st.integers(0, 999), kinds, st.sampled_from(list(SHAPES)), st.floats(0.01, 3))
def test_the_surrogate_majorizes_and_touches(seed, kind, name, length):
    problem, _, rng = general_problem(seed, kind)
    loss = RobustLoss(SHAPES[name], 2.0)
    factor = rng.normal(size=(7, 3))
    move = length * rng.normal(size=(7, 3))
    surrogate = Surrogate(problem, loss, factor)
    assert surrogate.value(0 * move) == pytest.approx(problem.objective(factor, loss))
    assert surrogate.value(move) >= problem.objective(factor + move, loss) - 1e-9


@pytest.mark.parametrize("inner", INNER_SOLVERS)
@pytest.mark.parametrize("kind", ["matrices", "entries", "distances"])
def test_inner_solvers_reach_cvxpys_minimum_with_a_true_gap(inner, kind):
    problem, _, rng = general_problem(0, kind)
    surrogate = Surrogate(problem, RobustLoss(SHAPES["log_sum"]), rng.normal(size=(7, 2)))
    jacobian = np.array(
        [problem.measure.on_factors(surrogate.factor, u.reshape(7, 2)) for u in np.eye(14)]
    )
    move = cp.Variable(14)
    cost = surrogate.weights @ cp.abs(surrogate.residuals + move @ jacobian)
    cost += np.repeat(surrogate.curvatures, 2) @ move**2 + surrogate.pull.ravel() @ move
    cp.Problem(cp.Minimize(cost)).solve(cp.CLARABEL)
    best = surrogate.value(move.value.reshape(7, 2))
    for step, gap in islice(INNER_SOLVERS[inner](surrogate, np.zeros(20)), 1000):
        assert surrogate.value(step) - best <= gap + 1e-6
    assert gap < 1e-3


@given(
    st.integers(0, 999), kinds, st.sampled_from(list(SHAPES)), st.sampled_from(list(INNER_SOLVERS))
)
def test_the_objective_falls_up_to_the_inner_gap(seed, kind, name, inner):
    problem, _, rng = general_problem(seed, kind)
    method = SDPRL(inner=inner, max_iterations=12)
    steps = list(method.steps(problem, RobustLoss(SHAPES[name]), rng.normal(size=(7, 3))))
    outer = [step.metrics for step in steps if not step.inner]
    for before, after in zip(outer, outer[1:], strict=False):
        assert after["objective"] <= before["objective"] + after["gap"] + 1e-9


def test_the_gradient_matches_finite_differences():
    problem, _, rng = general_problem(1)

    def at(flat):
        return problem.evaluate(flat.reshape(7, 2))

    assert (
        check_grad(lambda x: at(x).objective, lambda x: at(x).gradient.ravel(), rng.normal(size=14))
        < 1e-4
    )


@pytest.mark.parametrize("method", ["lbfgs", "accelerated", "frank_wolfe"])
def test_square_loss_methods_reach_the_convex_optimum(method):
    problem, cost, rng = general_problem(2, "entries")
    matrix = cp.Variable((7, 7), PSD=True)
    misfit = cp.sum_squares(matrix[problem.measure.rows, problem.measure.cols] - problem.targets)
    best = (
        cp.Problem(cp.Minimize(misfit + cp.trace((cost + np.eye(7)) @ matrix))).solve(cp.CLARABEL)
        / 2
    )
    if method == "frank_wolfe":
        *_, last = descent.frank_wolfe(problem, 7, rng, 1e-9)
    else:
        points = getattr(descent, f"{method}_points")(problem, rng.normal(size=(7, 7)))
        *_, last = descent.follow(points, method, 1e-10, 5000)
    assert last.metrics["objective"] == pytest.approx(best, rel=1e-4)
