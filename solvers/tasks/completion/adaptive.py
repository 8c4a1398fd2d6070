"""`method="auto"`: one strict fit, and a contest on held-out entries if that leaves any doubt.

Low rank plus Gaussian noise plus gross outliers is settled by the first fit. Real tables are only
roughly low-rank, and a strict fit throws away their fine detail as if it were corruption.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.loop import Steps, paused
from ...core.results import WORKING, Iterate, Outcome, Status
from .attempt import Attempt, Plan, Style
from .entries import Entries, robust_scale

MAX_CHOSEN_RANK = 64
_FIRST_RANK = 8
_NARROW = 60
_HELD_OUT = 0.1
# With fewer entries than this, held-out ones could not tell two fits apart.
_LEAST_FOR_CONTEST = 200
# In units of the data's spread. A held-out entry that misses by more counts as this much.
_WORST_ERROR = 3.5
# The share of the best score so far that a higher rank, or a stricter style, must get under.
_WORTHWHILE, _WORTH_STRICTNESS = 0.98, 0.95
# Columns whose spreads differ by this factor are in different units, and are each rescaled.
_MIXED_UNITS = 10.0
_CORRUPT_PILE = 0.02


class AdaptiveFit:
    """`best` is the attempt to report at any moment."""

    def __init__(
        self, entries: Entries, rank: int | None, robust: bool, rng: np.random.Generator
    ) -> None:
        self._centres, self._spreads = _column_units(entries)
        self.scale = float(np.median(self._spreads))
        # Where zero lies, in case the matrix is of low rank without any offset.
        self._zero = -self._centres[0] / self.scale * (np.ptp(self._spreads) == 0)
        values = (entries.values - self._centres[entries.cols]) / self._spreads[entries.cols]
        self._entries, self._rank, self._rng = replace(entries, values=values), rank, rng
        self._styles = (Style.STRICT, Style.MODERATE, Style.LENIENT) if robust else (Style.SQUARE,)
        seen = entries.counts > 0
        per_node = len(values) / seen.sum()
        shorter = min(seen[: entries.shape[0]].sum(), seen[entries.shift :].sum())
        self._most = int(np.clip(min(per_node, shorter - 1), 1, MAX_CHOSEN_RANK))
        # Spare columns in a narrow table would soak up its outliers.
        usual = min(per_node / 2, shorter / 5, _FIRST_RANK, self._most)
        self._first = rank or max(int(usual), 1)
        self._lowest = rank or (min(self._first, 2) if shorter < _NARROW else self._first)
        self.best = self._attempt(self._entries, self._first, self._styles[0])

    def steps(self) -> Steps[Iterate]:
        yield from self.best.fit()
        if not (self.best.is_clear_cut() and (self._rank or self.best.model.rank < self._first)):
            shown = Iterate(stage=WORKING, iteration=0, inner=True)
            enough = len(self._entries.values) >= _LEAST_FOR_CONTEST
            winner = yield from paused(self._contest() if enough else self._seek_exact(), shown)
            self.best = winner.moved_to(self._entries)
            yield from self.best.refine()
        if self.best.converged:
            return Outcome(Status.CONVERGED, "A further sweep no longer moves the fit.")
        return Outcome(
            Status.ITERATION_LIMIT, "The fit was still moving slightly at the last sweep."
        )

    def factors(self) -> tuple[Floats, Floats, float]:
        """Left and right factors and an offset, in the caller's units."""
        entries, model = self._entries, self.best.model
        left, right = model.state.means[: entries.shape[0]], model.state.means[entries.shift :]
        if np.ptp(self._spreads) == 0:
            root, offset = np.sqrt(self.scale), self._centres[0] + self.scale * model.offset
            return root * left, root * right, float(offset)
        levels = self._centres + self._spreads * model.offset
        right = np.column_stack([right * self._spreads[:, None], levels])
        return np.column_stack([left, np.ones(len(left))]), right, 0.0

    def _attempt(self, entries: Entries, rank: int, style: Style, offsets: bool = True) -> Attempt:
        # Offsets cost as many unknowns as a further rank, which very sparse data cannot spare.
        spare = len(entries.values) >= 1.5 * (self._rank or 0) * np.count_nonzero(entries.counts)
        offset = None if offsets and spare and not entries.psd else self._zero
        return Attempt(entries, Plan(rank, self._rank is None, style, offset), self._rng)

    def _contest(self) -> Generator[object, None, Attempt]:
        entries = self._entries
        held = self._rng.random(len(entries.values)) < _HELD_OUT
        training, test = entries.subset(~held), entries.subset(held)
        scored = None
        best: tuple[float, Attempt] | None = None
        for style in reversed(self._styles):
            rank, before = self._lowest, np.inf
            while True:
                attempt = self._attempt(training, rank, style)
                yield from attempt.fit()
                if scored is None:
                    corrupt = attempt.law.values[attempt.law.masses > _CORRUPT_PILE]
                    scored = ~np.isin(test.values, corrupt)
                errors = attempt.errors(test)[scored]
                score = float(np.mean(np.minimum(errors**2, _WORST_ERROR**2)))
                margin = (
                    _WORTHWHILE if best is None or best[1].style is style else _WORTH_STRICTNESS
                )
                if best is None or score < margin * best[0]:
                    best = score, attempt
                roomy = attempt.model.rank < rank and attempt.is_clear_cut()
                if (
                    self._rank
                    or rank >= self._most
                    or roomy
                    or attempt.is_exact()
                    or score > _WORTHWHILE * before
                ):
                    break
                rank, before = min(2 * rank, self._most), score
            if best[1].is_exact():
                break
        assert best is not None
        return best[1]

    def _seek_exact(self) -> Generator[object, None, Attempt]:
        """For a tiny table: the lowest rank that fits exactly, or else a cautious fit."""
        for rank in [self._rank] if self._rank else range(1, self._most + 1):
            for offsets in (False, True):
                for style in self._styles[::-1] * 2:
                    attempt = self._attempt(self._entries, rank, style, offsets)
                    yield from attempt.fit()
                    if attempt.is_exact():
                        return attempt
        attempt = self._attempt(self._entries, self._first, self._styles[-1])
        yield from attempt.fit()
        return attempt


def _column_units(entries: Entries) -> tuple[Floats, Floats]:
    """A centre and a spread for each column: the same for all, unless their units differ."""
    values, width = entries.values, entries.shape[1]
    centre = 0.0 if entries.psd else float(np.median(values[:: len(values) // 50_000 + 1]))
    # Where most entries are zero, the others set the scale.
    spread = (
        robust_scale(values[values != 0] - centre if values.any() else values) or abs(centre) or 1.0
    )
    counts = entries.counts[entries.shift :]
    if not entries.psd and width <= 1000 and np.quantile(counts, 0.1) >= 20:
        order = np.argsort(entries.cols, kind="stable")
        columns = [
            c if len(c) else np.zeros(1) for c in np.split(values[order], np.cumsum(counts)[:-1])
        ]
        centres = np.array([np.median(column) for column in columns])
        spreads = np.array(
            [1.48 * np.median(np.abs(c - m)) for c, m in zip(columns, centres, strict=True)]
        )
        if np.quantile(spreads, 0.9) > _MIXED_UNITS * np.quantile(spreads, 0.1) > 0:
            fallback = np.array([np.std(column) or spread for column in columns])
            return centres, np.where(spreads > 0, spreads, fallback)
    return np.full(width, centre), np.full(width, spread)
