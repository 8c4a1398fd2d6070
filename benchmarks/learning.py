"""Kernel learning, unfolding, sparse PCA and nonnegative factorization, beside papers and peers."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.stats import spearmanr
from sklearn.cluster import KMeans
from sklearn.datasets import load_breast_cancer, load_digits, load_wine, make_blobs, make_moons
from sklearn.decomposition import NMF, SparsePCA
from sklearn.metrics import adjusted_rand_score, rand_score
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading

import datasets
import solvers
from benchmarks import papers
from benchmarks.completion_peers import scipy_least_squares
from benchmarks.labelled_tables import few_labels, labelled_tables
from benchmarks.measure import median_run, public, table, timed, with_peak_memory
from datasets import random_links, sample_table
from datasets.records import Floats, Ints
from solvers.core.factored import FactoredProblem, FactorIterate, Plateau
from solvers.core.loop import Steps
from solvers.estimators import ConstrainedClustering
from solvers.tasks.samples.features import neighbour_pairs

_SMOOTH = ("auto", "aagd", "lbfgs", "accelerated", "frank_wolfe")


def _largest() -> tuple[float, float]:
    rng, adult = np.random.default_rng(0), sample_table("a1a")
    rows = rng.integers(1605, size=32_561)
    features = np.abs(adult.values[rows] - (rng.random((len(rows), 123)) < 0.02))
    labels = tuple(np.array(adult.labels)[rows])
    fit = solvers.learn_kernel(features, *random_links(labels, 24_421), 2)
    return fit.seconds, rand_score(labels, fit.labels)


def clustering_tables() -> dict[str, tuple[Floats, Ints]]:
    """Tables whose features say much about their classes."""
    tables = {}
    for name, load in (("Wine", load_wine), ("Breast cancer", load_breast_cancer)):
        features, classes = load(return_X_y=True)
        tables[f"{name}, standardized"] = scale(features), classes
    tables["Digits"] = load_digits(return_X_y=True)
    tables["Moons"] = make_moons(300, noise=0.08, random_state=11)
    tables["Blobs of 270 and 30"] = make_blobs(
        [270, 30], centers=[[0, 0], [10, 0]], random_state=11
    )
    centres = [[0] * 10, [2.5] + [0] * 9]
    tables["Overlapping blobs in 10D"] = make_blobs([150, 150], centers=centres, random_state=11)
    return tables


def drawn_links(classes: Ints, count: int, seed: int) -> tuple[Ints, Ints]:
    pairs = np.random.default_rng(seed).integers(len(classes), size=(count, 2))
    same = classes[pairs[:, 0]] == classes[pairs[:, 1]]
    return pairs[same], pairs[~same]


def links(data: Path | None) -> None:
    counts, seeds = (0, 4, 20, 50, 200), range(20, 25)

    def row(name: str, features: Floats, classes: Ints) -> list[object]:
        k = int(classes.max()) + 1
        found = [[KMeans(k, n_init=10, random_state=s).fit_predict(features) for s in seeds]]
        found += [
            [
                solvers.learn_kernel(features, *drawn_links(classes, count, s), k, seed=s).labels
                for s in seeds
            ]
            for count in counts
        ]
        medians = (
            np.median([adjusted_rand_score(classes, labels) for labels in runs]) for runs in found
        )
        return [name, *(f"{median:.2f}" for median in medians)]

    header = [
        "Median adjusted Rand index",
        "k-means, no links",
        *(f"{count} links" for count in counts),
    ]
    table(header, (row(name, *given) for name, given in clustering_tables().items()))


def labelled(data: Path | None) -> None:
    """Five labels a class, on tables not used in tuning. Only the other rows are scored."""

    def scores(features: Floats, classes: Ints, seed: int) -> list[float]:
        given, standard = few_labels(classes, 5, seed), scale(features)
        ours = ConstrainedClustering(int(classes.max()) + 1).fit(features, partial_labels=given)
        peers = (
            LabelSpreading("knn", n_neighbors=10, alpha=0.8, max_iter=100),
            LabelSpreading("rbf"),
            LabelSpreading("rbf", gamma=5 / features.shape[1]),
        )
        found = [ours.labels_, *(peer.fit(standard, given).transduction_ for peer in peers)]
        return [adjusted_rand_score(classes[given < 0], guess[given < 0]) for guess in found]

    def rows() -> Iterator[list[object]]:
        means = []
        for name, columns in labelled_tables(data, tuning=False).items():
            ours, *peers = np.mean([scores(*columns, seed) for seed in range(3)], axis=0)
            means.append([ours, *peers, max(peers)])
            yield [name, *means[-1]]
        yield ["Mean", *np.mean(means, axis=0)]

    peers = ["LabelSpreading, 10 neighbours", "RBF", "Wider RBF", "Its best"]
    table(["Adjusted Rand index", "Ours", *peers], rows())


def kernel(data: Path | None) -> None:
    adult = sample_table("a1a")
    solvers.learn_kernel(adult.values[:50], [[0, 1]], [[1, 2]], 2, loss="l1")

    def rows() -> Iterator[list[object]]:
        for method in ("auto", "sdp_rl"):
            seeds = 10 if method == "auto" else 2
            fits = [
                solvers.learn_kernel(
                    adult.values, *random_links(adult.labels, 1204, seed=s), 2, method=method
                )
                for s in range(seeds)
            ]
            yield [
                f"a1a, {method}",
                f"{np.mean([rand_score(adult.labels, f.labels) for f in fits]):.2%}",
                np.median([f.seconds for f in fits]),
            ]
        noise = np.random.default_rng(0).random(adult.values.shape)
        blind = solvers.learn_kernel(noise, *random_links(adult.labels, 1204), 2)
        yield [
            "a1a's links, random features",
            f"{rand_score(adult.labels, blind.labels):.2%}",
            blind.seconds,
        ]
        (seconds, score), memory = with_peak_memory(_largest)
        yield [f"32,561 noisy copies, auto ({memory:.2f} GB)", f"{score:.2%}", seconds]

    table(["Kernel learning", "Rand index", "Seconds"], rows())


def _scipy_steps(
    route: Any, problem: FactoredProblem, factor: Floats, tolerance: float, _: Any
) -> Steps[FactorIterate]:
    def evaluate(flat: Floats) -> tuple[float, Floats]:
        point = problem.evaluate(flat.reshape(factor.shape))
        return point.objective, point.gradient.ravel()

    fit = minimize(
        evaluate, factor.ravel(), jac=True, method="L-BFGS-B", options={"ftol": tolerance}
    )
    yield FactorIterate(stage="scipy", iteration=1, factor=fit.x.reshape(factor.shape))
    return Plateau.REACHED


def unfolding(data: Path | None) -> None:
    digits = datasets.read_table(public(data, "learning/usps_test.csv"))
    roll = sample_table("swiss_roll")
    solvers.unfold(roll.values[:50], loss="l1")

    def usps(method: str) -> solvers.Unfolding:
        solve = partial(solvers.unfold, digits.values, digits.labels, n_neighbors=20, method=method)
        return median_run(solve)

    fits = {method: usps(method) for method in _SMOOTH}
    with patch("solvers.tasks.samples.routes.Route._steps", _scipy_steps):
        fits["SciPy's L-BFGS"] = usps("auto")
    table(
        ["USPS, 20 neighbours", "Objective", "Seconds"],
        ([name, f"{f.objective:.1f}", f.seconds] for name, f in fits.items()),
    )

    def row(share: float, loss: str) -> list[object]:
        scores = []
        for seed in range(3):
            roll = sample_table("swiss_roll", seed=seed)
            rng = np.random.default_rng(seed)
            pairs = neighbour_pairs(roll.values, 8)[0]
            lengths = np.linalg.norm(roll.values[pairs[:, 0]] - roll.values[pairs[:, 1]], axis=1)
            lengths *= np.where(rng.random(len(pairs)) < share, rng.uniform(2, 6, len(pairs)), 1)
            fit = solvers.unfold(roll.values, pairs=pairs, distances=lengths, loss=loss)
            scores.append(
                [
                    abs(spearmanr(fit.coordinates[:, 0], np.array(roll.labels, dtype=float))[0]),
                    fit.seconds,
                ]
            )
        return [
            f"{share:.0%}",
            loss,
            f"{np.min(scores, axis=0)[0]:.4f}",
            np.median(scores, axis=0)[1],
        ]

    table(
        ["Swiss roll, distances stretched", "Loss", "Rank correlation, worst of 3", "Seconds"],
        (row(*c) for c in ((0, "square"), (0.05, "square"), (0.05, "l1"))),
    )


def _variance_on_supports(centred: Floats, supports: Any) -> float:
    """Each component is fitted again on its own columns, which undoes the lasso's shrinkage."""
    rest, total = centred.copy(), 0.0
    for support in supports[supports.any(axis=1)]:
        left, singular, _ = np.linalg.svd(rest[:, support], full_matrices=False)
        rest -= np.outer(left[:, 0], left[:, 0] @ rest)
        total += singular[0] ** 2
    return total


