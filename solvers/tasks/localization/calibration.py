"""Which errors a site has: propose each, fit it, and keep the account with the most evidence."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import special

from ...core.arrays import Bools, Floats
from ...core.loop import finish
from ...methods.distances.gauss_newton import gauss_newton
from ...methods.distances.node_posterior import node_posterior
from . import units
from .network import CLOSE, Network, extent
from .noise import HEAVY_TAILS, cautious_model
from .readings import LEAST_DEVIATION
from .refine import Fit, Survey, refine
from .rivals import Rival
from .site_model import (
    ANCHOR,
    HEIGHT,
    OFFSET,
    SCALE,
    Belief,
    SiteModel,
    independent_share,
    linearize_site,
    strains,
)

# The negative log prior odds of a common term, and of a site's having a wrong anchor.
_PRICE_OF_TERM, _PRICE_OF_ANCHOR = 6.0, 4.0
# Walls and antennas bend an anchor's ranges by a few times their scatter. To count as misplaced,
# an anchor must change them by this many times the scatter that is left.
_GROSS = 6.0
# A term that shows in under this share of its effect is not told from a move of the sensors.
_VISIBLE = 0.02
# Where every anchor still seems this many median links off, walls are the cause and none is moved.
_WALLED = 0.05
# Per round, so many proposals of each kind are fitted.
_SHORTLIST = 3
_MOST_ROUNDS = 6

Restart = Callable[[Network], Generator[object, None, Fit]]


@dataclass(frozen=True, eq=False)
class Account:
    """A fit with wide priors on `terms`. `price` is the negative log prior of what it assumes."""

    fit: Fit
    terms: tuple[int, ...] = ()
    suspects: tuple[int, ...] = ()
    price: float = 0.0

    def then(
        self,
        network: Network,
        price: float,
        terms: tuple[int, ...] = (),
        suspects: tuple[int, ...] = (),
        positions: Floats | None = None,
    ) -> "Account":
        sensors = (self.fit.positions if positions is None else positions)[network.free]
        fit = replace(self.fit, network=network, positions=np.vstack([network.anchors, sensors]))
        return Account(fit, self.terms + terms, self.suspects + suspects, self.price + price)


def calibrate(fit: Fit, restart: Restart) -> Generator[object, None, Fit]:
    """The fit of the likeliest account, with its `survey`. `restart` lays a network out anew."""
    network = fit.network
    unchecked = fit.noise.assumed and not fit.noise.stated
    exact = fit.noise.level < 10 * LEAST_DEVIATION
    if (unchecked or exact) and not len(network.baselines):
        return fit
    best = Account(fit)
    model = yield from linearize_site(fit, ())
    tried = [(_cost(best, model), best, model)]
    for _ in range(_MOST_ROUNDS):
        proposals = yield from _proposals(best, model)
        for proposal in proposals:
            account, linear = yield from _settle(proposal, best.fit, restart)
            if HEIGHT not in account.terms or account.fit.network.heights.any():
                tried.append((_cost(account, linear), account, linear))
        tried.sort(key=lambda entry: entry[0])
        if tried[0][1] is best:
            break
        _, best, model = tried[0]
    tried = [
        (cost, account, linear)
        for cost, account, linear in tried
        if max(account.terms, default=0) < ANCHOR or linear.doubt(account.terms)[1] < _WALLED
    ]
    _, best, model = tried[0]
    outliers, rivals = np.zeros(len(network.anchors)), []
    chances = special.softmax([-entry[0] for entry in tried])
    for chance, (cost, account, _) in zip(chances, tried, strict=True):
        outliers[list(account.suspects)] += chance
        if best.price and account is not best and chance > 1e-4:
            sensors = np.flatnonzero(network.free)
            rivals.append(Rival(sensors, account.fit.positions[sensors], cost - tried[0][0]))
    moments, error = model.doubt(best.terms)
    survey = Survey(moments, error, np.minimum(outliers, 1), best.terms, best.suspects, rivals)
    return replace(best.fit, survey=survey)


def transfer(pilot: Fit, network: Network) -> Network:
    """The whole `network`, with the corrections that a sample of its tags led to."""
    found = pilot.network
    network = replace(network, anchors=found.anchors)
    network = network.corrected(found.offset, found.scale, found.heights)
    for anchor in found.faulty:
        wild = units.impossible(network) & (network.links.first == anchor)
        network = _without(network, anchor, wild if wild.any() else network.links.first == anchor)
    return network


def surveyed(fit: Fit, pilot: Fit) -> Generator[None, None, Fit]:
    """The fit of all tags, with the doubt about the site that the `pilot` found."""
    if pilot.survey is None:
        return fit
    model = yield from linearize_site(fit, pilot.survey.terms)
    moments, error = model.doubt(pilot.survey.terms)
    return replace(fit, survey=replace(pilot.survey, moments=moments, error=error, rivals=()))


def _cost(account: Account, model: SiteModel) -> float:
    """The negative log posterior, with the sensors and the site's unknowns integrated out."""
    fit, network, noise = account.fit, account.fit.network, account.fit.noise
    loss, base = noise.loss(network), network.baselines
    logs = np.log(loss.deviations / noise.dilution(network) * network.scale)
    cost = loss.terms(network.links.spans(fit.positions)).costs.sum() + logs.sum()
    cost -= min(network.n_sensors * network.dimension, len(logs)) * logs.mean()
    errors = base.lengths - base.spans(network.anchors)
    cost += np.sum(HEAVY_TAILS.terms(errors, np.full(len(base), model.deviation)).costs)
    cost += len(base) * np.log(model.deviation * network.scale)
    cost += _PRICE_OF_ANCHOR * ((noise.law.obstructed > 0) + (noise.law.freedom < np.inf))
    gain = model.belief(account.terms).gain
    return float(independent_share(network) * cost - gain + account.price)


