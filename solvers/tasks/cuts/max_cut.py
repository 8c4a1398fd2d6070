"""MAX-CUT, with a proof of how far from the best the cut can be."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.certificate import DefinitenessTest
from ...core.checks import one_of, whole_number
from ...core.constraints import signs
from ...core.costs import Cost
from ...core.loop import Run, Steps, paused, relay
from ...core.results import WORKING, Iterate, Outcome, Status
from ...core.threads import single_threaded_blas
from ...methods.annealing import Chain
from ...methods.mixing import mixing
from ...methods.vector_admm import Schedule
from .bipartition import (
    MAX_SPLITTING_NODES,
    METHODS,
    SCHEDULES,
    Bipartition,
    principal,
    random_vectors,
    schedule_for,
)
from .graph import check_graph
from .results import Cut, PartitionIterate

_RANK = 32
_HYPERPLANES = 100
# The first shift tried lifts the bound by this share above the relaxation's value.
_BOUND_SLACK = 6e-5
# Shares of a time limit: for the relaxation, for all before the annealing, and for everything.
_RELAXATION_SHARE, _PROOF_SHARE, _USED_SHARE = 0.35, 0.75, 0.96
_RELAXATION_WORK = 2e10
_SWEEPS_PER_NODE = 100
_ANNEALING_WORK = 1e9  # node visits
_LEGS, _LEG_WORK = 25, 1e7


def max_cut(
    adjacency: Any,
    *,
    method: str = "auto",
    penalty: float | None = None,
    growth: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[PartitionIterate], object] | None = None,
) -> Cut:
    """Split a graph's nodes in two so that the edges between the sides weigh the most.

    Parameters
    ----------
    adjacency : (n, n), dense or SciPy sparse. Weights may be negative.
    method : "auto" relaxes, certifies, rounds and anneals. "admm_vector", "admm_rank_one" and
        "admm_low_rank" are Sun's methods, and "relaxation" is that paper's baseline.
    penalty, growth : the first penalty of an ADMM method, and its factor per iteration.
    time_limit : "auto" plans for it, and shortens its annealing to finish in time.
    seed, callback : as for every solver.
    """
    run = Run(time_limit, callback)
    one_of("method", method, METHODS)
    matrix, notices = check_graph(adjacency)
    schedule = schedule_for(SCHEDULES.get(method, SCHEDULES["admm_vector"]), penalty, growth)
    search = _Search(matrix, run, np.random.default_rng(whole_number("seed", seed, 0)))
    if matrix.nnz:
        with single_threaded_blas():
            run.follow(search.auto() if method == "auto" else search.named(method, schedule))
        if not search.certified:
            notices.append(
                "The relaxation could not be certified at this size in this time, so the bound "
                "is only the weight of all positive edges."
            )
    if method == "relaxation" and matrix.shape[0] > MAX_SPLITTING_NODES:
        notices.append(
            f"Above {MAX_SPLITTING_NODES} nodes the relaxation is solved on factors, not by "
            "Douglas-Rachford."
        )
    sides = search.split.best * search.split.best[:1]
    value = float(matrix.data @ (sides[matrix.tocoo().row] != sides[matrix.indices]) / 2)
    return Cut(
        labels=(sides < 0).astype(np.int64),
        value=value,
        upper_bound=max(search.bound, value),
        certified=search.certified,
        vectors=search.vectors,
        **run.summary(notices),
    )


class _Search:
    """A cut weighs (sum(A) - x'Ax) / 4, so we minimise x'Ax."""

    def __init__(
        self, matrix: sparse.csr_array, run: Run[PartitionIterate], rng: np.random.Generator
    ) -> None:
        self._matrix, self._run, self._rng = matrix, run, rng
        self._total = float(matrix.data.sum())
        self.split = Bipartition(Cost.of(matrix), rng)
        self.split.value = self._total  # all on one side
        self.vectors = (
            random_vectors(matrix.shape[0], _RANK, rng)
            if matrix.nnz
            else np.ones((matrix.shape[0], 1))
        )
        self.bound, self.certified = float(matrix.data.clip(0).sum() / 2), matrix.nnz == 0

    def named(self, method: str, schedule: Schedule) -> Steps[PartitionIterate]:
        outcome = yield from relay(self.split.steps(method, schedule), self._valued)
        # The bound is found apart, so that its vectors cannot lend the method a better cut.
        yield from paused(
            self._bound(), self._state(Iterate(stage=WORKING, iteration=0, inner=True))
        )
        return outcome

    def auto(self) -> Steps[PartitionIterate]:
        def rename(step: Iterate) -> PartitionIterate:
            if step.stage != "relaxation":
                return self._state(step)
            relaxed = (self._total - step.metrics["objective"]) / 4
            return self._valued(self.split.show(step, self.vectors), relaxed=relaxed)

        yield from relay(self._bound(), rename)
        self.vectors = principal(self.vectors)
        count = int(np.clip(2e7 // len(self.vectors), 1, _HYPERPLANES))
        self.split.offer(
            signs(self.vectors @ self._rng.standard_normal((self.vectors.shape[1], count)))
        )
        yield self._state(Iterate(stage="rounding", iteration=1))
        if not (yield from self._anneal()):
            return Outcome(Status.TIME_LIMIT, "The annealing was shortened to fit the time limit.")
        return Outcome(Status.CONVERGED, "The annealing ran its course, and no single flip helps.")

    def _valued(self, step: PartitionIterate, **more: float) -> PartitionIterate:
        value = (self._total - step.metrics["objective"]) / 4
        return replace(
            step, metrics={**step.metrics, "value": value, "upper_bound": self.bound, **more}
        )

    def _state(
        self, step: Iterate, sides: Floats | None = None, objective: float | None = None
    ) -> PartitionIterate:
        header = step.header(objective=self.split.value if objective is None else objective)
        labels = ((self.split.best if sides is None else sides) > 0).astype(np.int8)
        return self._valued(PartitionIterate(**header, labels=labels, vectors=self.vectors))

    def _bound(self) -> Generator[Iterate, None, None]:
        """If A + Diag(y) is semidefinite, no cut exceeds (sum(A) + sum(y)) / 4."""
        run, matrix, size = self._run, self._matrix, len(self.vectors)
        test, tolerance, slack = DefinitenessTest(matrix), 2e-8, _BOUND_SLACK
        sweeps = int(_RELAXATION_WORK / ((matrix.nnz + 4 * size) * self.vectors.shape[1])) + 20
        for attempt in range(30):
            if attempt < 3 and (attempt == 0 or not run.past(_RELAXATION_SHARE)):
                for step in mixing(
                    self.split.cost, self.vectors, tolerance=tolerance, max_sweeps=sweeps // 3 + 1
                ):
                    yield step
                    if run.past(_RELAXATION_SHARE):
                        break
                tolerance /= 10
                duals = -np.sum(self.vectors * (matrix @ self.vectors), axis=1)
            elif attempt:
                slack *= 4
            if test.seconds == np.inf or (size > 3000 and run.past(_PROOF_SHARE, test.seconds)):
                return
            shift = slack * max(self._total + duals.sum(), 1e-3 * np.abs(matrix.data).sum()) / size
            bound = (self._total + duals.sum() + size * shift) / 4
            # Then the positive edges are the relaxation's own bound, as in a bipartite graph.
            if bound >= self.bound or test.passes(duals + shift):
                self.bound, self.certified = (
                    float(min(bound, self.bound)),
                    bound < self.bound or slack == _BOUND_SLACK,
                )
                return
            yield Iterate(stage=WORKING, iteration=attempt, inner=True)

    def _anneal(self) -> Generator[PartitionIterate, None, bool]:
        """One chain per core. Returns whether the schedule was run in full."""
        run, start, size = self._run, self.split.value, len(self.vectors)
        chains = [Chain(self._matrix, self.split.best, rng) for rng in self._rng.spawn(2)]
        load = size + self._matrix.nnz / 20
        sweeps = max(min(_SWEEPS_PER_NODE * size, _ANNEALING_WORK / load), 50)
        leg = int(np.clip(_LEG_WORK / load, 1, sweeps / _LEGS))
        done, pace, in_full, count = 0.0, 0.0, True, 0
        with ThreadPoolExecutor(1) as helper:
            while done < 1:
                left, began = run.left(_USED_SHARE), run.seconds
                length = int(np.clip(left / 30 / pace, 1, leg)) if pace else min(leg, 10)
                needed = (1 - done) * length * pace / max(left, 1e-9)
                in_full &= needed <= length / sweeps
                end = min(
                    done + (length / sweeps if in_full else max(needed, 0.1 * length / sweeps)), 1.0
                )
                other = helper.submit(chains[1].cool, done, end, length)
                chains[0].cool(done, end, length)
                other.result()
                done, pace, count = end, (run.seconds - began) / length, count + 1
                for chain in chains:
                    if done == 1:
                        chain.settle()
                    if start - 4 * chain.best_gain < self.split.value:
                        self.split.best, self.split.value = (
                            chain.best.copy(),
                            start - 4 * chain.best_gain,
                        )
                yield self._state(
                    Iterate(stage="annealing", iteration=count),
                    chains[0].signs,
                    start - 4 * chains[0].gain,
                )
        return in_full
