"""Follows one route after another, until the judge accepts an answer or a certificate."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np
from scipy import sparse

from ....core.arrays import Floats
from ....core.background import LONG_COUNT, LONG_ORDER, stoppable
from ....core.cached import cached_property
from ....core.checks import InputError
from ....core.loop import Run, Steps
from ....core.method import Method
from ....core.notices import warning
from ....core.results import WORKING, Outcome, Status, opening
from ....core.threads import single_threaded_blas
from ....methods.general.cone_admm import STEPS_PER_POINT, cone_admm
from ....methods.general.cones import Balanced, ConeProgram, Point
from ....methods.general.homogeneous import homogeneous
from ....methods.general.interior import SOLVED, STALLED
from ....methods.general.program import ProgramIterate
from ..results import Errors, Solution
from ..standard import program_steps
from .elimination import StandardForm
from .judge import Answer, Judge, Ray
from .routes import SPLITTING, STANDARD, TIGHT, plan

INFEASIBLE = Outcome(Status.INFEASIBLE, "No point meets the constraints.")
UNBOUNDED = Outcome(Status.UNBOUNDED, "The objective improves without end.")
# An answer that missed the tolerance by less than this factor is passed on as inaccurate.
INACCURATE = 100
# Each interior step gains about a digit, so these stages aim so far below the tolerance, until so
# many steps have gained nothing. A model that is only just infeasible shows it in those steps.
_AIMS = {"homogeneous": (1e-3, 8), "interior": (0.1, 2)}
# The standard form has errors of its own, which may be this much smaller than the judge's.
_LOOSER = 1e-3
# ADMM's points are judged in full only this often, unless their gap is within the tolerance.
_THOROUGH = 10
_REMEDY = (
    "The model may have no strictly feasible point, or an optimum that is not attained. Bring its "
    "data to like sizes, or loosen the tolerance."
)


@dataclass(frozen=True)
class Settings:
    """`watched` says that a callback will read the iterates' factors."""

    tolerance: float
    method: Method
    seed: int
    watched: bool


def solve_conic(
    program: ConeProgram, run: Run[ProgramIterate], settings: Settings, notices: list[str]
) -> tuple[Floats, Solution]:
    """x, and the solution with its duals."""
    search = _Search(program, run, settings)
    order = max(program.cones.semidefinite, default=0)
    long = order >= LONG_ORDER or program.matrix.nnz >= LONG_COUNT
    blank = np.zeros((1, 1)), np.zeros(len(program.right))
    start = ProgramIterate(**opening("objective"), factor=blank[0], duals=blank[1])
    with np.errstate(all="ignore"):
        run.follow(stoppable(search.steps(start), long, start))
        return search.verdict(notices)


