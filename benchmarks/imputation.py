"""Completion of ordinary tables, beside scikit-learn's imputers as a careful user runs them."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer, SimpleImputer
from sklearn.preprocessing import PowerTransformer

import solvers
from benchmarks.measure import public, table, timed
from datasets.records import Floats

_HIDDEN, _CORRUPT, _SEEDS, _ROWS = 0.2, 0.03, 2, 400
_FEWEST_VALUES, _MOST_LEVELS = 6, 30


def _iterative(table: Floats) -> Floats:
    """Fills stay within each column's range, which stops a wild extrapolation."""
    low, high = np.nanmin(table, axis=0), np.nanmax(table, axis=0)
    return IterativeImputer(min_value=low, max_value=high + 1e-9).fit_transform(table)


def _unskewed(table: Floats) -> Floats:
    power = PowerTransformer()
    return power.inverse_transform(_iterative(power.fit_transform(table)))


_PEERS: dict[str, Callable[[Floats], Floats]] = {
    "Column means": SimpleImputer().fit_transform,
    "`IterativeImputer`": _iterative,
    "The same after `PowerTransformer`": _unskewed,
    "`KNNImputer`": KNNImputer().fit_transform,
}


def _frames(data: Path | None, half: int) -> Iterator[pd.DataFrame]:
    for folder, pattern in (("tables", "*.csv"), ("more-tables", "*.csv.gz")):
        for path in sorted(public(data, folder).glob(pattern))[half::2]:
            yield pd.read_csv(path).drop(columns=["rownames", "Unnamed: 0"], errors="ignore")


def _measured(frame: pd.DataFrame) -> pd.DataFrame:
    numbers = frame.select_dtypes("number")
    return numbers.loc[:, numbers.nunique() >= _FEWEST_VALUES]


def _complete_rows(frame: pd.DataFrame) -> pd.DataFrame:
    kept = frame.dropna().head(_ROWS)
    return kept.loc[:, kept.nunique() > 1]


def _hide(shape: tuple[int, ...], rng: np.random.Generator) -> Any:
    hidden = rng.random(shape) < _HIDDEN
    hidden[hidden.all(axis=1)] = False
    return hidden


def _trial(truth: Floats, dirty: bool, seed: int) -> dict[str, float]:
    rng, spreads = np.random.default_rng(seed), truth.std(axis=0)
    hidden = _hide(truth.shape, rng)
    bad = ~hidden & (rng.random(truth.shape) < _CORRUPT * dirty)
    shifts = rng.choice([-1, 1], truth.shape) * rng.uniform(5, 15, truth.shape) * spreads
    seen = np.where(hidden, np.nan, truth + bad * shifts)

    def error(filled: Floats) -> float:
        return float(np.sqrt(np.mean(((filled - truth) / spreads)[hidden] ** 2)))

    fit, seconds = timed(solvers.complete, *np.nonzero(~hidden), seen[~hidden], truth.shape)
    rows, cols = np.indices(truth.shape)
    filled, flagged = fit.predict(rows, cols), fit.outliers > 0.5
    lower, upper = fit.interval(rows, cols)
    found = {
        "Rankscope": error(filled),
        "Rankscope seconds": seconds,
        "interval": np.mean(((lower <= truth) & (truth <= upper))[hidden]),
        "deviation": np.mean((np.abs(filled - truth) < 1.96 * fit.deviation(rows, cols))[hidden]),
        "found": np.sum(flagged & bad[~hidden]),
        "bad": bad.sum(),
        "false": np.mean(flagged[~bad[~hidden]]),
    }
    if dirty:  # only then, since it would cost a peer the large values of a clean table
        gaps = np.abs(seen - np.nanmedian(seen, axis=0))
        limits = 4 * 1.4826 * np.nanmedian(gaps, axis=0)
        seen = np.where((gaps > limits) & (limits > 0), np.nan, seen)
    centres, units = np.nanmean(seen, axis=0), np.nanstd(seen, axis=0).clip(1e-300)
    for name, impute in _PEERS.items():
        with warnings.catch_warnings(action="ignore"):
            filled, found[f"{name} seconds"] = timed(impute, (seen - centres) / units)
        found[name] = error(filled * units + centres)
    best = min(found[name] for name in _PEERS if name != "Column means")
    return found | {"loss": found["Rankscope"] > 1.25 * best + 0.03 and not fit.warnings}


