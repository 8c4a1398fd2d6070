"""The conformation page's exports and sample files."""

import gzip
import re

import gemmi
import numpy as np

import datasets
from datasets.files import BUNDLE
from datasets.records import Floats
from ui.exports import columns_csv

_ATOM = re.compile(r"(\w{0,2}):(\w{1,3}):(-?\d{1,4})([A-Za-z]?):([\w']{1,4})", re.ASCII)


def has_atom_names(names: tuple[str, ...]) -> bool:
    return all(map(_ATOM.fullmatch, names))


def pdb(names: tuple[str, ...], points: Floats) -> str:
    """Atoms without a position are left out."""
    chains: dict[str, dict[tuple[int, str, str], gemmi.Residue]] = {}
    for name, point in zip(names, points, strict=True):
        if (match := _ATOM.fullmatch(name)) and np.isfinite(point).all():
            chain, kind, number, code, label = match.groups()
            residue = chains.setdefault(chain, {}).setdefault(
                (int(number), code, kind), gemmi.Residue()
            )
            residue.name, residue.seqid = kind, gemmi.SeqId(int(number), code or " ")
            atom = gemmi.Atom()
            atom.name, atom.pos, atom.b_iso = label, gemmi.Position(*point), 0
            atom.element = gemmi.Element("Se" if label == "SE" else label.lstrip("0123456789")[:1])
            residue.add_atom(atom)
    structure, model = gemmi.Structure(), gemmi.Model(1)
    for label, residues in chains.items():
        built = gemmi.Chain(label)
        built.append_residues([residues[key] for key in sorted(residues)])
        model.add_chain(built)
    structure.add_model(model)
    structure.setup_entities()
    return structure.make_pdb_string()


def coordinates(names: tuple[str, ...], points: Floats) -> bytes:
    return columns_csv({"name": names, **dict(zip("xyz", points.T, strict=True))})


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
