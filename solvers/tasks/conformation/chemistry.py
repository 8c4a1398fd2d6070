"""What the names of a protein's atoms say: their elements, their bonds and their handedness."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...core.arrays import Floats, Ints

# "A:GLY:12:CA" as `read_structure` gives it, or "12 GLY CA" as `read_bounds` joins columns.
_NAME = re.compile(r"(.*[:\s])([^:\s]+)")
_NUMBER = re.compile(r"-?\d+")
# Walks along the bonds between heavy atoms. Every residue has the first.
_BACKBONE = "N CA C O, C OXT, CA CB"
_SIDE_CHAINS = {
    "ALA": "",
    "ARG": "CB CG CD NE CZ NH1, CZ NH2",
    "ASN": "CB CG OD1, CG ND2",
    "ASP": "CB CG OD1, CG OD2",
    "CYS": "CB SG",
    "GLN": "CB CG CD OE1, CD NE2",
    "GLU": "CB CG CD OE1, CD OE2",
    "GLY": "",
    "HIS": "CB CG ND1 CE1 NE2 CD2 CG",
    "ILE": "CG2 CB CG1 CD1",
    "LEU": "CB CG CD1, CG CD2",
    "LYS": "CB CG CD CE NZ",
    "MET": "CB CG SD CE",
    "PHE": "CB CG CD1 CE1 CZ CE2 CD2 CG",
    "PRO": "CB CG CD N",
    "SER": "CB OG",
    "THR": "OG1 CB CG2",
    "TRP": "CB CG CD1 NE1 CE2 CZ2 CH2 CZ3 CE3 CD2 CG, CD2 CE2",
    "TYR": "CB CG CD1 CE1 CZ CE2 CD2 CG, CZ OH",
    "VAL": "CG1 CB CG2",
}
# Three neighbours that span a positive volume, and then their centre.
_ALPHA = ("N", "C", "CB", "CA")
_BETA = {"ILE": ("CA", "CG1", "CG2", "CB"), "THR": ("CA", "OG1", "CG2", "CB")}


class Protein:
    """The atoms whose names can be read. The others have no element and no bonds."""

    def __init__(self, names: Sequence[str]) -> None:
        self.residues: dict[str, dict[str, int]] = {}
        for index, name in enumerate(names):
            if match := _NAME.fullmatch(str(name).upper()):
                self.residues.setdefault(match[1], {})[match[2]] = index

    def elements(self, size: int) -> list[str]:
        """In amino acids, an atom's first letter. Q and M begin the names of pseudo-atoms."""
        found = [""] * size
        for residue, atoms in self.residues.items():
            for name, index in atoms.items() if _kind(residue) else ():
                found[index] = name.lstrip("0123456789")[:1]
        return found

    def bonds(self) -> Ints:
        """Those of the 20 amino acids, and the peptide bonds between consecutive numbers."""
        return np.array(list(self._bonds()), dtype=np.int64).reshape(-1, 2)

    def _bonds(self) -> Iterator[tuple[int, int]]:
        for residue, atoms in self.residues.items():
            if not (kind := _kind(residue)):
                continue
            for walk in f"{_BACKBONE}, {_SIDE_CHAINS[kind]}".split(","):
                for one, other in pairwise(walk.split()):
                    if one in atoms and other in atoms:
                        yield atoms[one], atoms[other]
            yield from _bonds_to_hydrogen(atoms)
        yield from self._peptide_bonds()

    def _peptide_bonds(self) -> Iterator[tuple[int, int]]:
        places: dict[tuple[str, int], list[dict[str, int]]] = {}
        for residue, atoms in self.residues.items():
            rest = residue.replace(kind := _kind(residue), "")
            if kind and (numbers := list(_NUMBER.finditer(rest))):
                place = rest[: numbers[-1].start()], int(numbers[-1][0])
                places.setdefault(place, []).append(atoms)
        for (chain, number), sharing in places.items():  # insertion codes share a number
            for before, after in pairwise([*sharing, *places.get((chain, number + 1), [])[:1]]):
                if "C" in before and "N" in after:
                    yield before["C"], after["N"]

    def centres(self, *, side_chains: bool = False) -> Ints:
        """Rows of N, C, CB and CA for each residue, and likewise for ILE's and THR's CB."""
        rows = []
        for residue, atoms in self.residues.items():
            for centre in (_ALPHA, _BETA.get(_kind(residue)) if side_chains else None):
                if centre and all(name in atoms for name in centre):
                    rows.append([atoms[name] for name in centre])
        return np.array(rows, dtype=np.int64).reshape(-1, 4)

    def methines(self) -> Ints:
        """Like rows with each centre's hydrogen, which can be trapped behind a mended centre."""
        rows = []
        for residue, atoms in self.residues.items():
            for first, second, _, centre in filter(None, (_ALPHA, _BETA.get(_kind(residue)))):
                row = second, first, f"H{centre[1:]}", centre
                if _kind(residue) != "GLY" and all(name in atoms for name in row):
                    rows.append([atoms[name] for name in row])
        return np.array(rows, dtype=np.int64).reshape(-1, 4)

    def turns(self) -> Ints:
        """Rows of the C before, C, N and CA, whose volume is positive if the angle φ is negative.

        It nearly always is, except in glycine, asparagine and aspartate.
        """
        before = {second: first for first, second in self._peptide_bonds()}
        rows = [
            [before[atoms["N"]], atoms["C"], atoms["N"], atoms["CA"]]
            for residue, atoms in self.residues.items()
            if {"C", "CA"} <= atoms.keys()
            and atoms.get("N") in before
            and _kind(residue) not in ("GLY", "ASN", "ASP")
        ]
        return np.array(rows, dtype=np.int64).reshape(-1, 4)


def _kind(residue: str) -> str:
    return next((word for word in re.findall("[A-Z]+", residue) if word in _SIDE_CHAINS), "")


def _bonds_to_hydrogen(atoms: dict[str, int]) -> Iterator[tuple[int, int]]:
    """HG12 sits on CG1, and HB2 on CB. Those with no such atom, as H and H1, sit on N."""
    heavy = {name[1:]: at for name, at in atoms.items() if name[0] in "CNOS" and name[1:]}
    for name, index in atoms.items():
        if (bare := name.lstrip("0123456789")).startswith("H"):
            parent = heavy.get(bare[1:3], heavy.get(bare[1:2], atoms.get("N")))
            if parent is not None:
                yield parent, index


def handedness(points: Floats, centres: Ints) -> float:
    """From -1 to 1: how many more residues are L-amino acids than their mirror images."""
    arms = points[centres[:, :3], :3] - points[centres[:, 3:], :3]
    arms = arms[np.isfinite(arms).all(axis=(1, 2))]
    return float(np.mean(np.sign(np.linalg.det(arms)))) if len(arms) else 0.0
