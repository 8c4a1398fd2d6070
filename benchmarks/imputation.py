"""Completion of ordinary tables, beside scikit-learn's imputers on standardized columns."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer, SimpleImputer

import datasets
import solvers
from benchmarks.measure import public, table, timed
from datasets.records import Floats

_HIDDEN, _CORRUPT, _SEEDS = 0.2, 0.03, 5
_PEERS: dict[str, Callable[[], Any]] = {
    "Column means": SimpleImputer,
    "`IterativeImputer`": IterativeImputer,
    "`KNNImputer`": KNNImputer,
    "Random forest": lambda: IterativeImputer(
        RandomForestRegressor(30, random_state=0), max_iter=3
    ),
}


def _trial(truth: Floats, dirty: bool, seed: int) -> dict[str, float]:
    rng, spreads = np.random.default_rng(seed), np.nanstd(truth, axis=0)
    hidden = ~np.isnan(truth) & (rng.random(truth.shape) < _HIDDEN)
    hidden[np.all(hidden | np.isnan(truth), axis=1)] = False
    given = ~np.isnan(truth) & ~hidden
    bad = given & (rng.random(truth.shape) < _CORRUPT * dirty)
    shifts = rng.choice([-1, 1], truth.shape) * rng.uniform(5, 15, truth.shape) * spreads
    seen = np.where(given, truth + bad * shifts, np.nan)

    def error(filled: Floats) -> float:
        return float(np.sqrt(np.mean(((filled - truth) / spreads)[hidden] ** 2)))

    fit, seconds = timed(solvers.complete, *np.nonzero(given), seen[given], truth.shape)
    rows, cols = np.indices(truth.shape)
    filled, flagged = fit.predict(rows, cols), fit.outliers > 0.5
    found = {
        "Rankscope": error(filled),
        "Rankscope seconds": seconds,
        "covered": np.mean((np.abs(filled - truth) < 1.96 * fit.deviation(rows, cols))[hidden]),
        "found": np.sum(flagged & bad[given]),
        "bad": bad.sum(),
        "false": np.mean(flagged[~bad[given]]),
    }
    centres, units = np.nanmean(seen, axis=0), np.nanstd(seen, axis=0)
    for name, make in _PEERS.items():
        if name != "Random forest" or seed == 0:  # it is slow
            with warnings.catch_warnings(action="ignore"):
                filled, found[f"{name} seconds"] = timed(
                    make().fit_transform, (seen - centres) / units
                )
            found[name] = error(filled * units + centres)
    return found


def _report(data: Path | None, half: int) -> None:
    paths = sorted(public(data, "tables").glob("*.csv"))[half::2]
    truths = [datasets.read_table(path).values for path in paths]
    _trial(truths[0], dirty=True, seed=1)
    trials = [
        [[_trial(truth, dirty, seed) for seed in range(_SEEDS)] for truth in truths]
        for dirty in (False, True)
    ]

    def means(key: str, dirty: int, seeds: int = _SEEDS) -> Floats:
        return np.array([np.mean([t[key] for t in tried[:seeds]]) for tried in trials[dirty]])

    def errors() -> Iterator[list[object]]:
        for name, seeds in [(name, _SEEDS) for name in ["Rankscope", *_PEERS][:-1]] + [
            ("Rankscope", 1),
            ("Random forest", 1),
        ]:
            clean, dirty = (means(name, kind, seeds).mean() for kind in (0, 1))
            yield [
                f"{name}, first draw" if seeds == 1 else name,
                clean,
                dirty,
                means(f"{name} seconds", 0, seeds).sum(),
            ]

    table([f"{len(paths)} tables", "Clean", "3% corrupt", "Seconds in all"], errors())
    over_means = means("Rankscope", 0) / means("Column means", 0)
    best = [
        np.minimum(means("`IterativeImputer`", k), means("`KNNImputer`", k)).mean() for k in (0, 1)
    ]
    rows: list[list[object]] = [
        [
            "Over the better peer of each table",
            *(means("Rankscope", k).mean() / best[k] for k in (0, 1)),
        ],
        ["Over column means, on the worst table", over_means.max(), ""],
        ["Covered by 95% intervals", means("covered", 0).mean(), means("covered", 1).mean()],
        ["Clean cells flagged", means("false", 0).mean(), means("false", 1).mean()],
        ["Corrupt cells found", "", means("found", 1).sum() / means("bad", 1).sum()],
    ]
    table(["Rankscope", "Clean", "3% corrupt"], rows)


def tuning(data: Path | None) -> None:
    """Every other table. Use these to change the method."""
    _report(data, 0)


def report(data: Path | None) -> None:
    """The remaining tables, which must not be used to change it."""
    _report(data, 1)


CASES = (tuning, report)
