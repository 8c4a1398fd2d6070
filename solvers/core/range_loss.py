"""The negative log-likelihood of measured distances, some of which may read long."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, ndtr, stdtr

from .arrays import Floats
from .cached import cached_property

# expit(1.7 z) is within 0.01 of the normal distribution function.
LOGISTIC = 1.7
# Detours follow a Lomax law of this shape: near exponential, but a wild one pulls no harder.
DETOUR_SHAPE = 4.0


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

    @property
    def peak(self) -> float:
        """The density of a clear link's score at zero."""
        freedom = self.freedom
        if freedom == np.inf:
            return float((2 * np.pi) ** -0.5)
        return float(
            np.exp(gammaln((freedom + 1) / 2) - gammaln(freedom / 2)) / np.sqrt(freedom * np.pi)
        )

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
        scores, freedom = errors / deviations, self.freedom
        if freedom == np.inf:
            weights = np.ones_like(scores)
            costs = scores**2 / 2
        else:
            weights = (freedom + 1) / (freedom + scores**2)
            costs = (freedom + 1) / 2 * np.log1p(scores**2 / freedom)
        costs -= np.log(self.peak)
        slopes, clear = weights * scores, np.ones_like(scores)
        if self.obstructed > 0:
            scale = (DETOUR_SHAPE - 1) * self.detour / deviations
            beyond = scores - self.onset / deviations
            ramp = expit(np.maximum(LOGISTIC * beyond, -600))
            # The smooth positive part of the score, whose derivative is the ramp.
            log_ramp = np.minimum(np.log(ramp), LOGISTIC * beyond)
            excess = beyond - log_ramp / LOGISTIC
            long_costs = (DETOUR_SHAPE + 1) * np.log1p(excess / scale) - log_ramp
            long_costs -= np.log(self.obstructed * DETOUR_SHAPE / scale)
            long_slopes = (DETOUR_SHAPE + 1) * ramp / (scale + excess) - LOGISTIC * (1 - ramp)
            costs -= np.log1p(-self.obstructed)
            clear = expit(long_costs - costs)
            costs = np.minimum(costs, long_costs) + np.log(np.maximum(clear, 1 - clear))
            slopes = clear * slopes + (1 - clear) * long_slopes
            weights = clear * weights + (1 - clear) * np.abs(long_slopes) / (1 + np.abs(scores))
        return LossTerms(costs, slopes / deviations, weights / deviations**2, clear)


@dataclass(frozen=True, eq=False)
class RangeLoss:
    """An error law with each link's target length and deviation."""

    targets: Floats
    deviations: Floats
    law: ErrorLaw = ErrorLaw()

    @cached_property
    def typical_deviation(self) -> float:
        return float(np.median(self.deviations))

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
