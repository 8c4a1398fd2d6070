import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.stats import spearmanr
from sklearn.cluster import KMeans
from sklearn.datasets import load_wine, make_moons, make_swiss_roll
from sklearn.exceptions import ConvergenceWarning
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import solvers
from solvers.estimators import (
    ConstrainedClustering,
    KernelEmbedding,
    MaximumVarianceUnfolding,
    RobustImputer,
    SolverWarning,
    SparsePCA,
)

TRANSFORMERS = [RobustImputer(), KernelEmbedding(), MaximumVarianceUnfolding(), SparsePCA()]


def wine(gaps=0.0):
    table, classes = load_wine(return_X_y=True, as_frame=True)
    return table.mask(np.random.default_rng(0).random(table.shape) < gaps), classes


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([*TRANSFORMERS, ConstrainedClustering()])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("step", TRANSFORMERS[1:], ids=repr)
def test_a_search_runs_over_a_pipeline(step):
    pipeline = make_pipeline(RobustImputer(), StandardScaler(), step, LogisticRegression())
    grid = {f"{type(step).__name__.lower()}__n_components": [1, 3]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(*wine(0.1))
    assert search.best_score_ > 0.85


def test_names_are_kept():
    table = wine(0.1)[0].set_axis([f"bottle {n}" for n in range(178)])
    filled = RobustImputer().set_output(transform="pandas").fit_transform(table)
    pd.testing.assert_frame_equal(filled.where(table.notna()), table)
    assert filled.notna().all(axis=None)
    scores = SparsePCA().set_output(transform="pandas").fit_transform(filled)
    assert list(scores) == ["sparsepca0", "sparsepca1"] and scores.index.equals(table.index)


@pytest.mark.parametrize("width", [8, 60], ids=["Gaussian rows", "factors"])
@pytest.mark.parametrize("seed", range(3))
def test_new_rows_are_filled_as_well_as_by_a_refit(width, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    clean = rng.normal(size=(400, 3)) @ rng.normal(size=(3, width)) + rng.normal(size=width)
    clean *= 10.0 ** rng.integers(-2, 3, width) if width < 10 else 1
    spreads = clean.std(axis=0)
    corrupt, gaps = rng.random(clean.shape) < 0.03, rng.random(clean.shape) < 0.25
    table = clean + spreads * (0.3 * rng.normal(size=clean.shape) + 12 * corrupt)
    table[gaps] = np.nan
    rows, cols = np.nonzero(~gaps)
    refit = solvers.complete(rows, cols, table[rows, cols], table.shape).to_frame().to_numpy()
    imputer = pickle.loads(pickle.dumps(RobustImputer(replace_outliers=True).fit(table[:300])))
    monkeypatch.delattr("solvers.estimators.imputer.complete")

    def error(filled, cells):
        return np.sqrt(np.mean(((filled - clean[300:]) / spreads)[cells[300:]] ** 2))

    filled = imputer.transform(table[300:])
    assert error(filled, gaps | corrupt) < 1.15 * error(refit[300:], gaps | corrupt)
    flagged = imputer.outlier_probabilities(table[300:]) > 0.5
    assert np.mean(flagged != (corrupt & ~gaps)[300:]) < 0.005
    assert np.allclose(imputer.transform(table[305:306]), filled[5:6])


def test_a_blank_row_gets_typical_values_and_a_blank_column_a_warning():
    table = wine(0.1)[0].assign(lost=np.nan)
    table.iloc[0] = np.nan
    with pytest.warns(SolverWarning, match="filled with 0: lost"):
        filled = RobustImputer().fit_transform(table)
    means = SimpleImputer(keep_empty_features=True).fit_transform(table)[0]
    assert np.all(np.abs(filled[0] - means) <= 0.2 * table.std().fillna(0))


def test_the_solvers_warnings_become_pythons():
    noise = np.random.default_rng(0).normal(size=(200, 6))
    with pytest.warns(SolverWarning, match="no structure"):
        RobustImputer().fit(noise)
    with pytest.warns(ConvergenceWarning, match="time limit"):
        MaximumVarianceUnfolding(time_limit=0).fit(noise)
    table = pd.DataFrame(noise, index=[f"s{n}" for n in range(200)])
    with pytest.warns(SolverWarning) as caught:
        ConstrainedClustering().fit(table, must_link=[(0, 1)], cannot_link=[(0, 1)])
    assert any("s0 – s1" in str(item.message) for item in caught)


def test_new_samples_keep_their_distances_in_an_embedding():
    points = np.random.default_rng(0).normal(size=(80, 3))
    old, new = points[:60], points[60:]
    placed = KernelEmbedding(3).fit(old).transform(new)
    assert np.allclose(pdist(placed), pdist(new), rtol=0.02)
    given = KernelEmbedding(3, metric="precomputed").fit(cdist(old, old))
    assert np.allclose(pdist(given.transform(cdist(new, old))), pdist(placed))


def test_new_samples_land_on_the_unrolled_sheet():
    points, along = make_swiss_roll(1000, random_state=0)
    placed = MaximumVarianceUnfolding().fit(points[:800]).transform(points[800:])
    assert abs(spearmanr(placed[:, 0], along[800:])[0]) > 0.99


def test_a_few_labels_survive_cross_validation():
    points, classes = make_moons(400, noise=0.12, random_state=1)
    known = np.where(np.arange(400) % 8 == 0, classes, -1)
    search = GridSearchCV(
        ConstrainedClustering(), {"n_clusters": [2, 3]}, scoring="adjusted_rand_score", cv=KFold(3)
    )
    search.fit(points, classes, partial_labels=known)
    assert search.best_params_ == {"n_clusters": 2}
    plain = adjusted_rand_score(classes, KMeans(2, random_state=0).fit_predict(points))
    assert adjusted_rand_score(classes, search.best_estimator_.labels_) > plain + 0.3
