"""Read a molecule's structure, through gemmi."""

import re
from collections import defaultdict
from importlib.util import find_spec
from string import ascii_letters
from typing import TYPE_CHECKING

import numpy as np

from ..files import Contents, File, load
from ..formats.signatures import TABLE, recognise
from ..names import distinct
from ..records import Structure
from ..report import counted, reporting

if TYPE_CHECKING:
    import gemmi

_NEEDED = "a structure, as PDB or mmCIF"
_LETTERS = ascii_letters.swapcase()
_COORDINATE = re.compile(r" *[-+]?(\d+\.?\d*|\.\d+) *")


def has_gemmi() -> bool:
    """It is not installed where it has no wheel."""
    return find_spec("gemmi") is not None


def read_structure(file: File) -> Structure:
    """Read a molecule from PDB or mmCIF.

    The first model is read, with one conformer of each residue, and without water, ligands or
    hydrogens. This needs the package gemmi, which comes with Rankscope wherever it has a wheel.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed.

    Returns
    -------
    A `Structure`, with each atom's `coordinates` and name.

    Examples
    --------
    >>> import io
    >>> atoms = b'''\\
    ... ATOM      1  N   GLY A   1       0.000   0.000   0.000  1.00  0.00           N
    ... ATOM      2  CA  GLY A   1       1.450   0.000   0.000  1.00  0.00           C'''
    >>> read_structure(io.BytesIO(atoms)).names
    ('A:GLY:1:N', 'A:GLY:1:CA')
    """
    with reporting() as report:
        contents = load(file, report)
        format = recognise(contents, ("pdb", "mmcif", "star"), _NEEDED)
        if not has_gemmi():
            raise contents.error(
                "reading a structure needs the package gemmi, which is not installed. Run "
                "`pip install gemmi`, for which Python 3.14 or earlier needs no compiler."
            )
        import gemmi

        mmcif = format in ("mmcif", "star") or (format == TABLE and "_atom_site." in contents.text)
        title = "mmCIF" if mmcif else "PDB"
        text = contents.text.lstrip("\n") if mmcif else _checked_pdb(contents)
        with contents.library(f"{title} file"):
            kind = gemmi.CoorFormat.Mmcif if mmcif else gemmi.CoorFormat.Pdb
            atoms = _polymer_atoms(contents, gemmi.read_structure_string(text, format=kind))
        if not atoms:
            raise contents.error(
                f"it holds no atoms of a protein or other polymer. What is needed is {_NEEDED}."
            )
        coordinates = np.array([position for _, position in atoms])
        if not np.isfinite(coordinates).all():
            raise contents.error("some of its coordinates are not numbers.")
        names = distinct(contents, (name for name, _ in atoms))
    chains = len({name.partition(":")[0] for name in names})
    summary = f"{counted(len(names), 'atom')} in {counted(chains, 'chain')}, read as {title}."
    return Structure(coordinates=coordinates, names=names, **report.fields(summary))


def _checked_pdb(contents: Contents) -> str:
    """gemmi reads a damaged coordinate as 0, and merges chains that have no identifiers."""
    lines = contents.text.replace("\u00a0", " ").split("\n")
    atoms = [i for i, line in enumerate(lines) if line.startswith(("ATOM  ", "HETATM"))]
    for index in atoms:
        for start in (30, 38, 46):
            if not _COORDINATE.fullmatch(field := lines[index][start : start + 8]):
                raise contents.error(
                    f"the coordinate in columns {start + 1} to {start + 8} is {field.strip()!r}, "
                    "which is not a number. Correct it, or save the structure as mmCIF.",
                    index + 1,
                )
    if all(lines[index][21] == " " for index in atoms) and _letter_chains(lines):
        contents.note("its chains have no identifiers, and were lettered in order.")
    return "\n".join(lines).lstrip("\n")


def _letter_chains(lines: list[str]) -> bool:
    """Letter the first model's chains in place, if it has several.

    A chain ends at a TER record, at a new segment, or where the residues' numbers start again.
    """
    chains: dict[int, int] = {}
    chain, previous, ended = 0, "", False
    for index, line in enumerate(lines):
        if line.startswith("END") and chains:
            break
        ended |= line.startswith("TER")
        if line.startswith(("ATOM  ", "HETATM")):
            restarts = line[22:26] < previous[22:26] and "-" not in line[22:26] + previous[22:26]
            new = ended or restarts or line[72:76].strip() != previous[72:76].strip()
            chain += bool(previous) and new and line.startswith("ATOM")
            chains[index], previous, ended = chain, line, False
    if chain > 0:
        for index, number in chains.items():
            letter = _LETTERS[number % len(_LETTERS)]
            lines[index] = f"{lines[index][:21]}{letter}{lines[index][22:]}"
    return chain > 0


def _polymer_atoms(
    contents: Contents, structure: "gemmi.Structure"
) -> list[tuple[str, list[float]]]:
    if len(structure) == 0:
        return []
    if len(structure) > 1:
        contents.note(f"took the first of {len(structure)} models.")
    structure.setup_entities()
    for what, remove in (
        ("water and ligands", structure.remove_ligands_and_waters),
        ("hydrogen", structure.remove_hydrogens),
    ):
        before = structure[0].count_atom_sites()
        remove()
        if count := before - structure[0].count_atom_sites():
            contents.note(f"left out {counted(count, 'atom')} of {what}.")
    # Each residue keeps one conformer whole: atoms of two would not make a molecule.
    atoms = list(structure[0].all())
    places = [(site.chain.name, str(site.residue.seqid)) for site in atoms]
    conformers: dict[tuple[str, str], str] = defaultdict(str)
    for place, site in zip(places, atoms, strict=True):
        if site.atom.has_altloc():
            conformers[place] = conformers[place] or site.atom.altloc
    kept = [
        site
        for place, site in zip(places, atoms, strict=True)
        if not site.atom.has_altloc() or site.atom.altloc == conformers[place]
    ]
    if len(kept) < len(atoms):
        contents.note(f"left out {counted(len(atoms) - len(kept), 'atom')} of further conformers.")
    return [
        (f"{a.chain.name}:{a.residue.name}:{a.residue.seqid}:{a.atom.name}", a.atom.pos.tolist())
        for a in kept
    ]
