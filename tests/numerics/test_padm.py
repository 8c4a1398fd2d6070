import pickle

import cvxpy as cp
import numpy as np
import pytest

import datasets
import solvers
from solvers.core.loop import finish
from solvers.core.maps import MeasurementMap
from solvers.core.penalties import Ball, SquarePenalty
from solvers.core.spectral import soft_rank
from solvers.methods.padm import rank_heuristics
from solvers.methods.padm.adm import InnerSolver, Objective, RankProblem, Settings
from solvers.methods.padm.padm import PADM

TIGHT = Settings(coupling=1.0, tolerance=1e-8, max_steps=5000)


@pytest.mark.parametrize("order", [1, 2, np.inf, None])
@pytest.mark.parametrize(("block", "ceiling"), [(0, np.inf), (2, 3.0)])
def test_the_inner_solver_matches_cvxpy(order, block, ceiling):
    rng = np.random.default_rng(1)
    stack, root = rng.normal(size=(10, 6, 6)) / 3, rng.normal(size=(6, 6))
    targets = np.einsum("kii->k", stack) + 0.1 * rng.normal(size=10)
    direction, centre = root @ root.T / 10, np.diag(rng.random(6) * 20)
    penalty = SquarePenalty(2.0) if order is None else Ball(order, 1.0)
    problem = RankProblem(
        MeasurementMap.inner_products(stack), targets, penalty, 1.0, ceiling, block
    )
    objective = Objective(0.5 * direction, centre, 0.3, direction, 0.7)
    ours = finish(InnerSolver(problem, TIGHT).minimize(objective, "test", 1)).matrix

    matrix = cp.Variable((6, 6), PSD=True)
    residual = stack.reshape(10, -1) @ cp.vec(matrix, order="C") - targets
    overlap = cp.trace(direction @ matrix)
    cost = 0.5 * overlap + 0.35 * overlap**2 + 0.15 * cp.sum_squares(matrix - centre)
    constraints = [matrix[:2, :2] == np.eye(2), matrix << ceiling * np.eye(6)] if block else []
    if order is None:
        cost += cp.sum_squares(residual)
    else:
        constraints.append(cp.norm(residual, order) <= 1)
    cp.Problem(cp.Minimize(cost), constraints).solve(cp.CLARABEL)
    assert ours == pytest.approx(matrix.value, abs=2e-3)


def rectangular_problem():
    """Entries of a rank-2 matrix R, as the corner of [S, R; R', T]: the embedding lemma."""
    rng = np.random.default_rng(3)
    truth = rng.normal(size=(16, 2)) @ rng.normal(size=(2, 12))
    # Five entries in every row, and as many in every column as can be.
    rows = np.repeat(np.arange(16), 5)
    cols = (rows + np.tile([0, 1, 3, 7, 9], 16)) % 12
    measure = MeasurementMap.entries(28, rows, 16 + cols)
    return truth, RankProblem(measure, truth[rows, cols], Ball(2, 1e-6), rank_weight=10.0)


@pytest.mark.parametrize("method", [PADM().steps, rank_heuristics.logdet, rank_heuristics.schatten])
def test_rank_minimization_recovers_a_rectangular_matrix_where_the_trace_fails(method):
    truth, problem = rectangular_problem()
    settings = Settings(coupling=3.0, tolerance=1e-5, max_steps=500)

    def error(last):
        return np.linalg.norm(last.matrix[:16, 16:] - truth) / np.linalg.norm(truth)

    *_, relaxed = rank_heuristics.trace(InnerSolver(problem, settings))
    *_, last = method(InnerSolver(problem, settings))
    assert soft_rank(relaxed.eigenvalues) > 2 and error(relaxed) > 0.1
    assert soft_rank(last.eigenvalues) == 2 and error(last) < 0.02


@pytest.mark.parametrize(
    "method", [rank_heuristics.feasibility, rank_heuristics.penalty_decomposition]
)
def test_the_other_baselines_fit_the_measurements(method):
    _, problem = rectangular_problem()
    *_, last = method(InnerSolver(problem, Settings(coupling=3.0, tolerance=1e-6)))
    assert problem.measure.apply(last.matrix) == pytest.approx(problem.targets, abs=1e-3)


def test_the_complementarity_is_met_at_the_true_rank():
    """The paper's lemma: V tends to the projection on X's null space, so <V, X> vanishes."""
    settings = Settings(coupling=3.0, tolerance=1e-5)
    outer = [
        s for s in PADM().steps(InnerSolver(rectangular_problem()[1], settings)) if not s.inner
    ]
    first, last = (
        step.metrics["complementarity"] / step.eigenvalues.sum() for step in (outer[0], outer[-1])
    )
    assert first > 0.1 and last < 1e-3
    assert soft_rank(outer[0].eigenvalues) > soft_rank(outer[-1].eigenvalues) == 2


@pytest.mark.parametrize("printed", [False, True])
def test_the_iterates_obey_the_papers_updates_of_v_and_pi(printed):
    network, seen = datasets.sensor_network(15, share=0.6), []
    weight, penalty, proximal = 0.7, 3.0, 0.2
    method = PADM(weight, penalty, proximal, max_iterations=3, substeps=True, printed=printed)
    assert pickle.loads(pickle.dumps(method)) == method
    arrays = network.anchors, network.pairs, network.distances
    solvers.localize(*arrays, method=method, proximal=9.0, callback=seen.append)
    ends = [at for at, step in enumerate(seen) if (step.stage, step.update) == ("padm", "π")]
    assert len(ends) == 3 and any(step.stage == "polish" for step in seen) != printed
    for before, after in ((seen[at - 2], seen[at]) for at in ends):
        (x, v), price = map(before.variables.get, "XV"), before.metrics["multiplier"]
        gradient = (price + penalty * np.sum(v * x)) * x - weight * np.eye(len(x))
        values, vectors = np.linalg.eigh(v - gradient / (proximal + penalty * np.sum(x * x)))
        turned = vectors * values.clip(0, 1) @ vectors.T
        assert after.variables["V"] == pytest.approx(turned, abs=1e-9)
        assert after.metrics["multiplier"] == pytest.approx(price + penalty * np.sum(turned * x))


def test_a_students_gradient_of_the_ranges_matches_finite_differences():
    def probe(problem, factor):
        direction = np.random.default_rng(0).normal(size=factor.shape)
        ahead, behind = (problem.objective(factor + h * direction) for h in (1e-6, -1e-6))
        slopes.extend([(ahead - behind) / 2e-6, np.vdot(problem.gradient(factor), direction)])
        yield factor

    network, slopes = datasets.sensor_network(15, dimension=3, share=0.6), []
    solvers.localize(network.anchors, network.pairs, network.distances, method=probe)
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-5)
