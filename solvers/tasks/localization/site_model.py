"""The errors of a site's installation, which many ranges share, as unknowns of one model.

    reading = offset + delay + scale * sqrt(|sensor - anchor - move|^2 + height^2) + noise

Each unknown has a narrow prior, for a sound site, and a wide one that is seldom needed. Here the
model is linearized at a fit and the sensors are eliminated, so that whatever a move of the
sensors explains as well is no evidence. Lengths are in median links.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from ...core.arrays import Floats, Ints
from ...core.links import Links
from ...core.range_loss import ErrorLaw
from ...core.stiffness import Stiffness
from .network import Network
from .noise import HEAVY_TAILS
from .refine import Fit
from .uncertainty import EXACT_UNKNOWNS, FALSE_ALARM, responses

# The terms that may take their wide prior. Anchor j's move is the term ANCHOR + j.
OFFSET, SCALE, HEIGHT, ANCHOR = range(4)
# The wide priors' deviations: of the offset, the scale's logarithm, the squared height, a move.
_WIDE = 0.2, 0.2, 0.2, 0.5
# The narrow prior of the offset and the scale, in deviations of a range. A fit is itself biased
# a little, which a large network would otherwise detect.
_NARROW = 0.2
# The narrow prior of every anchor's move and delay, in deviations of a range, and the negative
# log-probability of each choice. The likeliest is taken.
_SLOPPINESS = {0.0: 0.0, 0.5: 3.0, 1.5: 3.0, 4.0: 3.0, 10.0: 4.0}
# Errors that depend on the place do not average out, so an anchor's links count as this many.
_INDEPENDENT_LINKS = 60
# Each anchor in the model costs a solve per axis. Past this many, only strained ones are in it.
_MOST_WATCHED = 32


class Belief(NamedTuple):
    """The posterior of the unknowns' `change` from the fit, whose covariance is `root` `root`'.

    `gain` is the log of the evidence, over the likelihood of the fit as it stands.
    """

    gain: float
    change: Floats
    root: Floats
    sloppiness: float


@dataclass(frozen=True, eq=False)
class SiteModel:
    """The unknowns are the three common terms, then each `watched` anchor's move and delay.

    `moves` (nodes, d, unknowns) is how the sensors follow a unit error in each. `misfit` is the
    chi-square of the `spare` ranges, or None if the noise was given. `visible` is the share of
    each common term's effect on the ranges that no move of the sensors explains.
    """

    network: Network
    watched: Ints
    information: Floats
    score: Floats
    moves: Floats
    deviation: float
    misfit: float | None
    spare: float
    visible: Floats

    def slots(self, term: int) -> Ints:
        if term < ANCHOR:
            return np.array([term])
        dimension = self.network.dimension
        place = np.searchsorted(self.watched, term - ANCHOR)
        return ANCHOR + (dimension + 1) * place + np.arange(dimension)

    def belief(self, terms: tuple[int, ...], narrow: float = _NARROW) -> Belief:
        """With wide priors on the `terms`, and narrow ones on the rest."""
        return max(
            (self._belief(terms, size, narrow) for size in _SLOPPINESS), key=lambda b: b.gain
        )

    def step(self, terms: tuple[int, ...]) -> Belief:
        """With the `terms` alone, since the small errors of the anchors are never taken out."""
        return self._belief(terms, 0.0, _NARROW)

    def _belief(self, terms: tuple[int, ...], sloppiness: float, narrow: float) -> Belief:
        network, share = self.network, independent_share(self.network)
        widths = np.full(len(self.score), sloppiness * self.deviation)
        widths[:ANCHOR] = narrow * self.deviation, narrow * self.deviation, 0
        centre = np.zeros_like(widths)
        for term in terms:
            if term < ANCHOR:
                value = (network.offset, np.log(network.scale), network.heights[0] ** 2)[term]
            else:
                value = (network.anchors - network.surveyed)[term - ANCHOR]
            # Widening the prior to the value found gives it heavy tails.
            widths[self.slots(term)] = np.hypot(_WIDE[min(term, ANCHOR)], np.linalg.norm(value))
            centre[self.slots(term)] = -value
        values, axes = np.linalg.eigh(share * self.information * np.outer(widths, widths))
        values = 1 + np.maximum(values, 0)
        start = np.divide(centre, widths, out=np.zeros_like(centre), where=widths > 0)
        pull = axes.T @ (share * widths * self.score + start)
        root = widths[:, None] * axes / np.sqrt(values)
        change = root @ (pull / np.sqrt(values))
        gain = pull @ (pull / values) / 2
        if self.misfit is not None:  # the noise shrinks by what the unknowns explain
            left = max(1 - 2 * gain / (share * self.misfit + start @ start), 1e-4)
            gain, root = -share * self.spare / 2 * np.log(left), root * np.sqrt(left)
        gain -= (start @ start + np.log(values).sum()) / 2 + _SLOPPINESS[sloppiness]
        return Belief(float(gain), change, root, sloppiness)

    def doubt(self, terms: tuple[int, ...]) -> tuple[Floats, float]:
        """Each node's second moment from these unknowns, and the error of a usual anchor."""
        belief = self.belief(terms, _NARROW if terms else 0.0)
        shifts = self.moves @ np.column_stack([belief.change, belief.root])
        moments = shifts @ shifts.transpose(0, 2, 1)
        if not belief.sloppiness:
            return moments, 0.0
        errors = (belief.change**2 + np.sum(belief.root**2, axis=1))[ANCHOR:]
        error = float(np.sqrt(np.median(errors)))
        # Ranges that misplace the known nodes by so much misplace the others as well.
        moments[self.network.free] += error**2 * np.eye(self.network.dimension)
        return moments, error


