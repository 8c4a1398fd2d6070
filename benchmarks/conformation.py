"""Molecular conformation from simulated and deposited restraints."""

from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import datasets
import solvers
from benchmarks.measure import table
from datasets.generators.molecules import nmr_bounds
from datasets.records import Floats
from solvers.core.alignment import align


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


CASES = (nmr,)
