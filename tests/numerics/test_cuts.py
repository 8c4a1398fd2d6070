import cvxpy as cp
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from datasets import block_model, random_graph, sample_graph
from solvers import InputError, NonconvexADMM, find_communities, max_cut
from solvers.core import constraints
from solvers.core.costs import Cost
from solvers.methods.nonconvex_admm.split import SplitProblem
from solvers.tasks.cuts.max_cut import METHODS as MENU

METHODS = list(MENU)


def weight(adjacency, labels):
    return np.sum(adjacency * (labels[:, None] != labels)) / 2


@given(
    st.integers(0, 999),
    st.integers(2, 10),
    st.sampled_from([1e-6, 1, 1e6]),
    st.sampled_from(METHODS),
)
def test_cuts_are_valued_truly_and_bounded_truly(seed, size, unit, method):
    rng = np.random.default_rng(seed)
    half = np.triu(unit * rng.normal(0.5, 1, (size, size)) * (rng.random((size, size)) < 0.6), 1)
    adjacency = half + half.T
    best = max(weight(adjacency, code >> np.arange(size) & 1) for code in range(2**size))
    cut = max_cut(adjacency, method=method)
    assert cut.value == pytest.approx(weight(adjacency, cut.labels))
    assert cut.value <= best + 1e-9 * unit <= cut.upper_bound + 2e-9 * unit
    assert method != "auto" or cut.value == pytest.approx(best)


@pytest.mark.parametrize("signed", [False, True])
def test_the_bound_is_cvxpys_relaxation(signed):
    adjacency = random_graph(25, 5, signed=signed).adjacency.toarray()
    matrix = cp.Variable((25, 25), PSD=True)
    problem = cp.Problem(
        cp.Maximize(cp.sum(cp.multiply(adjacency, 1 - matrix)) / 4), [cp.diag(matrix) == 1]
    )
    best, cut = problem.solve(cp.CLARABEL), max_cut(adjacency)
    assert cut.certified and best - 1e-6 <= cut.upper_bound <= 1.0001 * best


def test_the_pentagons_bound_has_a_closed_form():
    cut = max_cut(sample_graph("pentagon").adjacency)
    assert cut.value == 4 and cut.upper_bound == pytest.approx(
        2.5 * (1 + np.cos(np.pi / 5)), rel=1e-4
    )


# The paper's own rank-one cuts are 82% to 95% of the best known.
@pytest.mark.parametrize(
    ("method", "share"), list(zip(METHODS[1:], (0.95, 0.82, 0.95, 0.95), strict=True))
)
def test_each_named_method_is_near_the_best(method, share):
    adjacency = random_graph(60, 8).adjacency
    assert max_cut(adjacency, method=method).value > share * max_cut(adjacency).value


def test_without_time_for_a_bound_the_total_weight_is_given_and_said():
    adjacency = random_graph(9000, 6).adjacency
    cut = max_cut(adjacency, time_limit=1e-6)
    assert not cut.certified and cut.upper_bound == adjacency.nnz / 2
    assert "only the weight" in cut.notices[-1]


@pytest.mark.parametrize("form", ["low_rank", "vector"])
@pytest.mark.parametrize("nonnegative", [False, True])
def test_the_sphere_gives_the_leading_eigenvector(form, nonnegative):
    rng = np.random.default_rng(0)
    matrix = rng.random((12, 12)) / 12
    matrix += matrix.T
    cost, start = Cost.of(sparse.csr_array(-matrix)), rng.random((12, 1))

    def project(points):
        return constraints.sphere(constraints.orthant(points) if nonnegative else points)

    problem = SplitProblem(cost, project, "trace", rowwise=False)
    *_, last = NonconvexADMM(form, 6.0, 1.0, tolerance=1e-7).steps(problem, start)
    assert np.abs(last.feasible[:, 0]) == pytest.approx(
        np.abs(np.linalg.eigh(matrix)[1][:, -1]), abs=1e-4
    )


def test_odd_graphs_are_handled_with_a_notice():
    adjacency = np.zeros((6, 6))
    adjacency[0, 0], adjacency[0, 1], adjacency[2, 3], adjacency[3, 2] = 5, 1, 2, 2
    cut = max_cut(adjacency)
    assert cut.value == 3 and len(cut.notices) == 4
    for size in (0, 1, 3):
        assert max_cut(np.zeros((size, size))).upper_bound == 0
        assert len(find_communities(np.zeros((size, size))).labels) == size
    adjacency[4, 5] = np.inf
    with pytest.raises(InputError, match=r"edge \(4, 5\)"):
        max_cut(adjacency)


@pytest.mark.parametrize("method", METHODS)
def test_two_planted_groups_are_recovered(method):
    graph = block_model(80, 0.5, 0.03)
    found = find_communities(
        graph.adjacency, 2, method=method, degree_corrected=method != "relaxation"
    )
    assert adjusted_rand_score(graph.groups, found.labels) == 1


@pytest.mark.parametrize(
    ("nodes", "groups", "given"), [(300, 6, None), (900, 10, 10), (800, 3, None)]
)
def test_many_groups_and_their_number_are_found(nodes, groups, given):
    graph = block_model(nodes, 0.3, 0.01, n_groups=groups)
    found = find_communities(graph.adjacency, given)
    members = [np.flatnonzero(found.labels == label) for label in range(groups)]
    assert adjusted_rand_score(graph.groups, found.labels) == 1
    assert found.modularity == pytest.approx(
        nx.community.modularity(nx.Graph(graph.adjacency), members)
    )


@pytest.mark.parametrize("count", [1, 2, 5, 34])
def test_the_number_given_is_the_number_found(count):
    assert len(set(find_communities(sample_graph("karate").adjacency, count).labels)) == count