def independent_share(network: Network) -> float:
    """The power to which the likelihood is raised as evidence about the site."""
    degrees = network.links.degrees[~network.free]
    return min(1.0, _INDEPENDENT_LINKS / float(np.median(degrees[degrees > 0])))


def strains(fit: Fit) -> Floats:
    """Each anchor's chi-square, over the most that a sound anchor would show."""
    links, count = fit.network.links, len(fit.network.anchors)
    loss = fit.noise.loss(fit.network)
    squares = np.minimum(((loss.targets - links.spans(fit.positions)) / loss.deviations) ** 2, 9)
    limits = special.chdtri(np.maximum(links.degrees[:count], 1), FALSE_ALARM / count)
    return links.node_sums(squares)[:count] / (limits * squares.mean() + 1e-300)


def linearize_site(
    fit: Fit, terms: tuple[int, ...], law: ErrorLaw | None = None
) -> Generator[None, None, SiteModel]:
    """Under the fit's own error law, unless another is given."""
    network, positions = fit.network, fit.positions
    links, base = network.links, network.baselines
    watched = _watched(fit, terms)
    loss = fit.noise.loss(network)
    own = (law or loss.law).terms(loss.targets - links.spans(positions), loss.deviations)
    system = Stiffness(links, network.free, positions, own.curvatures)
    # A range bends away from its tangent, which holds a sensor even where the tangent does not.
    system.damp(0.01 / loss.typical_deviation)
    columns = _columns(network, links, positions, watched)
    columns = sparse.diags_array(fit.noise.dilution(network)) @ columns
    weighted = sparse.diags_array(own.curvatures) @ columns
    right = np.zeros((positions.size, columns.shape[1]))
    for axis, along in enumerate(system.directions.T):
        ends = np.concatenate([links.first, links.second])
        values = np.concatenate([along, -along]) * network.free[ends]
        numbers = np.tile(np.arange(len(links)), 2)
        gather = sparse.coo_array((values, (ends, numbers)), shape=(links.n_nodes, len(links)))
        right[axis :: network.dimension] = (gather.tocsr() @ weighted).toarray()
        yield
    moves = yield from responses(system, right)
    # In this form an inexact solve errs only to second order.
    cross = right.T @ moves
    whole = (columns.T @ weighted).toarray()
    information = whole - cross - cross.T + moves.T @ (system.matrix @ moves)
    score = columns.T @ own.slopes - moves.T @ system.gather(own.slopes).ravel()
    misfit = np.sum(own.slopes**2 / np.maximum(own.curvatures, 1e-300))
    if len(base):
        errors = base.lengths - base.spans(network.anchors)
        known = HEAVY_TAILS.terms(errors, np.full(len(base), loss.typical_deviation))
        rows = _columns(network, base, positions, watched)
        information += (rows.T @ sparse.diags_array(known.curvatures) @ rows).toarray()
        score += rows.T @ known.slopes
        misfit += known.slopes @ errors
    return SiteModel(
        network,
        watched,
        information,
        score,
        moves.reshape(*positions.shape, -1),
        loss.typical_deviation,
        None if fit.noise.stated or fit.noise.assumed else float(misfit) + 1e-300,
        fit.noise.freedom + len(base),
        np.diag(information)[:ANCHOR] / np.diag(whole)[:ANCHOR]
        if not len(base)
        else np.ones(ANCHOR),
    )


def _watched(fit: Fit, terms: tuple[int, ...]) -> Ints:
    network = fit.network
    chosen = np.flatnonzero(network.links.degrees[~network.free])
    coupled = np.sum(network.free & ~network.tags) * network.dimension
    if len(chosen) > _MOST_WATCHED or coupled > EXACT_UNKNOWNS:
        strain = strains(fit)
        worst = np.argsort(-strain)[: _MOST_WATCHED // 4]
        chosen = worst[strain[worst] > 1]
    return np.union1d(chosen, [term - ANCHOR for term in terms if term >= ANCHOR]).astype(np.int64)


def _columns(network: Network, links: Links, positions: Floats, watched: Ints) -> sparse.csr_array:
    """The derivative of each link's range in each unknown."""
    width = network.dimension + 1
    above = np.append(network.heights, np.zeros(network.n_sensors))
    slants = np.hypot(links.spans(positions), above[links.first] - above[links.second]) + 1e-12
    hung = network.free[links.first] != network.free[links.second]
    # Right under an anchor a range grows as the height, and not as its square.
    common = np.column_stack([np.ones(len(links)), slants, hung / (2 * np.maximum(slants, 0.1))])
    own = sparse.csr_array((len(links), width * len(watched)))
    for near, far in (links.first, links.second), (links.second, links.first):
        rows = np.flatnonzero(np.isin(near, watched))
        along = (positions[near[rows]] - positions[far[rows]]) / slants[rows, None]
        slots = width * np.searchsorted(watched, near[rows])[:, None] + np.arange(width)
        values = np.column_stack([along, np.ones(len(rows))]).ravel()
        own += sparse.csr_array((values, (np.repeat(rows, width), slots.ravel())), own.shape)
    return sparse.hstack([sparse.csr_array(common), own], format="csr")
