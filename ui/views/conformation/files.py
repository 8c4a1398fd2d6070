"""The conformation page's exports and sample files."""

import gzip
import re
from typing import TYPE_CHECKING

import numpy as np

import datasets
import solvers
from datasets.internal import BUNDLE, Floats
from ui.workbench.exports import columns_csv

if TYPE_CHECKING:
    import gemmi

_ATOM = re.compile(r"(.*):([^:]+):(-?\d{1,9})([A-Za-z]?):([^:]+)", re.ASCII)
# The fixed columns of a PDB file hold no more than this.
_PDB_ATOM = re.compile(r"\w?:\w{1,3}:(-\d{1,3}|\d{1,4})[A-Za-z]?:[\w']{1,4}", re.ASCII)
_PDB_LEAST, _PDB_MOST, _PDB_B_FACTOR = -999.0, 9999.0, 999.99
# Elements of two letters with which the names of atoms in modified residues begin.
_TWO_LETTERS = re.compile(r"BR|CL|SE|TE|AS|SI|MG|MN|ZN|PT|FE$")


def fits_pdb(names: tuple[str, ...], points: Floats) -> bool:
    within = np.nanmin(points) > _PDB_LEAST and np.nanmax(points) < _PDB_MOST
    return bool(within) and all(map(_PDB_ATOM.fullmatch, names))


def pdb(names: tuple[str, ...], points: Floats, spread: Floats) -> str:
    return _structure(names, points, spread, _PDB_B_FACTOR).make_pdb_string()


def mmcif(names: tuple[str, ...], points: Floats, spread: Floats) -> str:
    return _structure(names, points, spread, np.inf).make_mmcif_document().as_string()


def _structure(
    names: tuple[str, ...], points: Floats, spread: Floats, largest: float
) -> "gemmi.Structure":
    """Atoms without a position are left out. One whose name has no residue gets its own."""
    import gemmi

    b_factors = np.minimum(np.nan_to_num(8 * np.pi**2 / 3 * spread**2), largest)
    chains: dict[str, dict[tuple[int, str, str], gemmi.Residue]] = {}
    for index in np.flatnonzero(np.isfinite(points[:, 0])):
        name = re.sub(r"[^\w:'*+-]", "_", names[index])
        match = _ATOM.fullmatch(name)
        chain, kind, number, code, label = (
            match.groups() if match else ("X", "UNK", index + 1, "", name)
        )
        residue = chains.setdefault(chain, {}).setdefault(
            (int(number), code, kind), gemmi.Residue()
        )
        residue.name, residue.seqid = kind, gemmi.SeqId(int(number), code or " ")
        atom = gemmi.Atom()
        atom.name, atom.b_iso = label, b_factors[index]
        atom.pos = gemmi.Position(*points[index])
        atom.element = gemmi.Element(_element(kind, label) if match else "X")
        residue.add_atom(atom)
    structure, model = gemmi.Structure(), gemmi.Model(1)
    for label, residues in chains.items():
        built = gemmi.Chain(label)
        for place, key in enumerate(sorted(residues), 1):
            residue = residues[key]
            residue.label_seq, residue.subchain = place, label or "A"
            residue.entity_type = gemmi.EntityType.Polymer
            built.add_residue(residue)
        model.add_chain(built)
    structure.add_model(model)
    structure.name = "model"
    structure.ensure_entities()
    for entity, built in zip(structure.entities, structure[0], strict=True):
        entity.full_sequence = [residue.name for residue in built]
    return structure


def _element(residue: str, atom: str) -> str:
    """CA is a carbon in a polymer, and calcium in a residue of that name."""
    import gemmi

    letters, known = atom.lstrip("0123456789").upper(), gemmi.find_tabulated_residue(residue)
    if known and known.is_standard():
        return letters[:1]
    if letters == residue.upper() and len(letters) == 2:
        return letters
    return match[0] if (match := _TWO_LETTERS.match(letters)) else letters[:1]


def coordinates(names: tuple[str, ...], result: solvers.Conformation) -> bytes:
    axes = dict(zip("xyz", result.coordinates.T, strict=True))
    return columns_csv({"name": names, **axes, "spread": result.spread})


def sample_structure() -> bytes:
    return gzip.decompress((BUNDLE / "1UBI.pdb.gz").read_bytes())


def sample_bounds() -> bytes:
    bounds = datasets.simulate_bounds(datasets.sample_structure())
    first, second = np.array(bounds.names, dtype=object)[bounds.pairs].T
    return columns_csv(
        {
            "from": first,
            "to": second,
            "lower": bounds.lower.round(2),
            "upper": bounds.upper.round(2),
        }
    )
