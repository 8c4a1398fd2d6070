"""From rough starts to a molecule.

Each start is folded in four dimensions, where atoms and strands can pass each other, and the fourth
is then squeezed out. The folds of low energy are averaged, and the average is mended.
"""

from collections.abc import Generator
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Floats
from ...core.loop import paused, relay
from ...core.results import Progress
from .bounds import Restraints
from .chemistry import handedness
from .diagnosis import BROKEN
from .energy import Field, Weights, minimise
from .model import Model, with_limits_aimed
from .starts import bent_start, relaxed_start, smoothed_start

# Rounds of L-BFGS, each with the weights of the contacts and of the squeeze.
Schedule: TypeAlias = tuple[tuple[float, float], ...]
_FOLDING = ((0.02, 0.0), (0.1, 0.003), (0.1, 0.03), (0.3, 0.5), (0.3, 0.5))
_FINISHING = ((0.3, 2.0), (0.3, 2.0))
_STEPS, _NMR_STEPS = 40, 80
_STARTS, _NMR_STARTS, _PROBES = 3, 6, 2
# At the finish the guesses, which are the pulls and the crowding, keep this share of their weight.
_LAST_GUESS = 0.5
_JITTER = 0.3  # Å
# A fold is as good as the best up to this ratio of their energies, give or take this for each atom.
_AS_GOOD, _NOTHING = 1.3, 1e-4
# With this `handedness`, most residues of a start agree, and its mirror image need not be tried.
_CLEAR_HAND = 0.5
_TIED = 1.05  # mirror images within this ratio of energies cannot be told apart
_MIRROR = np.array([-1.0, 1, 1, 1])


class Fold(NamedTuple):
    points: Floats
    energy: float


Folding: TypeAlias = Generator[Fold | Progress, None, Fold]


