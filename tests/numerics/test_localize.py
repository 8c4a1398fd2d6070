import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from benchmarks.localization_limit import limit_positions, rmse
from datasets import european_roads, sensor_network
from solvers import InputError, Status, localize
from solvers.tasks.localization import METHODS

TRIANGLE = np.array([[0.0, 0], [1, 0], [0, 1]])


def solve(network, **options):
    arrays = network.anchors, network.pairs, network.distances
    return localize(*arrays, n_nodes=len(network.names), **options)


def ranges(points, pairs):
    points, pairs = np.asarray(points, dtype=float), np.asarray(pairs)
    return np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_polishes_to_scipys_least_squares(method):
    network = sensor_network(25, 4, share=0.6, noise=0.02, placement="corners")

    def residuals(flat):
        points = np.vstack([network.anchors, flat.reshape(-1, 2)])
        return ranges(points, network.pairs) - network.distances

    fit = least_squares(residuals, network.truth[4:].ravel())
    result = solve(network, method=method, noise=0.02)
    assert result.positions[4:].ravel() == pytest.approx(fit.x, abs=3e-4)
    assert result.residuals == pytest.approx(
        network.distances - ranges(result.positions, network.pairs)
    )
    covariance = 0.02**2 * np.linalg.inv(fit.jac.T @ fit.jac)
    assert result.covariances[4] == pytest.approx(covariance[:2, :2], rel=0.02, abs=1e-7)
    assert result.confirmed.all()


@pytest.mark.parametrize("dimension", [1, 2, 3, 5])
def test_exact_ranges_give_exact_positions(dimension):
    network = sensor_network(30, dimension + 3, dimension=dimension, share=0.7, noise=0)
    assert solve(network).positions == pytest.approx(network.truth, abs=1e-7)


def test_padm_reaches_rank_two_and_beats_the_trace():
    network = sensor_network(50, share=0.3, noise=0.02)
    limit = rmse(limit_positions(network, 0.02, False), network.truth)
    ours, trace = (solve(network, method=name, polish=False) for name in ("padm", "trace"))
    assert ours.rank == 2 < trace.rank and ours.status == Status.CONVERGED
    assert rmse(ours.positions, network.truth) < 1.3 * limit < rmse(trace.positions, network.truth)


def test_the_papers_own_form_starts_from_the_trace_relaxation():
    network, firsts = sensor_network(30, share=0.5, noise=0.02), []
    plain = {"weighted": False, "polish": False}
    solve(network, method="padm", spread=False, head_start=False, callback=firsts.append, **plain)
    first = next(iterate for iterate in firsts if not iterate.inner)
    trace = solve(network, method="trace", **plain)
    assert first.positions == pytest.approx(trace.positions, abs=0.01)


def test_the_spread_start_unfolds_a_radio_network():
    network = sensor_network(50, radio_range=0.35, noise=0.01, placement="clustered")
    spread, crumpled = (
        solve(network, method="padm", polish=False, spread=s) for s in (None, False)
    )
    assert rmse(spread.positions, network.truth) < 0.3 * rmse(crumpled.positions, network.truth)


@pytest.mark.parametrize(("obstructed", "allowed"), [(0.0, 1.05), (0.1, 1.1)])
def test_large_networks_are_near_the_limit_with_honest_ellipses(obstructed, allowed):
    def scores(seed):
        network = sensor_network(
            1000,
            50,
            radio_range=0.0675,
            noise_type="proportional",
            obstructed=obstructed,
            seed=seed,
        )
        result, limit = solve(network), limit_positions(network, 0.05, True)
        sure = result.confirmed & (np.arange(1050) >= 50)
        truth, errors = network.truth[sure], (result.positions - network.truth)[sure]
        squares = np.einsum("ij,ijk,ik->i", errors, np.linalg.inv(result.covariances[sure]), errors)
        ratio = rmse(result.positions[sure], truth) / rmse(limit[sure], truth)
        found = np.mean((result.obstructed > 0.5) == network.obstructed)
        return sure.sum(), ratio, np.mean(squares < 5.991), found

    confirmed, ratio, covered, found = np.median([scores(seed) for seed in range(5)], axis=0)
    assert confirmed > 950 and ratio < allowed and 0.92 < covered < 0.98 and found > 0.98


@pytest.mark.parametrize(("kind", "noise"), [("gaussian", 0.005), ("proportional", 0.05)])
def test_the_noise_and_its_growth_are_estimated(kind, noise):
    network = sensor_network(120, radio_range=0.3, noise=noise, noise_type=kind)
    usual = network.distances > 0.05
    assert solve(network).deviations[usual] == pytest.approx(network.deviations[usual], rel=0.25)


@pytest.mark.parametrize("noise", [None, 0.04])
def test_repeated_readings_average_and_glitches_are_dropped(noise):
    network = sensor_network(30, share=0.5, noise=0, placement="corners")
    readings = np.tile(network.distances, 16) + 0.04 * np.random.default_rng(0).normal(
        size=16 * len(network.pairs)
    )
    readings[::97] += 5
    pairs = np.tile(np.vstack([network.pairs, network.pairs[:, ::-1]]), (8, 1))
    result = localize(network.anchors, pairs, np.abs(readings), noise=noise)
    assert np.median(result.deviations) == pytest.approx(0.01, rel=0.2)
    assert rmse(result.positions, network.truth) < 0.008


