"""The conformation page's exports and sample files."""

import gzip
import re

import gemmi
import numpy as np

import datasets
import solvers
from datasets.internal import BUNDLE, Floats
from ui.workbench.exports import columns_csv

_ATOM = re.compile(r"(.*):([^:]+):(-?\d{1,9})([A-Za-z]?):([^:]+)", re.ASCII)
# The fixed columns of a PDB file hold no more than this.
_PDB_ATOM = re.compile(r"\w{0,2}:\w{1,3}:(-\d{1,3}|\d{1,4})[A-Za-z]?:[\w']{1,4}", re.ASCII)
_PDB_EXTENT, _PDB_B_FACTOR = 999.0, 999.99


def fits_pdb(names: tuple[str, ...], points: Floats) -> bool:
    return all(map(_PDB_ATOM.fullmatch, names)) and np.nanmax(np.abs(points)) < _PDB_EXTENT


def pdb(names: tuple[str, ...], points: Floats, spread: Floats) -> str:
    return _structure(names, points, spread, _PDB_B_FACTOR).make_pdb_string()


def mmcif(names: tuple[str, ...], points: Floats, spread: Floats) -> str:
    return _structure(names, points, spread, np.inf).make_mmcif_document().as_string()


def _structure(
    names: tuple[str, ...], points: Floats, spread: Floats, largest: float
) -> gemmi.Structure:
    """Atoms without a position are left out. One whose name has no residue gets its own."""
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
        element = "Se" if label == "SE" else label.lstrip("0123456789")[:1]
        atom.element = gemmi.Element(element if match else "X")
        residue.add_atom(atom)
    structure, model = gemmi.Structure(), gemmi.Model(1)
    for label, residues in chains.items():
        built = gemmi.Chain(label)
        built.append_residues([residues[key] for key in sorted(residues)])
        model.add_chain(built)
    structure.add_model(model)
    structure.name = "model"
    structure.setup_entities()
    return structure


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
