"""`conform` keeps atoms apart, and says which bounds cannot be met."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import datasets
import solvers
from benchmarks.conformation import overlaps, rmsd, sparse_limits
from solvers.tasks.conformation.chemistry import Protein, handedness
from solvers.tasks.conformation.volume import BOND

UBIQUITIN = datasets.sample_structure()
# Its first two strands, which form a hairpin.
HAIRPIN = datasets.Structure(coordinates=UBIQUITIN.coordinates[:134], names=UBIQUITIN.names[:134])
KINASE = datasets.sample_structure("1PTQ")
LIMITS = sparse_limits(HAIRPIN, 4, 0)


def fold(bounds, unit=1.0, named=True):
    names = bounds.names if named else None
    return solvers.conform(
        len(bounds.names), bounds.pairs, unit * bounds.lower, unit * bounds.upper, names=names
    )


def with_row(bounds, first, second, lower, upper):
    return replace(
        bounds,
        pairs=np.vstack([bounds.pairs, [bounds.names.index(first), bounds.names.index(second)]]),
        lower=np.append(bounds.lower, lower),
        upper=np.append(bounds.upper, upper),
    )


def test_the_names_give_a_real_proteins_bonds_and_hands():
    protein, points = Protein(UBIQUITIN.names), UBIQUITIN.coordinates
    near = np.argwhere(np.triu(cdist(points, points) < 1.9, 1))
    assert sorted(np.sort(protein.bonds()).tolist()) == near.tolist()
    assert pdist(points)[pdist(points) < 1.9].mean() == pytest.approx(BOND, abs=0.02)
    assert handedness(points, protein.centres(side_chains=True)) == 1
    assert handedness(points, protein.turns()) > 0.9


@pytest.mark.parametrize(("unit", "named"), [(1, True), (0.1, True), (1e-10, False)])
def test_atoms_do_not_overlap_in_any_unit_with_or_without_names(unit, named):
    result = fold(LIMITS, unit, named)
    points = result.coordinates / unit
    assert overlaps(LIMITS, points) == 0 and not len(result.broken)


def test_four_loose_limits_for_each_residue_give_the_fold():
    result = fold(sparse_limits(KINASE, 4, 1))
    carbons = [name.endswith(":CA") for name in KINASE.names]
    assert rmsd(result.coordinates[carbons], KINASE.coordinates[carbons]) < 2.2
    assert not result.warnings


def test_a_bound_below_the_contact_distance_is_respected():
    result = fold(with_row(LIMITS, "A:LYS:6:NZ", "A:THR:12:CG2", 1.4, 1.5))
    assert abs(result.violations[-1]) < 0.1


@pytest.mark.parametrize("size", [3, 7])
def test_a_cycle_that_cannot_close_is_named(size):
    pairs = [*((k, k + 1) for k in range(size - 1)), (0, size - 1), (0, size)]
    sides = [*[1] * (size - 1), 10, 1]
    result = solvers.conform(size + 1, pairs, sides, sides, names="abcdefgh"[: size + 1])
    proof = next(said for said in result.warnings if said.startswith("No structure"))
    assert f"these {size} pairs (a – {'abcdefg'[size - 1]}, " in proof and "a – b" in proof
    assert f"at most {size - 1}." in proof
    spans = np.linalg.norm(np.subtract(*result.coordinates[np.transpose(pairs)]), axis=1)
    assert result.violations == pytest.approx(spans - sides)


def test_five_points_at_equal_distances_do_not_fit_in_space():
    result = solvers.conform(5, np.column_stack(np.triu_indices(5, 1)), [1] * 10, [1] * 10)
    assert len(result.broken) and "breaks" in result.warnings[0]


def _furthest_carbons():
    carbons = [at for at, name in enumerate(KINASE.names) if name.endswith(":CA")]
    spans = cdist(KINASE.coordinates[carbons], KINASE.coordinates[carbons])
    return [KINASE.names[carbons[at]] for at in np.unravel_index(spans.argmax(), spans.shape)]


def test_one_wrong_limit_is_named_first():
    result = fold(with_row(sparse_limits(KINASE, 10, 0), *(ends := _furthest_carbons()), 1.8, 5))
    assert result.broken[0] == len(result.violations) - 1
    assert any(f"({ends[0]} – {ends[1]}" in said for said in result.warnings)


def test_a_chain_with_few_limits_is_called_undetermined():
    assert any("hardly determine" in said for said in fold(sparse_limits(HAIRPIN, 0.1, 0)).warnings)


def test_points_that_are_no_atoms_may_lie_close():
    points = np.random.default_rng(0).random((30, 3))
    points[1] = points[0] + 0.001
    pairs = np.column_stack(np.triu_indices(30, 1))[1:]
    result = solvers.conform(30, pairs, pdist(points)[1:], pdist(points)[1:])
    assert pdist(result.coordinates) == pytest.approx(pdist(points), abs=1e-3)
    assert not result.warnings


def test_a_pickle_without_violations_opens():
    result = solvers.conform(2, [(0, 1)], [1], [1])
    del vars(result)["violations"], vars(result)["broken"]
    opened = pickle.loads(pickle.dumps(result))
    assert len(opened.violations) == len(opened.broken) == 0


def test_an_impossible_triangle_gets_its_proof_and_no_other_warning():
    sides = [1, 1, 10]
    (said,) = solvers.conform(3, [(0, 1), (1, 2), (0, 2)], sides, sides).warnings
    assert said.startswith("No structure can meet") and said.items[0] == [0, 2]