def _proposals(account: Account, model: SiteModel) -> Generator[None, None, list[Account]]:
    """The accounts that assume one thing more, and show some promise."""
    fit, network, terms = account.fit, account.fit.network, account.terms
    if fit.noise.law.obstructed:  # which any error that lengthens ranges passes for
        model = yield from linearize_site(fit, terms, HEAVY_TAILS)
    now = model.step(terms)
    # Tags can hide a common error among their detours, where only a new fit finds it.
    only_tags = network.tags[network.free].all()
    hidden = not terms and fit.noise.law.obstructed > 0 and only_tags
    # Linked sensors absorb nearly all of a scale too, but the anchors at their rim do not.
    visible = (model.visible > _VISIBLE) | ~only_tags
    proposals = []
    for term in OFFSET, SCALE, HEIGHT:
        if term in terms or (term == HEIGHT and (network.dimension != 2 or network.height_given)):
            continue
        if not visible[term]:
            continue
        belief = model.step((*terms, term))
        promising = belief.gain > now.gain + _PRICE_OF_TERM / 2
        if (promising and belief.change[term] > 0) if term == HEIGHT else (promising or hidden):
            wider = account.then(network, _PRICE_OF_TERM, (term,))
            proposals.append((belief.gain, _stepped(wider, model, belief)))
    proposals.sort(key=lambda proposal: -proposal[0])
    # An offset and a scale are easily confused, so the runner-up is fitted too.
    found = [proposal for _, proposal in proposals[:2]]
    # A large factor, as of feet to metres, is beyond the reach of linear steps.
    telling = visible[SCALE] or model.deviation > CLOSE * extent(network.anchors)
    if (
        telling
        and not terms
        and (scale := units.rough_scale(network, fit.positions, fit.noise.freedom)) != 1
    ):
        found.append(account.then(network.corrected(0, scale), _PRICE_OF_TERM, (SCALE,)))
    sound = [int(anchor) for anchor in model.watched if anchor not in account.suspects]
    gains = {anchor: model.step((*terms, ANCHOR + anchor)).gain - now.gain for anchor in sound}
    strain = strains(fit)
    # A gross error spreads over the fit, and may then show only as much noise.
    troubled = model.belief(terms).sloppiness > 0 or model.deviation > 0.1
    sound.sort(key=lambda anchor: -gains[anchor] - 10 * strain[anchor])
    suspects = [j for j in sound if troubled or gains[j] > _PRICE_OF_ANCHOR / 2 or strain[j] > 1][
        : 2 * _SHORTLIST
    ]
    rough = []
    for proposal in _anchor_proposals(account, suspects):
        rough.append((_rough_cost(proposal), proposal))
        yield
    if rough:
        rough.sort(key=lambda proposal: proposal[0])
        plain = [account, *found]
        plain = [a.then(a.fit.network, 0, positions=_rough_fit(a.fit, network.free)) for a in plain]
        bar = min(*map(_rough_cost, plain), rough[0][0] + _PRICE_OF_ANCHOR) + 2 * _PRICE_OF_ANCHOR
        found += [proposal for cost, proposal in rough[:_SHORTLIST] if cost < bar]
    return found


