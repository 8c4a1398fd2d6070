"""Exported structures, as another library reads them."""

import io

import numpy as np
import pytest
from Bio.PDB import MMCIFParser, PDBParser
from Bio.PDB.MMCIF2Dict import MMCIF2Dict

import datasets
from ui.views.conformation import files

UBIQUITIN = datasets.sample_structure()
ELEMENTS = {
    "A:ALA:1:CA": "C",
    "A:ALA:1:HG": "H",
    "A:ARG:2:NE": "N",
    "A:MSE:3:SE": "SE",
    "A:BRU:4:BR": "BR",
    "A:UCL:5:CL1": "CL",
    "A:FTR:6:FE3": "F",
    "A:CA:7:CA": "CA",
}


def exported(names, points, **options):
    """The atoms by name, from the format that the page offers."""
    model = names, points, np.ones(len(names))
    if files.fits_pdb(names, points):
        parser, text = PDBParser(PERMISSIVE=False), files.pdb(*model)
    else:
        parser, text = MMCIFParser(**options), files.mmcif(*model)
    return {
        f"{chain.id}:{residue.resname}:{residue.id[1]}{residue.id[2].strip()}:{atom.id}": atom
        for chain in parser.get_structure("model", io.StringIO(text))[0]
        for residue in chain
        for atom in residue
    }


@pytest.mark.parametrize("chains", [("A", "B"), ("AA", "BA"), ("A", "Axp")])
@pytest.mark.parametrize("shift", [0, 5000, -5000])
def test_every_atom_keeps_its_chain_residue_and_place(chains, shift):
    names = tuple(chain + name[1:] for chain in chains for name in UBIQUITIN.names[:40])
    points = UBIQUITIN.coordinates[:80] + shift
    atoms = exported(names, points)
    assert tuple(atoms) == names
    np.testing.assert_allclose([atom.coord for atom in atoms.values()], points, atol=2e-3)


@pytest.mark.parametrize("chain", ["A", "AA"])
def test_elements_of_two_letters_are_kept(chain):
    expected = {chain + name[1:]: element for name, element in ELEMENTS.items()}
    atoms = exported(tuple(expected), UBIQUITIN.coordinates[: len(expected)])
    assert {name: atom.element for name, atom in atoms.items()} == expected


def test_mmcif_numbers_the_residues_along_each_chain():
    names = "AA:GLY:-1:CA", "AA:ALA:7:CA", "AA:SER:7A:CA", "BA:GLY:3:CA"
    points = UBIQUITIN.coordinates[:4]
    assert tuple(exported(names, points)) == names
    by_label = exported(names, points, auth_residues=False)
    assert [atom.get_parent().id[1] for atom in by_label.values()] == [1, 2, 3, 1]
    table = MMCIF2Dict(io.StringIO(files.mmcif(names, points, np.ones(4))))
    assert table["_entity_poly_seq.mon_id"] == ["GLY", "ALA", "SER", "GLY"]
    assert (
        datasets.read_structure(io.BytesIO(files.mmcif(names, points, points[:, 0]).encode())).names
        == names
    )
