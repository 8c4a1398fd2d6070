"""What Sun's two algorithms share: the problem, and the copies that each equation leaves."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scipy import sparse

from ...core.arrays import Floats
from ...core.constraints import Projection
from ...core.costs import Cost
from ...core.results import Iterate


@dataclass(frozen=True, eq=False)
class SplitProblem:
    """f(Z) = <C, Z>, plus a smooth term if its `gradient` is given.

    That maps Z on the pattern to the gradient there, both as sparse matrices. The pattern is
    that of C's sparse part, with the diagonal. `constraint` is "diagonal" for diag(Z) = 1, "trace"
    for tr(Z) = 1, or "none". `rowwise` says that the set constrains each row separately. The vector
    form uses only `cost` and `project`.
    """

    cost: Cost
    project: Projection
    constraint: str = "diagonal"
    gradient: Callable[[sparse.csr_array], sparse.csr_array] | None = None
    rowwise: bool = True


class Copies(NamedTuple):
    """X, Y and U after the equation `update`. `slack` is Z - XY' on the pattern."""

    update: str
    soft: Floats
    feasible: Floats
    duals: Floats
    slack: Floats | float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class SplitIterate(Iterate):
    """The free copy X and the feasible one Y."""

    soft: Floats
    feasible: Floats