def _anchor_proposals(account: Account, suspects: list[int]) -> Iterator[Account]:
    """Roughly fitted, each suspect as moved, as reading nonsense, and as swapped with another."""
    fit, network = account.fit, account.fit.network
    links, count = network.links, len(network.anchors)
    price = _PRICE_OF_ANCHOR + np.log(count)
    impossible = units.impossible(network) if suspects else np.empty(0, dtype=bool)

    def fitted(proposal: Account, free: Bools = network.free) -> Account:
        positions = _rough_fit(proposal.fit, free)
        moved = replace(proposal.fit.network, anchors=positions[:count])
        return proposal.then(moved, 0, positions=positions)

    def silenced(anchor: int, wild: Bools) -> Account:
        rest = _without(network, anchor, wild)
        dropped, heard = len(links) - len(rest.links), links.degrees[anchor]
        # Nonsense is uniform up to the longest reading, and its share is uniform too.
        cost = dropped * np.log(network.readings[0].max())
        cost -= special.betaln(dropped + 1, heard - dropped + 1)
        return fitted(account.then(rest, price + independent_share(network) * cost, (), (anchor,)))

    for anchor in suspects:
        own = links.first == anchor
        apart = silenced(anchor, own).fit
        loss = cautious_model(apart.network, apart.positions).loss(network)
        seen = finish(node_posterior(links, loss, apart.positions, np.array([anchor])))
        moves = []
        for place in network.anchors[anchor], seen.best[0]:
            anchors = network.anchors.copy()
            anchors[anchor] = place
            moved = account.then(
                replace(network, anchors=anchors),
                price,
                (ANCHOR + anchor,),
                (anchor,),
                apart.positions,
            )
            moves.append(fitted(moved, network.free | (np.arange(links.n_nodes) == anchor)))
        moved = moves[_rough_cost(moves[1]) + _PRICE_OF_ANCHOR < _rough_cost(moves[0])]
        if _is_gross(moved.fit, anchor):
            yield moved
        far = np.abs(links.lengths - links.spans(apart.positions)) > 10 * loss.deviations
        for wild in own & impossible, own & far & (own & far != own & impossible).any():
            # A few wild links are the error law's business.
            if wild.sum() > max(2, links.degrees[anchor] / 20):
                yield silenced(anchor, wild)
    misfits = links.node_sums(np.abs(links.lengths - links.spans(fit.positions)))
    for pair in combinations(suspects if _can_blame(fit) else [], 2):
        both = list(pair)
        gap = np.linalg.norm(np.subtract(*network.anchors[both]))
        if misfits[both].sum() > 0.05 * gap * links.degrees[both].sum() > 0:
            anchors = network.anchors.copy()
            anchors[both] = anchors[both[::-1]]
            swapped = replace(network, anchors=anchors)
            yield fitted(account.then(swapped, price + np.log(count / 2), (), pair))


def _can_blame(fit: Fit) -> bool:
    """With no anchor to spare, and all of them or all sensors close together, any change fits."""
    network = fit.network
    spread = min(extent(network.surveyed), extent(fit.positions[network.free]))
    return len(network.anchors) > network.dimension + 1 or spread >= CLOSE


