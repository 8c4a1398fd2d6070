"""Ordinary models, against Clarabel."""

import copy
import pickle

import cvxpy as cp
import numpy as np
import pytest

import solvers
from benchmarks.cvxpy_models import KINDS, random_model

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


def solve(problem, method="auto", **options):
    problem.solve(solver=solvers.cvxpy_solver(method), **options)
    return problem


def stages(problem):
    return {record.stage for record in problem.solver_stats.extra_stats.history} - {"working"}


@pytest.mark.parametrize(
    ("method", "stage"),
    [("interior", "homogeneous"), ("factored", "factored"), ("splitting", "splitting")],
)
@pytest.mark.parametrize("model", [max_cut, free_variables, norms, nearest_correlation])
def test_each_method_gives_the_same_values_and_duals(method, stage, model):
    ours, theirs = solve(cp.Problem(*model()), method), cp.Problem(*model())
    theirs.solve(solver=cp.CLARABEL)
    assert ours.status == "optimal" and stages(ours) == {stage}
    assert ours.value == pytest.approx(theirs.value, rel=1e-4)
    for one, other in zip(ours.constraints, theirs.constraints, strict=True):
        assert one.dual_value == pytest.approx(other.dual_value, abs=2e-2)


def test_a_large_variable_goes_to_factors_and_one_without_an_interior_is_solved():
    x, ring = cp.Variable((100, 100), PSD=True), np.roll(np.eye(100), 1, axis=0)
    problem = solve(cp.Problem(cp.Minimize(cp.trace(ring @ x)), [cp.diag(x) == 1]))
    assert problem.value == pytest.approx(-100, rel=1e-5) and "factored" in stages(problem)
    y, ends = cp.Variable((40, 40), PSD=True), np.arange(39)
    chain = y[ends, ends] + y[ends + 1, ends + 1] - 2 * y[ends, ends + 1] == 1
    problem = solve(cp.Problem(cp.Maximize(cp.trace(y)), [chain, cp.sum(y) == 0]))
    assert problem.status == "optimal"
    assert problem.value == pytest.approx(40 * np.arange(40).var(), rel=1e-4)


def test_a_long_sparse_model_names_a_better_tool():
    x, steps = cp.Variable(400), np.repeat([0.0, 5.0], 200)
    problem = solve(cp.Problem(cp.Minimize(cp.sum_squares(x - steps) + 40 * cp.tv(x))))
    assert x.value == pytest.approx(np.repeat([0.1, 4.9], 200), abs=1e-4)
    assert "Clarabel" in problem.solver_stats.extra_stats.notices[0]
    assert not problem.solver_stats.extra_stats.warnings


def stop_at_three(step):
    if step.iteration >= 3:
        assert step.factor.shape[0] == 5
        raise StopIteration


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_stop_keeps_the_best_answer():
    best = solve(cp.Problem(*max_cut())).value
    problem = solve(cp.Problem(*max_cut()), callback=stop_at_three)
    assert problem.status == "user_limit" and problem.value == pytest.approx(best, rel=0.1)
    assert "not a checked optimum" in problem.solver_stats.extra_stats.warnings[0]
    problem = solve(cp.Problem(*max_cut()), time_limit=0)
    assert problem.status == "user_limit" and problem.variables()[0].value is not None


def test_verbose_prints_the_steps(capsys):
    solve(cp.Problem(*max_cut()), verbose=True)
    assert "homogeneous      3" in capsys.readouterr().out


def test_a_solved_problem_can_be_copied_and_solved_again():
    x, level = cp.Variable((3, 3), PSD=True), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(cp.trace(x)), [x[0, 1] == level])
    solve(problem, callback=lambda step: None)
    for twin in (pickle.loads(pickle.dumps(problem)), problem):
        assert twin.value == pytest.approx(2)
        twin.parameters()[0].value = -3.0
        assert solve(twin).value == pytest.approx(6)
    twin = copy.deepcopy(solve(cp.Problem(cp.Minimize(cp.trace(x)), [x[0, 1] == 1])))
    assert twin.value == pytest.approx(2) and solve(twin).value == pytest.approx(2)


def test_what_is_refused_is_named():
    x = cp.Variable((3, 3), PSD=True)
    for problem, words in (
        (cp.Problem(cp.Maximize(cp.log_det(x)), [cp.trace(x) == 1]), "exponential cone"),
        (cp.Problem(cp.Minimize(0), [cp.PowCone3D(x[0, 0], x[1, 1], x[0, 1], 0.3)]), "power cone"),
        (cp.Problem(cp.Minimize(cp.Variable(boolean=True))), "integer"),
    ):
        with pytest.raises(cp.SolverError, match=words):
            solve(problem)
    with pytest.raises(ValueError, match="NaN"):
        solve(cp.Problem(cp.Minimize(cp.trace(x)), [x[0, 0] == np.nan]))
    with pytest.raises(solvers.InputError, match="eps is no option"):
        solve(cp.Problem(*max_cut()), eps=1)
    with pytest.raises(solvers.InputError, match="method"):
        solvers.cvxpy_solver("simplex")


