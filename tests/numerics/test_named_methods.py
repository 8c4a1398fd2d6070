"""A named method must do the work, and not the stages before or after it.

Each case measures the iterates by a loss. The method's own stage must remove a large share of
what it is handed, which a method that did nothing could not.
"""

from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import datasets
import solvers


def localization(method):
    network = datasets.sensor_network(30, 4, share=0.4, noise=0.01)
    solve = partial(solvers.localize, network.anchors, network.pairs, network.distances)
    return solve, lambda step: np.linalg.norm(step.positions - network.truth)


def completion(method):
    table = datasets.low_rank_matrix(
        50, rank=2, share=0.6, outliers=0.25 * (method == "sdp_rl"), corruption="spike"
    )
    solve = partial(
        solvers.complete, table.rows, table.cols, table.values, table.shape, rank=2, psd=True
    )
    truth = table.left @ table.left.T
    if method == "sdp_rl":
        solve = partial(solve, loss="l1")
    return solve, lambda step: np.linalg.norm(step.predict(*np.indices(table.shape)) - truth)


def residual(step):
    return max(step.metrics["primal_residual"], step.metrics["dual_residual"])


def nuclear(method):
    table = datasets.low_rank_matrix(30, 20, rank=2, share=0.5, outliers=0)
    return partial(
        solvers.nuclear_least_squares, table.rows, table.cols, table.values, table.shape
    ), residual


def embedding(method):
    points = np.random.default_rng(0).normal(size=(40, 5))
    matrix = datasets.thin_dissimilarities(squareform(pdist(points, "cityblock")), 8)
    return partial(solvers.embed, matrix), residual


def cut(method):
    links = datasets.random_graph(120, 4).adjacency
    best, (first, second) = solvers.max_cut(links).value, np.nonzero(links)
    return partial(
        solvers.max_cut, links
    ), lambda step: best - np.sum(step.labels[first] != step.labels[second]) / 2


def excess(solve):
    """The objective, less the least that the default method finds."""
    least = solve().history[-1].metrics["objective"]
    return solve, lambda step: step.metrics["objective"] - least


def kernel(method):
    moons = datasets.sample_table("moons", 200)
    must, cannot = datasets.random_links(moons.labels, 40)

    def loss(step):
        products = (np.einsum("ij,ij->i", *step.factor[pairs.T]) for pairs in (must, cannot))
        return sum(np.abs(found - aim).sum() for found, aim in zip(products, (1, -1), strict=True))

    solve = partial(
        solvers.learn_kernel, moons.values, must, cannot, 2, smoothness=0.6, sharpen=False
    )
    return (solve, loss) if method == "sdp_rl" else excess(solve)


def unfolding(method):
    points = datasets.sample_table("swiss_roll", 200).values
    pairs = np.argwhere(np.triu(squareform(pdist(points)) < 5, 1))
    pairs = np.vstack([pairs, np.column_stack([np.arange(199), np.arange(1, 200)])])
    lengths = np.linalg.norm(np.subtract(*points[pairs.T]), axis=1)
    wrong = np.arange(len(pairs)) % 25 == 0
    given = lengths * np.where(wrong & (method == "sdp_rl"), 4, 1)

    def loss(step):
        return np.median(
            np.abs(np.linalg.norm(np.subtract(*step.coordinates[pairs.T]), axis=1) - lengths)
        )

    solve = partial(solvers.unfold, points, pairs=pairs, distances=given)
    return (solve, loss) if method == "sdp_rl" else excess(solve)


def components(method):
    data = datasets.sample_table("digits").values
    most = solvers.sparse_pca(data, 1, 5).explained_variance_ratio[0]
    return partial(solvers.sparse_pca, data, 1, 5), lambda step: most - step.metrics["explained"]


def nonnegative(method):
    table = datasets.overlapping_groups(60, outliers=0.25 * (method == "sdp_rl"))
    solve = partial(solvers.symmetric_nmf, table.rows, table.cols, table.values, 60, 4)
    truth = table.left @ table.left.T
    return solve, lambda step: np.linalg.norm(step.factor @ step.factor.T - truth)


@pytest.mark.parametrize(
    ("case", "method"),
    [
        (localization, "padm"),
        *(
            (completion, method)
            for method in ("sdp_rl", "lbfgs", "accelerated", "frank_wolfe", "convex_admm")
        ),
        (nuclear, "ppa"),
        (nuclear, "admm"),
        (embedding, "ppa"),
        *((cut, method) for method in ("admm_vector", "admm_rank_one", "admm_low_rank")),
        *((kernel, method) for method in ("sdp_rl", "aagd", "lbfgs", "accelerated", "frank_wolfe")),
        (unfolding, "sdp_rl"),
        (unfolding, "aagd"),
        (components, "sdp_rl"),
        (components, "admm"),
        (nonnegative, "sdp_rl"),
        (nonnegative, "admm"),
    ],
)
def test_the_named_stage_removes_much_of_the_loss(case, method):
    solve, loss = case(method)
    seen = []
    solve(
        method=method,
        callback=lambda step: step.stage == "working" or seen.append((step.stage, loss(step))),
    )
    own = [place for place, (stage, _) in enumerate(seen) if stage == method]
    if case is components:  # a polish follows each start, so only the first start is judged
        own = [place for place in own if "polish" not in dict(seen[:place])]
    # Frank-Wolfe starts from zero, whatever ran before it.
    handed = seen[own[0] if method == "frank_wolfe" else max(own[0] - 1, 0)][1]
    assert seen[own[-1]][1] < 0.7 * handed, (handed, seen[own[-1]][1])


@pytest.mark.parametrize("method", ["sdp_rl", "admm"])
def test_sparse_pca_is_not_trapped_by_a_broad_leading_component(method):
    rng, few = np.random.default_rng(0), np.arange(60) < 5
    data = 0.5 * rng.normal(size=(300, 60)) + rng.normal(size=(300, 2)) @ [1.2 * few, 0.4 * ~few]
    assert np.array_equal(solvers.sparse_pca(data, 1, 5, method=method).components[0] != 0, few)