def components(data: Path | None) -> None:
    def standard(values: Floats) -> Floats:
        return (values - values.mean(axis=0)) / values.std(axis=0)

    root = np.linalg.cholesky(datasets.read_table(public(data, "learning/pitprops.csv")).values).T
    cases = {
        "digits": (sample_table("digits").values, 4, 40),
        "pitprops": (np.vstack([root, -root]), 6, 0.4),
        "wine": (standard(sample_table("wine").values), 3, 4),
        "breast cancer": (standard(sample_table("breast_cancer").values), 3, 10),
        "colon": (
            standard(np.log(datasets.read_table(public(data, "learning/colon.csv")).values)),
            3,
            7,
        ),
    }

    def row(name: str) -> list[object]:
        values, count, alpha = cases[name]
        peer, seconds = timed(SparsePCA(count, alpha=alpha, random_state=0).fit, values)
        centred = values - values.mean(axis=0)
        sizes = np.count_nonzero(peer.components_, axis=1)
        theirs = _variance_on_supports(centred, peer.components_ != 0) / np.sum(centred**2)
        ours = solvers.sparse_pca(values, count, sizes.clip(1))
        share = ours.explained_variance_ratio.sum()
        return [
            name,
            sizes.sum(),
            f"{share:.1%}",
            f"{theirs:.1%}",
            share / theirs,
            ours.seconds,
            seconds,
        ]

    table(
        ["Table", "Nonzeros", "Variance", "scikit-learn", "Ratio", "Seconds", "scikit-learn"],
        map(row, cases),
    )


