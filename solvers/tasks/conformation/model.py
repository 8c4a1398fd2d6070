"""The weights of the energy for one set of bounds. Lengths are in ångströms, real or nominal."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from .bounds import Restraints
from .chemistry import Protein
from .energy import Field
from .volume import BOND, Volume

# Points that are no atoms are scaled until their median distance is that of the paper's instances.
_USUAL_DISTANCE = 4.7
# The relative width of bounds at which the guesses below have their full weight: 20% noise.
_USUAL_WIDTH = 0.4
# All weights are relative to the wall around an interval. An upper limit is trusted less.
_LIMIT_WALL = 0.3
# The pull to the middle of a usual interval, and the pull on an NMR restraint.
_PULL, _NMR_PULL = 0.1, 0.05
# Measured pairs are a sample of the near ones, so the others are probably further apart, and a fit
# without this push crowds the atoms. Its reach is in median distances, and in ångströms for NMR.
_REACH, _CROWDING = 1.3, 0.0012
_NMR_REACH, _NMR_CROWDING = 5.0, 0.005
# With fewer restraints than this for each heavy atom the push is weaker, or it would unfold them.
_ENOUGH = 0.7
# Real atoms keep this share of their hardness even against exact bounds.
_SOLIDITY = 0.05
# An atom feels all of that push if it has this share of the usual number of bounds.
_FIRM = 0.7
# Three bonds of length one at a tetrahedral carbon span a volume of 0.77. Centres under the first
# volume are pushed out. The second, and its weight, favour the usual sign of the angle φ.
_VOLUME, _TURN, _TURN_WEIGHT = 0.6, 0.3, 0.1
# Upper limits pull in as the crowding pushes out. This is their total shortening for each atom.
_COHESION, _MOST_SHORTENING = 0.1, 0.2


@dataclass(frozen=True)
class Model:
    """The `field` is in multiples of `unit`.

    `doubt` runs from 0 for exact bounds to 1. Contacts keep at least `solidity` of their weight.
    """

    field: Field
    unit: float
    nmr: bool
    doubt: float
    solidity: float
    crowding: float
    scales: Floats


def model(bounds: Restraints, protein: Protein, volume: Volume, nmr: bool) -> Model:
    size, positive = bounds.size, bounds.targets[bounds.targets > 0]
    unit = volume.angstrom or float(np.median(positive)) / _USUAL_DISTANCE
    lower, upper, targets = bounds.lower / unit, bounds.upper / unit, bounds.targets / unit
    usual = float(np.median(positive)) / unit
    lengths = np.maximum(targets, 0.1 * usual)
    doubt = min(np.mean((upper - lower) / lengths) / _USUAL_WIDTH, 1) ** 2
    walls = np.where(bounds.limits, _LIMIT_WALL, 1.0)
    radii = volume.radii / unit
    degrees = np.bincount(bounds.pairs.ravel(), minlength=size)
    firmness = np.minimum(degrees / (_FIRM * np.median(degrees)), 1) ** 2
    pulls = np.minimum(_PULL * (usual / lengths) ** 2, 1)
    reach, crowding = _REACH * usual, _CROWDING
    if nmr and volume.angstrom:
        # A narrow interval here is a torsion's range, whose middle is no likelier than its ends.
        pulls = np.where(upper - lower > 1, _NMR_PULL, _NMR_PULL / 5)
        density = np.sum(upper - lower > 1) / max(volume.heavy.sum(), 1)
        reach, crowding = _NMR_REACH, _NMR_CROWDING * min(float(density) / _ENOUGH, 1) ** 2
        firmness, doubt = 1.0 * volume.heavy, 1.0 if density else doubt

    # Pairs that are measured, or held close by a chain of bonds, are not crowded.
    own = sparse.csr_array(bounds.matrix(np.ones(len(lower))) + volume.nearer)
    least = volume.nearer[np.repeat(np.arange(size), np.diff(own.indptr)), own.indices] / unit
    centres, turns = protein.centres(side_chains=True), protein.turns()
    if not volume.angstrom:
        turns = turns[:0]
    methines = protein.methines()
    counts = [len(centres), len(methines), len(turns)]
    field = Field(
        pairs=np.ascontiguousarray(bounds.pairs, dtype=np.int64),
        lower=lower,
        upper=upper,
        targets=targets,
        pulls=pulls,
        walls=walls,
        centres=np.vstack([centres, methines, turns]),
        volumes=np.repeat([_VOLUME, _VOLUME / BOND, _TURN], counts),
        hands=np.repeat([1.0, 1.0, _TURN_WEIGHT * doubt], counts),
        bond=BOND,
        radii=radii,
        firmness=firmness,
        reach=reach,
        starts=own.indptr.astype(np.int64),
        partners=own.indices.astype(np.int64),
        least=np.where(least > 0, least, np.inf),
    )
    # A wide bound's wall is seldom touched.
    stiffness = pulls + walls * np.where(upper - lower < 1, 1, 0.1)
    diagonal = np.bincount(bounds.pairs.ravel(), np.repeat(stiffness, 2), size) / 3 + 0.2
    solidity = _SOLIDITY if volume.angstrom else 0.0
    return Model(field, unit, nmr, float(doubt), solidity, crowding, np.repeat(1 / diagonal, 4))


def with_limits_aimed(field: Field, bounds: Restraints, points: Floats) -> Field:
    """Aim a little under the share of their limits that the pairs span in `points`.

    Those come from a fit with no pull on the limits, so they tell how generous the limits are.
    """
    limits = bounds.limits
    shares = np.minimum(bounds.spans(points)[limits] / field.upper[limits], 1)
    shortening = min(_COHESION * np.sum(field.firmness > 0) / limits.sum(), _MOST_SHORTENING)
    aims = np.maximum((shares.mean() - shortening) * field.upper, (field.lower + field.upper) / 2)
    return field._replace(targets=np.where(limits, aims, field.targets))
