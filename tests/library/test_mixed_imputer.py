"""`RobustImputer` on tables that hold more than numbers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from solvers import InputError
from solvers.estimators import RobustImputer, SolverWarning

USED = ["kind", "size", "heavy", "legs", "mass", "length"]


def animals(count=300, seed=0):
    rng = np.random.default_rng(seed)
    group = rng.integers(3, size=count)
    mass = np.exp(group + 0.15 * rng.standard_normal(count))
    whole = pd.DataFrame(
        {
            "animal_id": np.arange(count) + 2**60,
            "name": [f"Animal {k}" for k in range(count)],
            "seen": pd.date_range("2020-01-01", periods=count),
            "kind": pd.array(np.array(["hen", "cat", "ant"])[group], "string"),
            "size": pd.Categorical.from_codes(group, ["S", "M", "L", "XL"], ordered=True),
            "heavy": pd.array(group == 2, "boolean"),
            "legs": pd.array(2 + 2 * group, "UInt8"),
            "mass": mass.astype("float32"),
            "length": 3 * mass + 0.1 * rng.standard_normal(count),
        }
    ).set_axis(np.arange(count) // 2)
    gaps = (rng.random(whole.shape) < 0.1) & whole.columns.isin(USED)
    return whole, whole.mask(gaps), gaps


@pytest.fixture(scope="module")
def imputer():
    return RobustImputer().set_output(transform="pandas").fit(animals()[1])


def test_new_rows_are_filled_in_their_own_types(imputer):
    whole, holed, gaps = animals(seed=1)
    filled = pickle.loads(pickle.dumps(imputer)).transform(holed)
    pd.testing.assert_frame_equal(filled.mask(gaps), holed)
    assert filled.notna().all(axis=None)
    for name in USED[:4]:
        assert (filled[name] == whole[name])[holed[name].isna()].mean() > 0.9
    assert "animal_id, name, seen" in imputer.notices_[0]


def test_fills_have_probabilities_and_intervals(imputer):
    whole, holed, gaps = animals(1000, seed=2)
    chances = imputer.fill_probabilities(holed)
    assert np.array_equal(np.isfinite(chances), gaps & whole.columns.isin(USED[:3]))
    levels, blank = imputer.level_probabilities(holed, "kind"), gaps[:, 3]
    assert np.allclose(levels.sum(axis=1), 1, atol=1e-5)
    assert np.allclose(levels.max(axis=1)[blank], chances[blank, 3])
    assert list(levels.idxmax(axis=1)[blank]) == list(imputer.transform(holed)["kind"][blank])
    lower, upper = imputer.intervals(holed)
    assert np.array_equal(np.isfinite(lower), gaps & whole.columns.isin(USED[3:]))
    truth = whole[USED[4:]].to_numpy()
    assert 0.88 < ((lower[:, 7:] <= truth) & (truth <= upper[:, 7:]))[gaps[:, 7:]].mean() < 0.995
    with pytest.raises(InputError, match="kind, size, heavy"):
        imputer.level_probabilities(holed, "mass")


def test_factors_have_intervals_too():
    rng = np.random.default_rng(0)
    whole = rng.normal(size=(400, 2)) @ rng.normal(size=(2, 30)) + rng.normal(0, 0.2, (400, 30))
    holed = np.where(rng.random(whole.shape) < 0.2, np.nan, whole)
    lower, upper = RobustImputer(2).fit(holed[:200]).intervals(holed[200:])
    assert (
        0.92 < ((lower <= whole[200:]) & (whole[200:] <= upper))[np.isfinite(lower)].mean() < 0.98
    )


def test_an_unseen_level_is_kept_and_counts_as_unknown(imputer):
    row = animals()[0].iloc[:1].assign(mass=np.nan)
    new, blank = (imputer.transform(row.assign(kind=kind)) for kind in ("yak", np.nan))
    assert new["kind"].item() == "yak" and blank["kind"].item() == row["kind"].item()
    assert new["mass"].item() == blank["mass"].item()


def test_gaps_that_stay_are_warned_of():
    table = animals(60)[1]
    table.iloc[3, 1] = None
    with pytest.warns(SolverWarning, match="left as they are.*name"):
        filled = RobustImputer().fit_transform(table)
    assert pd.isna(filled).sum() == 1


def test_a_rank_serves_the_numbers_and_the_categories_are_still_filled():
    holed = animals()[1][USED]
    imputer = RobustImputer(1).set_output(transform="pandas")
    filled = imputer.fit_transform(holed)
    assert filled.notna().all(axis=None) and "kind, size, heavy" in imputer.notices_[0]
    alone = RobustImputer(1).fit_transform(holed[USED[3:]])
    assert np.allclose(filled["length"], alone[:, 2])


def test_a_table_too_wide_for_categories_fills_its_indicators_as_numbers():
    rng = np.random.default_rng(0)
    whole = pd.DataFrame(np.outer(rng.normal(size=40), rng.normal(size=160)) > 0).astype("boolean")
    gaps = rng.random(whole.shape) < 0.1
    filled = RobustImputer(2).set_output(transform="pandas").fit_transform(whole.mask(gaps))
    assert (filled.dtypes == "boolean").all()
    assert (filled.to_numpy(bool) == whole.to_numpy(bool))[gaps].mean() > 0.95


def test_masked_and_object_arrays_are_honoured():
    holed = animals(100)[1]
    numbers = holed[USED[3:]].astype(float).to_numpy()
    masked = np.ma.masked_equal(np.nan_to_num(numbers, nan=-9999), -9999)
    assert np.array_equal(*(RobustImputer().fit_transform(x) for x in (masked, numbers)))
    table = holed[["kind", "heavy", "length"]]
    by_array, by_frame = (RobustImputer().fit_transform(x) for x in (table.to_numpy(), table))
    assert by_array.tolist() == by_frame.tolist() and not pd.isna(by_array).any()


def test_it_feeds_an_encoder_in_a_pipeline():
    whole, holed, _ = animals(100)
    encoder = make_column_transformer((OneHotEncoder(), ["kind"]), ("passthrough", ["length"]))
    imputer = RobustImputer().set_output(transform="pandas")
    model = make_pipeline(imputer, encoder, LinearRegression()).fit(holed, whole["mass"])
    assert model.score(holed, whole["mass"]) > 0.95
