"""What the learning tasks hand to their callback, and what they return."""

from dataclasses import dataclass, field

from ...core.arrays import Floats, Ints
from ...core.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class LearnedKernel(Result):
    """The kernel, `factor` `factor`', is near 1 within a cluster and near 0 between clusters."""

    labels: Ints
    factor: Floats = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Unfolding(Result):
    """`coordinates` are by falling variance. `objective` is in units of the median squared
    distance.
    """

    coordinates: Floats
    objective: float


@dataclass(frozen=True, kw_only=True, eq=False)
class SparseComponents(Result):
    """`components` are unit rows. Each is credited only with the variance left to it."""

    components: Floats
    explained_variance_ratio: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Factorization(Result):
    """`factor` is nonnegative, with NaN rows where there are no entries.

    `outliers` is the probability that each given entry is corrupt.
    """

    factor: Floats
    outliers: Floats = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Parts(Result):
    """`factor` is nonnegative. `misfit` is |B - XX'B| as a share of |B|."""

    factor: Floats
    misfit: float
