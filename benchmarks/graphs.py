"""Cuts and communities against the paper, annealing, CVXPY, spectral clustering and Louvain."""

import csv
import warnings
from collections.abc import Iterator
from pathlib import Path

import cvxpy as cp
import networkx as nx
import numpy as np
from scipy import sparse
from sklearn.cluster import SpectralClustering
from sklearn.metrics import normalized_mutual_info_score

import datasets
import solvers
from benchmarks.measure import public, table, timed, with_peak_memory

_METHODS = ("admm_vector", "admm_rank_one", "admm_low_rank", "relaxation")
# Table 1 of Sun's paper: V, MR1, MRR and SDR.
_PAPER = {
    "torusg3-8": (34_105_231, 36_780_180, 35_943_350, 33_424_095),
    "toruspm3-8-50": (394, 346, 378, 416),
    "G1": (10938, 11047, 11321, 11360),
    "G6": (1853, 1820, 1949, 1941),
    "G11": (496, 460, 480, 506),
    "G14": (2715, 2768, 2861, 2901),
    "G18": (798, 768, 841, 858),
    "G22": (12461, 12548, 12751, 12926),
    "G27": (2824, 2508, 2807, 2909),
    "G32": (1220, 1066, 1204, 1254),
    "G35": (6605, 6914, 6764, 7209),
    "G39": (1616, 1697, 1840, 1997),
    "G43": (6222, 6236, 6398, 6475),
    "G48": (5882, 5006, 5402, 6000),
    "G51": (3317, 3446, 3524, 3642),
}


def _gset(data: Path | None, name: str) -> tuple[sparse.csr_array, float]:
    folder = public(data, "gset")
    with (folder / "best_known.csv").open() as stream:
        best = {row["graph"]: float(row["best_known"]) for row in csv.DictReader(stream)}
    return datasets.read_graph(next(folder.glob(f"{name}.*"))).adjacency, best[name]


def _warm_up() -> None:
    solvers.max_cut(datasets.random_graph().adjacency)


def paper(data: Path | None) -> None:
    def stop_at_the_bound(iterate: solvers.PartitionIterate) -> None:
        if iterate.stage == "working":
            raise StopIteration

    def row(name: str) -> list[object]:
        adjacency = _gset(data, name)[0]
        cuts = [solvers.max_cut(adjacency, method=m, callback=stop_at_the_bound) for m in _METHODS]
        return [name, *(f"{c.value:,.0f} ({p:,})" for c, p in zip(cuts, _PAPER[name], strict=True))]

    table(["Graph", *_METHODS], map(row, _PAPER))


def _dwave(adjacency: sparse.csr_array, seconds: float) -> float:
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    edges, sampler = sparse.triu(adjacency, format="coo"), SimulatedAnnealingSampler()
    model = dimod.BQM.from_numpy_vectors(
        np.zeros(edges.shape[0]), (edges.row, edges.col, edges.data), 0, dimod.SPIN
    )
    short, long = (timed(sampler.sample, model, num_sweeps=n, seed=1)[1] for n in (200, 3200))
    sweeps = int(200 + (seconds - short) * 3000 / (long - short))
    return (
        float(edges.data.sum() - sampler.sample(model, num_sweeps=sweeps, seed=1).first.energy) / 2
    )


def one_second(data: Path | None) -> None:
    _warm_up()

    def rows() -> Iterator[list[object]]:
        shares = []
        for name in list(_PAPER)[2:]:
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


def bound(data: Path | None) -> None:
    def seconds_to_bound(adjacency: sparse.csr_array) -> tuple[float, float]:
        cut = solvers.max_cut(adjacency)
        return next(
            step.seconds for step in cut.history if step.stage == "rounding"
        ), cut.upper_bound

    _warm_up()
    adjacency = datasets.random_graph(400, 10).adjacency
    seconds, ours = seconds_to_bound(adjacency)
    matrix = cp.Variable(adjacency.shape, PSD=True)
    problem = cp.Problem(
        cp.Maximize(cp.sum(cp.multiply(adjacency, 1 - matrix)) / 4), [cp.diag(matrix) == 1]
    )
    theirs, slow = timed(problem.solve, cp.SCS)
    (share, taken, certified), memory = with_peak_memory(_largest, data)
    rows: list[list[object]] = [
        [
            "Bound at 400 nodes",
            seconds,
            f"{ours:.2f}; CVXPY with SCS gives {theirs:.2f} in {slow:.1f} s, "
            f"{slow / seconds:.0f}× as long",
        ],
        ["Bound for G22, 2,000 nodes", seconds_to_bound(_gset(data, "G22")[0])[0], ""],
        [
            "G81, 20,000 nodes",
            taken,
            f"{share:.2%} of the best known, {memory:.2f} GB, bound "
            f"{'certified' if certified else 'weak'}",
        ],
    ]
    table(["Case", "Seconds", "Result"], rows)


def communities(data: Path | None) -> None:
    graphs = {
        name: datasets.read_graph(public(data, f"graphs/{name}.gml"))
        for name in ("karate", "polblogs_lcc", "football")
    }
    graphs["20 planted groups"] = datasets.block_model(1000, 0.16, 0.012, n_groups=20)
    lfr = nx.LFR_benchmark_graph(
        1000,
        2.5,
        1.5,
        0.35,
        average_degree=15,
        max_degree=60,
        min_community=20,
        max_community=120,
        seed=1,
    )
    groups = np.unique(
        [min(members) for _, members in lfr.nodes(data="community")], return_inverse=True
    )[1]
    graphs["LFR, uneven groups"] = datasets.Graph(
        adjacency=nx.to_scipy_sparse_array(lfr, dtype=float), names=(), groups=groups
    )

    def row(name: str) -> list[object]:
        adjacency, truth = graphs[name].adjacency, graphs[name].groups
        assert truth is not None
        count = int(truth.max()) + 1
        ours = solvers.find_communities(adjacency, count)
        with warnings.catch_warnings(action="ignore"):
            spectral = SpectralClustering(
                count, affinity="precomputed", random_state=0
            ).fit_predict(adjacency.toarray())
        louvain = np.zeros(len(truth), dtype=int)
        for label, members in enumerate(
            nx.community.louvain_communities(nx.Graph(adjacency), seed=0)
        ):
            louvain[list(members)] = label
        scores = [
            f"{normalized_mutual_info_score(truth, found):.3f}"
            for found in (ours.labels, spectral, louvain)
        ]
        errors = (
            min(np.sum(ours.labels != truth), np.sum(ours.labels == truth)) if count == 2 else ""
        )
        return [
            name,
            count,
            *scores,
            errors,
            solvers.find_communities(adjacency).labels.max() + 1,
            ours.seconds,
        ]

    table(
        [
            "Graph",
            "Groups",
            "Auto, NMI",
            "Spectral",
            "Louvain",
            "Errors",
            "Groups if not given",
            "Seconds",
        ],
        map(row, graphs),
    )
    rate, exact = np.log(1000) / 1000, 0
    for seed in range(20):
        graph = datasets.block_model(1000, 2 * 2.1**2 * rate, 2 * rate, seed=seed)
        exact += np.mean(solvers.find_communities(graph.adjacency, 2).labels == graph.groups) in (
            0,
            1,
        )
    table(
        ["Block models of 1,000 nodes", "Recovered exactly"],
        [["At 1.1 times the threshold", f"{exact} of 20"]],
    )


CASES = (paper, one_second, bound, communities)
