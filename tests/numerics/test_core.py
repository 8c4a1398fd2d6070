import threading
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, sparse

from solvers import Iterate, Status
from solvers.core.cached import cached_property
from solvers.core.linear import conjugate_gradients
from solvers.core.loop import Run
from solvers.core.maps import MeasurementMap
from solvers.core.penalties import Ball
from solvers.core.range_loss import ErrorLaw
from solvers.core.results import Outcome
from solvers.core.spectral import positive_eigenpairs
from solvers.methods.padm.symmetric import Packing

seeds = st.integers(0, 10**6)


@given(seeds)
def test_maps_agree_with_their_definition_and_adjoint(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(6, 6))
    matrix += matrix.T
    vectors = rng.normal(size=(9, 6)) * (rng.random((9, 6)) < 0.4)
    stack, (rows, cols) = rng.normal(size=(9, 6, 6)), rng.integers(6, size=(2, 9))
    cases = [
        (
            MeasurementMap.quadratic_forms(sparse.csr_array(vectors)),
            np.diag(vectors @ matrix @ vectors.T),
        ),
        (MeasurementMap.inner_products(stack), np.einsum("kij,ij->k", stack, matrix)),
        (MeasurementMap.entries(6, rows, cols), matrix[rows, cols]),
    ]
    for measure, expected in cases:
        values, packing = rng.normal(size=9), Packing(6)
        assert measure.apply(matrix) == pytest.approx(expected)
        assert np.vdot(measure.adjoint(values), matrix) == pytest.approx(values @ expected)
        assert packing.matrix_of(measure) @ packing.pack(matrix) == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, 2, np.inf])
def test_ball_projection_matches_cvxpy(order):
    point, nearest = np.random.default_rng(0).normal(size=12), cp.Variable(12)
    cp.Problem(cp.Minimize(cp.sum_squares(nearest - point)), [cp.norm(nearest, order) <= 1]).solve()
    assert Ball(order, 1.0).prox(point, 1.0) == pytest.approx(nearest.value, abs=1e-4)


@pytest.mark.parametrize("expected", [0, 20])
def test_positive_eigenpairs_by_either_route(expected):
    matrix = np.random.default_rng(0).normal(size=(20, 20))
    matrix += matrix.T
    values, vectors = positive_eigenpairs(matrix, expected)
    assert values == pytest.approx(np.linalg.eigvalsh(matrix)[::-1][: len(values)])
    assert np.linalg.eigvalsh(matrix - (vectors * values) @ vectors.T).max() < 1e-10


@pytest.mark.parametrize("law", [ErrorLaw(), ErrorLaw(4.0), ErrorLaw(np.inf, 0.2, 6.0, 2.0)])
def test_error_laws_are_densities_with_the_stated_slope(law):
    errors = np.linspace(-300, 900, 120_001)
    terms = law.terms(errors, np.ones_like(errors))
    assert integrate.trapezoid(np.exp(-terms.costs), errors) == pytest.approx(1, abs=0.01)
    assert np.gradient(terms.costs, errors)[1:-1] == pytest.approx(terms.slopes[1:-1], abs=2e-3)


def test_conjugate_gradients_solve_several_columns():
    rng = np.random.default_rng(0)
    root, right = rng.normal(size=(30, 10)), rng.normal(size=(10, 3))
    solution = conjugate_gradients((root.T @ root).dot, right, lambda r: r, 1e-12, 50)
    assert solution == pytest.approx(np.linalg.solve(root.T @ root, right))


def counting(fail_at=None):
    for index in range(5):
        if index == fail_at:
            raise np.linalg.LinAlgError("singular")
        yield Iterate(stage="count", iteration=index)
    return Outcome(Status.CONVERGED, "done")


def stop_at_two(iterate):
    if iterate.iteration == 2:
        raise StopIteration


@pytest.mark.parametrize(
    ("time_limit", "callback", "fail_at", "status", "last"),
    [
        (None, None, None, Status.CONVERGED, 4),
        (None, stop_at_two, None, Status.STOPPED, 2),
        (0, None, None, Status.TIME_LIMIT, 0),
        (None, None, 3, Status.NUMERICAL_FAILURE, 2),
    ],
)
def test_the_run_loop_reports_why_it_ended(time_limit, callback, fail_at, status, last):
    run = Run(time_limit, callback)
    assert run.follow(counting(fail_at)).iteration == last
    assert run.outcome.status == status
    assert len(run.summary([])["history"]) == last + 1


def test_two_threads_fill_a_cached_property_at_once():
    meeting = threading.Barrier(2, timeout=30)

    class Problem:
        @cached_property
        def arrival(self):
            return meeting.wait()

    problems = [Problem(), Problem()]
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(lambda problem: problem.arrival, problems)) == [0, 1]
    assert sorted(problem.arrival for problem in problems) == [0, 1]
