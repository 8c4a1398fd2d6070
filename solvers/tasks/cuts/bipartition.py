"""min x'Cx over signs, by each of the paper's four methods. Cuts, communities and pictures share
it.
"""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.arrays import Floats
from ...core.constraints import signs, unit_rows
from ...core.costs import Cost
from ...core.factored import FactorIterate, out_of_iterations
from ...core.loop import Steps, relay
from ...core.method import Baseline, Method, menu
from ...core.results import Iterate, Outcome, Status
from ...methods.general.mixing import mixing
from ...methods.nonconvex_admm.douglas_rachford import douglas_rachford
from ...methods.nonconvex_admm.method import NonconvexADMM
from ...methods.nonconvex_admm.split import SplitIterate, SplitProblem
from .results import PartitionIterate

MAX_SPLITTING_NODES = 200

_USUAL = {
    "vector": NonconvexADMM("vector", 0.03, 1.01),
    "rank_one": NonconvexADMM("rank_one", 0.01, 1.05, max_iterations=95),
    "low_rank": NonconvexADMM("low_rank", 0.1, 1.05, max_iterations=400),
}
_STARTS = {"vector": 3, "rank_one": 10}
# A split is poor if this share of the pull on its signs is against them. At random it is half.
_MOST_LOOSE = 0.1
_TRIALS_PER_WIDTH = 10
# The factor is kept under this many numbers.
_MOST_CELLS = 3_000_000
RELAXED = Outcome(Status.CONVERGED, "The relaxation has converged.")


def methods(auto: str) -> dict[str, Method]:
    """The menu of a task whose default has the title `auto`."""
    relaxation = Baseline("relaxation", "Relaxation and rounding")
    return menu(Baseline("auto", auto), *map(NonconvexADMM, _USUAL), relaxation)


def with_keywords(method: Method, penalty: float | None, growth: float | None) -> Method:
    """The tasks' keywords fill what an ADMM method leaves open. They are checked for any."""
    given = NonconvexADMM(penalty=penalty, growth=growth)
    if not isinstance(method, NonconvexADMM):
        return method
    return method.filled(penalty=given.penalty, growth=given.growth)


def random_vectors(size: int, most: int, rng: np.random.Generator, least: int = 2) -> Floats:
    """At rank sqrt(2n) the factorized relaxation has no false optimum, for almost every cost."""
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
        self._offered: dict[bytes, Floats] = {}

    def offer(self, columns: Floats) -> Floats:
        """Keep the best of these columns of signs if it is better; return the value of each."""
        # Most iterations of ADMM offer the same two columns as the last.
        if (values := self._offered.get(key := columns.tobytes())) is not None:
            return values
        values = self.cost.values(columns)
        self._offered = dict([*list(self._offered.items())[-1:], (key, values)])
        if values.min() < self.value:
            self.best = columns[:, values.argmin()].copy()
            self.value = float(values.min())
        return values

    def show(self, step: Iterate, vectors: Floats, **metrics: float) -> PartitionIterate:
        """An iterate whose labels are the signs along the vectors' first principal axis."""
        vectors = principal(vectors) if vectors.shape[1] > 1 else vectors
        sides = signs(vectors[:, :1])
        values = self.cost.values(sides) if step.inner else self.offer(sides)
        header = step.header(objective=float(values[0]), **metrics)
        return PartitionIterate(**header, labels=(sides[:, 0] > 0).astype(np.int8), vectors=vectors)

    def steps(
        self, method: Method, start: Floats | None = None, usual: NonconvexADMM | None = None
    ) -> Steps[PartitionIterate]:
        """`start` is a column for the methods of rank one; it is random if not given.

        `usual` holds the task's values for ADMM, if it has its own.
        """
        if not isinstance(method, NonconvexADMM):
            return (yield from self.rounded(self._relaxation()))
        usual = replace(usual or _USUAL[method.form], form=method.form)
        method = method.based_on(usual)
        outcome = yield from self._admm(method, start)
        blame = "" if outcome.doubtful else method.blame(usual)
        if blame and (loose := self._loose_share()) > _MOST_LOOSE:
            message = f"The split is poor: {loose:.0%} of the pull on its signs is against them."
            return Outcome(outcome.status, f"{message} {blame}", doubtful=True)
        return outcome

    def _loose_share(self) -> float:
        cost = self.cost
        diagonal = cost.matrix.diagonal() + cost.weights @ cost.basis**2
        gains = self.best * cost.times(self.best) - diagonal
        return float(gains.clip(0).sum() / (np.abs(gains).sum() or 1))

    def _admm(self, method: NonconvexADMM, start: Floats | None) -> Steps[PartitionIterate]:
        size, rng = len(self.cost), self._rng
        # The matrix methods' penalties are meant for the adjacency over four, at weights near one.
        typical = (
            np.mean(np.abs(self.cost.matrix.data))
            if self.cost.matrix.nnz
            else -self.cost.lowest[0] / 4
        )
        scaled = self.cost.scaled(0.25 / (typical or 1))

        def rename(step: SplitIterate, **metrics: float) -> PartitionIterate:
            if step.soft.shape[1] == 1 and not step.inner:
                self.offer(step.feasible)
            return self.show(step, step.soft, **metrics)

        if method.form == "low_rank":
            vectors = random_vectors(size, 64 if start is None else 3, rng)
            steps = method.steps(SplitProblem(scaled, unit_rows), vectors)
            return (yield from self.rounded(relay(steps, rename)))
        problem = SplitProblem(self.cost if method.form == "vector" else scaled, signs)
        for count in range(_STARTS[method.form] if start is None and not method.printed else 1):
            column = rng.standard_normal((size, 1)) if start is None else start
            outcome = yield from relay(
                method.steps(problem, column), partial(rename, start=count + 1)
            )
        return outcome

    def rounded(self, steps: Steps[PartitionIterate]) -> Steps[PartitionIterate]:
        """The `steps`, then the paper's rounding: random hyperplanes within the leading k axes."""
        vectors, outcome = yield from self._last_of(steps)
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
        return outcome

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
