"""The data and the measures that the papers' experiments add to the Kernels page."""

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from datasets.internal import held_out, noisy_samples, random_pairs
from ui.record import open_view
from ui.views.kernels import links
from ui.views.papers.aagd.experiments import arrivals
from ui.views.papers.ties import below


def test_exactly_the_given_share_of_random_pairs_is_flipped():
    labels = np.array(list("aaab" * 25))
    must, cannot = random_pairs(tuple(labels), 400, 0.05, 0)
    wrong = np.sum(np.not_equal(*labels[must].T)) + np.sum(np.equal(*labels[cannot].T))
    assert (len(must) + len(cannot), wrong) == (400, 20)
    assert np.not_equal(*must.T).all()


def test_noise_and_outliers_have_the_papers_variances():
    values = np.random.default_rng(1).uniform(-1, 1, (4000, 2))
    noisy, wild = noisy_samples(values, 0.1, 0.25, 0)
    assert wild.sum() == 1000
    assert np.var((noisy - values)[wild]) == pytest.approx(5, rel=0.1)
    assert np.var((noisy - values)[~wild]) == pytest.approx(0.01 * values.var(), rel=0.1)


@pytest.mark.parametrize(("share", "count"), [(0, 0), (0.25, 15), (0.9, 25)])
def test_holding_out_leaves_the_samples_connected(share, count):
    grid = [(i, i + 1) for i in range(36) if i % 6 < 5] + [(i, i + 6) for i in range(30)]
    pairs = np.array(grid)
    tested = held_out(pairs, share, 0)
    rest = coo_matrix((np.ones(60 - count), tuple(pairs[~tested].T)), shape=(36, 36))
    assert tested.sum() == count and connected_components(rest)[0] == 1


def test_the_kernels_rmse_is_over_all_pairs_without_a_link():
    given = {"samples": 60, "pairs": 150, "flipped": 10, "sharpen": False}
    settings, view = open_view("kernels", given)
    steps = []
    result = view.solve(callback=steps.append)
    labels, unknown = np.array(view.data.labels), ~np.eye(60, dtype=bool)
    for i, j in np.vstack(links.choose(settings, view.data)):
        unknown[i, j] = unknown[j, i] = False
    errors = (result.factor @ result.factor.T - (labels[:, None] == labels))[unknown]
    expected = pytest.approx(np.sqrt(np.mean(errors**2)))
    assert view.score(result, None)["rmse"] == expected
    assert view.tracked(steps[-1])["rmse"] == expected


def test_unfolding_is_tested_against_the_clean_samples():
    given = {"view": "unfold", "data": "digits", "samples": 60, "held_out": 40, "outliers": 10}
    view = open_view("kernels", given)[1]
    scores = view.score(view.solve(), None)
    assert scores["rmse"] > 5 * scores["clean rmse"] > 0


def test_a_race_ends_at_the_objective_that_all_reach():
    early = np.array([[1, 0.1, 9], [2, 0.2, 5], [3, 0.9, 1]])
    late = np.array([[1, 0.3, 8], [2, 0.4, 6]])
    assert arrivals([early, late]) == [0.2, 0.4]


def test_a_difference_within_the_scatter_is_a_tie():
    assert below(np.array([1.0, 5]), np.array([2.0, 6]))
    assert not below(np.array([1.0, 5]), np.array([4.0, 4]))
    assert not below(np.array([100.0]), np.array([101.0]))