X, Y, Z = cp.Variable(), cp.Variable(), cp.Variable(2, complex=True)
CHAIN, H = cp.Variable(10), cp.Variable((2, 2), hermitian=True)
EDGES = {
    "no constraints": (cp.square(X - 3) + 1, [], 1),
    "no constraints, linear": (X, [], -np.inf),
    "no objective": (0 * X + 4, [], 4),
    "constant objective": (4, [X >= 1, X + Y == 2], 4),
    "a variable in no row": (X + 0 * Y, [X >= 1], 1),
    "infinite bounds": (X, [X >= 1, np.inf >= X, -np.inf <= Y], 1),
    "a bound at the wrong infinity": (X, [np.inf <= X], np.inf),
    "an active loose bound": (X, [X >= -1e7, Y == 1], -1e7),
    "a very distant bound": (X + Y, [X >= -1e12, Y >= 1], 1 - 1e12),
    "a loose bound on a conflict": (X, [X >= 1, X <= 0.999, Y <= 1e12], np.inf),
    "a huge row beside a conflict": (X, [X >= 1, X <= 0.999, 1e9 * Y == 1e18], np.inf),
    "a conflict along a long valley": (0, [X - Y >= 1, X - Y <= 0.99, X >= 0, X <= 1e12], np.inf),
    "a slight conflict": (X, [X >= 1, X <= 1 - 1e-6], np.inf),
    "tiny units": (1e15 * X, [X >= 2e-15], 2),
    "a tiny block": (1e7 * X, [cp.bmat([[1e-7, X], [X, 4e-7]]) >> 0], -2),
    "a tiny row": (X, [X >= 0, 1e-15 * X >= 2e-15], 2),
    "a distant optimum": (CHAIN[-1], [CHAIN[0] >= 1, CHAIN[1:] >= 10 * CHAIN[:-1]], 1e9),
    "a slight slope": (X - 1e-6 * Y, [X >= 1, Y >= 0], -np.inf),
    "an equation in tiny units": (-X, [1e-12 * X == 5e-12, X <= 100], -5),
    "a ratio in tiny units": (-Y, [1e-12 * X == 4e-12 * Y, X <= 100, Y <= 100], -25),
    "a small equation beside huge rows": (-Y, [1e-3 * X == 1e-3 * Y, 1e12 * (X + Y) <= 2e12], -1),
    "dust in a target": (cp.real(H[0, 0]), [H >> 0, cp.trace(H) == 2 + 1e-17j], 0),
    "dust in a coefficient": (X, [X + 2e-17 * Y >= 1], 1),
    "a row of dust": (X, [X >= 1, 2e-17 * X == 0], 1),
    "complex moduli": (cp.sum(cp.abs(Z)), [Z[0] + 2 * Z[1] == 6 + 8j], 5),
}


@pytest.mark.parametrize("name", EDGES)
def test_edge_cases_have_their_exact_values(name):
    objective, constraints, value = EDGES[name]
    problem = solve(cp.Problem(cp.Minimize(objective), constraints))
    assert problem.status == {np.inf: "infeasible", -np.inf: "unbounded"}.get(value, "optimal")
    assert problem.value == pytest.approx(value, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_rounding_in_a_large_symmetric_matrix_is_no_constraint(seed):
    rng, steel, volume = np.random.default_rng(seed), 2e11, 1e-3
    bars, load = rng.normal(size=(4, 10)), 1e4 * rng.normal(size=4)
    areas, forces = cp.Variable(10, nonneg=True), cp.Variable(10)
    compliance = cp.matrix_frac(load, steel * bars @ cp.diag(areas) @ bars.T)
    truss = solve(cp.Problem(cp.Minimize(compliance), [cp.sum(areas) <= volume]))
    # The stiffest truss for one load is the one with the least total force.
    least = cp.Problem(cp.Minimize(cp.norm1(forces)), [bars @ forces == load]).solve(cp.CLARABEL)
    assert truss.status == "optimal"
    assert truss.value == pytest.approx(least**2 / (steel * volume), rel=1e-4)


@pytest.mark.parametrize("size", [1e9, 1e11])
def test_the_imaginary_dust_of_large_hermitian_data_is_no_constraint(size):
    roots = np.random.default_rng(2).normal(size=(3, 3, 3, 2)) @ [1, 1j]
    probes, state = np.linalg.inv(roots @ roots.conj().mT) / 7, cp.Variable((3, 3), hermitian=True)
    cost = cp.Minimize(cp.real(cp.trace(state)))
    plain = [cp.real(cp.trace(probe @ state)) == probe.trace().real for probe in probes]
    expected = cp.Problem(cost, [state >> 0, *plain]).solve(cp.CLARABEL)
    large = [cp.trace(probe @ state) == probe.trace() for probe in size * probes]
    assert solve(cp.Problem(cost, [state >> 0, *large])).value == pytest.approx(expected, rel=1e-4)


def test_an_infeasible_model_has_its_certificate_in_the_duals():
    low, high = X >= 3, X <= 1
    solve(cp.Problem(cp.Minimize(X), [low, high]))
    assert [low.dual_value, high.dual_value] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("kind", KINDS)
def test_random_models_match_clarabel_on_their_plain_form(kind):
    for seed in range(2 * KINDS.index(kind), 2 * KINDS.index(kind) + 2):
        expected = random_model(seed, "plain", "optimal")[0].solve(solver=cp.CLARABEL)
        for status in ("infeasible", "unbounded", "optimal"):
            problem, size = random_model(seed, kind, status)
            assert solve(problem).status == status, seed
        assert problem.value / size == pytest.approx(expected, rel=1e-5, abs=1e-5), seed