def nonnegative(data: Path | None) -> None:
    def row(size: int, share: float | None, outliers: float, method: str) -> list[object]:
        matrix = datasets.low_rank_matrix(
            size, share=share, outliers=outliers, corruption="spike", nonnegative=True
        )
        fit = solvers.symmetric_nmf(matrix.rows, matrix.cols, matrix.values, size, 5, method=method)
        truth, kept = matrix.left[:1000] @ matrix.left[:1000].T, ~matrix.planted
        error = np.sqrt(np.mean((fit.factor[:1000] @ fit.factor[:1000].T - truth) ** 2))
        ratio = ""
        if outliers:
            clean = datasets.Entries(
                rows=matrix.rows[kept],
                cols=matrix.cols[kept],
                values=matrix.values[kept],
                shape=matrix.shape,
            )
            left, _ = scipy_least_squares(clean, 5, psd=True, start=matrix.left)
            ratio = f"{error / np.sqrt(np.mean((left @ left.T - truth) ** 2)):.3f}"
        return [
            f"{size:,}",
            f"{len(matrix.values) / size**2:.0%}",
            f"{outliers:.0%}",
            method,
            error,
            ratio,
            fit.seconds,
        ]

    solvers.symmetric_nmf([0, 1], [1, 1], [1, 2], 2, 1)
    cases = [
        (1000, None, 0.05, "auto"),
        (1000, None, 0.2, "auto"),
        (1000, None, 0.2, "sdp_rl"),
        (1000, 0.1, 0, "admm"),
    ]
    cases += [
        (size, share, 0, "auto")
        for size, share in (
            (1000, 0.1),
            (1000, 0.5),
            (1000, 0.8),
            (3000, 0.1),
            (3000, 0.5),
            (5000, 0.1),
            (8000, 0.1),
        )
    ]
    table(
        ["n", "Observed", "Outliers", "Method", "RMSE", "Over the oracle's", "Seconds"],
        (row(*case) for case in cases),
    )


