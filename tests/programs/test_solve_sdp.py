import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.linalg import block_diag, null_space

import datasets
import solvers
from solvers.tasks.programs.eigenvalues import least_eigenvalue

ENGINES = ["interior", "factored"]


def unit(size, i, j):
    matrix = np.zeros((size, size))
    matrix[i, j] = matrix[j, i] = 1 if i == j else 0.5
    return matrix


def dimacs(found, cost, stack, targets, blocks=None, senses=None):
    """The three errors, from dense matrices and nothing of the solver's."""
    blocks, stack = blocks or [len(cost)], np.array(stack)
    mask = block_diag(*(np.ones((b, b)) if b > 0 else np.eye(-b) for b in blocks))
    matrix = mask * (found.factor @ found.factor.T)
    signs = np.array([{"=": 0, ">=": 1, "<=": -1}[s] for s in senses or "=" * len(stack)])
    residuals = np.einsum("kij,ij->k", stack, matrix) - targets
    least = np.linalg.eigvalsh(cost - np.einsum("k,kij->ij", found.duals, stack))[0]
    primal, dual = np.vdot(cost, matrix), np.dot(targets, found.duals)
    return (
        np.linalg.norm(residuals[signs * residuals <= 0]) / (1 + np.abs(targets).max()),
        max(0, -least, *(-signs * found.duals)) / (1 + np.abs(cost).max()),
        abs(primal - dual) / (1 + abs(primal) + abs(dual)),
    )


@pytest.mark.parametrize("method", ENGINES)
@pytest.mark.parametrize("blocks", [(8,), (5, -4, 3, 5), (-12,), (2,) * 6])
@pytest.mark.parametrize("inequalities", [0, 0.6])
def test_a_planted_optimum_is_found_and_its_errors_are_true(planted, method, blocks, inequalities):
    for seed in range(3):
        program, options, optimum = planted(seed, blocks, 6, inequalities)
        found = solvers.solve_sdp(*program, **options, method=method)
        errors = dimacs(found, *program, **options)
        assert found.status == "converged" and not found.warnings and max(errors) <= 1e-5
        assert found.errors == pytest.approx(errors, abs=1e-9)
        assert found.objective == pytest.approx(optimum, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("method", ENGINES)
@pytest.mark.parametrize("size", [5, 7, 31])
def test_the_theta_of_an_odd_cycle_has_its_closed_form(method, size):
    stack = [np.eye(size)] + [unit(size, i, (i + 1) % size) for i in range(size)]
    found = solvers.solve_sdp(-np.ones((size, size)), stack, [1] + [0] * size, method=method)
    cosine = np.cos(np.pi / size)
    assert -found.objective == pytest.approx(size * cosine / (1 + cosine), rel=1e-4)


@pytest.mark.parametrize("method", [*ENGINES, "admm"])
def test_the_pentagons_relaxation_has_its_closed_form(method):
    cost = -nx.laplacian_matrix(nx.cycle_graph(5)) / 4
    found = solvers.solve_sdp(cost, [unit(5, i, i) for i in range(5)], np.ones(5), method=method)
    assert found.status == "converged" and {step.stage for step in found.history} == {method}
    assert -found.objective == pytest.approx(2.5 * (1 + np.cos(np.pi / 5)), rel=1e-5)


def test_suns_admm_takes_the_trace_and_refuses_other_constraints(planted):
    (cost, stack, targets), _, _ = planted(0)
    found = solvers.solve_sdp(cost, [2 * np.eye(8)], [6], method="admm")
    assert found.objective == pytest.approx(3 * np.linalg.eigvalsh(cost)[0], rel=1e-5)
    with pytest.raises(solvers.InputError, match="diagonal of X, or only its trace"):
        solvers.solve_sdp(cost, stack, targets, method="admm")


@pytest.mark.parametrize("method", ["auto", "factored"])
def test_a_bisection_is_solved_although_it_has_no_interior(method):
    cost = nx.laplacian_matrix(nx.gnp_random_graph(40, 0.2, seed=1)).toarray() / 4
    program = cost, [np.ones((40, 40))] + [unit(40, i, i) for i in range(40)], [0] + [1] * 40
    found = solvers.solve_sdp(*program, method=method)
    across = null_space(np.ones((1, 40)))
    # On the vectors that sum to zero, the same program has one.
    inner = [np.outer(row, row) for row in across]
    reduced = solvers.solve_sdp(across.T @ cost @ across, inner, np.ones(40), method="interior")
    assert found.status == reduced.status == "converged" and max(dimacs(found, *program)) <= 1e-5
    assert found.objective == pytest.approx(reduced.objective, rel=2e-5)


def test_a_large_cut_relaxation_is_thin_and_agrees_with_max_cuts_bound():
    links, nodes = datasets.random_graph(600, 4).adjacency, np.arange(600)
    cost = (links - sparse.diags_array(links.sum(axis=1))) / 4
    diagonal = sparse.csr_array((np.ones(600), (nodes, 601 * nodes)))
    found = solvers.solve_sdp(cost, diagonal, np.ones(600))
    assert found.status == "converged" and found.factor.shape[1] < 40
    assert np.linalg.eigvalsh(cost.toarray() - np.diag(found.duals))[0] > -1e-5 * 4
    assert -found.objective == pytest.approx(solvers.max_cut(links).upper_bound, rel=2e-3)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.integers(0, 99),
    st.integers(-8, 8),
    st.integers(-8, 8),
    st.integers(0, 4),
    st.sampled_from(ENGINES),
)
def test_the_answer_does_not_depend_on_units(seed, price, size, spread, method):
    rng = np.random.default_rng(seed)
    cost = rng.normal(size=(6, 6))
    cost, rows = cost + cost.T, 10 ** rng.uniform(-spread, spread, 7)
    stack = np.array([unit(6, i, i) for i in range(6)] + [unit(6, 0, 1)])
    targets = np.append(np.ones(6), 0.3)
    lengths = 10 ** rng.uniform(-spread / 2, spread / 2, 6)
    plain = solvers.solve_sdp(cost, stack, targets)
    stretch = np.outer(lengths, lengths)
    scaled = 10.0**price * cost * stretch, rows[:, None, None] * stack * stretch
    found = solvers.solve_sdp(*scaled, 10.0**size * rows * targets, method=method)
    assert found.objective / 10.0 ** (price + size) == pytest.approx(plain.objective, rel=1e-4)


