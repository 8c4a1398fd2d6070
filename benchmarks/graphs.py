"""Cuts against the paper, annealing and SDPA."""

import csv
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import datasets
import solvers
from benchmarks import papers
from benchmarks.measure import public, table, timed, with_peak_memory

_GSET = (1, 6, 11, 14, 18, 22, 27, 32, 35, 39, 43, 48, 51)


def _gset(data: Path | None, name: str) -> tuple[sparse.csr_array, float]:
    folder = public(data, "gset")
    with (folder / "best_known.csv").open() as stream:
        best = {row["graph"]: float(row["best_known"]) for row in csv.DictReader(stream)}
    return datasets.read_graph(next(folder.glob(f"{name}.*"))).adjacency, best[name]


def _warm_up() -> None:
    solvers.max_cut(datasets.random_graph().adjacency)


def _dwave(adjacency: sparse.csr_array, seconds: float) -> float:
    """The better of two runs side by side, since we use two threads."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    edges = sparse.triu(adjacency, format="coo")
    sampler = SimulatedAnnealingSampler()
    model = dimod.BQM.from_numpy_vectors(
        np.zeros(edges.shape[0]), (edges.row, edges.col, edges.data), 0, dimod.SPIN
    )

    def lowest(sweeps: int) -> float:
        with ThreadPoolExecutor(2) as pool:
            runs = [pool.submit(sampler.sample, model, num_sweeps=sweeps, seed=s) for s in (1, 2)]
        return min(run.result().first.energy for run in runs)

    short, long = (timed(lowest, sweeps)[1] for sweeps in (200, 3200))
    sweeps = int(200 + (seconds - short) * 3000 / (long - short))
    return float(edges.data.sum() - lowest(sweeps)) / 2


def one_second(data: Path | None) -> None:
    _warm_up()

    def rows() -> Iterator[list[object]]:
        shares = []
        for name in (f"G{number}" for number in _GSET):
            adjacency, best = _gset(data, name)
            cut = solvers.max_cut(adjacency, time_limit=1)
            shares.append([100 * cut.value / best, 100 * _dwave(adjacency, 1) / best])
            relaxed = (adjacency.sum() - np.vdot(cut.vectors, adjacency @ cut.vectors)) / 4
            slack = f"{cut.upper_bound / relaxed - 1:.4%}" if cut.certified else "not certified"
            yield [
                name,
                *(f"{s:.2f}" for s in shares[-1]),
                f"{cut.upper_bound:,.1f}",
                slack,
                cut.seconds,
            ]
        yield ["Mean", *(f"{s:.3f}" for s in np.mean(shares, axis=0)), "", "", ""]

    table(
        [
            "Graph",
            "Auto, % of best known",
            "dwave-samplers",
            "Bound",
            "Over the relaxation, at most",
            "Seconds",
        ],
        rows(),
    )


def _largest(data: Path | None) -> tuple[float, float, bool]:
    _warm_up()
    adjacency, best = _gset(data, "G81")
    cut = solvers.max_cut(adjacency, time_limit=10)
    return cut.value / best, cut.seconds, cut.certified


def _sdpa_bound(adjacency: sparse.csr_array) -> tuple[float, float]:
    """The relaxation's value to the accuracy of our bound, and SDPA's own time for it."""
    import sdpap

    size = adjacency.shape[0]
    places = np.arange(size), np.arange(size) * (size + 1)
    diagonal = sparse.csc_matrix((np.ones(size), places), (size, size**2))
    cost = -csgraph.laplacian(adjacency).toarray().ravel() / 4
    cones = sdpap.SymCone(s=(size,)), sdpap.SymCone(f=size)
    options = {"print": "no", "epsilonStar": 1e-4, "epsilonDash": 1e-4}
    *_, info, times, _ = sdpap.solve(diagonal, np.ones(size), cost, *cones, options)
    return -info["dualObj"], times["sdpa"]


def bound(data: Path | None) -> None:
    def seconds_to_bound(adjacency: sparse.csr_array) -> tuple[float, float]:
        cut = solvers.max_cut(adjacency)
        return next(
            step.seconds for step in cut.history if step.stage == "rounding"
        ), cut.upper_bound

    _warm_up()
    adjacency = datasets.random_graph(400, 10).adjacency
    seconds, ours = seconds_to_bound(adjacency)
    theirs, slow = _sdpa_bound(adjacency)
    (share, taken, certified), memory = with_peak_memory(_largest, data)
    rows: list[list[object]] = [
        [
            "Bound at 400 nodes",
            seconds,
            f"{ours:.2f}; SDPA gives {theirs:.2f} in {slow:.1f} s, {slow / seconds:.0f}× as long",
        ],
        ["Bound for G22, 2,000 nodes", seconds_to_bound(_gset(data, "G22")[0])[0], ""],
        [
            "G81, 20,000 nodes",
            taken,
            f"{share:.2%} of the best known, {memory:.2f} GB, bound "
            f"{'certified' if certified else 'not certified'}",
        ],
    ]
    table(["Case", "Seconds", "Result"], rows)


def _large_cut(size: int) -> tuple[float, float, float]:
    _warm_up()
    ends = np.random.default_rng(0).integers(size, size=(2, 3 * size))
    half = sparse.csr_array((np.ones(3 * size), ends), shape=(size, size))
    cut = solvers.max_cut((half + half.T).sign())
    bounded = next(step.seconds for step in cut.history if step.stage == "rounding")
    return 100 * cut.value / cut.upper_bound, bounded, cut.seconds


def large(data: Path | None) -> None:
    def row(size: int) -> list[object]:
        figures, memory = with_peak_memory(_large_cut, size)
        return [f"{size:,}", *figures, memory]

    table(
        ["Nodes of degree 6", "% of the probable bound", "Bound, s", "In all, s", "GB"],
        map(row, (200_000, 10**6)),
    )


CASES = (papers.case("paper", "admm"), one_second, bound, large)
