import pickle
from functools import partial

import numpy as np
import pytest

import datasets
import solvers
from solvers import PPA
from solvers.core.least_squares import EntryMap, LeastSquaresProblem
from solvers.methods.ppa import newton_cg

RNG = np.random.default_rng(0)
POINTS = RNG.standard_normal((9, 3))
EXACT = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)
PAIRS = np.argwhere(np.triu(EXACT < 3, 1))
LENGTHS = EXACT[tuple(PAIRS.T)]
NOISY = np.triu(EXACT * RNG.uniform(0.8, 1.2, EXACT.shape), 1)
TABLE = datasets.low_rank_matrix(12, 15, rank=2, share=0.6, outliers=0)
ENTRIES = TABLE.rows, TABLE.cols, TABLE.values, TABLE.shape
TASKS = {
    "embed": partial(solvers.embed, NOISY + NOISY.T),
    "conform": partial(solvers.conform, 9, PAIRS, 0.9 * LENGTHS, 1.1 * LENGTHS),
    "nuclear": partial(solvers.nuclear_least_squares, *ENTRIES, fixed=([0], [2], [1])),
}
every_task = pytest.mark.parametrize("solve", TASKS.values(), ids=TASKS)


def outer(result, stage="ppa"):
    return [step for step in result.history if step.stage == stage and not step.inner]


def run(method):
    """A's scales, b, and the iterates of a small completion with rho = 1."""
    scales = np.linspace(1, 2, len(TABLE.values))
    measure = EntryMap(TABLE.shape, TABLE.rows, TABLE.cols, scales)
    problem = LeastSquaresProblem(measure, TABLE.values, scales > 0, 1.0)
    steps = method.steps(problem, np.zeros(TABLE.shape), 0 * scales)
    return measure, [step for step in steps if not step.inner]


@every_task
def test_every_form_reaches_the_same_optimum_without_a_warning(solve):
    assert solve(method=pickle.loads(pickle.dumps(PPA()))).gap == solve(method="ppa").gap
    for method in PPA(), PPA(1e-300, 0), PPA(printed=True):
        result = solve(method=method)
        assert result.status == "converged" and not result.warnings
        assert result.gap < (1e-3 if method.printed else 1e-4)


@every_task
@pytest.mark.parametrize("warm_up", [0, 3])
def test_the_parameters_are_used_and_reported(solve, warm_up):
    result = solve(method=PPA(7, warm_up, max_iterations=2))
    assert len(outer(result, "admm")) == warm_up
    assert [step.iteration for step in outer(result)] == [1, 2]
    first = next(step for step in result.history if step.update).metrics
    assert (first["step"], first["warm_up"]) == (7, warm_up)


@every_task
def test_a_longer_step_takes_fewer_iterations_and_harder_systems(solve):
    short, long = (outer(solve(method=PPA(step, 0))) for step in (0.01, 100))
    assert len(long) < len(short)
    assert long[0].metrics["cg_steps"] > short[0].metrics["cg_steps"]


@every_task
def test_a_bad_step_is_named_with_its_remedy(solve):
    (warning,) = solve(method=PPA(1e8, 0)).warnings
    assert "too long" in warning and "Lower the first step σ" in warning
    (warning,) = solve(method=PPA(1e-6, 0, max_iterations=3)).warnings
    assert "too short" in warning and "Raise the first step σ" in warning


@pytest.mark.parametrize("printed", [False, True])
def test_each_iterate_is_the_thresholded_step_from_the_last(printed):
    measure, steps = run(PPA(warm_up=0, printed=printed))
    matrix = np.zeros(TABLE.shape)
    assert len(steps) > 3
    for step in steps:
        sigma, own = step.metrics["step"], step.variables
        left, values, right = np.linalg.svd(matrix + sigma * measure.adjoint(own["y"]), False)
        matrix = left * (values - sigma).clip(0) @ right
        assert own["X"] == pytest.approx(matrix, abs=1e-7) and own["threshold"] == sigma
        assert own["spectrum"] == pytest.approx(values, abs=1e-5)


def test_as_printed_it_follows_the_papers_admm_residuals_and_rule_for_sigma():
    measure, steps = run(PPA(warm_up=4, printed=True))
    assert [step.metrics["step"] for step in steps[:5]] == [1] * 5
    # (60) to (62), where an iterate holds X and the y that follows from it.
    matrix = slack = np.zeros(TABLE.shape)
    for step in steps[:4]:
        duals = (TABLE.values - measure.apply(matrix + slack)) / (1 + measure.scales**2)
        assert step.variables["X"] == pytest.approx(matrix, abs=1e-9)
        assert step.variables["y"] == pytest.approx(duals, abs=1e-9)
        shifted = matrix + measure.adjoint(duals)
        left, values, right = np.linalg.svd(shifted, False)
        matrix = left * (values - 1).clip(0) @ right
        slack = matrix - shifted
    for before, step, after in zip(steps[3:], steps[4:], steps[5:], strict=False):
        sigma, dual = step.metrics["step"], step.metrics["dual_residual"]
        moved = np.linalg.norm(step.variables["X"] - before.variables["X"])
        assert dual == pytest.approx(moved / sigma / (1 + 2), rel=0.02)
        assert step.metrics["primal_residual"] <= 0.2 * dual
        slow = dual > 0.5 * before.metrics["dual_residual"]
        assert after.metrics["step"] == sigma * (2 if slow else 1)
    assert steps[-1].metrics["step"] > 1


def test_the_counts_are_those_of_the_linear_systems_and_their_products(monkeypatch):
    products, real = [], newton_cg.conjugate_gradient_steps

    def counting(multiply, *rest):
        products.append(0)

        def counted(vector):
            products[-1] += 1
            return multiply(vector)

        return real(counted, *rest)

    monkeypatch.setattr(newton_cg, "conjugate_gradient_steps", counting)
    steps = [step.metrics for step in run(PPA(warm_up=2))[1]]
    assert steps[-1]["total_newton_steps"] == sum(s["newton_steps"] for s in steps) == len(products)
    assert steps[-1]["total_cg_steps"] == sum(s["cg_steps"] for s in steps) == sum(products)
    assert steps[-1]["cg_per_newton"] == pytest.approx(np.mean(products))


def test_substeps_follow_the_equations_and_the_objects_tolerance_comes_first():
    result = TASKS["embed"](method=PPA(warm_up=0, substeps=True, tolerance=1e-2), tolerance=1e-9)
    first = outer(result)[0]
    updates = [step.update for step in result.history if step.iteration == 1 and step.update]
    assert updates == ["σ", *"y" * first.metrics["newton_steps"], "X"]
    assert 1e-6 < outer(result)[-1].metrics["dual_residual"] <= 1e-2


def test_as_printed_no_refinement_follows():
    result = TASKS["conform"](method=PPA(printed=True))
    assert not outer(result, "refinement") and np.isfinite(result.spread).all()
    assert result.coordinates == pytest.approx(result.unrefined)


def test_the_automatic_completion_does_not_pass_for_a_named_method():
    seen = []
    TASKS["nuclear"](callback=seen.append)
    assert seen and not any(step.update or step.variables for step in seen)