class Refinement:
    """Its generators yield each structure worth showing, in the bounds' unit, or their progress."""

    def __init__(self, bounds: Restraints, model: Model, rng: np.random.Generator) -> None:
        self.bounds, self.model, self.rng, self.field = bounds, model, rng, model.field
        self.centres = model.field.centres[model.field.hands == 1]

    def steps(self, factor: Floats) -> Generator[Fold | Progress, None, tuple[Floats, float]]:
        """The last structure is the answer.

        Returns how far each atom strays between the folds, and how far the typical atom is from
        its place in another structure that meets the bounds.
        """
        folds, rival = yield from self._search(factor)
        best = folds[0]
        alike = [_laid_over(fold.points, best.points) for fold in self._good(folds)]
        if len(alike) > 1:
            mean = np.mean(alike, axis=0)
            mean[:, 3] = _JITTER * self.rng.standard_normal(len(mean))
            mending = self._rounds(mean, self.field, _FOLDING[1:])
            mended = yield from paused(mending, Progress("Averaging the folds"))
            if mended.energy <= self._bar(folds):  # the average of unlike folds may be a tangle
                best = mended
        best = yield from self._shown(
            self._rounds(best.points, self.field, _FINISHING, _LAST_GUESS)
        )
        strays = np.var(alike, axis=0, ddof=min(len(alike) - 1, 1))[:, :3].sum(axis=1) ** 0.5
        play = yield from paused(self._play(best.points), Progress("Looking for other folds"))
        return self.model.unit * strays, self.model.unit * max(play, rival)

    def _search(self, factor: Floats) -> Generator[Fold | Progress, None, tuple[list[Fold], float]]:
        """The folds of the better hand, the best first, and that laid over the one shown.

        Also how far from the best a fold of the other hand lies, if one ties with it.
        """
        bounds, nmr, first = self.bounds, self.model.nmr, None
        if bounds.limits.any():
            free = self.field._replace(pulls=np.where(bounds.limits, 0, self.field.pulls))
            start = self._shaken(smoothed_start(bounds, self.rng) if nmr else relaxed_start(factor))
            first = yield from self._shown(self._rounds(start, free, _FOLDING))
            self.field = with_limits_aimed(self.field, bounds, first.points)
        folds: list[Fold] = []
        count, settled = _NMR_STARTS if nmr else _STARTS, not len(self.centres)
        for number in range(count):
            # Of NMR restraints the relaxation makes a poor start, so there it comes last.
            relaxed = number == (count - 1 if nmr else 0)
            start = self._shaken(
                relaxed_start(factor) if relaxed else smoothed_start(bounds, self.rng)
            )
            if folds:
                start = _laid_over(start, folds[0].points)
            elif abs(hand := handedness(start, self.centres)) >= _CLEAR_HAND:
                start, settled = start * (_MIRROR if hand < 0 else 1), True
            for image in (start,) if settled else (start, start * _MIRROR):
                folding = self._rounds(image, self.field, _FOLDING)
                if first is None:
                    folds.append(first := (yield from self._shown(folding)))
                else:
                    progress = Progress("Trying other starts", number / count)
                    folds.append((yield from paused(folding, progress)))
            folds.sort(key=lambda fold: fold.energy)
            settled |= number > 0 and len(self._same_hand(good := self._good(folds))) == len(good)
        assert first is not None
        best = _laid_over(folds[0].points, first.points, may_mirror=not len(self.centres))
        same = self._same_hand(folds)
        rivals = (
            _apart(_laid_over(fold.points, best, may_mirror=False), best)
            for fold in folds
            if nmr
            and fold.energy < _TIED * folds[0].energy
            and not any(fold is own for own in same)
        )
        return [Fold(best, folds[0].energy), *same[1:]], max(rivals, default=0.0)

    def _play(self, points: Floats) -> Generator[Fold, None, float]:
        """Bend the answer far, and see how far back the bounds alone bring it.

        The folds cannot tell that, since they share their guesses and have like starts.
        """
        field, moves = self.field, [0.0]
        for _ in range(_PROBES if self.model.nmr else 0):
            probe = yield from self._rounds(bent_start(points, self.rng), field, _FOLDING, guess=0)
            spans = self.bounds.spans(probe.points[:, :3])
            if np.mean(np.abs(spans - spans.clip(field.lower, field.upper)) > BROKEN) < 1e-3:
                moves.append(_apart(_laid_over(probe.points, points), points))
        return max(moves)

    def _rounds(
        self, points: Floats, field: Field, schedule: Schedule, guess: float = 1.0
    ) -> Generator[Fold, None, Fold]:
        model, steps = self.model, _NMR_STEPS if self.model.nmr else _STEPS
        for contact, squeeze in schedule:
            # Exact bounds need no guesses in the end, and overrule the radii.
            doubt = model.doubt if squeeze > 0.1 else 1.0
            crowding = guess * doubt * model.crowding
            weights = Weights(float(guess), contact * max(doubt, model.solidity), crowding, squeeze)
            yield (fold := Fold(*minimise(points, field, weights, model.scales, steps)))
            points = fold.points
        return fold

    def _shown(self, folding: Generator[Fold, None, Fold]) -> Folding:
        return relay(folding, lambda fold: Fold(self.model.unit * fold.points[:, :3], fold.energy))

    def _shaken(self, start: Floats) -> Floats:
        return start / self.model.unit + _JITTER * self.rng.standard_normal(start.shape)

    def _bar(self, folds: list[Fold]) -> float:
        return _AS_GOOD * folds[0].energy + _NOTHING * self.bounds.size

    def _good(self, folds: list[Fold]) -> list[Fold]:
        return [fold for fold in folds if fold.energy <= self._bar(folds)]

    def _same_hand(self, folds: list[Fold]) -> list[Fold]:
        """Those that are no mirror image of the first, as far as that can matter."""
        best = folds[0].points[:, :3] - folds[0].points[:, :3].mean(axis=0)
        same = [np.linalg.det(fold.points[:, :3].T @ best) >= 0 for fold in folds[1:]]
        return [folds[0], *compress(folds[1:], same)] if len(self.centres) else folds


def _apart(points: Floats, others: Floats) -> float:
    return float(np.median(np.linalg.norm((points - others)[:, :3], axis=1)))


def _laid_over(points: Floats, target: Floats, may_mirror: bool = True) -> Floats:
    """Turn the first three axes onto the target's. Atoms that stay far off count for little."""
    weights, moved = np.ones(len(points)), points.copy()
    for _ in range(4):
        own, other = (np.average(side[:, :3], axis=0, weights=weights) for side in (points, target))
        left, _, right = np.linalg.svd((points[:, :3] - own).T * weights @ (target[:, :3] - other))
        if not may_mirror:
            left[:, 2] *= np.linalg.det(left @ right)
        moved[:, :3] = (points[:, :3] - own) @ left @ right + other
        squared = np.sum((moved - target)[:, :3] ** 2, axis=1)
        weights = 1 / (squared + np.median(squared) + 1e-12)
    return moved
