import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize

import solvers
from solvers.tasks.programs import widening


def phase_retrieval(seed, size=12, count=30):
    rng = np.random.default_rng(seed)
    signal, probes = rng.normal(size=size), rng.normal(size=(count, size))
    return np.einsum("ki,kj->kij", probes, probes), (probes @ signal) ** 2, np.outer(signal, signal)


def entries(seed, size=20, rank=2, share=0.7):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(size, rank))
    rows, cols = np.nonzero(np.triu(rng.random((size, size)) < share))
    stack = np.zeros((len(rows), size, size))
    stack[np.arange(len(rows)), rows, cols] += 0.5
    stack[np.arange(len(rows)), cols, rows] += 0.5
    return stack, (root @ root.T)[rows, cols], root @ root.T


def error(fit, truth):
    return np.linalg.norm(fit.factor @ fit.factor.T - truth) / np.linalg.norm(truth)


def test_padm_recovers_more_signals_than_the_trace():
    found = {"padm": 0, "trace": 0}
    for seed in range(8):
        stack, targets, truth = phase_retrieval(seed, count=22)
        for method in found:
            found[method] += (
                error(solvers.minimize_rank(stack, targets, method=method), truth) < 0.01
            )
    assert found["padm"] >= found["trace"] + 2


@pytest.mark.parametrize(
    "method", ["auto", "trace", "logdet", "schatten", "penalty", "feasibility"]
)
@pytest.mark.parametrize("unit", [1, 1e-6])
def test_every_method_recovers_a_well_measured_signal_in_any_unit(method, unit):
    stack, targets, truth = phase_retrieval(0, count=70)
    fit = solvers.minimize_rank(stack / unit, unit * targets, method=method)
    assert fit.rank == 1 and error(fit, unit**2 * truth) < 5e-3 and not fit.warnings


@pytest.mark.parametrize(("norm", "order"), [("l2", 2), ("l1", 1), ("linf", np.inf)])
def test_the_trace_within_a_ball_matches_cvxpy(measured, norm, order):
    stack, targets, _ = phase_retrieval(1)
    fit = solvers.minimize_rank(stack, targets, radius=2, norm=norm, method="trace")
    matrix = cp.Variable((12, 12), PSD=True)
    ball = cp.norm(measured(stack, matrix) - targets, order) <= 2
    least = cp.Problem(cp.Minimize(cp.trace(matrix)), [ball]).solve(cp.CLARABEL)
    assert np.sum(fit.factor**2) == pytest.approx(least, rel=1e-3)


def test_measurements_that_no_matrix_fits_are_a_warning():
    fit = solvers.minimize_rank([np.eye(3), np.diag([1, 0, 0])], [1, 2])
    assert fit.status == "infeasible" and "raise the radius" in fit.warnings[0]
    assert fit.residuals == pytest.approx([0.5, -0.5], abs=1e-3)


@pytest.mark.parametrize(("norm", "order"), [("l2", 2), ("l1", 1), ("linf", np.inf)])
def test_only_a_radius_under_the_least_misfit_is_infeasible(measured, norm, order):
    stack, targets, _ = phase_retrieval(3, 4, 20)
    targets = targets + np.random.default_rng(0).normal(size=20)
    misfit = cp.norm(measured(stack, cp.Variable((4, 4), PSD=True)) - targets, order)
    least = cp.Problem(cp.Minimize(misfit)).solve(cp.CLARABEL)
    for share, status in (0.7, "infeasible"), (1.05, "converged"):
        fit = solvers.minimize_rank(stack, targets, radius=share * least, norm=norm, method="trace")
        assert fit.status == status


@pytest.mark.parametrize(
    ("loss", "method"),
    [("square", "auto"), ("square", "aagd"), ("square", "ppa"), ("l1", "auto"), ("l1", "sdp_rl")],
)
def test_a_convex_fit_matches_cvxpy(measured, loss, method):
    stack, targets, _ = entries(0, 10)
    targets = targets + np.random.default_rng(0).normal(size=len(targets))
    cost = 0.3 * np.eye(10)
    fit = solvers.fit_psd(stack, targets, cost=cost, loss=loss, method=method)
    matrix = cp.Variable((10, 10), PSD=True)
    errors = measured(stack, matrix) - targets
    misfit = cp.sum_squares(errors) / 2 if loss == "square" else cp.norm1(errors)
    least = cp.Problem(cp.Minimize(misfit + cp.trace(cost @ matrix))).solve(cp.CLARABEL)
    assert fit.objective == pytest.approx(least, rel=2e-3) and not fit.warnings


@pytest.mark.parametrize(("method", "noise"), [("auto", 0), ("auto", 0.3), ("aagd", 0.3)])
def test_a_given_rank_does_not_end_in_a_local_minimum(method, noise):
    rescued = 0
    for seed in range(4):
        stack, targets, truth = phase_retrieval(seed, 30, 100)
        targets = targets + noise * np.random.default_rng(seed).normal(size=100)
        fit = solvers.fit_psd(stack, targets, rank=1, method=method)
        assert error(fit, truth) < 0.1 and fit.factor.shape[1] == 1 and not fit.warnings
        rescued += any("local minimum" in notice for notice in fit.notices)
    assert rescued


