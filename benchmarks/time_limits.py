"""How long each solver and method goes on after it is told to stop, on large input.

A solver stops only where it yields. So had the limit come at the worst moment of the run, it would
have been passed by the longest wait for an iterate, plus the time from the stop to the result.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import datasets
import solvers
from benchmarks.measure import table, with_peak_memory

_LIMIT = 2.0
Job = Callable[..., Any]


class Case(NamedTuple):
    """`prepare` makes the call for a size. The `small` size loads the compiled kernels."""

    input: str
    prepare: Callable[[int], Job]
    size: int
    small: int
    methods: tuple[str, ...] = ("auto",)


def _samples(count: int, width: int) -> Any:
    rng = np.random.default_rng(0)
    return rng.standard_normal((count, width)) + np.eye(3, width)[np.arange(count) % 3] * 3


def _kernel(width: int, count: int) -> Job:
    first = np.arange(0, count // 10, 3)
    together, apart = (np.column_stack([first, first + step]) for step in (3, 1))
    return partial(solvers.learn_kernel, _samples(count, width), together, apart, 3)


def _unfold(count: int) -> Job:
    return partial(solvers.unfold, datasets.sample_table("swiss_roll", count).values)


def _dense(solver: Job, order: int) -> Job:
    rng = np.random.default_rng(0)
    signal, probes = rng.standard_normal(order), rng.standard_normal((4 * order, order))
    return partial(solver, [np.outer(a, a) for a in probes], (probes @ signal) ** 2)


def _entries(solver: Job, order: int) -> Job:
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((order, 3))
    rows, cols = rng.integers(order, size=(2, 20 * order))
    places = np.tile(np.arange(len(rows)), 2), np.append(rows * order + cols, cols * order + rows)
    halves = sparse.csr_array((np.full(2 * len(rows), 0.5), places), (len(rows), order**2))
    return partial(solver, halves, np.sum(signal[rows] * signal[cols], axis=1))


def _graph(count: int) -> sparse.csr_array:
    ends = np.random.default_rng(0).integers(count, size=(2, 3 * count))
    half = sparse.triu(sparse.csr_array((np.ones(3 * count), tuple(ends)), (count, count)), 1)
    return sparse.csr_array(half + half.T)


def _program(order: int) -> Job:
    places = np.arange(order), np.arange(order) * (order + 1)
    diagonal = sparse.coo_array((np.ones(order), places), (order, order**2))
    return partial(solvers.solve_sdp, _graph(order), diagonal, np.ones(order))


def _network(count: int) -> Job:
    net = datasets.sensor_network(
        count, max(count // 20, 4), radio_range=2.2 / count**0.5, noise=0.05 / count**0.5
    )
    return partial(solvers.localize, net.anchors, net.pairs, net.distances)


def _seen(height: int, width: int, each: int) -> tuple[Any, Any, Any]:
    """About `each` entries in every row of a noisy, nonnegative matrix of rank 3."""
    rng = np.random.default_rng(0)
    left = rng.random((height, 3))
    right = left if height == width else rng.random((width, 3))
    cells = np.unique(rng.integers(height * width, size=each * height))
    rows, cols = np.divmod(cells, width)
    return rows, cols, np.sum(left[rows] * right[cols], axis=1) + 0.05 * rng.random(len(rows))


def _table(count: int) -> Job:
    return partial(solvers.complete, *_seen(count, 10, 16), (count, 10))


def _matrix(solver: Job, side: int) -> Job:
    return partial(solver, *_seen(side, side, 20), (side, side))


def _similarities(count: int) -> Job:
    return partial(solvers.symmetric_nmf, *_seen(count, count, 20), count, 3)


def _picture(pixels: int) -> Job:
    picture = Image.fromarray(np.uint8(datasets.sample_picture().pixels))
    return partial(solvers.segment, np.array(picture.resize((round(pixels**0.5),) * 2)))


def _sequences(count: int) -> Job:
    letters = np.random.default_rng(0).choice(list("ACDEFGHIKLMNPQRSTVWY"), (count, 300))
    return partial(solvers.sequence_dissimilarities, ["".join(row) for row in letters])


def _items(count: int) -> Job:
    return partial(solvers.embed, squareform(pdist(_samples(count, 5), "cityblock")))


def _molecule(atoms: int) -> Job:
    """A cube of atoms as dense as a protein's."""
    points = (18 * atoms) ** (1 / 3) * np.random.default_rng(0).random((atoms, 3))
    bounds = datasets.simulate_bounds(datasets.Structure(coordinates=points, names=()))
    return partial(solvers.conform, atoms, bounds.pairs, bounds.lower, bounds.upper)


def _components(count: int) -> Job:
    return partial(solvers.sparse_pca, _samples(count, 100), 3, 12)


def _parts(count: int) -> Job:
    return partial(solvers.projective_nmf, np.abs(_samples(count, count)), 5)


def _on_graph(solver: Job, count: int, **keywords: int) -> Job:
    return partial(solver, _graph(count), **keywords)