def _is_gross(fit: Fit, anchor: int) -> bool:
    """Whether the anchor's move is more than a site's usual errors could feign."""
    if not _can_blame(fit):
        return False
    links = fit.network.links
    own = links.first == anchor
    spans = links.spans(fit.positions)[own]
    given = np.linalg.norm(fit.positions[links.second[own]] - fit.network.surveyed[anchor], axis=1)
    change, scatter = np.quantile(
        np.abs([spans - given, spans - links.lengths[own]]), 2 / 3, axis=1
    )
    # Walls only lengthen ranges, so a move away from nearly all sensors must show twice as much.
    walled = np.quantile(spans - given, 0.1) > -scatter
    return bool(change > _GROSS * scatter * (1 + walled))


def _without(network: Network, anchor: int, wild: Bools) -> Network:
    """Without the `wild` links, but for those of sensors that have none to spare."""
    links = network.links
    rest = network.keeping(~wild | (links.degrees[links.second] <= network.dimension))
    labels = rest.links.components(np.ones(links.n_nodes, dtype=bool))
    if not np.isin(labels, labels[~network.free]).all():
        return network
    return replace(rest, faulty=(*network.faulty, anchor))


def _rough_fit(fit: Fit, free: Bools) -> Floats:
    network, positions = fit.network, fit.positions
    for _ in range(2):
        noise = replace(cautious_model(network, positions), law=HEAVY_TAILS)
        steps = gauss_newton(
            network.links, noise.loss(network), positions, free, tolerance=1.0, max_steps=5
        )
        positions, _ = finish(steps)
    return positions


def _rough_cost(account: Account) -> float:
    """As `_cost`, under heavy tails, for a fit whose noise has not been estimated."""
    network, positions = account.fit.network, account.fit.positions
    level = cautious_model(network, positions).level
    errors = network.links.lengths - network.links.spans(positions)
    spare = max(len(errors) - network.n_sensors * network.dimension, 0)
    cost = HEAVY_TAILS.terms(errors, np.full(len(errors), level)).costs.sum()
    cost += spare * np.log(level * network.scale)
    return float(independent_share(network) * cost + account.price)


def _stepped(account: Account, model: SiteModel, belief: Belief) -> Account:
    """With the terms that have wide priors moved to their posterior means."""
    network, change = account.fit.network, np.zeros_like(belief.change)
    anchors = network.anchors.copy()
    for term in account.terms:
        change[model.slots(term)] = belief.change[model.slots(term)]
        if term >= ANCHOR:
            anchors[term - ANCHOR] += change[model.slots(term)]
    heights = network.heights
    if HEIGHT in account.terms:
        heights = np.sqrt(np.maximum(heights**2 + change[HEIGHT], 0))
    network = replace(network, anchors=anchors).corrected(
        network.offset + network.scale * change[OFFSET],
        network.scale * np.clip(1 + change[SCALE], 0.5, 2),
        heights,
    )
    return account.then(network, 0, positions=account.fit.positions - model.moves @ change)


def _settle(
    account: Account, before: Fit, restart: Restart
) -> Generator[object, None, tuple[Account, SiteModel]]:
    """Fit the sensors and the noise, step the site's unknowns, and repeat."""
    network = account.fit.network
    fit = yield from refine(network, account.fit.positions)
    # A layout that was made under a gross error may be folded beyond mending.
    moved = np.abs(network.anchors - before.network.anchors).max()
    gross = max(moved, abs(np.log(network.scale / before.network.scale))) > 0.4
    if gross or len(network.links) < len(before.network.links):
        fresh = yield from restart(network)
        fit = min(fit, fresh, key=lambda own: _rough_cost(replace(account, fit=own)))
    for remaining in reversed(range(_MOST_ROUNDS)):
        account = replace(account, fit=fit)
        model = yield from linearize_site(fit, account.terms)
        stepped = _stepped(account, model, model.step(account.terms))
        network, positions = stepped.fit.network, stepped.fit.positions
        change = np.abs(network.links.lengths - fit.network.links.lengths).mean()
        change += np.abs(network.anchors - fit.network.anchors).max()
        if change < 0.2 * model.deviation or not remaining:
            break
        fit = yield from refine(network, positions)
    return account, model
