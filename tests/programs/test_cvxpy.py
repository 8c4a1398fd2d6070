"""Ordinary models, against Clarabel."""

import cvxpy as cp
import numpy as np
import pytest

import solvers

RNG = np.random.default_rng(0)
A = RNG.normal(size=(5, 5))
B = RNG.normal(size=(5, 5))
TALL = RNG.normal(size=(9, 4))
b = RNG.normal(size=9)
C, STABLE = A + A.T, B - 4 * np.eye(5)


def max_cut():
    x = cp.Variable((5, 5), PSD=True)
    return cp.Maximize(cp.trace(C @ x)), [cp.diag(x) == 1]


def symmetric_with_inequalities():
    x = cp.Variable((5, 5), symmetric=True)
    return cp.Minimize(cp.trace(C @ x) + 3), [
        x >> 0,
        cp.trace(x) == 2,
        x[0, 1] >= 0.1,
        x[2, 2] <= 0.2,
    ]


def plain_variable():
    x = cp.Variable((5, 5))
    return cp.Minimize(cp.trace(C @ x)), [x >> 0, x == x.T, cp.trace(x) == 1]


def lyapunov():
    p = cp.Variable((5, 5), symmetric=True)
    return cp.Minimize(cp.trace(p)), [STABLE.T @ p + p @ STABLE << -np.eye(5), p >> 0]


def free_variables():
    x, t = cp.Variable(5), cp.Variable()
    return cp.Minimize(t), [C + cp.diag(x) << t * np.eye(5), cp.sum(x) == 0]


def block_matrix():
    x, t = cp.Variable((5, 1)), cp.Variable((1, 1))
    return cp.Minimize(t[0, 0] - cp.sum(x)), [cp.bmat([[A @ A.T + np.eye(5), x], [x.T, t]]) >> 0]


def norms():
    x = cp.Variable(4)
    return cp.Minimize(cp.norm(TALL @ x - b) + 0.3 * cp.norm1(x)), [cp.norm_inf(x) <= 0.2]


def nearest_correlation():
    x = cp.Variable((5, 5), PSD=True)
    return cp.Minimize(cp.sum_squares(x - C)), [cp.diag(x) == 1]


def nuclear_norm():
    x = cp.Variable((4, 5))
    return cp.Minimize(cp.normNuc(x)), [x[0] == A[0], x[1:, 2] == A[1:4, 2]]


def linear_program():
    x = cp.Variable(4, nonneg=True)
    return cp.Maximize(np.arange(1, 5) @ x), [np.abs(TALL) @ x <= 1 + b**2]


def hermitian():
    x = cp.Variable((3, 3), hermitian=True)
    cost = (A + 1j * B)[:3, :3]
    return cp.Minimize(cp.real(cp.trace((cost + cost.conj().T) @ x))), [
        x >> 0,
        cp.real(cp.trace(x)) == 1,
    ]


def equations_only():
    x = cp.Variable(5)
    return cp.Minimize(cp.sum(x)), [A @ x == b[:5]]


@pytest.mark.parametrize(
    "model",
    [
        max_cut,
        symmetric_with_inequalities,
        plain_variable,
        lyapunov,
        free_variables,
        block_matrix,
        norms,
        nearest_correlation,
        nuclear_norm,
        linear_program,
        hermitian,
        equations_only,
    ],
)
def test_values_and_duals_match_clarabel(model):
    ours, theirs = cp.Problem(*model()), cp.Problem(*model())
    ours.solve(solver=solvers.cvxpy_solver(), tolerance=1e-7)
    theirs.solve(solver=cp.CLARABEL)
    assert ours.status == "optimal" and ours.value == pytest.approx(theirs.value, rel=1e-5)
    assert ours.solver_stats.extra_stats.status == "converged"
    for one, other in zip(ours.constraints, theirs.constraints, strict=True):
        assert np.max(one.violation()) < 1e-5
        assert one.dual_value == pytest.approx(other.dual_value, abs=5e-3)


@pytest.mark.parametrize("lifted", [False, True])
def test_infeasible_and_unbounded_models_are_told_apart(lifted):
    x = cp.Variable((5, 5), PSD=True)
    t = cp.trace(x) if lifted else cp.Variable()
    cone = [] if lifted else [t * np.eye(5) >> C]
    idle = cp.Variable()
    for objective, constraints, status in (
        (cp.Minimize(t), [t <= -100], "infeasible"),
        (cp.Maximize(t), [t >= 1], "unbounded"),
        (cp.Minimize(t + idle), [t >= 1], "unbounded"),
        (cp.Minimize(t + idle), [t == 50, t == 60], "infeasible"),
    ):
        problem = cp.Problem(objective, cone + constraints)
        problem.solve(solver=solvers.cvxpy_solver())
        assert problem.status == status


def test_an_unfinished_solve_is_an_error_and_an_unknown_option_is_named():
    with pytest.raises(cp.SolverError):
        cp.Problem(*max_cut()).solve(solver=solvers.cvxpy_solver(), time_limit=0)
    with pytest.raises(solvers.InputError, match="eps is no option"):
        cp.Problem(*max_cut()).solve(solver=solvers.cvxpy_solver(), eps=1)
