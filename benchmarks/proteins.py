"""Kernel embedding of the globins and molecular conformation, against the paper and CVXPY."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.spatial.transform import Rotation
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

import datasets
import solvers
from benchmarks import papers
from benchmarks.measure import median_run, table, timed, with_peak_memory
from datasets import thin_dissimilarities
from datasets.generators.molecules import nmr_bounds
from datasets.records import Floats
from solvers.core.alignment import align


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


def rmsd(points: Floats, truth: Any) -> float:
    """After the best rotation. A mirror image is not forgiven."""
    placed = np.isfinite(points[:, 0])
    centred = [side[placed] - side[placed].mean(axis=0) for side in (points, truth)]
    return float(Rotation.align_vectors(*centred)[1] / np.sqrt(placed.sum()))


def nmr(data: Path | None) -> None:
    molecules = [datasets.sample_structure(n) for n in ("1PTQ", "1CTF", "ubiquitin", "lysozyme")]

    def row(name: str, simulate: Any) -> list[object]:
        runs = []
        for seed, molecule in product(range(10, 13), molecules):
            bounds, truth = simulate(molecule, seed=seed), molecule.coordinates
            fit = solvers.conform(
                len(truth), bounds.pairs, bounds.lower, bounds.upper, names=bounds.names
            )
            placed = np.isfinite(fit.spread)
            points, truth, spread = fit.coordinates[placed], truth[placed], fit.spread[placed]
            far = np.linalg.norm(align(points, points, truth) - truth, axis=1) > 4
            size = np.sqrt(points.var(axis=0).sum() / truth.var(axis=0).sum())
            caught = np.sum(far & (spread >= np.quantile(spread, 0.9)))
            runs.append([rmsd(points, truth), size, far.sum(), caught, fit.seconds])
        errors, sizes, far, caught, seconds = np.transpose(runs)
        share = 100 * caught.sum() / far.sum()
        return [
            name,
            errors.mean(),
            errors.max(),
            sizes.mean(),
            int(far.sum()),
            share,
            np.median(seconds),
        ]

    cases = {
        "Limits on 30%, floor 1.8 Å": partial(nmr_bounds, share=0.3, floor=1.8),
        "Limits on 30%, no floor": partial(nmr_bounds, share=0.3, floor=0),
        "Limits on 10%, floor 1.8 Å": partial(nmr_bounds, share=0.1, floor=1.8),
        "The paper's intervals on 30%": datasets.simulate_bounds,
    }
    header = ["Bounds", "Mean RMSD, Å", "Worst", "Radius over the true one", "Atoms over 4 Å off"]
    table([*header, "In the loosest tenth, %", "s"], (row(*case) for case in cases.items()))


# The printed sizes of Tables 1 to 3 take more than a day. The suite `papers` has them.
CASES = (papers.case("paper", "ppa", printed=False), nmr, globins, cvxpy, large)
