"""MAX-CUT, with a bound on how far from the best the cut can be."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.checks import whole_number
from ...core.constraints import signs, unit_rows
from ...core.costs import Cost
from ...core.definiteness import FAILURE_CHANCE
from ...core.factored import FactorIterate
from ...core.loop import Run, Steps, paused, relay
from ...core.method import Method
from ...core.records import inherited, part
from ...core.results import WORKING, Iterate, Outcome, Status
from ...core.threads import single_threaded_blas
from ...methods.catalogue import AnyMethod, choose_any
from ...methods.factor_method import FactorMethod
from ...methods.graphs.annealing import Chain
from .bipartition import (
    MAX_SPLITTING_NODES,
    Bipartition,
    methods,
    principal,
    random_vectors,
    with_keywords,
)
from .bound import BOUNDING, Bound, proves_optimal
from .graph import check_graph, node_names
from .relaxed import relaxed_problem
from .results import Cut, PartitionIterate

METHODS = methods("Auto: relax, round, anneal")

_RANK, _LEAST_RANK = 32, 12
_HYPERPLANES = 100
# The share of a time limit that is planned for.
_USED_SHARE = 0.96
_SWEEPS_PER_NODE = 100
_ANNEALING_WORK = 1e9  # node visits
_LEGS, _LEG_WORK = 25, 1e7


def max_cut(
    adjacency: Any,
    *,
    method: AnyMethod = "auto",
    penalty: float | None = None,
    growth: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[PartitionIterate], object] | None = None,
) -> Cut:
    """Split a graph's nodes in two so that the edges between the sides weigh the most.

    Parameters
    ----------
    adjacency : a NetworkX graph, with any weights in the attribute "weight"; or an (n, n) array,
        DataFrame or SciPy sparse matrix. Weights may be negative.
        It may also be what `read_graph` returns.
    method : "auto" relaxes, bounds, rounds and anneals. "admm_vector", "admm_rank_one" and
        "admm_low_rank" are the forms of Sun's `NonconvexADMM`, and "relaxation" is that paper's
        baseline. A generator of factors minimises the relaxation, and its last factor is rounded.
    penalty, growth : the first penalty of an ADMM method, and its factor per iteration.
    seed, callback : as for every solver.
    time_limit : "auto" plans for it, and shortens its annealing to finish in time. It stops
        promptly up to 200,000 nodes.

    Returns
    -------
    A `Cut`, with each node's side in `labels`, its `value`, and an `upper_bound` on any cut.

    Examples
    --------
    >>> import networkx as nx
    >>> cut = max_cut(nx.petersen_graph())
    >>> cut.value, cut.optimal
    (12.0, True)
    """
    run = Run(time_limit, callback)
    chosen = with_keywords(choose_any(method, METHODS), penalty, growth)
    matrix, notices = check_graph(part(adjacency, "adjacency", "read_graph"))
    search = _Search(matrix, run, np.random.default_rng(whole_number("seed", seed, 0)))
    if matrix.nnz:
        with single_threaded_blas():
            run.follow(search.auto() if chosen == METHODS["auto"] else search.named(chosen))
        if search.bound.probable:
            notices.append(
                "A Cholesky proof would take too long, so the bound is from Lanczos steps. The "
                f"chance that it is wrong is at most {FAILURE_CHANCE:g}."
            )
        elif not search.bound.certified:
            notices.append(
                "The relaxation gave no bound in this time, so the bound "
                "is only the weight of all positive edges."
            )
    if chosen == METHODS["relaxation"] and matrix.shape[0] > MAX_SPLITTING_NODES:
        notices.append(
            f"Above {MAX_SPLITTING_NODES} nodes the relaxation is solved on factors, not by "
            "Douglas-Rachford."
        )
    sides = search.split.best * search.split.best[:1]
    value = float(matrix.data @ (sides[matrix.tocoo().row] != sides[matrix.indices]) / 2)
    return Cut(
        labels=(sides < 0).astype(np.int64),
        value=value,
        upper_bound=max(search.bound.value, value),
        certified=search.bound.certified,
        optimal=proves_optimal(matrix.data, value, search.bound.value),
        vectors=search.vectors,
        _names=node_names(adjacency),
        **run.summary([*inherited(adjacency), *notices]),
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
            random_vectors(matrix.shape[0], _RANK, rng, _LEAST_RANK)
            if matrix.nnz
            else np.ones((matrix.shape[0], 1))
        )
        self.bound = Bound(matrix, run)

    def named(self, method: Method) -> Steps[PartitionIterate]:
        if isinstance(method, FactorMethod):
            outcome = yield from self._on_factor(method)
        else:
            outcome = yield from relay(self.split.steps(method), self._valued)
        # The bound is found apart, so that its vectors cannot lend the method a better cut.
        yield from paused(
            self.bound.steps(self.vectors, self._rng),
            self._state(Iterate(stage=WORKING, iteration=0, inner=True, doing=BOUNDING)),
        )
        return outcome

    def _on_factor(self, method: FactorMethod) -> Steps[PartitionIterate]:
        def rename(step: FactorIterate) -> PartitionIterate:
            shown = self._valued(self.split.show(step, unit_rows(step.factor)))
            return replace(shown, metrics={**shown.metrics, **step.metrics})

        # Rounding cannot tell a finer solution from this one.
        method = method.filled(tolerance=1e-3)
        steps = relay(method.steps(relaxed_problem(self._matrix), self.vectors.copy()), rename)
        return relay(
            self.split.rounded(steps), lambda s: s if "value" in s.metrics else self._valued(s)
        )

    def auto(self) -> Steps[PartitionIterate]:
        def rename(step: Iterate) -> PartitionIterate:
            if step.stage != "relaxation":
                return self._state(step)
            relaxed = (self._total - step.metrics["objective"]) / 4
            return self._valued(self.split.show(step, self.vectors), relaxed=relaxed)

        yield from relay(self.bound.steps(self.vectors, self._rng), rename)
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
        if self.bound.probable:
            more["failure_chance"] = FAILURE_CHANCE
        return replace(
            step, metrics={**step.metrics, "value": value, "upper_bound": self.bound.value, **more}
        )

    def _state(
        self, step: Iterate, sides: Floats | None = None, objective: float | None = None
    ) -> PartitionIterate:
        header = step.header(objective=self.split.value if objective is None else objective)
        labels = ((self.split.best if sides is None else sides) > 0).astype(np.int8)
        return self._valued(PartitionIterate(**header, labels=labels, vectors=self.vectors))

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
                    elif start - 4 * chain.best_gain < self.split.value:
                        self.split.best = chain.best.copy()
                        self.split.value = start - 4 * chain.best_gain
                if done == 1:
                    # Only settled states may be the answer, and their values are free of drift.
                    self.split.value = np.inf
                    self.split.offer(np.column_stack([chain.best for chain in chains]))
                yield self._state(
                    Iterate(stage="annealing", iteration=count),
                    chains[0].signs,
                    start - 4 * chains[0].gain,
                )
        return in_full
