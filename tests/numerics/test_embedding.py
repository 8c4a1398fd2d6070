"""The layout of `embed`, its maps from near pairs, and the tables that it takes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.manifold import smacof

import solvers
from solvers.estimators import KernelEmbedding
from solvers.internal import faithfulness, flat_layouts
from solvers.tasks.embedding.neighbours import apart

POINTS = np.random.default_rng(0).normal(size=(24, 5))
MATRIX = cdist(POINTS, POINTS, "cityblock")
NAMES = [f"item {number}" for number in range(24)]


def nearest(points, count):
    matrix = cdist(points, points)
    near = matrix.argsort().argsort() <= count
    return np.where(near | near.T, matrix, np.nan)


def test_the_layout_matches_smacof_and_its_grades_are_as_defined():
    found, given = solvers.embed(MATRIX, n_components=2), squareform(MATRIX)
    peer = smacof(MATRIX, n_init=4, eps=1e-8, random_state=0)[0]
    ours, theirs = (np.linalg.norm(pdist(x) - given) for x in (found.layout, peer))
    assert found.stress == pytest.approx(ours / np.linalg.norm(given))
    assert ours <= 1.002 * theirs and found.stress < found.axes_stress
    orders = (table.argsort()[:, 1:11] for table in (MATRIX, cdist(found.layout, found.layout)))
    shared = [len(set(a) & set(b)) for a, b in zip(*orders, strict=True)]
    assert found.neighbours_kept == pytest.approx(np.mean(shared) / 10)
    *_, flat = flat_layouts(found, MATRIX)
    assert faithfulness(MATRIX, flat).stress < 1.002 * found.stress
    assert found.place(MATRIX[:4], layout=True) == pytest.approx(found.layout[:4], abs=0.05)


def test_the_layout_is_a_minimum_with_weights_and_gaps():
    rng = np.random.default_rng(1)
    weights = rng.random(276) * (rng.random(276) < 0.7)
    found = solvers.embed(MATRIX, n_components=2, weights=squareform(weights))

    def misfit(flat):
        return weights @ (pdist(flat.reshape(-1, 2)) - squareform(MATRIX)) ** 2

    assert misfit(found.layout) < 1.002 * optimize.minimize(misfit, found.layout.ravel()).fun


def test_a_stop_in_the_layout_keeps_the_kernel_and_the_frame():
    frames = []

    def stop(step):
        if step.stage == "layout":
            frames.append(step.layout)
            raise StopIteration

    found = solvers.embed(MATRIX, callback=stop)
    assert found.status == "stopped" and found.gap < 1e-6
    assert np.array_equal(found.layout, frames[0])


def test_a_result_saved_without_a_layout_opens():
    found = solvers.embed(MATRIX)
    for name in ("layout", "stress", "neighbours_kept", "axes_stress", "axes_neighbours_kept"):
        del vars(found)[name]
    opened = pickle.loads(pickle.dumps(found))
    assert np.array_equal(opened.layout, found.coordinates) and "stress=nan" in repr(opened)


@pytest.mark.parametrize("sides", [(5, 1), (1, 1, 1)])
def test_near_pairs_are_unfolded_in_their_own_dimensions(sides):
    points = 1e3 * np.random.default_rng(2).random((120, len(sides))) * sides
    found = solvers.embed(nearest(points, 10))
    assert found.factor.shape[1] == len(sides) and not found.warnings
    assert max(apart(x, points) for x in (found.coordinates, found.layout)) < 0.01


def test_a_few_missing_far_pairs_do_not_fold_the_map():
    points = np.random.default_rng(2).random((45, 2)) * [8, 1]
    assert apart(solvers.embed(nearest(points, 30)).coordinates, points) < 0.01


def test_a_false_shortcut_is_withstood_and_named():
    points = np.random.default_rng(3).random((100, 2))
    matrix, ends = nearest(points, 10), sorted([points[:, 0].argmin(), points[:, 0].argmax()])
    matrix[ends, ends[::-1]] = 0.1
    found = solvers.embed(matrix)
    assert apart(found.layout, points) < 0.01 and found.warnings[0].items == [ends]


def test_the_papers_problem_warns_when_it_folds():
    points = np.random.default_rng(3).random((50, 2)) * [4, 1]
    found = solvers.embed(nearest(points, 8), method="admm", tolerance=1e-2, rho_share=0.05)
    assert apart(found.coordinates, points) > 0.2 and "folds" in found.warnings[0]


def test_wrong_pairs_among_all_are_named_and_heavy_tails_are_not():
    rng = np.random.default_rng(4)
    lengths = pdist(rng.random((60, 3)))
    wrong = rng.random(len(lengths)) < 0.02
    (warning,) = solvers.embed(squareform(np.where(wrong, 0.2, 1) * lengths)).warnings
    assert all(squareform(wrong)[*pair] for pair in warning.items)
    assert not solvers.embed(squareform(pdist(rng.standard_cauchy((60, 6))))).warnings


def test_a_sample_comes_near_the_optimum():
    points = np.random.default_rng(5).normal(size=(200, 6)) * 0.6 ** np.arange(6)
    matrix = cdist(points, points, "cityblock")
    exact, sampled = solvers.embed(matrix), solvers.embed(matrix, exact_up_to=120)
    assert sampled.objective < 1.05 * exact.objective
    assert apart(sampled.layout, exact.layout) < 0.01
    assert sampled.gap == 1 and "exact_up_to=200" in sampled.notices[0]
    errors = pdist(sampled.factor) ** 2 - squareform(matrix) ** 2
    assert sampled.objective == pytest.approx(
        errors @ errors / 2 + sampled.rho * np.sum(sampled.factor**2)
    )


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.coo_matrix, np.ma.masked_equal])
def test_absent_cells_are_unknown(form):
    given = MATRIX * squareform(np.random.default_rng(6).random(276) < 0.8)
    table = form(given, 0) if form is np.ma.masked_equal else form(given)
    gaps = np.where(given > 0, given, np.nan)
    found, plain = (solvers.embed(x, tolerance=1e-2) for x in (table, gaps))
    assert np.array_equal(found.layout, plain.layout)
    assert np.array_equal(found.place(table), found.place(gaps))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_rounding_is_relative_to_the_data(unit):
    matrix = MATRIX + 1e-7 * np.random.default_rng(7).normal(size=MATRIX.shape)
    matrix[0, 1] = matrix[1, 0] = -1e-7
    found = solvers.embed(unit * matrix)
    assert not any("diagonal" in notice or "averaged" in notice for notice in found.notices)
    assert np.isfinite(found.place(unit * matrix[0])).all()
    matrix[2, 3] = -0.01
    with pytest.raises(solvers.InputError, match=r"\[2, 3\]"):
        solvers.embed(unit * matrix)


def test_place_matches_names():
    table = pd.DataFrame(MATRIX, NAMES, NAMES)
    found = solvers.embed(table)
    assert np.allclose(found.place(table[NAMES[::-1]]), found.place(MATRIX))
    assert np.allclose(found.place(table.iloc[3, :0:-1]), found.place([np.nan, *MATRIX[3, 1:]]))
    with pytest.raises(solvers.InputError, match="not embedded: stranger"):
        found.place(table.rename(columns={"item 2": "stranger"}))
    model = KernelEmbedding(metric="precomputed").fit(table[NAMES[::-1]])
    assert np.allclose(model.transform(table[NAMES[::-1]]), model.embedding_, atol=1e-3)


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis"])
def test_transform_keeps_the_fitted_spread(metric):
    samples = POINTS * 10.0 ** np.arange(-4, 6, 2)
    model = KernelEmbedding(5, metric=metric).fit(np.column_stack([samples, np.ones(24)]))
    assert pdist(model.embedding_) == pytest.approx(pdist(POINTS, metric), rel=0.01)
    assert model.transform([[*samples[3], 1]])[0] == pytest.approx(model.embedding_[3], abs=1e-3)
