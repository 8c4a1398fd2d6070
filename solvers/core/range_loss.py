"""The negative log-likelihood of measured distances, some of which may read long."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr, stdtr

from .arrays import Bools, Floats, Ints
from .cached import cached_property
from .compiled import kernel

# expit(1.7 z) is within 0.01 of the normal distribution function.
LOGISTIC = 1.7
# Detours follow a Lomax law of this shape: near exponential, but a wild one pulls no harder.
DETOUR_SHAPE = 4

# An `ErrorLaw` as kernels take it: its fields, then the cost of a clear link without error.
PackedLaw = tuple[float, float, float, float, float]


class LossTerms(NamedTuple):
    """Per link: the cost, its derivative in the error, a positive curvature for Gauss-Newton,
    and the probability that the link is not obstructed."""

    costs: Floats
    slopes: Floats
    curvatures: Floats
    clear: Floats


@dataclass(frozen=True)
class ErrorLaw:
    """Student's t with `freedom` degrees, Gaussian if infinite. A share `obstructed` of the
    links is instead too long, by `onset` at least and by `detour` more on average."""

    freedom: float = np.inf
    obstructed: float = 0.0
    detour: float = 0.0
    onset: float = 0.0

    @cached_property
    def packed(self) -> PackedLaw:
        freedom, share = float(self.freedom), float(self.obstructed)
        least = np.log(2 * np.pi) / 2 - np.log1p(-share)
        if freedom < np.inf:
            least += np.log(freedom / 2) / 2 + gammaln(freedom / 2) - gammaln((freedom + 1) / 2)
        return freedom, share, float(self.detour), float(self.onset), float(least)

    def tail(self, errors: Floats, deviations: Floats) -> Floats:
        """The chance of an error as surprising as each of these."""
        scores = -np.abs(errors) / deviations
        clear = 2 * (ndtr(scores) if self.freedom == np.inf else stdtr(self.freedom, scores))
        if not self.obstructed:
            return clear
        excess = np.maximum(errors - self.onset, 0) / ((DETOUR_SHAPE - 1) * self.detour)
        long = np.where(errors > 0, (1 + excess) ** -DETOUR_SHAPE, clear)
        return (1 - self.obstructed) * clear + self.obstructed * long

    def terms(self, errors: Floats, deviations: Floats) -> LossTerms:
        """`errors` are measured minus fitted lengths."""
        terms = np.empty((4, *np.broadcast(errors, deviations).shape))
        terms[0], terms[1] = errors, deviations
        _fill_terms(self.packed, terms.reshape(4, -1))
        return LossTerms(*terms)


@kernel
def link_terms(law: PackedLaw, error: float, deviation: float) -> tuple[float, float, float, float]:
    """The `LossTerms` of one link."""
    freedom, obstructed, detour, onset, cost = law
    unit = 1 / deviation
    score, weight = error * unit, 1.0
    if freedom == np.inf:
        cost += score * score / 2
    else:
        cost += (freedom + 1) / 2 * np.log(1 + score * score / freedom)
        weight = (freedom + 1) / (freedom + score * score)
    if obstructed == 0:
        return cost, weight * score * unit, weight * unit * unit, 1.0
    # The Lomax density sets in along a logistic ramp, whose integral is `reach` less `scale`.
    scale, beyond = (DETOUR_SHAPE - 1) * detour * unit, LOGISTIC * (score - onset * unit)
    small, shortfall = np.exp(-abs(beyond)), (abs(beyond) - beyond) / 2
    ramp = (1.0 if beyond > 0 else small) / (1 + small)
    reach = scale + (beyond + shortfall + np.log(1 + small)) / LOGISTIC
    long = obstructed * DETOUR_SHAPE * (scale / reach) ** DETOUR_SHAPE / (reach * (1 + small))
    long_slope = (DETOUR_SHAPE + 1) * ramp / reach - LOGISTIC * (1 - ramp)
    # The two densities are exp(-cost) and long * exp(-shortfall), and both may underflow.
    ratio = np.exp(-abs(cost - shortfall))
    if cost < shortfall:
        clear, total = 1.0, 1 + long * ratio
    else:
        clear, total, cost = ratio, ratio + long, shortfall
    clear /= total
    slope = clear * weight * score + (1 - clear) * long_slope
    weight = clear * weight + (1 - clear) * abs(long_slope) / (1 + abs(score))
    return cost - np.log(total), slope * unit, weight * unit * unit, clear


@kernel
def _fill_terms(law: PackedLaw, out: Floats) -> None:
    """The first two rows hold the errors and the deviations at first."""
    for k in range(out.shape[1]):
        out[0, k], out[1, k], out[2, k], out[3, k] = link_terms(law, out[0, k], out[1, k])


@dataclass(frozen=True, eq=False)
class RangeLoss:
    """An error law with each link's target length and deviation."""

    targets: Floats
    deviations: Floats
    law: ErrorLaw = ErrorLaw()

    @cached_property
    def typical_deviation(self) -> float:
        return float(np.median(self.deviations))

    def subset(self, kept: Bools | Ints) -> "RangeLoss":
        return RangeLoss(self.targets[kept], self.deviations[kept], self.law)

    def terms(self, spans: Floats) -> LossTerms:
        return self.law.terms(self.targets - spans, self.deviations)

    def information(self, spans: Floats, unknowns: int) -> Floats:
        """What each link tells about its length, as the inverse of a variance.

        Other laws than the Gaussian are only roughly right, so their total is taken from the
        residuals of the fit of `unknowns` numbers, by Huber's sandwich formula.
        """
        clear = self.terms(spans).clear
        if self.law.freedom == np.inf and not self.law.obstructed:
            return clear / self.deviations**2
        errors, nudge = self.targets - spans, 0.5 * self.deviations
        errors = errors * (1 + clear * (max(1 - unknowns / (clear.sum() + 1), 0.2) ** -0.5 - 1))
        below, scores, above = (
            self.deviations * self.law.terms(errors + shift, self.deviations).slopes
            for shift in (-nudge, 0, nudge)
        )
        efficiency = np.mean(above - below) ** 2 / (np.mean(scores**2) * clear.mean() + 1e-300)
        return np.clip(efficiency, 0.2, 1) * clear / self.deviations**2
