import pickle

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_digits

import solvers
from datasets import overlapping_groups, random_graph
from solvers import SDPRL, InputError, NonconvexADMM, max_cut
from solvers.core.constraints import signs, unit_rows
from solvers.core.costs import Cost
from solvers.methods.nonconvex_admm.split import SplitProblem
from solvers.tasks.cuts.relaxed import relaxed_problem

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GRAPH = random_graph(60, 6).adjacency
FORMS = ("vector", "rank_one", "low_rank")


@pytest.mark.parametrize("printed", [False, True])
def test_the_vector_form_follows_its_equations(printed):
    rng = np.random.default_rng(0)
    cost = Cost(random_graph(8, 3).adjacency, rng.random((1, 8)), np.array([0.5]))
    dense = cost.times(np.eye(8))
    least = -np.linalg.eigvalsh(dense)[0]
    x, u = rng.standard_normal((8, 1)), 0
    method = NonconvexADMM("vector", 0.3, 1.5, max_iterations=4, printed=printed)
    for count, step in enumerate(method.steps(SplitProblem(cost, signs), x)):
        rho = 0.3 * 1.5**count * least
        y = np.sign(x + u / rho)
        x = np.linalg.solve(2 * dense + (2 * least * (not printed) + rho) * np.eye(8), rho * y - u)
        u = u + rho * (x - y)
        assert step.metrics["penalty"] == pytest.approx(rho / least)
        for name, expected in {"X": x, "Y": y, "U": u}.items():
            assert step.variables[name] == pytest.approx(expected, rel=1e-3, abs=1e-3)
    assert count == 3


def test_the_printed_y_step_draws_the_product_to_zero_off_the_pattern():
    start = unit_rows(np.random.default_rng(0).standard_normal((60, 4)) + 1)
    problem, sizes = SplitProblem(Cost.of(GRAPH), unit_rows), []
    for printed in (False, True):
        step = next(NonconvexADMM("low_rank", 1e6, printed=printed).steps(problem, start))
        sizes.append(np.linalg.norm(start @ step.feasible.T))
    assert sizes[0] == pytest.approx(np.linalg.norm(start @ start.T), rel=1e-3)
    assert sizes[1] < 0.6 * sizes[0]


@pytest.mark.parametrize("form", FORMS)
def test_substeps_name_each_equation_and_change_nothing(form):
    plain, fine = (
        max_cut(GRAPH, method=NonconvexADMM(form, max_iterations=9, substeps=substeps))
        for substeps in (False, True)
    )
    assert [(r.update, r.inner) for r in fine.history[:3]] == [
        (line.update, line.update != "U") for line in NonconvexADMM(form).lines
    ]
    assert max(r.iteration for r in fine.history if r.update) == 9
    assert np.array_equal(plain.labels, fine.labels)


def test_an_objects_value_comes_before_a_keyword_and_growth_may_be_one():
    method = pickle.loads(pickle.dumps(NonconvexADMM(growth=1, max_iterations=3)))
    last = max_cut(GRAPH, method=method, penalty=0.5, growth=1.5).history[2]
    assert (last.metrics["penalty"], last.metrics["growth"]) == (0.5, 1)
    with pytest.raises(InputError, match="from 1 to 2"):
        NonconvexADMM(growth=0.99)


@pytest.mark.parametrize("form", FORMS)
def test_a_large_penalty_freezes_a_poor_cut_and_is_named(form):
    usual, frozen = (max_cut(GRAPH, method=NonconvexADMM(form, rho)) for rho in (None, 100))
    assert not usual.warnings and frozen.value < 0.9 * usual.value
    assert "Lower ρ₀" in frozen.warnings[0]


@pytest.mark.parametrize(
    "method", [NonconvexADMM(printed=True), NonconvexADMM("low_rank", penalty=1e-300)], ids=repr
)
def test_divergence_is_said_and_leaves_a_true_cut_and_bound(method):
    cut, best = max_cut(GRAPH, method=method), max_cut(GRAPH).value
    assert cut.value < 0.9 * best < best <= cut.upper_bound and cut.certified
    assert "diverged" in cut.warnings[0] and "Raise ρ₀" in cut.warnings[0]


def _pca(method):
    return solvers.sparse_pca(load_digits().data, 1, 8, method=method)


def _nmf(method):
    data = overlapping_groups(20, rank=2, outliers=0)
    return solvers.symmetric_nmf(data.rows, data.cols, data.values, 20, 2, method=method)


def _parts(method):
    return solvers.projective_nmf(np.kron(np.eye(3), np.ones((3, 2))), 3, method=method)


def _program(method):
    return solvers.solve_sdp(np.diag([1.0, 2, 3]), [np.eye(3)], [1], method=method)


@pytest.mark.parametrize("task", [_pca, _nmf, _parts, _program])
@pytest.mark.parametrize(("penalty", "remedy"), [(1e-300, "Raise ρ₀"), (1e6, "Lower ρ₀")])
def test_other_tasks_take_any_form_and_blame_a_bad_penalty(task, penalty, remedy):
    found = task(NonconvexADMM("vector", penalty, max_iterations=30))
    assert found.history[0].stage == "admm" and found.history[0].metrics["penalty"] == penalty
    assert any(remedy in warning for warning in found.warnings)


@pytest.mark.parametrize("task", [_pca, _nmf])
def test_sdp_rl_is_taken_as_an_object(task):
    own = [r for r in task(SDPRL(ridge=0.01, max_iterations=3)).history if r.stage == "sdp_rl"]
    assert max(r.iteration for r in own) == 3
    assert own[-1].update and own[-1].metrics["ridge"] == pytest.approx(0.01)


def test_the_relaxed_gradient_agrees_with_finite_differences():
    problem = relaxed_problem(sparse.csr_array(random_graph(12, 4, signed=True).adjacency))
    factor, move = np.random.default_rng(0).standard_normal((2, 12, 3))
    rise = problem.objective(factor + 1e-6 * move) - problem.objective(factor - 1e-6 * move)
    assert np.vdot(problem.gradient(factor), move) == pytest.approx(rise / 2e-6, rel=1e-6)


def descent(problem, factor):
    while True:
        step, slope, value = 1.0, problem.gradient(factor), problem.objective(factor)
        while problem.objective(factor - step * slope) > value - step / 4 * np.sum(slope**2):
            step /= 2
        factor = factor - step * slope
        yield factor


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_plain_descent_reaches_the_relaxation_and_is_rounded(unit):
    steps = []
    cut = max_cut(unit * GRAPH, method=descent, callback=steps.append)
    last = [step for step in steps if step.stage == "own"][-1]
    relaxed = unit * (GRAPH.sum() - np.vdot(last.vectors, GRAPH @ last.vectors)) / 4
    assert relaxed == pytest.approx(cut.upper_bound, rel=1e-3)
    assert cut.value > 0.878 * cut.upper_bound and not cut.warnings
    assert "rounding" in {step.stage for step in steps}
