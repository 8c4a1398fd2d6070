"""An augmented Lagrangian method on X = RR', whose rank grows as far as it must.

After Burer and Monteiro, A Nonlinear Programming Algorithm for Solving Semidefinite Programs via
Low-Rank Factorization. Each round

    R <- roughly argmin L(R),   y <- y - sigma (A(RR') - b),

then drops the columns of R that have vanished, and adds those along which S is negative.
Constraints on the diagonal are kept exactly, as spheres.
"""

from collections.abc import Callable, Generator

import numpy as np
from scipy import sparse
from scipy.linalg import orth

from ...core.arrays import Floats
from ...core.definiteness import Lanczos
from ...core.loop import Steps
from ...core.results import Outcome, Status, working
from .interior import SOLVED, STALLED
from .lagrangian import MEMORY, Found, Multipliers, descend, evaluate, retract
from .program import ProgramIterate, Scaled
from .structure import Structure

_MOST_ROUNDS = 1500
_STEPS_PER_ROUND = 300
# Each round reduces the gradient to the first share of where it starts, and to the second of
# where the last round ended.
_REDUCTION, _FURTHER = 0.1, 0.9
# A pause comes after about this many multiplications.
_WORK_PER_PAUSE = 5e8
# Columns of zeros, which stay zero, fill each row up to whole vector registers of this width.
_LANES = 4
# Eigenvalues of X below this share of the largest are dropped.
_VANISHED = 1e-7
_MOST_NEW_COLUMNS = 8
_LANCZOS_STEPS, _MOST_LANCZOS_STEPS = 40, 640
# Beyond this penalty, or this size of the factor, the program probably has no optimum.
_RUNAWAY = 1e13
# A ray lowers the objective this many times as much as it violates the constraints.
_RAY = 1e8
# The run ends if the errors have not halved within this many rounds.
_PATIENCE = 200


def factored(
    scaled: Scaled,
    tolerance: float,
    accept: Callable[[ProgramIterate], bool],
    rng: np.random.Generator,
    budget: float = np.inf,
) -> Steps[ProgramIterate]:
    """Gives up after about `budget` multiplications."""
    state = _State(scaled, rng)
    before, least, since, depth = np.inf, np.inf, 0, _LANCZOS_STEPS
    yield (step := state.iterate(0, state.negative_directions(depth)[0], tolerance))
    for iteration in range(1, _MOST_ROUNDS + 1):
        finished = yield from state.minimize(working(step, "Minimizing the Lagrangian"))
        negativity, directions = state.negative_directions(depth)
        step = state.iterate(iteration, negativity, tolerance)
        yield step
        primal = max(step.metrics["primal_error"], step.metrics["gap"])
        dual = step.metrics["dual_error"]
        if max(primal, dual) <= tolerance:
            if accept(step):
                return SOLVED
            depth = min(2 * depth, _MOST_LANCZOS_STEPS)  # it missed a negative direction
        since = 0 if max(primal, dual) < least / 2 else since + 1
        least = least if since else max(primal, dual)
        if state.is_ray():
            return Outcome(Status.UNBOUNDED, "")
        if state.work > budget or since > _PATIENCE:
            return STALLED
        if not max(state.penalty, np.abs(state.factor).max()) < _RUNAWAY:
            return Outcome(Status.ITERATION_LIMIT, "The iterates run away.")
        state.update_multipliers()
        infeasibility = step.metrics["primal_error"]
        if finished and infeasibility > before / 2 and primal > max(tolerance, 0.1 * dual):
            state.penalty *= 2
        elif not finished and dual > primal:
            state.penalty /= 1.5
        before = infeasibility
        state.change_rank(directions if dual > 0.5 * tolerance else directions[:, :0])
    return STALLED


def _padded(matrix: Floats, columns: int) -> Floats:
    return np.hstack([matrix, np.zeros((len(matrix), columns))])


