"""`localize` finds the mistakes of an installation, and invents none."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import solvers

HALL = np.array([[0, 0], [9, 0.5], [20, 0], [20, 12], [11, 12], [0, 11.0]])
CORNERS = HALL[[0, 2, 3, 5]]


def ranged(anchors, seed, count=30, noise=0.1, repeats=1, height=0.0, tags=None):
    rng = np.random.default_rng(seed)
    tags = rng.uniform([1, 1], [19, 11], (count, 2)) if tags is None else tags
    pairs = np.array([(a, t) for t in range(len(tags)) for a in range(len(anchors))] * repeats)
    spans = np.linalg.norm(anchors[pairs[:, 0]] - tags[pairs[:, 1]], axis=1)
    spans = np.hypot(spans, np.broadcast_to(height, len(anchors))[pairs[:, 0]])
    pairs[:, 1] += len(anchors)
    return tags, pairs, spans + rng.normal(0, noise, len(spans))


def errors(result, tags):
    return np.linalg.norm(result.positions[-len(tags) :] - tags, axis=1)


def named(result):
    return sorted(said.items[0][0] for said in result.warnings if said.startswith("An anchor"))


def test_a_sound_site_gets_no_warning():
    for seed in range(10):
        result = solvers.localize(HALL, *ranged(HALL, seed)[1:])
        assert not result.warnings and result.anchor_outliers.max() < 0.1
        assert np.array_equal(result.anchor_positions, HALL)


@pytest.mark.parametrize("wrong", [[1], [3], [0, 1], [2, 4]])
def test_a_mistyped_or_swapped_anchor_is_named_and_placed(wrong):
    tags, pairs, ranges = ranged(HALL, sum(wrong))
    given = HALL.copy()
    given[wrong] = HALL[wrong[::-1]] if len(wrong) == 2 else HALL[wrong] + (1.8, -2.4)
    result = solvers.localize(given, pairs, ranges)
    assert named(result) == wrong == np.flatnonzero(result.anchor_outliers > 0.9).tolist()
    assert result.anchor_positions == pytest.approx(HALL, abs=0.25)
    assert errors(result, tags).max() < 0.4


def test_close_anchors_get_no_correction_that_a_move_of_the_tags_explains():
    anchors = np.array([[0, 0], [0.9, 0], [0.4, 0.7]])
    tags, pairs, ranges = ranged(anchors, 0, noise=0.03, tags=np.tile([0.4, 3.5], (60, 1)))
    ranges += np.array([0.06, 0.02, -0.05])[pairs[:, 0]]
    plain = [
        least_squares(lambda x, r=r: np.linalg.norm(anchors - x, axis=1) - r, tags[0]).x
        for r in ranges.reshape(-1, 3)
    ]
    result = solvers.localize(anchors, pairs, ranges)
    assert np.median(errors(result, tags)) < 1.2 * np.median(np.linalg.norm(plain - tags, axis=1))


def test_far_tags_have_regions_that_allow_for_the_anchors_errors():
    anchors = np.array([[0, 0], [2, 0], [2, 1.7], [0, 1.5]])
    rng = np.random.default_rng(0)
    tags, pairs, ranges = ranged(anchors, 0, noise=0.03, tags=rng.uniform(-25, 25, (80, 2)))
    result = solvers.localize(anchors + rng.normal(0, 0.06, (4, 2)), pairs, ranges + 0.1)
    misses = result.positions[4:] - tags
    squares = np.einsum("ij,ijk,ik->i", misses, np.linalg.inv(result.covariances[4:]), misses)
    assert np.mean(squares < 5.99) > 0.85
    assert not any("taken out" in said for said in result.warnings)


def test_a_few_still_tags_show_an_offset():
    tags, pairs, ranges = ranged(CORNERS, 0, count=4, noise=0.03, repeats=20)
    assert errors(solvers.localize(CORNERS, pairs, ranges + 0.4), tags).max() < 0.05


@pytest.mark.parametrize("start", [0, 15])
def test_an_anchor_that_reads_nonsense_is_named(start):
    tags, pairs, ranges = ranged(CORNERS, 1)
    wild = (pairs[:, 0] == 2) & (pairs[:, 1] >= 4 + start)
    ranges[wild] = np.random.default_rng(0).uniform(40, 260, wild.sum())
    result = solvers.localize(CORNERS, pairs, ranges)
    assert named(result) == [2] and not any("different units" in w for w in result.warnings)
    assert errors(result, tags).max() < 0.6


def test_a_height_is_suggested():
    tags, pairs, ranges = ranged(HALL, 0, noise=0.03, height=2.0)
    result = solvers.localize(HALL, pairs, ranges)
    (said,) = result.warnings
    assert float(said.split("stood ")[1].split()[0]) == pytest.approx(2, abs=0.1)
    assert np.median(errors(result, tags)) < 0.04


@pytest.mark.parametrize("height", [2.0, [2, 3, 1, 0, 2.5, -1]])
def test_a_given_height_is_used(height):
    tags, pairs, ranges = ranged(HALL, 0, noise=0.03, height=height)
    result = solvers.localize(HALL, pairs, ranges, height=height)
    assert not result.warnings and np.median(errors(result, tags)) < 0.04
    assert np.std(result.residuals) < 0.035


@pytest.mark.parametrize(
    ("anchors", "height"), [(HALL, [1, 2]), (HALL, np.inf), (np.c_[HALL, np.ones(6)], 2)]
)
def test_a_bad_height_is_named(anchors, height):
    with pytest.raises(ValueError, match="height"):
        solvers.localize(anchors, *ranged(HALL, 0)[1:], height=height)