@settings(max_examples=8)
@given(st.integers(0, 100), st.sampled_from([1e-6, 1.0, 1e4]), st.sampled_from(["auto", "padm"]))
def test_units_origin_and_order_do_not_matter(seed, scale, method):
    network = sensor_network(20, 4, share=0.7, noise=0.01, placement="corners", seed=seed)
    order = np.random.default_rng(seed).permutation(len(network.pairs))
    pairs, distances = network.pairs[order, ::-1], scale * network.distances[order]
    moved = localize(scale * (network.anchors + 1e7), pairs, distances, method=method)
    assert moved.positions / scale - 1e7 == pytest.approx(solve(network).positions, abs=5e-4)


@pytest.mark.parametrize("method", ["auto", "padm", "trace"])
@pytest.mark.parametrize(
    ("anchors", "cause"),
    [
        ([[0.1, 0.2]], "only 1 anchor"),
        ([[0.1, 0.2], [-0.3, 0]], "only 2 anchors"),
        ([[-0.4, -0.2], [0, 0], [0.4, 0.2]], "collinear"),
        ([[-0.4, 0, 0.1], [0, 0.3, 0.1], [0.3, 0, 0.1], [0, -0.4, 0.1]], "coplanar"),
    ],
)
def test_degenerate_anchors_give_one_real_solution(anchors, cause, method):
    network = sensor_network(20, anchors=anchors, dimension=len(anchors[0]), share=0.8, noise=0.005)
    result = solve(network, method=method)
    assert np.sqrt(np.mean(result.residuals**2)) < 0.006
    assert not result.confirmed[len(anchors) :].any()
    assert any(cause in notice for notice in result.notices)


@pytest.mark.parametrize("method", ["auto", "padm"])
def test_mirrors_flexes_and_hinged_clusters_are_not_confirmed(method):
    points = [*TRIANGLE, [0.6, 0.7], [0.5, -0.5], [-0.5, 0.5], [1.3, 0.5], [1.5, 0.9], [1.1, 1.1]]
    pairs = [(0, 3), (1, 3), (2, 3), (0, 4), (1, 4), (2, 5), (6, 7), (6, 8), (7, 8)]
    pairs += [(hinge, node) for hinge in (1, 3) for node in (6, 7, 8)]
    result = localize(TRIANGLE, pairs, ranges(points, pairs), noise=0.001, method=method)
    assert result.confirmed.tolist() == [True] * 4 + [False] * 5
    assert np.abs(result.residuals).max() < 1e-3


def test_sensors_with_no_path_to_an_anchor_are_nan():
    result = localize(TRIANGLE, [(0, 3), (1, 3), (2, 3), (5, 6)], [0.5**0.5] * 4, n_nodes=8)
    assert np.isnan(result.positions[4:]).all() and not result.confirmed[4:].any()
    assert result.positions[3] == pytest.approx([0.5, 0.5])
    assert any("4, 5, 6, 7" in notice for notice in result.notices)
    assert np.isnan(localize(TRIANGLE, [(3, 4)], [1.0], method="padm").positions[3:]).all()


def test_real_road_distances_put_most_cities_near_their_place():
    cities = european_roads()
    assert np.median(np.linalg.norm(solve(cities).positions - cities.truth, axis=1)[4:]) < 100


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"distances": [1, -1, 1]}, r"distances\[1\].* is -1"),
        ({"distances": [1, 1, np.nan]}, r"distances\[2\].* is nan"),
        ({"distances": [1, "far", 1]}, r"distances\[1\] is the text 'far'"),
        ({"distances": [1, 1]}, "2 distances"),
        ({"pairs": [(0, 3), (1, 3.5), (2, 3)]}, r"pairs\[1, 1\]"),
        ({"pairs": [(0, 3), (1, 3), (2, 10**12)]}, "below 2,000,000"),
        ({"anchors": [[0, np.inf]]}, r"anchors\[0, 1\]"),
        ({"noise": [1, 2]}, "noise has shape"),
        ({"method": "fast"}, "choose one of"),
    ],
)
def test_bad_input_is_named(changes, message):
    good = {"anchors": TRIANGLE, "pairs": [(0, 3), (1, 3), (2, 3)], "distances": [1, 1, 1]}
    with pytest.raises(InputError, match=message):
        localize(**good | changes)


def test_dense_methods_refuse_a_large_network():
    with pytest.raises(InputError, match='at most 500.*"auto"'):
        solve(sensor_network(600, radio_range=0.12), method="padm")


@pytest.mark.parametrize("method", ["auto", "padm"])
def test_stopping_returns_the_iterate_so_far(method):
    seen = []

    def stop(iterate):
        seen.append(iterate)
        if len(seen) == 3:
            raise StopIteration

    result = solve(sensor_network(30), method=method, callback=stop)
    assert result.status == Status.STOPPED and len(result.history) == 3
    assert result.positions == pytest.approx(seen[-1].positions)
    assert not result.confirmed[5:].any()


def test_results_are_repeatable_and_immutable():
    network = sensor_network(30)
    result = solve(network)
    assert np.array_equal(result.positions, solve(network).positions)
    with pytest.raises(ValueError, match="read-only"):
        result.positions[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.rank = 1