class _State:
    def __init__(self, scaled: Scaled, rng: np.random.Generator) -> None:
        program, self._scaled, self._rng = scaled.program, scaled, rng
        self._structure = Structure(program)
        p = self._layout = self._structure.layout
        self._most_rank = int(min(np.sqrt(2 * len(program)) + 2, program.orders.max()))
        rank = int(np.clip(2 * np.log(len(program) + 1), 1, self._most_rank))
        self.factor = rng.standard_normal((program.size, rank))
        self.factor /= np.linalg.norm(self.factor.T @ self.factor) ** 0.5
        retract(p, self.factor)
        self.penalty, self.work, self._reached = 1.0, 0.0, np.inf
        self._duals, self._pulls = np.zeros(len(p.targets)), np.zeros((len(p.nulls), rank))
        self._across = np.ascontiguousarray(orth(p.nulls.T).T) if len(p.nulls) else p.nulls
        self._found = Found(*map(np.zeros_like, (p.targets, p.targets, p.cost, p.radii)))
        self._ends = np.repeat(np.arange(program.size), np.diff(p.links))
        self._squares = np.bincount(p.positions, p.values**2, len(p.cost))[p.slots]
        self._stiffness = 4 * np.bincount(self._ends, np.abs(p.cost[p.slots]), 1).mean() or 1.0
        # S is the links' entries, and after those of each row its sphere's multiplier.
        places = p.links[1:], np.arange(program.size)
        self._sources = np.insert(p.slots, places[0], len(p.cost) + p.group % (len(p.radii) + 1))
        pattern = np.insert(p.partners, *places), p.links + np.arange(program.size + 1)
        self._slack = sparse.csr_array(
            (np.zeros(len(self._sources)), *pattern), (program.size,) * 2
        )
        self._start = rng.standard_normal(program.size)
        self._evaluate(self.factor)

    @property
    def _multipliers(self) -> Multipliers:
        return Multipliers(self._duals, self.penalty, self._pulls, self._stiffness)

    def _evaluate(self, factor: Floats) -> float:
        self._gradient = np.empty_like(factor)
        return evaluate(self._layout, self._multipliers, factor, self._gradient, self._found)

    def minimize(self, waiting: ProgramIterate) -> Generator[ProgramIterate, None, bool]:
        """Returns whether the gradient fell as far as it should."""
        p, rank = self._layout, self.factor.shape[1]
        self._evaluate(self.factor)
        goal = min(_REDUCTION * float(np.linalg.norm(self._gradient)), self._reached)
        ease = self._ease()
        factor = _padded(self.factor, -rank % _LANES)
        multipliers = self._multipliers._replace(pulls=_padded(self._pulls, -rank % _LANES))
        cost = rank * (len(p.slots) + p.measured + (20 + 2 * len(p.signs)) * len(factor))
        cost += 6 * len(p.values) + 2 * len(p.cost)
        history = np.empty((2, MEMORY, factor.size), np.float32)
        curvatures = np.ones(MEMORY + 1)
        done, batch = 0, int(np.clip(_WORK_PER_PAUSE / cost, 5, _STEPS_PER_ROUND))
        while True:
            memory, wanted = (history, curvatures, done), done + batch
            done, norm = descend(p, multipliers, factor, self._found, ease, *memory, batch, goal)
            if done < wanted or done >= _STEPS_PER_ROUND:
                break
            yield waiting
        self.work += (done + 20) * cost
        if not np.isfinite(norm):
            raise FloatingPointError("the iterates are no longer finite")
        self.factor = factor[:, :rank].copy()
        self._evaluate(self.factor)
        self._reached = _FURTHER * norm
        return norm <= goal

    def _ease(self) -> Floats:
        """Roughly the inverse of the curvature along each row."""
        p, (size, rank) = self._layout, self.factor.shape
        lengths = np.einsum("ij,ij->i", self.factor, self.factor)
        terms = np.abs(self._found.slack[p.slots])
        terms += 2 * self.penalty * self._squares * lengths[p.partners] / np.sqrt(rank)
        curvature = np.bincount(self._ends, terms, size)
        return 1 / (curvature + (0.1 * curvature.mean() or 1.0))

    def negative_directions(self, depth: int) -> tuple[float, Floats]:
        """How negative S is, at least, and the directions in which it is."""
        p, found, size = self._layout, self._found, len(self.factor)
        depth = min(depth, 2 * size)
        start = self._rng.standard_normal(size) / np.sqrt(size)
        start = 0.1 * start + self._start / np.linalg.norm(self._start)
        self._slack.data = np.concatenate([found.slack, -found.tensions, [0]])[self._sources]
        weights = p.signs * np.append(-found.duals, 1)[p.owners]
        lanczos = Lanczos(
            self._slack, start, depth, directions=True,
            vectors=p.vectors, weights=weights, across=self._across,
        )  # fmt: skip
        values, directions = lanczos.advance(depth).least(_MOST_NEW_COLUMNS)
        self._start = directions[:, 0]
        return max(-values[0], 0.0), directions[:, values < min(0.2 * values[0], 0)]

    def iterate(self, iteration: int, negativity: float, tolerance: float) -> ProgramIterate:
        scaled, structure, p, found = self._scaled, self._structure, self._layout, self._found
        program, factor, images = scaled.program, self.factor, self._layout.nulls @ self.factor
        duals, residuals = np.zeros(len(program)), np.zeros(len(program))
        duals[structure.general], residuals[structure.general] = found.duals, found.residuals
        duals[structure.spheres] = found.tensions / structure.coefficients
        residuals[structure.nulls] = np.einsum("ij,ij->i", images, images)
        trace, dual = float(np.vdot(factor, factor)), float(program.targets @ duals)
        forces = self._stiffness * images - self._pulls
        # With <S, X> = 0 along the spheres, the objectives differ by what the residuals are worth.
        worth = found.duals @ found.residuals - np.vdot(forces, images)
        primal = dual + worth + float(np.vdot(factor, self._gradient))
        bite = max(scaled.dual_error(1.0), scaled.gap(trace, primal, dual))
        if len(p.nulls):
            # Any large multiplier is optimal. This one leaves S a tenth of the allowed negativity.
            leak = np.linalg.lstsq(factor.T, forces.T, rcond=1e-4)[0]
            large = 10 * np.vdot(leak, leak) * bite / tolerance + 10 * self._stiffness
            duals[structure.nulls] = -large * structure.null_signs
            worth = abs(worth) + large * residuals[structure.nulls].sum()
        metrics = {
            "objective": primal,
            "dual_objective": dual,
            "primal_error": scaled.primal_error(program.violation(residuals)),
            "dual_error": negativity * bite,
            "gap": scaled.gap(max(abs(primal - dual), abs(worth)), primal, dual),
            "penalty": self.penalty,
            "rank": factor.shape[1],
        }
        return scaled.iterate("factored", iteration, factor, duals, **metrics)

    def is_ray(self) -> bool:
        """Whether X is so large that, beside its objective, it changes no constraint."""
        program, factor = self._scaled.program, self.factor
        if np.vdot(factor, factor) < _RAY:
            return False
        objective, values = program.evaluate(factor)
        return bool(-objective > _RAY * np.linalg.norm(program.violation(values)))

    def update_multipliers(self) -> None:
        self._duals = self._found.duals.copy()
        self._pulls = self._pulls - self._stiffness * (self._layout.nulls @ self.factor)

    def change_rank(self, directions: Floats) -> None:
        values, axes = np.linalg.eigh(self.factor.T @ self.factor)
        axes = axes[:, values >= _VANISHED * values[-1]]
        factor, values = self.factor @ axes, values[-axes.shape[1] :]
        if directions.size and values[-1] > 0:
            # A direction that R already spans needs further descent, and no new column.
            directions = directions - factor @ (factor.T @ directions / values[:, None])
            directions, sizes, _ = np.linalg.svd(directions, full_matrices=False)
            directions = directions[:, sizes > 0.5]
        directions = directions[:, : self._most_rank - len(values)]
        self._pulls = _padded(self._pulls @ axes, directions.shape[1])
        best = np.inf
        for share in 10.0 ** np.arange(-6, 1) if directions.size else [0]:
            trial = np.hstack([factor, np.sqrt(share * (values[-1] or 1)) * directions])
            retract(self._layout, trial)
            if (value := self._evaluate(trial) if directions.size else 0) > best:
                break
            self.factor, best = trial, value
