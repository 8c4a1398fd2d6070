"""Matrix completion against SDP-RL's experiments, the oracle, SciPy and CVXPY."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import datasets
import solvers
from benchmarks.completion_peers import cvxpy_l1, scipy_least_squares, scipy_robust
from benchmarks.measure import public, table, timed, with_peak_memory
from benchmarks.papers import case
from datasets import low_rank_matrix
from datasets.generators.matrices import Corrupted, corrupt
from solvers.tasks.completion.results import Factors


def _solve(data: Corrupted, **options: Any) -> solvers.Completion:
    return solvers.complete(data.rows, data.cols, data.values, data.shape, psd=data.psd, **options)


def _rmse(data: Corrupted, fit: Factors) -> float:
    rows, cols = np.random.default_rng(1).integers(data.shape, size=(50_000, 2)).T
    return float(np.sqrt(np.mean((fit.predict(rows, cols) - data.truth(rows, cols)) ** 2)))


def _oracle(data: Corrupted) -> Factors:
    kept = ~data.planted
    clean = datasets.Entries(
        rows=data.rows[kept], cols=data.cols[kept], values=data.values[kept], shape=data.shape
    )
    start = data.left if data.psd else np.vstack([data.left, data.right])
    left, right = scipy_least_squares(clean, start.shape[1], data.psd, start=start)
    return Factors(left=left, right=right)


def _warm_up() -> None:
    for method in ("auto", "sdp_rl", "lbfgs"):
        _solve(low_rank_matrix(50), method=method)


def oracle(data: Path | None) -> None:
    cases: dict[str, dict[str, Any]] = {
        f"{share:.0%} of ±10": {"outliers": share} for share in (0.05, 0.2, 0.4, 0.5)
    }
    cases |= {
        f"20% {kind}": {"outliers": 0.2, "corruption": kind} for kind in ("uniform", "flip", "zero")
    }
    cases["20% of ±1"] = {"outliers": 0.2, "size": 1.0}
    cases["1000 × 300, 30% of ±10"] = {
        "n_rows": 1000,
        "n_cols": 300,
        "outliers": 0.3,
        "share": 0.155,
    }

    def rows() -> Iterator[list[object]]:
        for name, settings in cases.items():
            seeds = 20 if settings.keys() == {"outliers"} and settings["outliers"] < 0.5 else 3
            matrices = [low_rank_matrix(**settings, seed=seed) for seed in range(seeds)]
            fits = [_solve(matrix) for matrix in matrices]
            ratios = [
                _rmse(m, f) / _rmse(m, _oracle(m)) for m, f in zip(matrices, fits, strict=True)
            ]
            yield [
                name,
                f"{np.median(ratios):.3f}",
                f"{max(ratios):.3f}",
                f"{sum(f.rank == 5 for f in fits)} of {seeds}",
            ]

    table(
        ["Outliers, rank not given", "RMSE over the oracle's, median", "Worst", "Right rank"],
        rows(),
    )


def moderate(data: Path | None) -> None:
    """Outliers of about the data's own size, which are the hardest to tell from detail."""
    shapes = ((300, None, 0.25), (100, 70, 0.5), (600, 120, 0.25), (250, 250, 0.15))
    kinds = list(product(shapes, (False, True), ("spike", "shift", "uniform"), (3, 6, 12)))

    def row(outliers: float) -> list[object]:
        ratios, silent, needless = [], 0, 0
        for seed, ((m, n, share), nonnegative, corruption, size) in enumerate(kinds, 1000):
            settings: dict[str, Any] = {"rank": 2 + seed // 3 % 3, "nonnegative": nonnegative}
            settings |= {"outliers": outliers, "corruption": corruption, "size": size}
            matrix = low_rank_matrix(m, n, share=share, seed=seed, **settings)
            fit, best = _solve(matrix), _rmse(matrix, _oracle(matrix))
            left, right = scipy_robust(matrix, settings["rank"], matrix.psd)
            ratios.append([_rmse(matrix, f) / best for f in (fit, Factors(left=left, right=right))])
            silent += ratios[-1][0] > 2 and not fit.warnings
            needless += ratios[-1][0] <= 2 and bool(fit.warnings)
        medians, failures = np.median(ratios, axis=0), np.sum(np.array(ratios) > 2, axis=0)
        counts = *failures, silent, needless
        return [f"{outliers:.0%} of {len(kinds)}", *medians, *map(str, counts)]

    header = ["Outliers, matrices", "RMSE over the oracle's, median", "Robust SciPy, rank given"]
    header += ["Over 2", "SciPy", "Ours with no warning", "Warnings on our other fits"]
    table(header, map(row, (0.03, 0.1, 0.25)))


def _largest() -> tuple[float, float]:
    _warm_up()
    matrix = low_rank_matrix(100_000)
    fit = _solve(matrix, rank=5)
    return fit.seconds, _rmse(matrix, fit)


def speed(data: Path | None) -> None:
    _warm_up()
    large, small = low_rank_matrix(2000), low_rank_matrix(300)
    ours = [np.median([_solve(m, rank=5).seconds for _ in range(5)]) for m in (large, small)]
    lbfgs = np.median([timed(scipy_robust, large, 5, psd=True)[1] for _ in range(5)])
    scs = timed(cvxpy_l1, small, 4.0)[1]
    (seconds, error), memory = with_peak_memory(_largest)
    rows: list[list[object]] = [
        ["2,000", ours[0], f"Robust SciPy: {lbfgs:.2f} s, {lbfgs / ours[0]:.1f}× as long"],
        ["300", ours[1], f"CVXPY with SCS: {scs:.1f} s, {scs / ours[1]:.0f}× as long"],
        ["100,000", seconds, f"RMSE {error:.3f}; {memory:.2f} GB with the data"],
    ]
    table(["m, rank given", "Auto, s", "Beside it"], rows)


def real(data: Path | None) -> None:
    def errors(name: str, attack: tuple[float, float, str], seed: int) -> dict[str, Any]:
        entries = datasets.read_matrix(public(data, f"learning/{name}"))
        rng = np.random.default_rng(seed)
        measured = entries.values > 0  # a round trip of zero was not measured
        test = measured & (rng.random(len(measured)) < 0.15)
        train = measured & ~test
        rows, cols, clean = entries.rows[train], entries.cols[train], entries.values[train]
        attacked = clean.copy()
        kept = ~corrupt(rng, attacked, *attack)
        shape = entries.shape
        fits: dict[str, Factors] = {
            "Auto, clean": solvers.complete(rows, cols, clean, shape),
            "Square loss, clean": solvers.complete(rows, cols, clean, shape, loss="square"),
            "Auto, attacked": solvers.complete(rows, cols, attacked, shape),
            "Square loss, attacked": solvers.complete(rows, cols, attacked, shape, loss="square"),
            "Oracle": solvers.complete(rows[kept], cols[kept], clean[kept], shape, loss="square"),
        }
        if attack[2] == "spike":
            given = datasets.Entries(rows=rows, cols=cols, values=clean, shape=shape)
            left, right = scipy_least_squares(given, 5, psd=False)
            fits["SciPy, rank 5, clean"] = Factors(left=left, right=right)
            left, right = scipy_robust(replace(given, values=attacked), 5, psd=False)
            fits["Robust SciPy, rank 5, attacked"] = Factors(left=left, right=right)
        return {
            n: f.predict(entries.rows[test], entries.cols[test]) - entries.values[test]
            for n, f in fits.items()
        }

    movies = errors("movielens_small_dslabs.csv", (0.2, 0, "extreme"), 0)
    trips = [errors("SeattleData_1.txt", (0.1, 3, "spike"), seed) for seed in range(5)]

    def row(name: str) -> list[object]:
        pooled = np.concatenate([trip[name] for trip in trips])
        rating = f"{np.sqrt(np.nanmean(movies[name] ** 2)):.3f}" if name in movies else ""
        return [name, rating, np.nanmedian(np.abs(pooled)), np.sqrt(np.nanmean(pooled**2))]

    table(["Fit", "MovieLens RMSE", "Seattle median error", "Seattle RMSE"], map(row, trips[0]))


CASES = (case("paper", "sdp_rl"), oracle, moderate, speed, real)
