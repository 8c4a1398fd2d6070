"""Estimate the noise from the residuals of a fit: its size, its growth with range, its tails."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.range_loss import ErrorLaw, RangeLoss
from ...core.stiffness import Stiffness
from .network import Network
from .readings import LEAST_DEVIATION

# The share of the variance that grows with range, at the median range: none, most or all.
_GROWTHS = (0.0, 0.7, 1.0)
# Even proportional noise has a floor, at this share of the median range.
_SHORTEST = 0.15
_HEAVY_FREEDOM = 4.0
HEAVY_TAILS = ErrorLaw(_HEAVY_FREEDOM)
# The log-likelihood that each complication must earn.
_PRICE_OF_GROWTH = 2.0
_PRICE_OF_TAILS = 6.0
# Heavy tails must also gain this much per link, or a few misplaced sensors would buy them.
_PRICE_PER_LINK = 0.015
# A detour shorter than this many deviations is just noise.
_LEAST_DETOUR = 2.0
_MOST_OBSTRUCTED = 0.6
# Where detours have a least length, it is taken as this share of their mean.
_ONSET = 0.35
_MOSTLY = 0.9
_SAMPLE = 3000
_EM_STEPS = 8
# A stated noise is overruled when the residuals are this many times larger.
_UNDERSTATED = 2.0
# With no more links than unknowns the residuals say nothing, and we assume this deviation.
_ASSUMED = 0.01


@dataclass(frozen=True)
class NoiseModel:
    """A reading of range r has deviation `level` * sqrt(1 - growth + growth * r^2).

    Ranges are in median link lengths. With `stated`, the caller's deviations are used instead.
    `persistent` is the share of the variance that repeating a reading does not average away.
    `freedom` is the number of spare ranges from which the level was estimated.
    """

    level: float
    growth: float = 0.0
    law: ErrorLaw = ErrorLaw()
    persistent: float = 1.0
    stated: bool = False
    assumed: bool = False
    freedom: float = np.inf

    def loss(self, network: Network) -> RangeLoss:
        lengths = network.links.lengths
        if self.stated and network.stated is not None:
            deviations = network.stated
            shares = (deviations / np.maximum(lengths, LEAST_DEVIATION)) ** 2
            usual = np.median(shares)
            growing: Floats | float = usual * (np.mean(np.abs(shares - usual) < 1e-6 * usual) > 0.7)
        else:
            averaging = self.persistent + (1 - self.persistent) / network.repeats.counts
            deviations = self.level * _profile(lengths, self.growth) * np.sqrt(averaging)
            growing = self.growth * self.level**2 * averaging
        # Weights taken from measured ranges favour the short ones, which would shrink the fit.
        targets = lengths * (1 + 2 * np.minimum(growing, 0.05))
        return RangeLoss(targets, deviations * self.dilution(network), self.law)

    def dilution(self, network: Network) -> Floats:
        """How much a range's error grows as it is brought down from its anchor's height."""
        if not network.heights.any():
            return np.ones(len(network.links))
        rises = np.abs(network.rises)
        deviations = network.stated if self.stated and network.stated is not None else self.level
        return np.sqrt(1 + rises**2 / (network.links.lengths**2 + rises * deviations + 1e-300))

    def resembles(self, other: "NoiseModel") -> bool:
        def kind(model: NoiseModel) -> tuple[float, float, bool, bool]:
            return model.growth, model.law.freedom, model.law.obstructed > 0, model.stated

        return kind(self) == kind(other) and abs(np.log(self.level / other.level)) < 0.05


def cautious_model(network: Network, positions: Floats) -> NoiseModel:
    """Heavy tails and some obstruction, for a first fit that nothing can drag far."""
    misfit = np.abs(network.links.lengths - network.links.spans(positions))
    level = max(2 * float(np.median(misfit)), LEAST_DEVIATION)
    if (
        network.tags[network.free].all()
        and network.links.degrees[network.free].max() <= network.dimension + 1
    ):
        # One spare range cannot say which is wrong, and a robust fit would only invent tails.
        return NoiseModel(level)
    return NoiseModel(level, law=ErrorLaw(_HEAVY_FREEDOM, 0.1, 5 * level))


def estimate_noise(
    network: Network, positions: Floats, model: NoiseModel, known: Bools
) -> NoiseModel:
    """The likeliest model for the residuals at `positions`, which were fitted under `model`.

    If most links join `known` nodes only those count, because a fold looks like a heavy tail.
    """
    links, loss = network.links, model.loss(network)
    spans = links.spans(positions)
    slack = 1 - _leverages(network, positions, loss.terms(spans).curvatures)
    trusted = known[links.first] & known[links.second]
    informative = np.flatnonzero((slack > 0.1) & (trusted | (trusted.mean() < _MOSTLY)))
    if slack.sum() < 0.9 or len(informative) < 2:
        return NoiseModel(_ASSUMED, stated=network.stated is not None, assumed=True)
    sample = informative[:: len(informative) // _SAMPLE + 1]
    # A fit absorbs part of each error; this puts it back.
    errors = ((loss.targets - spans) / model.dilution(network))[sample] / np.sqrt(slack[sample])
    worth = min(slack.sum() / len(sample), 1.0)
    if network.stated is not None:
        deviations = network.stated[sample]
        excess = np.median(np.abs(errors) / deviations) / 0.6745
        if excess < _UNDERSTATED * (1 + 2 / np.sqrt(slack.sum())):
            start = NoiseModel(1.0, law=model.law, stated=True)
            return _select(errors, {0.0: deviations}, start, worth)
    persistent = _persistent_share(network, model)
    averaging = np.sqrt(persistent + (1 - persistent) / network.repeats.counts[sample])
    # Fitted lengths, since a measured one would lend a long reading a wide deviation.
    shapes = {growth: _profile(spans[sample], growth) * averaging for growth in _GROWTHS}
    # Part of each error is that of the link's ends, which was set by the model of the fit.
    inherited = (1 - slack[sample]) * shapes[model.growth] ** 2
    profiles = {g: np.sqrt(slack[sample] * shape**2 + inherited) for g, shape in shapes.items()}
    level = model.level if not model.stated else float(np.median(np.abs(errors))) / 0.6745
    start = NoiseModel(max(level, LEAST_DEVIATION), model.growth, model.law, persistent)
    return replace(_select(errors, profiles, start, worth), freedom=float(slack.sum()))


def _profile(lengths: Floats, growth: float) -> Floats:
    return np.sqrt(1 - growth + growth * np.maximum(lengths, _SHORTEST) ** 2)


def _persistent_share(network: Network, model: NoiseModel) -> float:
    counts, variances = network.repeats
    if counts.max() < 2:
        return 1.0
    total = (model.level * _profile(network.links.lengths, model.growth)) ** 2
    return float(np.clip(1 - np.average(variances / total, weights=counts - 1), 0, 1))


def _leverages(network: Network, positions: Floats, weights: Floats) -> Floats:
    """The share of each link's error that the fit absorbs.

    Taken from the link's two ends alone, then scaled to sum to the number of unknowns.
    """
    links = network.links
    system = Stiffness(links, network.free, positions, weights)
    compliance = system.compliance * network.free[:, None, None]
    odds = np.full(len(links), 1e-12)
    for ends in (links.first, links.second):
        along = np.einsum("ki,kij,kj->k", system.directions, compliance[ends], system.directions)
        share = np.clip(weights * along, 0, 1 - 1e-9)
        odds += share / (1 - share)
    unknowns = np.minimum(links.degrees, network.dimension)[network.free].sum()
    if unknowns >= len(links):
        return np.ones(len(links))
    for _ in range(6):
        leverages = odds / (1 + odds)
        shortfall = (unknowns - leverages.sum()) / (leverages @ (1 - leverages))
        odds *= np.exp(np.clip(shortfall, -1, 1))
    return odds / (1 + odds)


def _select(
    errors: Floats, profiles: dict[float, Floats], start: NoiseModel, worth: float
) -> NoiseModel:
    """Change one trait of the model at a time, and keep what the likelihood pays for."""

    def scored(model: NoiseModel) -> tuple[float, NoiseModel]:
        cost, fitted = _fit(errors, profiles[model.growth], model)
        traits = int(fitted.law.freedom < np.inf) + int(fitted.law.obstructed > 0)
        growth = _PRICE_OF_GROWTH * (int(model.growth > 0) + int(0 < model.growth < 1))
        growth += _PRICE_OF_GROWTH * (fitted.law.onset > 0)
        cost += _PRICE_PER_LINK * len(errors) * (fitted.law.freedom < np.inf)
        return worth * cost + _PRICE_OF_TAILS * traits + growth, fitted

    def better(*options: tuple[float, NoiseModel]) -> tuple[float, NoiseModel]:
        return min(options, key=lambda option: option[0])

    options = {growth: scored(replace(start, growth=growth)) for growth in profiles}
    if start.growth == 0 and len(options) > 1 and options[1.0][0] < options[0.0][0]:
        # A fit with equal weights leaves short links too loose, which passes for a mixture.
        del options[_GROWTHS[1]]
    best = better(*options.values())
    law = best[1].law
    freedom = _HEAVY_FREEDOM if law.freedom == np.inf else np.inf
    obstructed = 0.0 if law.obstructed else 0.05
    detour = 5 * best[1].level * float(np.median(profiles[best[1].growth]))
    laws: tuple[ErrorLaw, ...] = (
        replace(law, freedom=freedom),
        ErrorLaw(law.freedom, obstructed, detour),
        ErrorLaw(freedom, obstructed, detour),
    )
    if law.obstructed:
        mean = law.onset + law.detour
        onset = 0.0 if law.onset else _ONSET * mean
        laws += (replace(law, onset=onset, detour=mean - onset),)
    return better(best, *(scored(replace(best[1], law=other)) for other in laws))[1]


def _fit(errors: Floats, profile: Floats, model: NoiseModel) -> tuple[float, NoiseModel]:
    """Expectation-maximization of the level and the obstruction; returns the cost too."""
    level, law, typical = model.level, model.law, float(np.median(profile))
    for _ in range(1 if law == ErrorLaw(detour=law.detour) else _EM_STEPS):
        deviations = level * profile
        clear = law.terms(errors, deviations).clear
        squares = (errors / deviations) ** 2
        if law.freedom < np.inf:
            squares *= (law.freedom + 1) / (law.freedom + squares)
        if not model.stated:
            level = max(level * np.sqrt(clear @ squares / (clear.sum() + 1e-12)), LEAST_DEVIATION)
        if law.obstructed:
            long = 1 - clear + 1e-12
            detour = long @ np.clip(errors - law.onset, 0, 10 * law.detour) / long.sum()
            share = min(float(long.mean()), _MOST_OBSTRUCTED)
            detour = max(detour, _LEAST_DETOUR * level * typical)
            onset = law.onset and _ONSET * (law.onset + detour)
            law = ErrorLaw(law.freedom, share, detour, onset)
    cost = law.terms(errors, level * profile).costs.sum() + np.log(level * profile).sum()
    return float(cost), replace(model, level=float(level), law=law)