def _numbers(data: Path | None, half: int) -> None:
    frames = (_complete_rows(_measured(frame)) for frame in _frames(data, half))
    truths = [f.to_numpy(float) for f in frames if 3 <= f.shape[1] <= 60 and len(f) >= 10]
    _trial(truths[0], dirty=True, seed=1)
    clean, dirty = (
        pd.DataFrame([_trial(truth, kind, seed) for truth in truths for seed in range(_SEEDS)])
        for kind in (False, True)
    )
    table(
        [f"{len(truths)} tables", "Clean", "3% corrupt", "Seconds a table"],
        (
            [name, clean[name].mean(), dirty[name].mean(), clean[f"{name} seconds"].mean()]
            for name in ["Rankscope", *_PEERS]
        ),
    )
    figures: dict[str, Callable[[pd.DataFrame], float]] = {
        "Silent losses": lambda runs: runs["loss"].sum(),
        "Runs with over 2% of the clean cells flagged": lambda runs: np.sum(runs["false"] > 0.02),
        "Clean cells flagged": lambda runs: runs["false"].mean(),
        "Corrupt cells found": lambda runs: runs["found"].sum() / max(runs["bad"].sum(), 1),
        "Covered by `interval`": lambda runs: runs["interval"].mean(),
        "Covered by 1.96 `deviation`": lambda runs: runs["deviation"].mean(),
    }
    rows = ([name, figure(clean), figure(dirty)] for name, figure in figures.items())
    table([f"{len(clean)} runs", "Clean", "3% corrupt"], rows)


def _miss_forest(seen: Floats, coded: Any) -> Floats:
    """Stekhoven and Bühlmann's imputer, on scikit-learn's forests."""
    gaps = np.isnan(seen)
    modes = SimpleImputer(strategy="most_frequent").fit_transform(seen)
    filled = np.where(coded, modes, SimpleImputer().fit_transform(seen))
    for _ in range(3):
        for col in np.flatnonzero(gaps.any(axis=0)):
            others = np.flatnonzero(np.arange(len(coded)) != col)
            levels = pd.get_dummies(
                pd.DataFrame(filled[:, others[coded[others]]]).astype(str).assign(c=0)
            )
            features, own = (
                np.hstack([filled[:, others[~coded[others]]], levels]).astype(float),
                gaps[:, col],
            )
            forest = (
                RandomForestClassifier(60, random_state=0)
                if coded[col]
                else RandomForestRegressor(
                    60, max_features=1 / 3, min_samples_leaf=2, random_state=0
                )
            )
            with warnings.catch_warnings(action="ignore"):
                filled[own, col] = forest.fit(features[~own], seen[~own, col]).predict(
                    features[own]
                )
    return filled


def _mixed_table(frame: pd.DataFrame) -> tuple[Floats, Any] | None:
    """The measurements and the codes of the categories, and which columns are codes."""
    measured, levels = _measured(frame).columns, frame.nunique()
    kept = _complete_rows(frame.loc[:, frame.columns.isin(measured) | (levels <= _MOST_LEVELS)])
    coded = ~kept.columns.isin(measured)
    if not coded.any() or not 3 <= len(coded) <= 30 or len(kept) < 30:
        return None
    columns = [
        pd.factorize(kept[name])[0] if c else kept[name]
        for name, c in zip(kept, coded, strict=True)
    ]
    return np.column_stack(columns).astype(float), coded


def _mixed(data: Path | None, half: int) -> None:
    runs = []
    for truth, coded in filter(None, map(_mixed_table, _frames(data, half))):
        hidden = _hide(truth.shape, np.random.default_rng(0))
        given, cols = (*np.nonzero(~hidden), truth[~hidden], truth.shape), np.flatnonzero(coded)
        fit, seconds = timed(solvers.complete, *given, categories=cols)
        ours = fit.predict(*np.indices(truth.shape)), seconds
        run = {}
        for name, (filled, seconds) in {
            "Rankscope": ours,
            "missForest": timed(_miss_forest, np.where(hidden, np.nan, truth), coded),
        }.items():
            errors = ((filled - truth) / truth.std(axis=0))[hidden & ~coded]
            run[name, "right"] = np.mean((filled == truth)[hidden & coded])
            run[name, "error"] = np.sqrt(np.mean(errors**2)) if len(errors) else np.nan
            run[name, "seconds"] = seconds
        stated = [
            fit.probabilities(np.flatnonzero(hidden[:, col]), int(col)).max(axis=1) for col in cols
        ]
        runs.append(run | {("Rankscope", "stated"): np.concatenate(stated).mean()})
    means = pd.DataFrame(runs).mean()
    table(
        [f"{len(runs)} tables", "Categories right", "Stated chance", "Error", "Seconds a table"],
        (
            [name, *(means.get((name, f), "") for f in ("right", "stated", "error", "seconds"))]
            for name in ("Rankscope", "missForest")
        ),
    )


def tuning(data: Path | None) -> None:
    """Every other table. Use these to change the method."""
    _numbers(data, 0)
    _mixed(data, 0)


def report(data: Path | None) -> None:
    """The measurements of the remaining tables, which must not be used to change it."""
    _numbers(data, 1)


def categories(data: Path | None) -> None:
    """Those same tables, with their categories."""
    _mixed(data, 1)


CASES = (tuning, report, categories)
