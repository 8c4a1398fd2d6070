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
    ends = np.nonzero(links)
    return partial(solvers.max_cut, links), lambda step: np.mean(
        np.equal(*step.labels[np.array(ends)])
    )


def kernel(method):
    moons = datasets.sample_table("moons", 200)
    must, cannot = datasets.random_links(moons.labels, 40)

    def loss(step):
        products = (np.einsum("ij,ij->i", *step.factor[pairs.T]) for pairs in (must, cannot))
        return sum(np.abs(found - aim).sum() for found, aim in zip(products, (1, -1), strict=True))

    return partial(solvers.learn_kernel, moons.values, must, cannot, 2, smoothness=0.6), loss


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

    return partial(solvers.unfold, points, pairs=pairs, distances=given), loss


def components(method):
    data = datasets.sample_table("digits").values
    covariance = np.cov(data.T)
    best = solvers.sparse_pca(data, 1, 8).components[0]
    most = best @ covariance @ best
    return partial(
        solvers.sparse_pca, data, 1, 8
    ), lambda s: most - s.factor[:, 0] @ covariance @ s.factor[:, 0]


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
    # Frank-Wolfe starts from zero, whatever ran before it.
    handed = seen[own[0] if method == "frank_wolfe" else max(own[0] - 1, 0)][1]
    assert seen[own[-1]][1] < 0.7 * handed, (handed, seen[own[-1]][1])
