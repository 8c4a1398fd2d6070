"""Choose among ranks and degrees of strictness by their errors on held-out entries."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats
from .attempt import Attempt, Style
from .entries import Entries, robust_scale

_HELD_OUT = 0.1
# In units of the data's spread. A held-out entry that misses by more counts as this much.
_WORST_ERROR = 3.5
# The share of the best score so far that a higher rank, or a stricter style, must get under.
_WORTHWHILE, _WORTH_STRICTNESS = 0.98, 0.95
_CORRUPT_PILE = 0.02
# A screen is worth a trial if it changes the fate of this share of the entries.
_LEAST_SCREENED = 0.01


class Entrant(NamedTuple):
    """A fit, its errors on the held-out entries, and the fit that screened its entries, if any."""

    attempt: Attempt
    errors: Floats
    screen: Attempt | None

    def beats(self, other: "Entrant") -> bool:
        squares = np.array([self.errors, other.errors]) ** 2
        # Outliers that both miss would only dilute the difference.
        near = squares.min(axis=0) < _WORST_ERROR**2
        score, other_score = np.minimum(squares[:, near], _WORST_ERROR**2).sum(axis=1)
        typical, other_typical = map(robust_scale, (self.errors, other.errors))
        stricter = self.attempt.style is not other.attempt.style and self.screen is None
        # Extremes that the other predicts are signal, as are the near pairs of a similarity matrix.
        if np.var(self.errors) > 1.4 * np.var(other.errors):
            return False
        if squares[0].sum() > 1.2 * squares[1].sum():
            margin = 0.85
        elif typical < 0.5 * other_typical:  # blur scores as well as leaving small outliers out
            margin = 1.1
        elif np.abs(self.errors).sum() > 1.03 * np.abs(other.errors).sum():  # it blurs
            margin = 0.75
        else:
            margin = _WORTH_STRICTNESS if stricter else _WORTHWHILE
        return bool(score < margin * other_score)


class Contest:
    """`ranks` are tried in order, for as long as they help. `make` starts an attempt."""

    def __init__(
        self,
        entries: Entries,
        ranks: Sequence[int],
        make: Callable[[Entries, int, Style], Attempt],
        rng: np.random.Generator,
    ) -> None:
        held = rng.random(len(entries.values)) < _HELD_OUT
        self._training, self._test = entries.subset(~held), entries.subset(held)
        self._ranks, self._make = ranks, make
        self._scored: Bools | None = None
        self._fitted: dict[tuple[Style, int], Attempt] = {}
        self._best: Entrant | None = None

    def run(self, styles: Sequence[Style], screen_rank: int) -> Generator[object, None, Entrant]:
        """`styles` go from lenient to strict."""
        for style in styles:
            best = yield from self._climb(self._training, style)
            if best.attempt.is_exact():
                return best
        if Style.STRICT not in styles or np.any(best.attempt.law.masses > _CORRUPT_PILE):
            return best
        # At a high rank a robust fit either follows the outliers or drops real detail. So one of
        # low rank removes the gross errors, and a lenient one is fitted to the rest.
        tried = [np.zeros(len(self._training.values), dtype=bool)]
        for style in (Style.STRICT, Style.BROAD):
            if (screen := self._fitted.get((style, screen_rank))) is None:
                screen = self._make(self._training, screen_rank, style)
                yield from screen.fit()
            gross = screen.gross_outliers(self._training) > 0.5
            if gross.mean() < 0.5 and all(np.mean(gross != old) > _LEAST_SCREENED for old in tried):
                tried.append(gross)
                best = yield from self._climb(self._training.subset(~gross), Style.LENIENT, screen)
        return best

    def _climb(
        self, entries: Entries, style: Style, screen: Attempt | None = None
    ) -> Generator[object, None, Entrant]:
        """Try one style at rising ranks, and return the best entrant of the whole contest."""
        before = None
        for rank in self._ranks:
            attempt = self._make(entries, rank, style)
            yield from attempt.fit()
            self._fitted.setdefault((style, rank), attempt)
            if self._scored is None:
                corrupt = attempt.law.values[attempt.law.masses > _CORRUPT_PILE]
                self._scored = ~np.isin(self._test.values, corrupt)
            entrant = Entrant(attempt, attempt.errors(self._test)[self._scored], screen)
            if self._best is None or entrant.beats(self._best):
                self._best = entrant
            roomy = attempt.model.rank < rank and attempt.is_clear_cut()
            if roomy or attempt.is_exact() or (before and not entrant.beats(before)):
                break
            before = entrant
        assert self._best is not None
        return self._best
