"""What the learning tasks hand to their callback, and what they return."""

from dataclasses import dataclass, field
from typing import Any

from ...core.arrays import Floats, Ints
from ...core.frames import ItemResult, numbered


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LearnedKernel(ItemResult):
    """Clusters, and the kernel that they come from.

    Attributes
    ----------
    labels : (n_samples,) each sample's cluster. They count from 0, with the largest first.
    factor : (n_samples, r). The kernel, `factor @ factor.T`, is near 1 within a cluster and near 0
        between clusters.
    """

    _item = "sample"

    labels: Ints
    factor: Floats = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        return {"cluster": self.labels}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Unfolding(ItemResult):
    """Samples spread out as far as their neighbours allow.

    Attributes
    ----------
    coordinates : (n_samples, up to 10), with the axis of most variance first.
    objective : in units of the neighbours' median squared distance. It is NaN if the run ended
        before the problem was set up.
    """

    _item = "sample"

    coordinates: Floats
    objective: float
    # The neighbours that were fitted, and their distances.
    _measured: tuple[Ints, Floats] | None = field(default=None, repr=False)

    def _columns(self) -> dict[str, Any]:
        return numbered("axis", self.coordinates)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SparseComponents(ItemResult):
    """Directions of large variance that each use few columns.

    Attributes
    ----------
    components : (n_components, n_columns), with rows of length one.
    explained_variance_ratio : (n_components,) each one's share of the variance. It is credited
        only with what the earlier ones have left.
    """

    _item = "column"

    components: Floats
    explained_variance_ratio: Floats

    def _columns(self) -> dict[str, Any]:
        return numbered("component", self.components.T)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Factorization(ItemResult):
    """Groups that explain a table of similarities.

    Attributes
    ----------
    factor : (n, rank) how much each item belongs to each group. It is nonnegative, and NaN for an
        item without entries.
    outliers : (n_entries,) the probability that each given entry is corrupt.
    """

    _item = "item"

    factor: Floats
    outliers: Floats = field(repr=False)

    def _columns(self) -> dict[str, Any]:
        return numbered("group", self.factor)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Parts(ItemResult):
    """Nonnegative parts that hardly overlap.

    Attributes
    ----------
    factor : (n, rank) the nonnegative matrix X, with a column for each part.
    misfit : the norm of B - XX'B, as a share of the norm of B.
    """

    _item = "row"

    factor: Floats
    misfit: float

    def _columns(self) -> dict[str, Any]:
        return numbered("part", self.factor)