def _graphs(data: Path | None) -> Iterator[tuple[str, Floats, Any]]:
    """None of these was used in tuning."""
    cora = ("encryption_and_compression", "human_computer_interaction")
    for name in ("football", "polblogs_lcc", "news_3cl2", *(f"cora_{field}" for field in cora)):
        graph = datasets.read_graph(public(data, f"graphs/{name}.gml"))
        yield name, graph.adjacency.toarray(), graph.groups
    for name, load in (
        ("Wine", load_wine),
        ("Cancer", load_breast_cancer),
        ("Digits", load_digits),
    ):
        features, classes = load(return_X_y=True)
        near = kneighbors_graph(features if name == "Digits" else scale(features), 10).toarray()
        yield f"{name}, 10 neighbours", np.maximum(near, near.T), classes
    rng = np.random.default_rng(7)
    for name, sizes, within, between in (
        ("Six blocks", [70] * 6, 0.15, 0.015),
        ("Unequal blocks", [250, 100, 50], 0.12, 0.015),
    ):
        blocks = np.repeat(np.arange(len(sizes)), sizes)
        chances = np.where(blocks[:, None] == blocks, within, between)
        half = np.triu(rng.random(chances.shape) < chances, 1)
        yield name, 1.0 * (half | half.T), blocks


def groups(data: Path | None) -> None:
    """Adjusted Rand indices. The spikes, one for ten edges, have 50 times the median weight."""

    def ours(matrix: Floats, rank: int) -> Floats:
        ends = np.triu_indices(len(matrix), 1)
        return solvers.symmetric_nmf(*ends, matrix[ends], len(matrix), rank).factor

    def peer(matrix: Floats, rank: int, **options: str) -> Floats:
        model = NMF(rank, init="nndsvda", max_iter=1000, random_state=0, **options)
        # Each part's scale is arbitrary, so an item's share is its weight times the part's total.
        return model.fit_transform(sparse.csr_array(matrix)) * model.components_.sum(axis=1)

    ways = (ours, peer, partial(peer, solver="mu", beta_loss="kullback-leibler"))

    def rows() -> Iterator[list[object]]:
        scores = []
        for name, clean, truth in _graphs(data):
            spiked, edges = clean.astype(float), clean[clean > 0]
            first, second = np.random.default_rng(0).integers(
                len(clean), size=(2, len(edges) // 20)
            )
            spiked[first, second] = spiked[second, first] = 50 * np.median(edges)
            factors = (way(matrix, len(set(truth))) for matrix in (clean, spiked) for way in ways)
            scores.append([adjusted_rand_score(truth, factor.argmax(axis=1)) for factor in factors])
            yield [name, *(f"{score:.2f}" for score in scores[-1])]
        yield ["Mean", *(f"{score:.2f}" for score in np.mean(scores, axis=0))]

    titles = ["Ours", "NMF, square", "NMF, KL"]
    table(["Graph", *titles, *(f"{title}; spikes" for title in titles)], rows())


CASES = (
    papers.case("paper", "aagd"),
    kernel,
    links,
    labelled,
    unfolding,
    components,
    nonnegative,
    groups,
)
