"""`conform` on upper limits, and how loosely it says that atoms are held."""

import numpy as np
import pytest

import datasets
import solvers
from datasets.generators.molecules import nmr_bounds
from solvers.core.alignment import align
from ui.views.conformation import files
from ui.views.conformation.tube import Tube

UBIQUITIN = datasets.sample_structure()


def conform(bounds):
    """The result, and each atom's error."""
    result = solvers.conform(
        len(bounds.names), bounds.pairs, bounds.lower, bounds.upper, names=bounds.names
    )
    placed = np.isfinite(result.spread)
    points = align(result.coordinates, result.coordinates[placed], bounds.truth[placed])
    return result, np.linalg.norm(points - bounds.truth, axis=1)


@pytest.mark.parametrize("floor", [0, 1.8])
def test_upper_limits_do_not_shrink_a_protein(floor):
    result, errors = conform(nmr_bounds(UBIQUITIN, 0.2, floor, 0))
    assert np.sqrt(np.mean(errors**2)) < 2.2 and not result.warnings
    radii = [np.sqrt(p.var(axis=0).sum()) for p in (result.coordinates, UBIQUITIN.coordinates)]
    assert radii[0] == pytest.approx(radii[1], rel=0.1)


def test_the_atoms_far_off_are_the_loose_ones():
    caught = []
    for seed in range(3):
        result, errors = conform(datasets.simulate_bounds(UBIQUITIN, seed=seed))
        caught += list(result.spread[errors > 4] >= np.nanquantile(result.spread, 0.9))
    assert len(caught) > 10 and np.mean(caught) >= 0.7


def test_an_atom_that_can_flip_is_loose_although_its_bounds_are_exact():
    points = np.random.default_rng(0).normal(size=(13, 3))
    pairs = np.array([*zip(*np.triu_indices(12, 1), strict=True), (0, 12), (1, 12), (2, 12)])
    spans = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    spread = solvers.conform(13, pairs, spans, spans).spread
    assert spread[12] > 10 * spread[:12].max()


@pytest.mark.parametrize("pattern", ["A:GLY:{}:CA", "chain one:LONGNAME:1234{}:CA", "atom '{}' x"])
def test_a_structure_is_exported_whatever_its_names(pattern):
    gemmi = pytest.importorskip("gemmi")
    points = np.random.default_rng(0).normal(size=(6, 3))
    pairs = np.column_stack(np.triu_indices(6, 1))
    spans = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    result = solvers.conform(6, pairs, 0.8 * spans, 1.2 * spans)
    names = tuple(pattern.format(number) for number in range(6))
    assert files.fits_pdb(names, result.coordinates) == pattern.startswith("A:")
    if pattern.startswith("A:"):
        structure = gemmi.read_pdb_string(files.pdb(names, result.coordinates, result.spread))
    else:
        structure = gemmi.make_structure_from_block(
            gemmi.cif.read_string(files.mmcif(names, result.coordinates, result.spread))[0]
        )
    atoms = [site.atom for site in structure[0].all()]
    np.testing.assert_allclose([atom.pos.tolist() for atom in atoms], result.coordinates, atol=1e-3)
    np.testing.assert_allclose([atom.b_iso for atom in atoms], 26.319 * result.spread**2, atol=0.02)


def test_the_tube_runs_through_the_alpha_carbons():
    tube = Tube(UBIQUITIN.names)
    centres = tube.vertices(UBIQUITIN.coordinates).reshape(-1, 6, 3).mean(axis=1)
    carbons = [name.endswith(":CA") for name in UBIQUITIN.names]
    np.testing.assert_allclose(centres[::5], UBIQUITIN.coordinates[carbons], atol=1e-9)
    assert tube.triangles.max() == len(tube.atoms) - 1
