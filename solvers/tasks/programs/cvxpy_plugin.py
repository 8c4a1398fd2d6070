"""`solve_sdp` as a solver for CVXPY, which is imported only when one is asked for."""

from functools import cache
from typing import Any

from scipy import sparse

from ...core.checks import InputError
from ...core.loop import Run
from ...core.results import Status
from ...methods.general.program import Program
from .conic import Cones, solve_conic
from .results import Solution
from .standard import solve_program

_OPTIONS = {"tolerance": 1e-5, "method": "auto", "seed": 0, "time_limit": None, "callback": None}
# An answer that missed the tolerance by less than this factor is passed on as inaccurate.
_INACCURATE = 100


def cvxpy_solver() -> Any:
    """A solver for CVXPY's `problem.solve(solver=...)`, for linear, norm and semidefinite models.

    `solve` passes on `tolerance`, `method`, `seed`, `time_limit` and `callback`, as for
    `solve_sdp`. It sets the variables' values and the constraints' duals. The `Solution` of the
    converted program is in `problem.solver_stats.extra_stats`.

    Returns
    -------
    An object to pass as `solver`. CVXPY must be installed.

    Examples
    --------
    >>> import cvxpy as cp
    >>> matrix = cp.Variable((3, 3), PSD=True)
    >>> problem = cp.Problem(cp.Minimize(cp.sum(matrix)), [cp.diag(matrix) == [1, 1, 9]])
    >>> round(float(problem.solve(solver=cvxpy_solver())), 3)
    1.0
    """
    try:
        return _solver_class()()
    except ImportError as error:
        raise ImportError(
            "cvxpy_solver needs CVXPY 1.9 or later: install rankscope[cvxpy]."
        ) from error


@cache
def _solver_class() -> type:
    from cvxpy import settings
    from cvxpy.constraints import SvecPSD
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.utilities.psd_utils import TriangleKind

    class Rankscope(ConicSolver):
        SUPPORTED_CONSTRAINTS: Any = [*ConicSolver.SUPPORTED_CONSTRAINTS, SvecPSD]
        PSD_TRIANGLE_KIND: Any = TriangleKind.LOWER
        PSD_SQRT2_SCALING: Any = True

        def name(self) -> str:
            return "RANKSCOPE"

        def import_solver(self) -> None:
            pass

        def cite(self, data: Any) -> str:
            return ""

        def solve_via_data(
            self,
            data: Any,
            warm_start: bool,
            verbose: bool,
            solver_opts: Any,
            solver_cache: Any = None,
        ) -> dict[str, Any]:
            dims = data[self.DIMS]
            cones = Cones(dims.zero, dims.nonneg, list(dims.psd))
            return _solve(data[settings.C], data[settings.A], data[settings.B], cones, solver_opts)

        def invert(self, solution: Any, inverse_data: Any) -> Any:
            inverted = super().invert(solution, inverse_data)
            found = solution["found"]
            inverted.attr |= {settings.SOLVE_TIME: found.seconds, settings.EXTRA_STATS: found}
            return inverted

    return Rankscope


def _solve(cost: Any, matrix: Any, right: Any, cones: Cones, given: Any) -> dict[str, Any]:
    if unknown := set(given) - {*_OPTIONS, "use_quad_obj"}:
        raise InputError(f"{unknown.pop()} is no option here: choose among {', '.join(_OPTIONS)}.")
    options = _OPTIONS | given

    def solve(program: Program) -> Solution:
        run: Run[Any] = Run(options["time_limit"], options["callback"])
        return solve_program(program, run, options["tolerance"], options["method"], options["seed"])

    status, x, duals, found = solve_conic(cost, sparse.csr_array(matrix), right, cones, solve)
    words = {
        Status.CONVERGED: "optimal",
        Status.INFEASIBLE: "infeasible",
        Status.UNBOUNDED: "unbounded",
    }
    near = status == found.status and max(found.errors) <= _INACCURATE * options["tolerance"]
    return {
        "status": words.get(status, "optimal_inaccurate" if near else "solver_error"),
        "value": float(cost @ x),
        "primal": x,
        "eq_dual": duals[: cones.zero],
        "ineq_dual": duals[cones.zero :],
        "found": found,
    }
