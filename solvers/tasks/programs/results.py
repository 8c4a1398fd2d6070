"""What the solvers of general problems return."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.arrays import Floats
from ...core.results import Result


class Errors(NamedTuple):
    """The DIMACS errors, on the caller's own data.

    Attributes
    ----------
    primal : the norm of the constraints' violations, over 1 + max |b|.
    dual : the negative part of the slack's least eigenvalue, over 1 + max |C|.
    gap : |<C, X> - b'y| over 1 + |<C, X>| + |b'y|.
    """

    primal: float
    dual: float
    gap: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(Result):
    """The answer to a semidefinite program, or the certificate that it has none.

    Attributes
    ----------
    objective : <C, X>. It is infinity if the program is infeasible, and minus that if unbounded.
    factor : (n, r). The blocks of X are the diagonal blocks of `factor @ factor.T`. If the
        program is unbounded, that matrix is a ray: <C, X> = -1, and it changes no constraint.
    duals : (m,) y. The slack is C - sum y_k A_k. If the program is infeasible, y is the
        certificate: b'y = 1, and -sum y_k A_k is positive semidefinite.
    errors : all are within the tolerance if the status is "converged". For a certificate, they
        are the errors of the conditions above.
    """

    objective: float
    factor: Floats = field(repr=False)
    duals: Floats = field(repr=False)
    errors: Errors


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LowRankFit(Result):
    """A positive semidefinite matrix that fits linear measurements.

    Attributes
    ----------
    factor : (n, r), with orthogonal columns of falling length. X is `factor @ factor.T`.
    rank : the number of X's eigenvalues that are over a thousandth of the largest.
    residuals : (m,) <A_k, X> - b_k.
    objective : the value that the method minimised.
    """

    factor: Floats = field(repr=False)
    rank: int
    residuals: Floats = field(repr=False)
    objective: float
