"""The class that CVXPY calls. Only this module imports CVXPY."""

from collections.abc import Callable
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.constraints import SOC, SvecPSD
from cvxpy.error import SolverError
from cvxpy.reductions.solution import failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.solver import expand_cones
from cvxpy.utilities.psd_utils import TriangleKind

from ....core.checks import InputError, positive, whole_number
from ....core.loop import Run
from ....core.method import Baseline, Method, choose
from ....core.results import WORKING, Status
from ....methods.general.cones import Cones
from ....methods.general.program import ProgramIterate
from ..results import Solution
from ..standard import METHODS
from .cleaning import cleaned
from .search import INACCURATE, Settings, solve_conic

_METHODS = {**METHODS, "splitting": Baseline("splitting", "ADMM on the cone program")}
_OPTIONS = {"tolerance": 1e-5, "seed": 0, "time_limit": None, "callback": None}
_CONES = {
    "ExpCone": "the exponential cone, for an atom such as log, exp, entr, logistic or log_det",
    "PowCone3D": "the power cone, for an exact power, p-norm or geometric mean",
}
_COLUMNS = ("objective", "dual_objective", "primal_error", "dual_error", "gap")


class Rankscope(ConicSolver):
    SUPPORTED_CONSTRAINTS: Any = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD]
    PSD_TRIANGLE_KIND: Any = TriangleKind.LOWER
    PSD_SQRT2_SCALING: Any = True
    # CVXPY's own refusal of integer variables names no remedy, so they are let through to ours.
    MIP_CAPABLE = True

    def __init__(self, method: str | Method) -> None:
        self._method = choose(method, _METHODS)
        self._copy: object = None

    def __eq__(self, other: object) -> bool:
        """CVXPY compiles a problem anew for each solver that differs from the last."""
        return isinstance(other, Rankscope) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self._method.name)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Rankscope":
        """A copied problem renumbers its variables, so what was compiled must not be reused."""
        twin = Rankscope(self._method)
        twin._copy = object()
        return twin

    def name(self) -> str:
        return "RANKSCOPE"

    def import_solver(self) -> None:
        pass

    def cite(self, data: Any) -> str:
        return ""

    def supports_quad_obj(self) -> bool:
        return self._method.name in ("auto", "interior", "splitting")

    def can_solve(self, problem_form: Any) -> bool:
        if problem_form.is_mixed_integer():
            raise SolverError(
                "Rankscope takes no integer or Boolean variables. Relax them, or use a "
                "mixed-integer solver such as HiGHS or SCIP."
            )
        quadratic = self.supports_quad_obj() and problem_form.has_quadratic_objective()
        cones, ours = set(problem_form.cones(quad_obj=quadratic)), set(self.SUPPORTED_CONSTRAINTS)
        expand_cones(cones, frozenset(ours))
        if beyond := sorted(cone.__name__ for cone in cones - ours):
            raise SolverError(
                f"This model needs {', and '.join(_CONES.get(name, name) for name in beyond)}. "
                "Rankscope takes linear, second-order and semidefinite cones: use Clarabel or SCS."
            )
        return True

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[str, Any, Solution]:
        options = _OPTIONS | {"method": self._method} | solver_opts
        if unknown := set(options) - {*_OPTIONS, "method", "use_quad_obj"}:
            raise InputError(
                f"{unknown.pop()} is no option here: choose among {', '.join(_OPTIONS)}."
            )
        callback, tolerance = options["callback"], positive("tolerance", options["tolerance"])
        run: Run[ProgramIterate] = Run(options["time_limit"], callback)
        if verbose:
            run = Run(options["time_limit"], _printing(callback))
        method, seed = choose(options["method"], _METHODS), whole_number("seed", options["seed"], 0)
        dims = data[self.DIMS]
        cones = Cones(dims.zero, dims.nonneg, dims.soc, dims.psd)
        program, notices = cleaned(
            data.get(settings.P), data[settings.C], data[settings.A], data[settings.B], cones
        )
        x, found = solve_conic(
            program, run, Settings(tolerance, method, seed, callback is not None), notices
        )
        if verbose:
            print(found.message, *found.notices, sep="\n")
        status = _status(found, tolerance)
        if status == settings.SOLVER_ERROR:
            raise SolverError(" ".join(("Rankscope found no answer.", *found.notices)))
        return status, x, found

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        status, x, found = solution
        duals, zero = np.array(found.duals), inverse_data[self.DIMS].zero
        parts = {"value": found.objective, "eq_dual": duals[:zero], "ineq_dual": duals[zero:]}
        inverted = super().invert({"status": status, "primal": x, **parts}, inverse_data)
        if found.status == Status.INFEASIBLE:
            rows = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            certificate = utilities.get_dual_values(duals, utilities.extract_dual_value, rows)
            inverted = failure_solution(status, {}, certificate)
        inverted.attr |= {
            settings.SOLVE_TIME: found.seconds,
            settings.NUM_ITERS: sum(record.stage != WORKING for record in found.history),
            settings.EXTRA_STATS: found,
        }
        return inverted


def _status(found: Solution, tolerance: float) -> str:
    error = max(found.errors)
    if found.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return found.status.value + ("" if error <= tolerance else "_inaccurate")
    if found.status == Status.CONVERGED:
        return settings.OPTIMAL
    if found.status in (Status.TIME_LIMIT, Status.STOPPED):
        return settings.USER_LIMIT
    return settings.OPTIMAL_INACCURATE if error <= INACCURATE * tolerance else settings.SOLVER_ERROR


def _printing(callback: Callable[[ProgramIterate], object] | None) -> Callable[..., None]:
    print(f"{'stage':12}{'step':>6}", *(f"{name.replace('_', ' '):>14}" for name in _COLUMNS))

    def show(step: ProgramIterate) -> None:
        if step.stage != WORKING and "gap" in step.metrics:
            cells = (f"{step.metrics.get(name, np.nan):14.6g}" for name in _COLUMNS)
            print(f"{step.stage:12}{step.iteration:6}", *cells)
        if callback is not None:
            callback(step)

    return show
