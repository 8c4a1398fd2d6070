"""Kernel embedding of the globins, against the paper and CVXPY."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import cvxpy as cp
import numpy as np
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

import datasets
import solvers
from benchmarks import papers
from benchmarks.measure import median_run, table, timed, with_peak_memory
from datasets import thin_dissimilarities
from datasets.records import Floats


@cache
def _globins() -> tuple[Floats, float]:
    return timed(solvers.sequence_dissimilarities, datasets.globins().sequences)


def _families(points: Floats) -> str:
    scores = cross_val_score(
        KNeighborsClassifier(5), points, np.array(datasets.globins().labels), cv=LeaveOneOut()
    )
    return f"{scores.mean():.1%}"


def globins(data: Path | None) -> None:
    matrix, aligning = _globins()
    eigh = np.median([timed(np.linalg.eigh, matrix)[1] for _ in range(5)])
    solvers.embed(thin_dissimilarities(matrix[:30, :30], 5))

    def rows() -> Iterator[list[object]]:
        for partners, method in ((0, "auto"), (0, "ppa"), (0, "admm"), (55, "auto"), (10, "auto")):
            fit = median_run(
                partial(solvers.embed, thin_dissimilarities(matrix, partners), method=method)
            )
            yield [
                partners or "All",
                method,
                f"{fit.objective:.6f}",
                f"{fit.gap:.0e}",
                _families(fit.coordinates),
                fit.seconds,
                round(fit.seconds / eigh),
                fit.status,
            ]
        for partners in (55, 10):
            fit = solvers.embed(thin_dissimilarities(matrix, partners), time_limit=0.3)
            yield [
                partners,
                "auto, stopped at 0.3 s",
                f"{fit.objective:.6f}",
                "",
                _families(fit.coordinates),
                fit.seconds,
                "",
                fit.status,
            ]

    table(
        [
            "Partners",
            "Method",
            "Objective",
            "Gap",
            "Families by 5 neighbours",
            "Seconds",
            "In eigendecompositions",
            "Ended",
        ],
        rows(),
    )
    draws = (solvers.embed(thin_dissimilarities(matrix, 10, seed=seed)) for seed in range(5))
    print("10 partners, five draws:", ", ".join(_families(fit.coordinates) for fit in draws))
    print(f"Aligning all pairs takes {aligning:.1f} s.\n")


def cvxpy(data: Path | None) -> None:
    matrix = _globins()[0]
    ours = median_run(partial(solvers.embed, matrix))
    kernel = cp.Variable(matrix.shape, PSD=True)
    first, second = np.triu_indices(len(matrix), 1)
    errors = (
        kernel[first, first]
        + kernel[second, second]
        - 2 * kernel[first, second]
        - matrix[first, second] ** 2
    )
    problem = cp.Problem(cp.Minimize(cp.sum_squares(errors) / 2 + ours.rho * cp.trace(kernel)))
    value, seconds = timed(problem.solve, cp.SCS, eps=1e-6)
    table(
        ["630 globins", "Objective", "Seconds"],
        [
            ["Auto", f"{ours.objective:.5f}", ours.seconds],
            ["CVXPY with SCS", f"{value:.5f}", seconds],
        ],
    )


def _largest() -> tuple[float, float]:
    """The globins with mutated copies, since the paper's larger set is not public."""
    rng, sequences = np.random.default_rng(0), list(datasets.globins().sequences)
    for index in range(1898 - 630):
        letters = np.array(list(sequences[index]))
        sequences.append(
            "".join(np.where(rng.random(len(letters)) < 0.15, rng.permutation(letters), letters))
        )
    fit = solvers.embed(solvers.sequence_dissimilarities(sequences))
    return fit.seconds, fit.gap


def large(data: Path | None) -> None:
    (seconds, gap), memory = with_peak_memory(_largest)
    table(["Items, all pairs", "Seconds", "Gap", "GB"], [["1,898", seconds, f"{gap:.0e}", memory]])


# The printed sizes of Tables 1 to 3 take more than a day. The suite `papers` has them.
CASES = (papers.case("paper", "ppa", printed=False), globins, cvxpy, large)
