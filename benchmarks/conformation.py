"""Molecular conformation from simulated and deposited restraints."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import datasets
import solvers
from benchmarks.distance_geometry import bonds_apart, distance_geometry, heavy_atoms
from benchmarks.measure import public, table, timed
from datasets.generators.molecules import nmr_bounds
from datasets.records import Floats
from solvers.core.alignment import align

_SAMPLES = ("1PTQ", "1CTF", "ubiquitin", "lysozyme")


def rmsd(points: Floats, truth: Any) -> float:
    """After the best rotation. A mirror image is not forgiven."""
    placed = np.isfinite(points[:, 0])
    centred = [side[placed] - side[placed].mean(axis=0) for side in (points, truth)]
    return float(Rotation.align_vectors(*centred)[1] / np.sqrt(placed.sum()))


def nmr(data: Path | None) -> None:
    molecules = [datasets.sample_structure(n) for n in _SAMPLES]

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


def deposition(data: Path | None, name: str) -> tuple[datasets.Bounds, list[int], Floats]:
    """A protein's restraints, its core's atoms, and their places in each deposited model."""
    bounds = datasets.read_bounds(public(data, f"nmr/{name}_bounds.csv.gz"))
    core = pd.read_csv(public(data, f"nmr/{name}_core.csv.gz"))
    atoms = [bounds.names.index(atom) for atom in core["name"].unique()]
    return bounds, atoms, core[["x", "y", "z"]].to_numpy().reshape(-1, len(atoms), 3)


def overlaps(bounds: datasets.Bounds, points: Floats) -> int:
    """Pairs of heavy atoms within 2.2 Å that are over three bonds apart."""
    heavy = np.flatnonzero(heavy_atoms(bounds) & np.isfinite(points[:, 0]))
    near = heavy[KDTree(points[heavy]).query_pairs(2.2, output_type="ndarray")]
    return int(np.sum(bonds_apart(bounds)[tuple(near.T)] > 3))


def sparse_limits(structure: datasets.Structure, per_residue: float, seed: int) -> datasets.Bounds:
    """Bonds and bond angles exactly, and loose limits on a few carbons and nitrogens in contact."""
    bounds = nmr_bounds(structure, 1, 1.8, seed)
    apart = bonds_apart(bounds)[tuple(bounds.pairs.T)]
    protonated = np.array([not re.search(r":(C|O\w*)$", name) for name in bounds.names])
    spans = np.linalg.norm(np.subtract(*structure.coordinates[bounds.pairs.T]), axis=1)
    seen = np.flatnonzero((apart > 3) & (spans < 5) & protonated[bounds.pairs].all(axis=1))
    count = round(per_residue * sum(name.endswith(":CA") for name in bounds.names))
    rng = np.random.default_rng(seed)
    drawn = rng.permutation(seen)[:count]
    peptide = np.char.endswith(np.array(bounds.names), ":CA")[bounds.pairs].all(axis=1) & (
        apart == 3
    )
    exact = np.flatnonzero((apart <= 2) | peptide)
    return replace(
        bounds,
        pairs=bounds.pairs[np.concatenate([exact, drawn])],
        lower=np.concatenate([spans[exact], np.full(len(drawn), 1.8)]),
        upper=np.concatenate([spans[exact], rng.choice([5.0, 6.0, 7.0], len(drawn))]),
    )


def _ours(bounds: datasets.Bounds, seed: int) -> solvers.Conformation:
    size = len(bounds.names)
    return solvers.conform(
        size, bounds.pairs, bounds.lower, bounds.upper, names=bounds.names, seed=seed
    )


def _beside_the_peer(
    cases: Iterable[tuple[str, datasets.Bounds, list[int], Floats]], seeds: int
) -> None:
    def row(name: str, bounds: datasets.Bounds, core: list[int], models: Floats) -> list[object]:
        runs: list[list[Any]] = []
        for seed in range(seeds):
            fit, (plain, seconds) = _ours(bounds, seed), timed(distance_geometry, bounds, seed)
            both = fit.coordinates, plain
            errors = [np.mean([rmsd(points[core], model) for model in models]) for points in both]
            counts = [overlaps(bounds, points) for points in both]
            runs.append([*errors, *counts, len(fit.warnings), fit.seconds, seconds])
        mean, most = np.mean(runs, axis=0), np.max(runs, axis=0)
        return [name, mean[0], most[0], mean[1], mean[0] / mean[1], *map(int, most[2:5]), *mean[5:]]

    header = ["Protein", "RMSD, Å", "Worst", "Peer's RMSD", "Ratio", "Most overlaps", "Peer's"]
    table([*header, "Most warnings", "s", "Peer's s"], (row(*case) for case in cases))


def deposited(data: Path | None) -> None:
    _beside_the_peer([(name.upper(), *deposition(data, name)) for name in ("1pqx", "2kpu")], 3)


def sparse(data: Path | None) -> None:
    def case(name: str) -> tuple[str, datasets.Bounds, list[int], Floats]:
        structure = datasets.sample_structure(name)
        core = [at for at, atom in enumerate(structure.names) if atom.endswith(":CA")]
        return name, sparse_limits(structure, 4, 10), core, structure.coordinates[None, core]

    _beside_the_peer(map(case, _SAMPLES), 3)


CASES = (deposited, sparse, nmr)
