"""Each column's blend of the predictors, and its intervals, both from held-out errors."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls
from scipy.special import stdtrit

from ....core.arrays import Floats
from .predictors import Guesses, Predictors

# A column's weights are drawn towards the whole table's, which count for this many cells.
_POOLED_CELLS = 60
# Its quantiles are drawn towards those of Student's t, which count for this many.
_STUDENT_CELLS = 20
_TAIL, _TWO_DEVIATIONS = 0.025, 1.96


class Fills(NamedTuple):
    """Each cell's expected value, and its 95% interval and deviation, for the numbers.

    `probabilities` holds those of the levels, for each category.
    """

    means: Floats
    lower: Floats
    upper: Floats
    deviations: Floats
    probabilities: list[Floats]


@dataclass(frozen=True, eq=False)
class Blend:
    """`weights` has a row for each column.

    An interval reaches so many `doubts` below and above its prediction, on the curved scale. Its
    half-width times `widening` is two deviations.
    """

    predictors: Predictors
    weights: Floats
    doubts: Floats
    widening: Floats

    @classmethod
    def of(cls, predictors: Predictors, table: Floats, guesses: list[Guesses]) -> Self:
        """`guesses` are for `table`, and have not seen the cell that they guess."""
        count, known = predictors.encodings[0].n_numbers, ~np.isnan(table)
        grams = []
        for col, guess in enumerate(guesses):
            errors = (guess.predictions - predictors.target(table, col))[:, known[:, col]]
            grams.append(np.einsum("prl,qrl->pq", errors, errors))
        kinds = [_best_mixture(sum(own, 0 * grams[0])) for own in (grams[:count], grams[count:])]
        weights = np.array(
            [
                (n * _best_mixture(gram) + _POOLED_CELLS * kinds[col >= count])
                / (n + _POOLED_CELLS)
                for col, (gram, n) in enumerate(zip(grams, known.sum(axis=0), strict=True))
            ]
        )
        numbers, curved = table[:, :count], predictors.encodings[1].scale
        means, doubt, _ = cls(predictors, weights, np.empty(0), np.empty(0))._mix(guesses)
        scores = (curved.forward(numbers) - curved.forward(means)) / doubt
        doubts = np.reshape([[-_reach(-s, _TAIL), _reach(s, _TAIL)] for s in scores.T], (-1, 2)).T
        fills = cls(predictors, weights, doubts, np.ones(count)).fills(guesses)
        errors = np.abs(numbers - means) / fills.deviations.clip(1e-300)
        widening = np.array([_reach(e, 2 * _TAIL, True) for e in errors.T]) / _TWO_DEVIATIONS
        return cls(predictors, weights, doubts, widening)

    def fills(self, guesses: Iterable[Guesses]) -> Fills:
        means, doubt, probabilities = self._mix(guesses)
        curved = self.predictors.encodings[1].scale
        lower, upper = (curved.back(curved.forward(means) + doubt * end) for end in self.doubts)
        deviations = self.widening * (upper - lower) / (2 * _TWO_DEVIATIONS)
        return Fills(means, lower, upper, deviations, probabilities)

    def test(self, table: Floats, guesses: list[Guesses]) -> tuple[int, float]:
        """How many cells were held out, and their error over that of the column means."""
        count, squares = 0, 0.0
        for col, (weights, guess) in enumerate(zip(self.weights, guesses, strict=True)):
            known = ~np.isnan(table[:, col])
            truth, n = self.predictors.target(table[known], col), int(known.sum())
            if n > 1 and np.ptp(truth, axis=0).any():
                errors = np.tensordot(weights, guess.predictions[:, known], 1) - truth
                squares += np.sum(errors**2) / truth.var(axis=0).sum() * (1 - 1 / n) ** 2
                count += n
        return count, float(np.sqrt(squares / max(count, 1)))

    def straight(self) -> "Blend":
        """The Gaussian on straight scales, alone."""
        return replace(self, weights=np.eye(self.weights.shape[1])[[1] * len(self.weights)])

    def _mix(self, guesses: Iterable[Guesses]) -> tuple[Floats, Floats, list[Floats]]:
        numbers, doubts, probabilities, height = [], [], [], 0
        for weights, guess in zip(self.weights, guesses, strict=True):
            mixed = np.tensordot(weights, guess.predictions, 1)
            height = len(mixed)
            if guess.doubt is None:
                probabilities.append(mixed.astype(np.float32))
            else:
                numbers.append(mixed[:, 0])
                doubts.append(guess.doubt)
        means, doubt = (np.reshape(part, (-1, height)).T for part in (numbers, doubts))
        return self.predictors.encodings[0].scale.back(means), doubt, probabilities


def _best_mixture(gram: Floats) -> Floats:
    """Nonnegative weights that sum to one and minimise w'Gw."""
    size = len(gram)
    root = np.linalg.cholesky(gram / (np.trace(gram) or 1) + 1e-12 * np.eye(size)).T
    # The best sum of weights depends on the objective, but their ratios do not.
    weights = nnls(np.vstack([root, np.ones(size)]), np.eye(size + 1)[-1])[0]
    return weights / weights.sum()


def _reach(scores: Floats, tail: float, folded: bool = False) -> float:
    """What a new score exceeds with the probability `tail`. `folded` scores are sizes."""
    scores = scores[np.isfinite(scores)]
    count = len(scores)
    size = np.sqrt((np.sum(scores**2) + 1) / (count + 1))
    by_student = size * stdtrit(max(count - 1, 2), 1 - tail / (1 + folded))
    seen = np.quantile(scores, min((1 - tail) * (1 + 1 / count), 1)) if count else 0.0
    return max(count * seen + _STUDENT_CELLS * by_student, 0) / (count + _STUDENT_CELLS)
