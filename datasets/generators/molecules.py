"""The sample molecules, and distance bounds simulated from a structure."""

import gzip
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from ..files import BUNDLE
from ..readers.structure import has_gemmi, read_structure
from ..records import Bounds, Structure, check_option

_SAMPLES = {"ubiquitin": "1UBI", "lysozyme": "1HEL", "1PTQ": "1PTQ", "1CTF": "1CTF"}
_CLOSEST, _COVALENT, _CLASSES = 1.0, 2.7, (3.5, 5.0, 6.0)  # Å


def sample_structure(name: str = "ubiquitin") -> Structure:
    """Load a protein from the Protein Data Bank's files that come with Rankscope.

    Parameters
    ----------
    name : "ubiquitin", "lysozyme", or "1PTQ" or "1CTF", which Jiang, Sun and Toh use.

    Returns
    -------
    A `Structure`.

    Examples
    --------
    >>> sample_structure("ubiquitin").names[1]
    'A:MET:1:CA'
    """
    check_option("name", name, _SAMPLES)
    path = BUNDLE / f"{_SAMPLES[name]}.pdb.gz"
    return read_structure(path) if has_gemmi() else _atom_records(path)


def _atom_records(path: Path) -> Structure:
    """Enough for the samples, which have one model, one conformer and no hydrogens."""
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    atoms = [line for line in lines if line.startswith("ATOM  ")]
    names = (f"{a[21]}:{a[17:20]}:{a[22:27].strip()}:{a[12:16].strip()}" for a in atoms)
    places = [[float(atom[start : start + 8]) for start in (30, 38, 46)] for atom in atoms]
    return Structure(coordinates=np.array(places), names=tuple(names))


def nmr_bounds(structure: Structure, share: float, floor: float, seed: int) -> Bounds:
    """Distances under 2.7 Å exactly, and a `share` of those under 6 Å as upper limits."""
    points = structure.coordinates
    pairs = KDTree(points).query_pairs(_CLASSES[-1], output_type="ndarray")
    pairs = pairs[np.lexsort(pairs.T)]
    spans = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    exact = spans < _COVALENT
    kept = exact | (np.random.default_rng(seed).random(len(pairs)) < share)
    limits = np.take(_CLASSES, np.searchsorted(_CLASSES[:-1], spans))
    lower, upper = (np.where(exact, spans, bound)[kept] for bound in (floor, limits))
    return Bounds(pairs=pairs[kept], lower=lower, upper=upper, names=structure.names, truth=points)


def simulate_bounds(
    structure: Structure,
    *,
    cutoff: float = 6.0,
    share: float = 0.3,
    noise: float = 0.2,
    noise_model: str = "normal",
    seed: int = 0,
) -> Bounds:
    """Draw bounds on a molecule's short distances, as in section 5.3 of Jiang, Sun and Toh.

    Parameters
    ----------
    structure : as from `read_structure` or `sample_structure`.
    cutoff : only distances under this are measured.
    share : the share of those that is measured.
    noise : how far a bound is from the distance on average, as a share of it.
    noise_model : the law of that error, "normal" or "uniform".
    seed : the same seed gives the same data.

    Returns
    -------
    `Bounds`, with the structure's coordinates as `truth`.

    Examples
    --------
    >>> bounds = simulate_bounds(sample_structure(), noise=0)
    >>> bool(bounds.upper.max() <= 6)
    True
    """
    check_option("noise_model", noise_model, ("normal", "uniform"))
    rng, points = np.random.default_rng(seed), structure.coordinates
    pairs = KDTree(points).query_pairs(cutoff, output_type="ndarray")
    pairs = pairs[np.lexsort(pairs.T)][rng.random(len(pairs)) < share]
    spans = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    shape = (2, len(pairs))
    errors = noise * (
        np.abs(rng.normal(0, np.sqrt(np.pi / 2), shape))
        if noise_model == "normal"
        else rng.uniform(0, 2, shape)
    )
    lower = np.maximum((1 - errors[0]) * spans, np.minimum(spans, _CLOSEST))
    return Bounds(
        pairs=pairs,
        lower=lower,
        upper=(1 + errors[1]) * spans,
        names=structure.names,
        truth=points,
        notices=structure.notices,
        warnings=structure.warnings,
    )