def test_an_own_method_keeps_its_local_minimum_with_a_warning():
    def descend(problem, factor):
        found = minimize(
            lambda x: problem.objective(x[:, None]),
            factor[:, 0],
            jac=lambda x: problem.gradient(x[:, None])[:, 0],
        )
        yield found.x[:, None]

    wrong = 0
    for seed in range(4):
        stack, targets, truth = phase_retrieval(seed, 30, 100)
        fit = solvers.fit_psd(stack, targets, rank=1, method=descend)
        assert any("local minimum" in w for w in fit.warnings) == (error(fit, truth) > 0.01)
        wrong += bool(fit.warnings)
    assert wrong


def test_a_minimum_that_no_other_try_confirms_is_a_warning(monkeypatch):
    monkeypatch.setattr(widening, "_MOST_TRIES", 0)
    stack, targets, _ = phase_retrieval(0)
    assert "different minima" in solvers.fit_psd(stack, targets + 1, rank=1).warnings[0]


@pytest.mark.parametrize("form", ["pair", "mask", "numbers"])
def test_exact_measurements_hold_and_match_cvxpy(measured, form):
    stack, targets, _ = phase_retrieval(2, 8, 50)
    targets = targets + np.random.default_rng(0).normal(size=50) * (np.arange(50) >= 4)
    given = {
        "pair": (stack[4:], targets[4:], (stack[:4], targets[:4])),
        "mask": (stack, targets, np.arange(50) < 4),
        "numbers": (stack, targets, [0, 1, 2, 3]),
    }[form]
    fit = solvers.fit_psd(*given[:2], exact=given[2])
    matrix = cp.Variable((8, 8), PSD=True)
    errors = measured(stack, matrix) - targets
    cp.Problem(cp.Minimize(cp.sum_squares(errors[4:])), [errors[:4] == 0]).solve(cp.CLARABEL)
    assert fit.status == "converged" and error(fit, matrix.value) < 1e-3


@pytest.mark.parametrize("method", ["auto", "sdp_rl"])
@pytest.mark.parametrize("loss", ["l1", "geman", "laplace", "log_sum", "leaky_mcp"])
def test_each_robust_loss_ignores_outliers(loss, method):
    stack, targets, truth = entries(1, 40)
    targets[::10] += 30
    fit = solvers.fit_psd(stack, targets, loss=loss, rank=2, method=method)
    assert error(fit, truth) < 0.01 and not fit.warnings


def test_those_outliers_ruin_the_square_loss_with_a_warning():
    stack, targets, truth = entries(1, 40)
    targets[::10] += 30
    fit = solvers.fit_psd(stack, targets, rank=2)
    assert error(fit, truth) > 0.5 and "grown huge" in fit.warnings[0]


@pytest.mark.parametrize("method", ["auto", "ppa", "admm", "primal_dual"])
@pytest.mark.parametrize("shape", [(6, 8), (8, 6)])
def test_nuclear_least_squares_takes_equalities_and_a_cost(method, shape):
    rng = np.random.default_rng(0)
    rows, cols = np.nonzero(rng.random(shape) < 0.6)
    values, cost = rng.normal(size=len(rows)), 0.05 * rng.normal(size=shape)
    sums = np.eye(shape[0])[:, :, None] * np.ones(shape[1])
    fit = solvers.nuclear_least_squares(
        rows,
        cols,
        values,
        shape,
        equalities=(sums, np.ones(len(sums))),
        cost=cost,
        rho=0.5,
        method=method,
    )
    matrix = cp.Variable(shape)
    objective = cp.sum_squares(matrix[rows, cols] - values) / 2 + 0.5 * cp.normNuc(matrix)
    objective += cp.sum(cp.multiply(cost, matrix))
    least = cp.Problem(cp.Minimize(objective), [cp.sum(matrix, axis=1) == 1]).solve(cp.CLARABEL)
    assert fit.objective == pytest.approx(least, rel=1e-4)
    assert fit.predict(*np.indices(shape)) == pytest.approx(matrix.value, abs=5e-3)


@pytest.mark.parametrize("method", ["auto", "admm"])
def test_projective_nmf_finds_disjoint_parts(method):
    rng = np.random.default_rng(0)
    parts = np.kron(np.eye(3), np.ones((5, 1))) * rng.uniform(0.5, 1, (15, 1))
    data = parts @ rng.random((3, 40)) ** 3
    found = solvers.projective_nmf(data, 3, method=method)
    misfit = np.linalg.norm(data - found.factor @ found.factor.T @ data) / np.linalg.norm(data)
    assert found.misfit == pytest.approx(misfit, abs=1e-6) and misfit < 0.02
    assert (found.factor.argmax(axis=1).reshape(3, 5).std(axis=1) == 0).all()
