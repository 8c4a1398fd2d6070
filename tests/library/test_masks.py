"""No solver, result or estimator reads what lies under a mask."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

import solvers
from solvers import estimators
from solvers.core.checks import as_floats

POINTS = np.random.default_rng(0).random((12, 2))
PAIRS, LENGTHS = np.transpose(np.triu_indices(12, 1)), pdist(POINTS)
SQUARE = squareform(LENGTHS)
ROWS, COLS = PAIRS.T
PRODUCTS = (POINTS @ POINTS.T)[ROWS, COLS]
CLASSES = np.arange(12) % 2
EYE = np.eye(2)
HIDDEN = 1  # the flat index of the masked cell


def _mask(array):
    return np.arange(np.size(array)).reshape(np.shape(array)) == HIDDEN


def masked(array):
    return np.ma.masked_array(np.where(_mask(array), -9999, array), _mask(array))


def nullable(array):
    kind = "Int64" if np.asarray(array).dtype.kind == "i" else "Float64"
    table = (pd.Series if np.ndim(array) == 1 else pd.DataFrame)(array, dtype=kind)
    return table.mask(_mask(array))


def listed(array):
    return list(masked(array))


def objects(array):
    return nullable(array).astype(object).to_numpy()


def filled(array, value=np.nan):
    return np.where(_mask(array), value, array)


def dropped(*arrays):
    return [np.delete(array, HIDDEN, axis=0) for array in arrays]


def reinserted(numbers):
    return np.insert(numbers, HIDDEN, np.nan)


@cache
def fitted(name, **options):
    return getattr(estimators, name)(**options).fit(SQUARE if options else POINTS)


@cache
def completion():
    return solvers.complete(ROWS, COLS, PRODUCTS, (12, 12), rank=2, psd=True)


def nuclear(*entries, **options):
    return solvers.nuclear_least_squares(*entries, (12, 12), rho=0.5, **options)


def scribbled(marks):
    strokes = np.zeros((12, 12), dtype=int)
    strokes[0, 0], strokes[-1, -1] = 1, 2
    return solvers.segment(np.tri(12)[::-1], scribbles=marks(strokes)).labels


def clusters(labels):
    return estimators.ConstrainedClustering().fit_predict(POINTS, partial_labels=labels)


def readings(found):
    return found.residuals, found.deviations, found.obstructed


# Each gives the answer with a mask, and the answer without that cell.
GAPS = {
    "complete": lambda m: (
        solvers.complete(ROWS, COLS, m(PRODUCTS), (12, 12), rank=2, psd=True).outliers,
        reinserted(
            solvers.complete(*dropped(ROWS, COLS, PRODUCTS), (12, 12), rank=2, psd=True).outliers
        ),
    ),
    "symmetric_nmf": lambda m: (
        solvers.symmetric_nmf(m(ROWS), m(COLS), m(PRODUCTS), 12, 2).outliers,
        reinserted(solvers.symmetric_nmf(*dropped(ROWS, COLS, PRODUCTS), 12, 2).outliers),
    ),
    "nuclear_least_squares": lambda m: (
        nuclear(ROWS, COLS, m(PRODUCTS)).objective,
        nuclear(*dropped(ROWS, COLS, PRODUCTS)).objective,
    ),
    "nuclear_least_squares fixed": lambda m: (
        nuclear(ROWS, COLS, PRODUCTS, fixed=([0, 1], [0, 1], m([1.0, 1.0]))).objective,
        nuclear(ROWS, COLS, PRODUCTS, fixed=([0], [0], [1.0])).objective,
    ),
    "localize": lambda m: (
        readings(solvers.localize(POINTS[:3], PAIRS[::-1], m(LENGTHS[::-1]), noise=m(LENGTHS))),
        [
            reinserted(numbers)
            for numbers in readings(
                solvers.localize(
                    POINTS[:3], *dropped(PAIRS[::-1], LENGTHS[::-1]), noise=dropped(LENGTHS)[0]
                )
            )
        ],
    ),
    "conform": lambda m: (
        solvers.conform(12, PAIRS, m(LENGTHS), m(LENGTHS)).coordinates,
        solvers.conform(12, *dropped(PAIRS, LENGTHS, LENGTHS)).coordinates,
    ),
    "conform lower": lambda m: (
        solvers.conform(12, PAIRS, m(LENGTHS), LENGTHS).coordinates,
        solvers.conform(12, PAIRS, filled(LENGTHS, 0), LENGTHS).coordinates,
    ),
    "embed": lambda m: [solvers.embed(f(SQUARE)).coordinates for f in (m, filled)],
    "embed weights": lambda m: [
        solvers.embed(SQUARE, weights=f(SQUARE)).coordinates for f in (m, filled)
    ],
    "place": lambda m: [solvers.embed(SQUARE).place(f(SQUARE[:2])) for f in (m, filled)],
    "unfold": lambda m: [
        solvers.unfold(POINTS, pairs=pairs, distances=lengths).coordinates
        for pairs, lengths in ((PAIRS, m(LENGTHS)), dropped(PAIRS, LENGTHS))
    ],
    "unfold labels": lambda m: [
        solvers.unfold(POINTS, labels).coordinates for labels in (m(CLASSES), filled(CLASSES, 2))
    ],
    "learn_kernel": lambda m: [
        solvers.learn_kernel(POINTS, links, [], 2).factor for links in (m(PAIRS[:3]), PAIRS[1:3])
    ],
    "segment scribbles": lambda m: (scribbled(m), scribbled(np.array)),
    "ConstrainedClustering labels": lambda m: (clusters(m(CLASSES)), clusters(filled(CLASSES, -1))),
    "RobustImputer": lambda m: [
        estimators.RobustImputer().fit(f(POINTS)).transform(f(POINTS)) for f in (m, filled)
    ],
    "KernelEmbedding precomputed": lambda m: [
        estimators.KernelEmbedding(metric="precomputed").fit(f(SQUARE)).transform(f(SQUARE))
        for f in (m, filled)
    ],
}
NO_GAPS = {
    "complete rows": lambda m: solvers.complete(m(ROWS), COLS, PRODUCTS, (12, 12)),
    "predict": lambda m: completion().predict(m(ROWS), COLS),
    "deviation": lambda m: completion().deviation(ROWS, m(COLS)),
    "interval": lambda m: completion().interval(m(ROWS), COLS),
    "probabilities": lambda m: solvers.complete(
        *np.divmod(np.arange(24), 2), np.c_[CLASSES, POINTS[:, 0]].ravel(), (12, 2), categories=[0]
    ).probabilities(m(ROWS), 0),
    "predict nuclear": lambda m: nuclear(ROWS, COLS, PRODUCTS).predict(m(ROWS), COLS),
    "localize anchors": lambda m: solvers.localize(m(POINTS[:3]), PAIRS, LENGTHS),
    "localize pairs": lambda m: solvers.localize(POINTS[:3], m(PAIRS), LENGTHS),
    "localize noise": lambda m: solvers.localize(POINTS[:3], PAIRS, LENGTHS, noise=m(LENGTHS)),
    "max_cut": lambda m: solvers.max_cut(m(SQUARE)),
    "find_communities": lambda m: solvers.find_communities(m(SQUARE)),
    "segment": lambda m: solvers.segment(m(SQUARE)),
    "learn_kernel features": lambda m: solvers.learn_kernel(m(POINTS), [], [], 2),
    "unfold features": lambda m: solvers.unfold(m(POINTS)),
    "sparse_pca": lambda m: solvers.sparse_pca(m(POINTS), 1, 1),
    "projective_nmf": lambda m: solvers.projective_nmf(m(POINTS), 1),
    "solve_sdp": lambda m: solvers.solve_sdp(m(EYE), [EYE], [1]),
    "solve_sdp constraints": lambda m: solvers.solve_sdp(EYE, [m(EYE)], [1]),
    "minimize_rank": lambda m: solvers.minimize_rank([EYE, EYE], m([1.0, 1.0])),
    "fit_psd": lambda m: solvers.fit_psd([EYE, EYE], m([1.0, 1.0])),
    "fit_psd exact": lambda m: solvers.fit_psd([EYE] * 3, [1, 1, 1], exact=m([0, 1, 2])),
    "ConstrainedClustering predict": lambda m: fitted("ConstrainedClustering").predict(m(POINTS)),
}
for _name in ("ConstrainedClustering", "KernelEmbedding", "MaximumVarianceUnfolding", "SparsePCA"):
    NO_GAPS[_name] = lambda m, name=_name: getattr(estimators, name)().fit(m(POINTS))
    if _name != "ConstrainedClustering":
        NO_GAPS[f"{_name} transform"] = lambda m, name=_name: fitted(name).transform(m(POINTS))


@pytest.mark.filterwarnings("ignore::solvers.estimators.SolverWarning")
@pytest.mark.parametrize("marks", [masked, nullable])
@pytest.mark.parametrize("case", GAPS | NO_GAPS)
def test_a_masked_cell_is_a_gap_or_is_refused_by_name(case, marks):
    if case in GAPS:
        np.testing.assert_allclose(*GAPS[case](marks), atol=1e-7)
    else:
        with pytest.raises(solvers.InputError, match=r"1\] is masked"):
            NO_GAPS[case](marks)


def test_every_solver_of_arrays_has_a_case():
    functions = {name for name in solvers.__all__ if name.islower()}
    covered = {case.split()[0] for case in GAPS | NO_GAPS}
    assert functions - covered == {"cvxpy_solver", "sequence_dissimilarities", "sweep"}


@pytest.mark.parametrize("marks", [masked, nullable, listed, objects])
@pytest.mark.parametrize("array", [LENGTHS, POINTS, PAIRS])
def test_marks_are_found_in_any_container(array, marks):
    np.testing.assert_array_equal(as_floats("x", marks(array), gaps=True), filled(array))


def test_an_empty_mask_changes_nothing():
    found = solvers.max_cut(np.ma.masked_array(SQUARE, False))
    np.testing.assert_array_equal(found.labels, solvers.max_cut(SQUARE).labels)


def test_released_pickles_find_their_classes():
    assert pickle.loads(b"csolvers.tasks.learning.results\nUnfolding\n.") is solvers.Unfolding
    assert pickle.loads(b"csolvers.tasks.learning.new_samples\nNeighbours\n.").interpolate
