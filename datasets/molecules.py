"""Molecules: structure files, distance bounds simulated from them, and tables of bounds."""

from dataclasses import dataclass

import gemmi
import numpy as np
from scipy.spatial import KDTree

from .columns import Choices, Role, assigned_table, required
from .entries import number_labels
from .files import BUNDLE, File, load
from .records import Dataset, Floats, Ints, check_option

_SAMPLES = {"ubiquitin": "1UBI", "lysozyme": "1HEL"}
_ROLES = (
    Role("from", "from atom1 atoma i first source"),
    Role("to", "to atom2 atomb j second target"),
    Role("lower", "lower low min lb lowerbound distance d", numeric=True),
    Role("upper", "upper high max ub upperbound", numeric=True, optional=True),
)
_CLOSEST = 1.0  # Å


@dataclass(frozen=True, kw_only=True, eq=False)
class Structure(Dataset):
    """`names` are chain:residue:number:atom, as in "A:GLY:12:CA"."""

    coordinates: Floats
    names: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Bounds(Dataset):
    """The arguments of `solvers.conform`, and the true coordinates where they are known."""

    pairs: Ints
    lower: Floats
    upper: Floats
    names: tuple[str, ...]
    truth: Floats | None = None


def read_structure(file: File) -> Structure:
    """PDB or mmCIF: the first model and conformer, without water, ligands or hydrogens."""
    contents = load(file)
    text, notices = contents.text()
    try:
        kind = gemmi.CoorFormat.Mmcif if "_atom_site." in text else gemmi.CoorFormat.Pdb
        structure = gemmi.read_structure_string(text.lstrip("\n"), format=kind)
    except (ValueError, RuntimeError, IndexError) as error:
        raise contents.error(
            f"this is not a readable PDB or mmCIF file ({str(error)[:200]})."
        ) from error
    if len(structure) > 1:
        notices.append(f"Took the first of {len(structure)} models.")
    structure.setup_entities()
    for what, remove in (
        ("of further conformers", structure.remove_alternative_conformations),
        ("of water and ligands", structure.remove_ligands_and_waters),
        ("of hydrogen", structure.remove_hydrogens),
    ):
        before = len(structure) and structure[0].count_atom_sites()
        remove()
        if before and (count := before - structure[0].count_atom_sites()):
            notices.append(f"Left out {count:,} atoms {what}.")
    atoms = list(structure[0].all()) if len(structure) else []
    if not atoms:
        raise contents.error("it holds no atoms of a protein or other polymer. Is it PDB or mmCIF?")
    names = (f"{a.chain.name}:{a.residue.name}:{a.residue.seqid}:{a.atom.name}" for a in atoms)
    coordinates = np.array([a.atom.pos.tolist() for a in atoms])
    if not np.isfinite(coordinates).all():
        raise contents.error("some of its coordinates are not numbers.")
    return Structure(coordinates=coordinates, names=tuple(names), notices=tuple(notices))


def sample_structure(name: str = "ubiquitin") -> Structure:
    """ "ubiquitin" or "lysozyme", from the Protein Data Bank."""
    check_option("name", name, _SAMPLES)
    return read_structure(BUNDLE / f"{_SAMPLES[name]}.pdb.gz")


def simulate_bounds(
    structure: Structure,
    *,
    cutoff: float = 6.0,
    share: float = 0.3,
    noise: float = 0.2,
    noise_model: str = "normal",
    seed: int = 0,
) -> Bounds:
    """A `share` of the distances under `cutoff`, as in section 5.3 of Jiang, Sun and Toh.

    Each bound is off by `noise` of the distance on average, by a "normal" or "uniform" law.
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
    )


def read_bounds(file: File, *, columns: Choices | None = None) -> Bounds:
    """A table of from, to, lower, upper. With one number in place of two, it is exact."""
    with assigned_table(load(file), _ROLES, columns) as (table, found, layouts):
        first, second, low = required(table, found, "from", "to", "lower")
        labels = table.ends(first, second)
        lower, upper = table.numbers(
            [low, low if found["upper"] is None else found["upper"]], required=True
        ).T
        if len(wrong := np.flatnonzero((lower > upper) | (lower < 0))):
            row = int(wrong[0])
            raise table.error(
                f"the pair {labels[2 * row]} – {labels[2 * row + 1]} has bounds {lower[row]:g} "
                f"and {upper[row]:g}, but needs 0 ≤ lower ≤ upper.",
                row,
            )
    ends, names = number_labels(labels, 0 if "0" in labels else 1)
    return Bounds(
        pairs=ends.reshape(-1, 2),
        lower=lower,
        upper=upper,
        names=names,
        notices=tuple(table.notices),
        layouts=tuple(layouts),
    )
