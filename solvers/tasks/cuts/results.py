"""What the graph solvers hand to their callback, and what they return."""

from dataclasses import dataclass, field
from typing import Any

from ...core.arrays import Floats, Ints
from ...core.frames import ItemResult
from ...core.results import Iterate


@dataclass(frozen=True, kw_only=True, eq=False)
class PartitionIterate(Iterate):
    """One step of `max_cut` or `find_communities`.

    Attributes
    ----------
    labels : (n_nodes,) the current groups.
    vectors : (n_nodes, r) the relaxed variables that the labels were rounded from.
    """

    labels: Ints
    vectors: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cut(ItemResult):
    """Two sides of a graph, and a bound on how good any cut can be.

    Attributes
    ----------
    labels : (n_nodes,) each node's side, 0 or 1.
    value : the weight of the edges between the sides.
    upper_bound : no cut is heavier. That is proved if the bound is `certified`.
    certified : the bound is the relaxation's, verified by a Cholesky factorization. Otherwise it
        is from Lanczos steps, and wrong with a chance of at most 1e-9; or, if time ran out, it is
        the weight of all positive edges. A notice says which.
    optimal : the bound leaves no room for a heavier cut. With whole weights it rounds down.
        It is as sure as the bound is.
    vectors : (n_nodes, r) the relaxation's unit vectors.
    """

    _item = "node"

    labels: Ints
    value: float
    upper_bound: float
    certified: bool
    vectors: Floats = field(repr=False)
    optimal: bool = False

    def _columns(self) -> dict[str, Any]:
        return {"side": self.labels}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Communities(ItemResult):
    """Groups of a graph's nodes.

    Attributes
    ----------
    labels : (n_nodes,) each node's group. They count from 0, with the largest first.
    modularity : Newman's modularity of those groups.
    """

    _item = "node"

    labels: Ints
    modularity: float

    def _columns(self) -> dict[str, Any]:
        return {"community": self.labels}
