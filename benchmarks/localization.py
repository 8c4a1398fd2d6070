"""Sensor localization against the accuracy limit, CVXPY and SciPy."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import least_squares
from scipy.stats import chi2

import datasets
import solvers
from benchmarks import papers
from benchmarks import ranging_peers as peers
from benchmarks.installations import SCALES, mistakes, real_sites, solve
from benchmarks.localization_limit import limit_positions, rmse
from benchmarks.measure import public, table, timed, with_peak_memory
from benchmarks.sites import SITES, verdicts
from datasets.generators.networks import Network
from solvers.core.spectral import positive_eigenpairs, soft_rank
from solvers.methods.padm.adm import MatrixIterate, Objective

SEEDS = range(10)


def _ratio(network: Network, positions: Any, limit: Any, nodes: Any = True) -> float:
    nodes = nodes & np.isfinite(positions[:, 0]) & (np.arange(len(limit)) >= len(network.anchors))
    truth = network.truth[nodes]
    return rmse(positions[nodes], truth) / rmse(limit[nodes], truth)


def _padm(settings: dict[str, Any], seed: int) -> list[float]:
    network, steps = datasets.sensor_network(**settings, seed=seed), []
    limit = limit_positions(network, 0.05, settings["noise_type"] == "proportional")
    result = solve(network, method="padm", callback=lambda step: steps.append(step))
    outer = [step for step in steps if step.stage == "padm" and not step.inner]
    reached = [s.iteration for s in outer if s.metrics["rank"] <= network.truth.shape[1]]
    ratios = [outer[-1].positions, result.positions, solve(network).positions]
    return [*(_ratio(network, p, limit) for p in ratios), min(reached, default=99), result.seconds]


def small(data: Path | None) -> None:
    cases: dict[str, dict[str, Any]] = {
        f"{dimension}D, {kind}": {"dimension": dimension, "noise_type": kind}
        for dimension in (2, 3)
        for kind in ("gaussian", "laplace", "uniform")
    }
    cases["Radio range 0.25"] = {"radio_range": 0.25, "noise_type": "proportional"}
    cases["The same, clustered anchors"] = cases["Radio range 0.25"] | {"placement": "clustered"}
    _padm(cases["2D, gaussian"], 0)

    def rows() -> Iterator[list[object]]:
        for name, settings in cases.items():
            runs = np.array([_padm(settings, seed) for seed in SEEDS])
            before, after, auto, iteration, seconds = np.median(runs, axis=0)
            passed = "{}, {}".format(*np.sum(runs[:, 1:3] <= 1.05, axis=0))
            yield [name, *(f"{v:.2f}" for v in (before, after, auto)), passed, iteration, seconds]

    header = ["Case", "PADM", "Polished", "Auto", "Seeds within 1.05 (PADM, auto)"]
    table([*header, "Rank d at iteration", "PADM, s"], rows())


class _CvxpyInner:
    """PADM's subproblem by CVXPY with SCS, behind the inner solver's interface."""

    converged = True

    def __init__(self, problem: Any, settings: object) -> None:
        self.problem = problem

    def minimize(
        self, objective: Objective, stage: str, iteration: int, enough: float = 0.0
    ) -> Generator[MatrixIterate, None, MatrixIterate]:
        yield from ()
        measure, block = self.problem.measure, self.problem.identity_block
        entries = measure.owners, measure.rows * measure.size + measure.cols
        rows = sparse.csr_array((measure.coefficients, entries), (len(measure), measure.size**2))
        matrix = cp.Variable((measure.size,) * 2, PSD=True)
        cost = cp.sum(cp.multiply(objective.cost, matrix))
        cost += objective.proximal / 2 * cp.sum_squares(matrix - objective.centre)
        cost += objective.curvature / 2 * cp.sum(cp.multiply(objective.direction, matrix)) ** 2
        misfit = cp.norm(rows @ cp.vec(matrix, order="C") - self.problem.targets)
        constraints = [
            matrix[:block, :block] == np.eye(block),
            misfit <= self.problem.penalty.radius,
        ]
        cp.Problem(cp.Minimize(cost), constraints).solve(cp.SCS)
        values, vectors = positive_eigenpairs(np.asarray(matrix.value))
        metrics = {"rank": soft_rank(values)}
        factor = vectors * np.sqrt(values)
        return MatrixIterate(stage=stage, iteration=iteration, metrics=metrics, factor=factor)


def cvxpy(data: Path | None) -> None:
    def rows() -> Iterator[list[object]]:
        for dimension in (2, 3):
            network = datasets.sensor_network(dimension=dimension)
            solve(network)
            ours = solve(network, method="padm", polish=False)
            with patch("solvers.tasks.localization.semidefinite.InnerSolver", _CvxpyInner):
                peer = solve(network, method="padm", polish=False)
            errors = [rmse(r.positions[5:], network.truth[5:]) for r in (ours, peer)]
            yield [
                f"{dimension}D",
                ours.seconds,
                peer.seconds,
                peer.seconds / ours.seconds,
                *errors,
            ]

    table(["Seed 0", "PADM, s", "With SCS, s", "Times faster", "RMSE", "With SCS"], rows())


def _degree_15(n_sensors: int, obstructed: float, seed: int) -> Network:
    reach = np.sqrt(15 / (np.pi * 1.05 * n_sensors))
    return datasets.sensor_network(
        n_sensors,
        n_sensors // 20,
        radio_range=reach,
        noise_type="proportional",
        obstructed=obstructed,
        seed=seed,
    )


def _solve_all(networks: list[Network]) -> list[solvers.Localization]:
    solve(_degree_15(300, 0, 0))
    return [solve(network) for network in networks]


def _scores(network: Network, result: solvers.Localization) -> list[float]:
    limit, seconds = timed(limit_positions, network, 0.05, proportional=True)
    sure = result.confirmed & (np.arange(len(limit)) >= len(network.anchors))
    errors = (result.positions - network.truth)[sure]
    squares = np.einsum("ij,ijk,ik->i", errors, np.linalg.inv(result.covariances[sure]), errors)
    ratios = [_ratio(network, result.positions, limit, nodes) for nodes in (sure, True)]
    share = sure.sum() / (len(limit) - len(network.anchors))
    return [
        *ratios,
        100 * share,
        100 * np.mean(squares < chi2.ppf(0.95, 2)),
        result.seconds,
        seconds,
    ]


def large(data: Path | None) -> None:
    def rows() -> Iterator[list[object]]:
        for size, obstructed, seeds in (
            (1000, 0, 10),
            (1000, 0.1, 10),
            (10**4, 0, 10),
            (10**5, 0, 1),
        ):
            networks = [_degree_15(size, obstructed, seed) for seed in range(seeds)]
            results, memory = with_peak_memory(_solve_all, networks)
            scores = np.median(list(map(_scores, networks, results)), axis=0)
            yield [f"{size:,}", f"{obstructed:.0%}", seeds, *scores, memory]

    header = ["Sensors", "Obstructed", "Seeds", "Confirmed ones", "All", "Confirmed, %"]
    table([*header, "In their ellipse, %", "Auto, s", "The limit, s", "GB"], rows())


def _industrial_hall(data: Path | None) -> datasets.Ranges:
    folder = public(data, "uwb")
    files = (folder / f"{name}.csv" for name in ("ranges", "anchors", "truth"))
    return replace(datasets.read_ranges(*files), unit="mm")


def uwb(data: Path | None) -> None:
    network = _industrial_hall(data)
    assert network.truth is not None
    tags = range(len(network.anchors), len(network.names))

    def scipy_fit(tag: int, **loss: Any) -> Any:
        heard = network.pairs[:, 0] == tag
        anchors, ranges = network.anchors[network.pairs[heard, 1]], network.distances[heard]
        start = network.anchors.mean(axis=0) - [0, 0, 1000]
        return least_squares(
            lambda x: np.linalg.norm(anchors - x, axis=1) - ranges, start, **loss
        ).x

    def error(positions: Any, truth: Any = network.truth) -> float:
        return rmse(np.array(positions)[:, :2], truth[tags.start :, :2])

    rows = [[m, error(solve(network, method=m).positions[tags.start :])] for m in ("auto", "padm")]
    rows.append(["SciPy, least squares", error([scipy_fit(tag) for tag in tags])])
    scales = (25, 50, 100, 200, 400)
    tuned = [error([scipy_fit(tag, loss="cauchy", f_scale=s) for tag in tags]) for s in scales]
    table(
        ["Method", "Horizontal RMSE, mm"],
        [*rows, ["SciPy, the best of five Cauchy scales", min(tuned)]],
    )


def calibration(data: Path | None) -> None:
    def row(name: str, networks: list[datasets.Ranges]) -> list[object]:
        results = [solve(network) for network in networks]
        confirmed, gross, inside = np.hstack(list(map(verdicts, networks, results)))
        shares = confirmed, gross[confirmed], inside[confirmed], inside
        seconds = float(np.median([result.seconds for result in results]))
        return [
            name,
            len(networks),
            *(f"{100 * s.mean():.1f}" if len(s) else "–" for s in shares),
            seconds,
        ]

    def rows() -> Iterator[list[object]]:
        solve(SITES["Hall, clear"](0))
        for name, site in SITES.items():
            # Few seeds for large sites and many for tiny ones. None of them was tuned on.
            count = int(np.clip(3000 // len(site(0).names), 10, 200))
            yield row(name, [site(seed) for seed in range(1000, 1000 + count)])
        yield row("Trolley (real)", [datasets.trolley()])
        yield row("European roads (real)", [datasets.european_roads()])
        if data is not None:
            yield row("Industrial hall (real)", [_industrial_hall(data)])

    header = ["Site", "Runs", "Confirmed, %", "Of those, gross errors, %"]
    table([*header, "Of those, in their region, %", "Of all, in their region, %", "s"], rows())


def track(data: Path | None) -> None:
    log, rng = datasets.trolley(), np.random.default_rng(0)
    assert log.truth is not None
    n_anchors, epochs = len(log.anchors), len(log.names) - len(log.anchors)

    def error(places: Any, truth: Any = log.truth[n_anchors:]) -> float:
        return 1000 * rmse(places, truth)

    solve(log)
    ours, (start, seconds) = solve(log), timed(peers.plain, log)
    rows = [
        ["Auto", error(ours.positions[n_anchors:]), ours.seconds],
        ["SciPy, least squares", error(start), seconds],
    ]
    for name, offset in (("robust", False), ("robust with an offset", True)):
        least = peers.best_robust(log, start, SCALES, error, offset)
        rows.append([f"SciPy, {name}, the best of four scales", least, "–"])
    pairs = np.vstack([log.pairs + np.array([copy * epochs, 0]) for copy in range(75)])
    ranges = np.tile(log.distances, 75) + rng.normal(0, 0.02, len(pairs))
    long = solvers.localize(log.anchors, pairs, ranges)
    copies = error(long.positions[n_anchors:], np.tile(log.truth[n_anchors:], (75, 1)))
    table(["Method", "RMSE, mm", "s"], [*rows, ["Auto, 75 noisy copies", copies, long.seconds]])


CASES = (
    papers.case("paper", "padm", printed=False),
    small,
    cvxpy,
    large,
    uwb,
    calibration,
    track,
    real_sites,
    mistakes,
)