_FACTORS = ("auto", "aagd", "sdp_rl", "lbfgs", "accelerated", "frank_wolfe")
_ADMM = ("admm_vector", "admm_rank_one", "admm_low_rank")
_RANK = ("padm", "feasibility", "trace", "logdet", "schatten", "penalty")
_DENSE, _SPARSE = "Order {}, 4n dense constraints", "Order {}, 20n entries"
_cut, _groups = partial(_on_graph, solvers.max_cut), partial(_on_graph, solvers.find_communities)
_complete = partial(_matrix, solvers.complete)
_nuclear = partial(_matrix, solvers.nuclear_least_squares)
SOLVERS = {
    "localize": [
        Case("{} sensors", _network, 100_000, 300),
        Case("{} sensors", _network, 500, 20, _RANK),
    ],
    "complete": [
        Case("{} rows of 10", _table, 200_000, 100),
        Case("{} rows and columns", _complete, 50_000, 60, ("auto", *_FACTORS[2:])),
        Case("{} rows and columns", _complete, 1000, 30, ("convex_admm",)),
    ],
    "nuclear_least_squares": [
        Case("{} rows and columns", _nuclear, 50_000, 400),
        Case("{} rows and columns", _nuclear, 2400, 30, ("ppa", "admm", "primal_dual")),
    ],
    "max_cut": [
        Case("{} nodes", _cut, 200_000, 300, ("auto", *_ADMM)),
        Case("{} nodes", _cut, 200, 20, ("relaxation",)),
    ],
    "find_communities": [
        Case("{} nodes", _groups, 200_000, 300),
        Case("{} nodes", partial(_groups, n_communities=2), 200_000, 300, (*_ADMM, "relaxation")),
    ],
    "segment": [Case("{} pixels", _picture, 25_000_000, 2500, ("auto", *_ADMM, "relaxation"))],
    "sequence_dissimilarities": [Case("{} sequences of 300", _sequences, 5000, 5)],
    "embed": [
        Case("{} items", _items, 5000, 400),
        Case("{} items", _items, 5000, 20, ("ppa", "admm")),
    ],
    "conform": [
        Case("{} atoms", _molecule, 5000, 60),
        Case("{} atoms", _molecule, 1500, 30, ("ppa",)),
    ],
    "learn_kernel": [
        Case("{} samples of 10", partial(_kernel, 10), 200_000, 400),
        Case("{} samples of 2", partial(_kernel, 2), 200_000, 400, _FACTORS),
    ],
    "unfold": [Case("{} samples of 3", _unfold, 200_000, 100, _FACTORS)],
    "sparse_pca": [
        Case("{} samples of 100", _components, 200_000, 200, ("auto", "sdp_rl", "admm"))
    ],
    "symmetric_nmf": [Case("{} items", _similarities, 50_000, 60, ("auto", "sdp_rl", "admm"))],
    "projective_nmf": [Case("{} rows and columns", _parts, 2000, 20, ("auto", "admm"))],
    "solve_sdp": [
        Case("Order {}, a cut", _program, 200_000, 300),
        Case("Order {}, a cut", _program, 10_000, 20, ("admm", "factored")),
        Case("Order {}, a cut", _program, 3000, 20, ("interior",)),
    ],
    "minimize_rank": [
        Case(_DENSE, partial(_dense, solvers.minimize_rank), 200, 8, ("padm",)),
        Case(_SPARSE, partial(_entries, solvers.minimize_rank), 1000, 8, _RANK),
    ],
    "fit_psd": [
        Case(_DENSE, partial(_dense, solvers.fit_psd), 200, 8, ("auto", "sdp_rl", "aagd", "ppa")),
        Case(_SPARSE, partial(_entries, solvers.fit_psd), 2000, 8, ("ppa", "admm")),
    ],
}


# These take the same steps as a method that is measured, and these never leave their preparation
# within the limit, whatever the method.
_ALIKE = {"feasibility", "logdet", "schatten", "penalty", "lbfgs", "accelerated"}
_PREPARING = {"learn_kernel", "unfold"}


def _measure(solver: str, index: int, method: str) -> tuple[str, float, float]:
    """The status, the longest wait for an iterate, and the time from the last one to the result."""
    case, times = SOLVERS[solver][index], []
    case.prepare(case.small)(method=method, time_limit=_LIMIT / 4)
    job = case.prepare(case.size)
    times.append(time.perf_counter())
    found = job(
        method=method, time_limit=_LIMIT, callback=lambda _: times.append(time.perf_counter())
    )
    waits = np.diff([*times, time.perf_counter()])
    return str(getattr(found, "status", "")), waits[:-1].max(initial=0), waits[-1]


def _rows(every: bool) -> Iterator[list[object]]:
    for solver, cases in SOLVERS.items():
        for index, case in enumerate(cases):
            others = [] if solver in _PREPARING else [m for m in case.methods if m not in _ALIKE]
            for method in others[1:] if every else case.methods[:1]:
                (status, wait, after), memory = with_peak_memory(_measure, solver, index, method)
                given = case.input.format(f"{case.size:,}")
                yield [f"`{solver}`", method, given, status, wait, after, wait + after, memory]


_HEADER = ["Solver", "Method", "Input", "Status", "Longest step, s", "After the stop, s"]


def defaults(data: Path | None) -> None:
    table([*_HEADER, "Worst overrun, s", "Memory, GB"], _rows(False))


def other_methods(data: Path | None) -> None:
    table([*_HEADER, "Worst overrun, s", "Memory, GB"], _rows(True))


CASES = (defaults, other_methods)
