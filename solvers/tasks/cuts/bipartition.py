"""min x'Cx over signs, by each of the paper's four methods. Cuts, communities and pictures share
it.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.checks import InputError, positive
from ...core.constraints import signs, unit_rows
from ...core.costs import Cost
from ...core.factored import FactorIterate, out_of_iterations
from ...core.loop import Steps, relay
from ...core.results import Iterate, Outcome, Status
from ...methods.general.mixing import mixing
from ...methods.nonconvex_admm.douglas_rachford import douglas_rachford
from ...methods.nonconvex_admm.matrix_admm import SplitProblem, matrix_admm
from ...methods.nonconvex_admm.vector_admm import Schedule, SplitIterate, vector_admm
from .results import PartitionIterate

METHODS = ("auto", "admm_vector", "admm_rank_one", "admm_low_rank", "relaxation")
MAX_SPLITTING_NODES = 200

SCHEDULES = {
    "admm_vector": Schedule(0.03, 1.01),
    "admm_rank_one": Schedule(0.01, 1.05, max_iterations=95),
    "admm_low_rank": Schedule(0.1, 1.05, max_iterations=400),
}
_STARTS = {"admm_vector": 3, "admm_rank_one": 10}
_TRIALS_PER_WIDTH = 10
# The factor is kept under this many numbers.
_MOST_CELLS = 3_000_000
RELAXED = Outcome(Status.CONVERGED, "The relaxation has converged.")


def schedule_for(base: Schedule, penalty: float | None, growth: float | None) -> Schedule:
    if growth is not None and not 1 <= positive("growth", growth) <= 2:
        raise InputError(f"growth is {growth!r}: give a number from 1 to 2.")
    first = base.penalty if penalty is None else positive("penalty", penalty)
    growth = growth or base.growth
    # The penalty must not overflow.
    most = min(base.max_iterations, int(200 / np.log(growth + 1e-9)))
    return replace(base, penalty=first, growth=growth, max_iterations=most)


def random_vectors(size: int, most: int, rng: np.random.Generator, least: int = 2) -> Floats:
    """At rank sqrt(2n) the factorized relaxation has no false optimum."""
    rank = max(min(int(np.sqrt(2 * size)) + 1, most, max(_MOST_CELLS // size, least)), 2)
    return unit_rows(rng.standard_normal((size, rank)))


def principal(vectors: Floats) -> Floats:
    """The same vectors on their principal axes, with signs that hold steady from step to step."""
    turned = vectors @ np.linalg.eigh(vectors.T @ vectors)[1][:, ::-1]
    return turned * signs(np.cos(np.arange(len(vectors)) ** 2.0) @ turned)


class Bipartition:
    """`best` holds the best signs so far, and `value` their x'Cx."""

    def __init__(self, cost: Cost, rng: np.random.Generator) -> None:
        self.cost, self._rng = cost, rng
        self.best, self.value = np.ones(len(cost)), np.inf

    def offer(self, columns: Floats) -> Floats:
        """Keep the best of these columns of signs if it is better; return the value of each."""
        values = self.cost.values(columns)
        if values.min() < self.value:
            self.best = columns[:, values.argmin()].copy()
            self.value = float(values.min())
        return values

    def show(self, step: Iterate, vectors: Floats) -> PartitionIterate:
        """An iterate whose labels are the signs along the vectors' first principal axis."""
        vectors = principal(vectors) if vectors.shape[1] > 1 else vectors
        sides = signs(vectors[:, :1])
        header = step.header(objective=float(self.offer(sides)[0]))
        return PartitionIterate(**header, labels=(sides[:, 0] > 0).astype(np.int8), vectors=vectors)

    def steps(
        self, method: str, schedule: Schedule | None = None, start: Floats | None = None
    ) -> Steps[PartitionIterate]:
        """`start` is a column for the methods of rank one; it is random if not given."""
        size, rng = len(self.cost), self._rng
        # The matrix methods' penalties are meant for the adjacency over four, at weights near one.
        typical = (
            np.mean(np.abs(self.cost.matrix.data))
            if self.cost.matrix.nnz
            else -self.cost.lowest[0] / 4
        )
        scaled = self.cost.scaled(0.25 / (typical or 1))
        if method == "relaxation":
            last, outcome = yield from self._last_of(self._relaxation())
            yield from self.round(last)
            return outcome
        schedule = schedule or SCHEDULES[method]

        def rename(step: SplitIterate) -> PartitionIterate:
            if step.soft.shape[1] == 1:
                self.offer(step.feasible)
            return self.show(step, step.soft)

        if method == "admm_low_rank":
            problem = SplitProblem(scaled, unit_rows)
            steps = matrix_admm(
                problem, random_vectors(size, 64 if start is None else 3, rng), schedule, method
            )
            last, outcome = yield from self._last_of(relay(steps, rename))
            yield from self.round(last)
            return outcome
        for _ in range(_STARTS[method] if start is None else 1):
            column = rng.standard_normal((size, 1)) if start is None else start
            if method == "admm_vector":
                steps = vector_admm(self.cost, signs, column, schedule)
            else:
                steps = matrix_admm(SplitProblem(scaled, signs), column, schedule, method)
            outcome = yield from relay(steps, rename)
        return outcome

    def round(self, vectors: Floats) -> Generator[PartitionIterate, None, None]:
        """The paper's rounding: random hyperplanes within the leading k axes, for every k."""
        for width in range(1, min(vectors.shape[1], 64) + 1):
            self.offer(
                signs(vectors[:, :width] @ self._rng.standard_normal((width, _TRIALS_PER_WIDTH)))
            )
            labels = (self.best > 0).astype(np.int8)
            yield PartitionIterate(
                stage="rounding",
                iteration=width,
                metrics={"objective": self.value},
                labels=labels,
                vectors=vectors,
            )

    def _relaxation(self) -> Steps[PartitionIterate]:
        def rename(step: FactorIterate) -> PartitionIterate:
            return self.show(step, step.factor)

        if len(self.cost) <= MAX_SPLITTING_NODES:
            return (yield from relay(douglas_rachford(self.cost), rename))
        vectors = random_vectors(len(self.cost), 32 if self.cost.matrix.nnz else 3, self._rng)
        converged = yield from relay(
            mixing(self.cost, vectors, tolerance=1e-6, max_sweeps=3000), rename
        )
        return RELAXED if converged else out_of_iterations(3000)

    @staticmethod
    def _last_of(
        steps: Steps[PartitionIterate],
    ) -> Generator[PartitionIterate, None, tuple[Floats, Outcome]]:
        seen: list[Floats] = []

        def note(step: PartitionIterate) -> PartitionIterate:
            seen[:] = [step.vectors]
            return step

        outcome = yield from relay(steps, note)
        return seen[0], outcome
