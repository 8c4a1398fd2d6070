"""`confirmed` and the regions of `localize`, on sites where they are hard to get right."""

from dataclasses import replace

import numpy as np
import pytest

import datasets
import solvers
from benchmarks.sites import SITES, hall, verdicts
from solvers.core.links import Links
from solvers.core.loop import finish
from solvers.core.range_loss import ErrorLaw, RangeLoss
from solvers.methods.distances.node_posterior import node_posterior


def solve(network, **options):
    arrays = network.anchors, network.pairs, network.distances
    return solvers.localize(*arrays, n_nodes=len(network.names), **options)


def pooled(site, seeds):
    networks = [SITES[site](seed) for seed in seeds]
    return np.hstack([verdicts(network, solve(network)) for network in networks])


@pytest.mark.parametrize(
    ("site", "seeds", "least"),
    [("Corridor, 20 by 1", 12, 0.25), ("Hall, 20% obstructed", 60, 0.45)],
)
def test_what_is_confirmed_is_right(site, seeds, least):
    confirmed, gross, inside = pooled(site, range(seeds))
    assert confirmed.mean() >= least
    assert gross[confirmed].mean() <= 0.01
    assert inside[confirmed].mean() >= 0.9


@pytest.mark.parametrize("law", [ErrorLaw(), ErrorLaw(4.0), ErrorLaw(np.inf, 0.2, 1.2, 0.4)])
def test_the_posterior_agrees_with_a_grid(law):
    anchors = np.array([[0, 0], [6, 0.15], [12, 0], [9, -0.1]])
    place = np.array([5.0, 1.5])
    lengths = np.linalg.norm(anchors - place, axis=1)
    links = Links(5, np.arange(4), np.full(4, 4), lengths)
    loss = RangeLoss(lengths, np.full(4, 0.1), law)
    found = finish(node_posterior(links, loss, np.vstack([anchors, place]), np.array([4])))
    grid = np.mgrid[0:10:0.02, -5:5:0.02].reshape(2, -1).T
    spans = np.linalg.norm(grid[:, None] - anchors, axis=2)
    masses = np.exp(-law.terms(lengths - spans, np.full(spans.shape, 0.1)).costs.sum(axis=1))
    masses /= masses.sum()
    assert found.elsewhere[0] == pytest.approx(masses[grid[:, 1] < 0].sum(), abs=0.04)
    assert np.trace(found.whole[0]) == pytest.approx(
        masses @ np.sum((grid - place) ** 2, 1), rel=0.25
    )


def test_a_folded_layout_confirms_nothing():
    network = datasets.sensor_network(radio_range=0.25, noise=0.02)
    result = solve(network, method="trace", polish=False)
    assert not result.confirmed[5:].any()
    assert any("folded" in said for said in result.warnings)


def test_one_spare_range_gives_wide_regions_and_a_warning():
    assert pooled("Ceiling, one tag", range(100))[2].mean() >= 0.88
    assert any("barely known" in said for said in solve(SITES["Ceiling, one tag"](0)).warnings)


def test_tags_stay_on_one_side_of_a_ceiling():
    for seed in range(5):
        assert np.all(solve(SITES["Ceiling, 30 tags"](seed)).positions[4:, 2] < 2.8)


@pytest.mark.parametrize("n_anchors", [3, 4, 5, 6, 8])
def test_roads_are_called_biased_and_their_regions_allow_for_it(n_anchors):
    roads = datasets.european_roads(n_anchors)
    result = solve(roads)
    assert any("biased" in said for said in result.warnings)
    assert verdicts(roads, result)[2].mean() > 0.8


@pytest.mark.parametrize(("scale", "offset", "said"), [(1, 0.4, "too long"), (1.15, 0, "read 1.1")])
def test_a_common_bias_is_taken_out(scale, offset, said):
    network = hall(0, 0.0, 100)
    plain = solve(network)
    result = solve(replace(network, distances=scale * network.distances + offset))
    assert not plain.warnings
    assert any(said in warning for warning in result.warnings)
    errors = [np.linalg.norm(fit.positions - network.truth) for fit in (result, plain)]
    assert errors[0] < 1.1 * errors[1]


def test_ranges_between_anchors_show_a_bias_that_one_tag_cannot():
    network = hall(1, 0.0, 1)
    pairs = np.vstack([network.pairs, np.column_stack(np.triu_indices(4, 1))])
    spans = np.linalg.norm(np.subtract(*network.truth[pairs.T]), axis=1)
    ranges = 1.3 * spans + np.random.default_rng(0).normal(0, 0.02, len(spans))
    result = solvers.localize(network.anchors, pairs, ranges, noise=0.02)
    assert np.linalg.norm(result.positions[4] - network.truth[4]) < 0.1


def test_a_misplaced_anchor_is_noticed():
    network = hall(0, 0.0, 200)
    anchors = network.anchors + np.array([[0.5, -0.5], [0, 0], [0, 0], [0, 0]])
    assert any("biased" in said for said in solve(replace(network, anchors=anchors)).warnings)


def test_the_trolley_is_tracked():
    log = datasets.trolley()
    errors = (solve(log).positions - log.truth)[8:]
    # Least squares on each epoch alone is 204 mm off.
    assert np.sqrt(np.mean(np.sum(errors**2, axis=1))) < 0.75 * 0.204


def test_many_tags_are_calibrated_on_a_sample():
    network = hall(0, 0.0, 2500, offset=0.3)
    confirmed, gross, inside = verdicts(network, solve(network))
    assert confirmed.mean() > 0.95 and not gross.any() and 0.92 < inside.mean() < 0.98


@pytest.mark.parametrize("site", ["Hall, clear", "Hall, 20% obstructed", "Square, 100 sensors"])
@pytest.mark.parametrize("factor", [2, 3.28])
def test_ranges_in_feet_are_scaled_with_a_warning(site, factor):
    network = SITES[site](7)
    result = solve(replace(network, distances=factor * network.distances))
    confirmed, _, inside = verdicts(network, result)
    assert any("units" in said for said in result.warnings)
    assert np.mean(confirmed & ~inside) < 0.2
