"""The error law, the local fit of a node, and the mending of mirror images."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_expit

from solvers.core.links import Links
from solvers.core.loop import finish
from solvers.core.range_loss import ErrorLaw, RangeLoss
from solvers.methods.distances.node_posterior import node_posterior
from solvers.methods.distances.trilateration import Trilateration

LAWS = [ErrorLaw(), ErrorLaw(4.0), ErrorLaw(np.inf, 0.1, 1.0), ErrorLaw(4.0, 0.2, 1.2, 0.4)]


def star(anchors, place, law):
    """One node, the last, with exact ranges to all others."""
    count, lengths = len(anchors), np.linalg.norm(anchors - place, axis=1)
    links = Links(count + 1, np.arange(count), np.full(count, count), lengths)
    return links, RangeLoss(lengths, np.full(count, 0.02), law)


@pytest.mark.parametrize("law", LAWS)
def test_the_law_is_its_mixture_far_into_the_tails(law):
    scores = np.concatenate([np.linspace(-30, 60, 91), [-1e6, -1e3, 1e3, 1e6]])
    clear = stats.norm() if law.freedom == np.inf else stats.t(law.freedom)
    logs = clear.logpdf(scores) + np.log1p(-law.obstructed)
    if law.obstructed:
        beyond = 1.7 * (scores - law.onset / 0.1)
        long = stats.lomax.logpdf(np.logaddexp(0, beyond) / 1.7, 4, scale=3 * law.detour / 0.1)
        logs = np.logaddexp(logs, long + log_expit(beyond) + np.log(law.obstructed))
    assert law.terms(0.1 * scores, np.full(len(scores), 0.1)).costs == pytest.approx(-logs)


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("law", LAWS)
def test_a_node_finds_its_place_from_anywhere(law, dimension):
    rng = np.random.default_rng(dimension)
    for _ in range(20):
        anchors, place = rng.uniform(0, 10, (8, dimension)), rng.uniform(0, 10, dimension)
        links, loss = star(anchors, place, law)
        positions = np.vstack([anchors, rng.uniform(-20, 30, dimension)])
        best = finish(node_posterior(links, loss, positions, np.array([8]))).best
        assert best[0] == pytest.approx(place, abs=0.01)
        known = np.arange(9) < 8
        assert Trilateration(links, loss, dimension).grow(positions, known, ~known).all()
        assert positions[8] == pytest.approx(place, abs=0.01)


@pytest.mark.parametrize("law", LAWS)
def test_neighbours_on_a_line_leave_two_places(law):
    anchors, place = np.array([[0.0, 0], [3, 0], [7, 0], [9, 0]]), np.array([4.0, 2])
    links, loss = star(anchors, place, law)
    positions = np.vstack([anchors, place])
    assert not Trilateration(links, loss, 2).grow(positions, np.arange(5) < 4)[4]
    found = finish(node_posterior(links, loss, positions, np.array([4])))
    assert found.elsewhere[0] == pytest.approx(0.5, abs=0.02)