class _Search:
    def __init__(self, program: ConeProgram, run: Run[ProgramIterate], settings: Settings) -> None:
        self._program, self._run, self._settings = program, run, settings
        self._judge = Judge(program)
        self._latest = partial(Point, np.zeros(len(program.cost)), np.zeros(len(program.right)))
        self._best: Answer | None = None
        self._idle = 0
        self._rays: dict[Outcome, Ray] = {}

    def steps(self, start: ProgramIterate) -> Steps[ProgramIterate]:
        yield start
        program = self._program
        outcome = yield from self._routes()
        if outcome is UNBOUNDED:
            # A ray proves nothing unless some point is feasible.
            flat = sparse.csr_array(program.quadratic.shape)
            free = replace(program, cost=0 * program.cost, quadratic=flat)
            other = _Search(free, self._run, self._settings)
            found = yield from other.steps(start)
            self._rays |= other._rays
            return outcome if found is SOLVED else found
        return outcome

    def _routes(self) -> Steps[ProgramIterate]:
        method = self._settings.method.name
        if not (legs := plan(self._program, method)):
            raise InputError(f'The model is too large for method="{method}": use method="auto".')
        if outcome := self._plain_case():
            return outcome
        for leg in legs:
            try:
                if leg.route == STANDARD:
                    outcome = yield from self._standard()
                elif leg.route == SPLITTING:
                    with single_threaded_blas():
                        outcome = yield from self._follow(SPLITTING, self._splitting, leg.steps)
                else:
                    points = homogeneous(Balanced(self._program, tight=leg.route == TIGHT))
                    with single_threaded_blas():
                        outcome = yield from self._follow("homogeneous", points)
            except np.linalg.LinAlgError:
                outcome = None
            if outcome or self._error() <= self._settings.tolerance:
                return outcome or SOLVED
        if self._rays and self._error() > INACCURATE * self._settings.tolerance:
            return INFEASIBLE if INFEASIBLE in self._rays else UNBOUNDED
        return STALLED

    def _plain_case(self) -> Outcome | None:
        """A row without a variable may be broken, and a variable in no row may have a cost."""
        program, width = self._program, len(self._program.cost)
        cones, linear = program.cones, program.cones.zero + program.cones.nonnegative
        broken = (np.diff(program.matrix.indptr) == 0) * (
            cones.project(program.right) - program.right
        )
        broken[linear:] = 0
        used = np.bincount(
            np.append(program.matrix.indices, program.quadratic.indices), None, width
        )
        return self._certify(Point(program.cost, broken, -program.cost * (used == 0), broken))

    @cached_property
    def _splitting(self) -> Iterator[Point]:
        return cone_admm(Balanced(self._program))

    def _follow(
        self, stage: str, points: Iterator[Point], steps: float = np.inf
    ) -> Generator[ProgramIterate, None, Outcome | None]:
        for number, point in zip(count(1), points):
            self._latest = partial(Point, *point)
            rough = stage == SPLITTING and number % _THOROUGH
            answer = self._weigh(point, self._settings.tolerance if rough else np.inf)
            iteration = number * (STEPS_PER_POINT if stage == SPLITTING else 1)
            yield self._iterate(stage, iteration, point, answer)
            if outcome := self._certify(point) or self._solved(stage):
                return outcome
            if iteration >= steps:
                break
        return None

    def _standard(self) -> Generator[ProgramIterate, None, Outcome | None]:
        form, settings = StandardForm(self._program), self._settings
        tolerance = _LOOSER * settings.tolerance
        steps = program_steps(form.program, self._run, tolerance, settings.method, settings.seed)
        with closing(steps):
            for step in steps:
                if step.stage == WORKING:
                    yield step
                    continue
                self._latest = partial(form.point, step)
                yield step
                own = max(
                    step.metrics.get(name, 0) for name in ("primal_error", "dual_error", "gap")
                )
                if step.stage != "factored" or own <= INACCURATE * settings.tolerance:
                    self._weigh(point := self._latest(), INACCURATE * settings.tolerance)
                    if outcome := self._certify(point) or self._solved(step.stage):
                        return outcome
        self._weigh(self._latest())
        return None

    def _weigh(self, point: Point, within: float = np.inf) -> Answer | None:
        answer = self._judge.answer(point, within)
        error = np.inf if answer is None else max(answer.errors)
        self._idle = 0 if error < self._error() / 2 else self._idle + 1
        if error < self._error():
            self._best = answer
        return answer

    def _error(self) -> float:
        return np.inf if self._best is None else max(self._best.errors)

    def _solved(self, stage: str) -> Outcome | None:
        margin, patience = _AIMS.get(stage, (1, 0))
        aim = self._settings.tolerance * (1 if self._idle > patience else margin)
        return SOLVED if self._error() <= aim else None

    def _certify(self, point: Point) -> Outcome | None:
        for outcome, ray in (
            (INFEASIBLE, self._judge.infeasibility(point.dual_ray)),
            (UNBOUNDED, self._judge.unboundedness(point.ray)),
        ):
            if ray is not None:
                self._rays[outcome] = ray
                if ray.firm:
                    return outcome
        return None

    def _iterate(
        self, stage: str, iteration: int, point: Point, answer: Answer | None
    ) -> ProgramIterate:
        program, x = self._program, point.x
        bend = float(x @ (program.quadratic @ x)) / 2
        metrics = {
            "objective": float(program.cost @ x) + bend,
            "dual_objective": -float(program.right @ point.duals) - bend,
        }
        if answer is not None:
            metrics |= zip(("primal_error", "dual_error", "gap"), answer.errors, strict=True)
        factor = self._factor(x) if self._settings.watched else np.zeros((1, 1))
        return ProgramIterate(
            stage=stage, iteration=iteration, metrics=metrics, factor=factor, duals=point.duals
        )

    def _factor(self, x: Floats) -> Floats:
        """The semidefinite constraints' matrices are the diagonal blocks of its square."""
        program, parts = self._program, dict[int, Floats]()
        slack = program.right - program.matrix @ x
        for group in program.cones.blocks:
            values, vectors = np.linalg.eigh(group.unfold(slack[group.rows]))
            roots = (vectors * np.sqrt(np.maximum(values, 0))[:, None])[:, :, ::-1]
            kept = (values > self._settings.tolerance * values[:, -1:]).sum(axis=1).max()
            parts |= dict(zip(group.rows[:, 0], roots[:, :, :kept], strict=True))
        rank = max([1, *(part.shape[1] for part in parts.values())])
        padded = [np.pad(parts[k], [(0, 0), (0, rank - parts[k].shape[1])]) for k in sorted(parts)]
        return np.vstack([np.zeros((0, rank)), *padded])

    def verdict(self, notices: list[str]) -> tuple[Floats, Solution]:
        program, outcome = self._program, self._run.outcome
        x, duals, errors = (
            np.zeros(len(program.cost)),
            np.zeros(len(program.right)),
            Errors(0, 0, 0),
        )
        if outcome in self._rays:
            direction, firm = self._rays[outcome]
            x, duals = (x, direction) if outcome is INFEASIBLE else (direction, duals)
            objective = np.inf if outcome is INFEASIBLE else -np.inf
            doubt = "" if firm else " A very distant point may yet prove that wrong."
            notices.append(warning(f"{outcome.message}{doubt} Check the constraints."))
            errors = errors if firm else Errors(np.inf, np.inf, np.inf)
        else:
            if outcome is not SOLVED:
                self._weigh(self._latest())
            x, duals, objective, errors = self._best or (x, duals, 0.0, Errors(*[np.inf] * 3))
            if outcome is not SOLVED:
                remedy = "Allow more time." if self._run.interrupted else _REMEDY
                notice = f"This is not a checked optimum: its largest error is {max(errors):.1e}."
                notices.append(warning(f"{notice} {remedy}"))
        if not program.cones.semidefinite:
            notices.append(_better_tool(program))
        summary = self._run.summary(notices)
        return x, Solution(
            objective=objective, factor=self._factor(x), duals=duals, errors=errors, **summary
        )


def _better_tool(program: ConeProgram) -> str:
    tool = "Clarabel" if program.cones.second_order or program.quadratic.nnz else "HiGHS"
    return f"This model has no semidefinite constraint. {tool} is made for it, and may be faster."