@pytest.mark.parametrize("method", ENGINES)
def test_repeated_dependent_and_empty_constraints_change_nothing(planted, method):
    (cost, stack, targets), _, optimum = planted(4)
    more = [*stack, stack[0], stack[1] + 2 * stack[2], 0 * cost]
    sums = [*targets, targets[0], targets[1] + 2 * targets[2], 0]
    found = solvers.solve_sdp(cost, more, sums, method=method)
    assert max(dimacs(found, cost, more, sums)) <= 1e-5
    assert found.objective == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    ("stack", "targets"),
    [
        ([np.eye(3)], [-1]),
        ([unit(3, 0, 0), unit(3, 1, 1), unit(3, 0, 1)], [1, 1, 2]),
        ([np.eye(3), 2 * np.eye(3)], [1, 3]),
        ([np.eye(3), np.zeros((3, 3))], [1, -2]),
        # The cost has a ray here too, but nothing is feasible.
        ([unit(3, 0, 0)], [-1]),
    ],
)
def test_an_infeasible_program_comes_with_its_certificate(stack, targets):
    found = solvers.solve_sdp(np.diag([1.0, 1, -1]), stack, targets)
    assert found.status == "infeasible" and found.objective == np.inf and found.warnings
    assert found.duals @ targets == pytest.approx(1)
    assert np.linalg.eigvalsh(-np.einsum("k,kij->ij", found.duals, stack))[0] > -1e-6


@pytest.mark.parametrize("stack", [[unit(3, 0, 0), unit(3, 1, 1) - unit(3, 2, 2)], []])
@pytest.mark.parametrize("method", ["auto", "factored"])
def test_an_unbounded_program_comes_with_its_ray(stack, method):
    cost = np.eye(3) - 6 * unit(3, 1, 2)
    found = solvers.solve_sdp(cost, stack, np.ones(len(stack)), method=method)
    ray = found.factor @ found.factor.T
    assert found.status == "unbounded" and np.vdot(cost, ray) == pytest.approx(-1)
    assert all(abs(np.vdot(matrix, ray)) < 1e-6 for matrix in stack)


def test_factors_call_no_infeasible_program_unbounded():
    stack = [np.diag([1, 0, 0]), np.diag([0, 1, 0]), unit(3, 0, 1)]
    found = solvers.solve_sdp(np.diag([0, 0, -1]), stack, [1, 1, 5], method="factored")
    assert found.status not in ("unbounded", "converged") and found.warnings


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"tolerance": 1e-17}])
def test_an_unfinished_solve_never_says_converged(planted, options):
    program, _, _ = planted(1)
    found = solvers.solve_sdp(*program, **options)
    assert found.status != "converged" and "not a checked optimum" in found.warnings[0]


def test_factors_make_no_claim_about_an_infeasible_program():
    stack = [unit(3, 0, 0), unit(3, 1, 1), unit(3, 0, 1)]
    found = solvers.solve_sdp(np.eye(3), stack, [1, 1, 2], method="factored")
    assert found.status in ("infeasible", "iteration_limit") and found.warnings


@pytest.mark.parametrize("least", [-1e-3, -1e-7, 1e-3])
@pytest.mark.parametrize("graph", [nx.path_graph(400), nx.random_regular_graph(6, 300, seed=0)])
def test_a_large_slack_is_proved_on_the_right_side_of_the_level(graph, least):
    matrix = sparse.csr_array(nx.laplacian_matrix(graph) + least * sparse.eye_array(len(graph)))
    found = least_eigenvalue(sparse.csr_array(sparse.block_diag([matrix, np.eye(2)])), -1e-5)
    assert found.proved and (found.value < -1e-5) == (least < -1e-5)
    assert least < -1e-5 or found.value == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"constraints": [np.eye(3), np.eye(2)]}, r"constraints\[1\] has shape \(2, 2\)"),
        (
            {"constraints": [np.eye(3), np.triu(np.ones((3, 3)))]},
            r"constraints\[1\] is not symmetric",
        ),
        (
            {"constraints": [np.eye(3), np.diag([1, np.nan, 1])]},
            r"constraints\[1\] has nan at \[1, 1\]",
        ),
        ({"constraints": sparse.eye_array(2, 8)}, "has 8 columns"),
        ({"cost": np.tril(np.ones((3, 3)))}, "cost is not symmetric"),
        ({"cost": np.ones((3, 2))}, r"cost has shape \(3, 2\)"),
        ({"targets": [1]}, "each of the 2 constraints"),
        ({"targets": [1, np.inf]}, r"targets\[1\] is inf"),
        ({"blocks": [1, 2]}, r"constraints\[1\] has 0.5 at \[0, 1\], outside the blocks"),
        ({"blocks": [-2, 1]}, "outside the blocks"),
        ({"blocks": [2, 2]}, "add up to 4"),
        ({"senses": ["=", "!="]}, r"senses\[1\]"),
    ],
)
def test_bad_input_is_named(change, message):
    program = {"cost": np.eye(3), "constraints": [np.eye(3), unit(3, 0, 1)], "targets": [1, 0]}
    with pytest.raises(solvers.InputError, match=message):
        solvers.solve_sdp(**program | change)


def test_a_program_too_large_for_the_dense_method_never_starts_it():
    size = 6000
    program = sparse.diags_array(np.arange(1.0, size + 1) ** 0.1), [sparse.eye_array(size)], [1]
    with pytest.raises(solvers.InputError, match="This program is larger"):
        solvers.solve_sdp(*program, method="interior")
    found = solvers.solve_sdp(*program)
    assert "interior" not in {step.stage for step in found.history}
    assert found.objective == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("method", ENGINES)
def test_rows_of_x_may_have_any_units_without_a_fixed_diagonal(planted, method):
    for seed in range(6):
        (cost, stack, targets), options, optimum = planted(seed, (6, -5, 3), 8)
        stack[0], targets[0] = stack[0] + 0.3 * stack[1], targets[0] + 0.3 * targets[1]
        lengths = 10 ** np.random.default_rng(seed).uniform(-4, 4, 14)
        stretch = np.outer(lengths, lengths)
        found = solvers.solve_sdp(
            cost * stretch, stack * stretch, targets, **options, method=method
        )
        assert found.status == "converged" and found.objective == pytest.approx(optimum, rel=1e-3)
