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
from .contest import Contest
from .entries import Entries
from .pattern import block_size, has_pattern
from .units import column_units

MAX_CHOSEN_RANK = 64
_FIRST_RANK = 8
_NARROW = 60
# With fewer entries than this, held-out ones could not tell two fits apart.
_LEAST_FOR_CONTEST = 200
# The search for blocks ends after this many fits in a row miss over this share of the fewest.
_MOST_FAILURES, _WORTHWHILE = 3, 0.98


class AdaptiveFit:
    """`best` is the attempt to report at any moment."""

    def __init__(
        self, entries: Entries, rank: int | None, robust: bool, rng: np.random.Generator
    ) -> None:
        self._given, self._rank, self._rng = entries, rank, rng
        self._units, self._gradual = column_units(entries), False
        self._entries = self._units.standardize(entries)
        self._screened: Floats | float = 0.0
        self._styles = (Style.STRICT, Style.MODERATE, Style.LENIENT) if robust else (Style.SQUARE,)
        seen = entries.counts > 0
        per_node = len(entries.values) / seen.sum()
        shorter = min(seen[: entries.shape[0]].sum(), seen[entries.shift :].sum())
        self._most = int(np.clip(min(per_node, shorter - 1), 1, MAX_CHOSEN_RANK))
        # Spare columns in a narrow table would soak up its outliers.
        usual = min(per_node / 2, shorter / 5, _FIRST_RANK, self._most)
        self._first = rank or max(int(usual), 1)
        self._lowest = rank or (min(self._first, 2) if shorter < _NARROW else self._first)
        self.best = self._attempt(self._entries, self._first, self._styles[0])

    @property
    def scale(self) -> float:
        return self._units.scale

    def steps(self) -> Steps[Iterate]:
        yield from self.best.fit()
        shown, first = Iterate(stage=WORKING, iteration=0, inner=True), self.best
        # A fit that needs every column, and still leaves heavy tails, is of a real table.
        rough = not self._rank and first.model.rank == self._first and not first.is_clear_cut()
        if first.style is Style.STRICT and not rough:
            yield from paused(self._recover_blocks(), shown)
        if self.best is not first:
            yield from self.best.refine()
        enough_rank = self._rank or self.best.model.rank < self._first or self.best is not first
        if not (self.best.is_clear_cut() and enough_rank):
            enough = len(self._entries.values) >= _LEAST_FOR_CONTEST
            self.best = yield from paused(self._contest() if enough else self._seek_exact(), shown)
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
        return self._units.restore(left, right, model.offset)

    def outliers(self) -> Floats:
        """The probability that each entry is corrupt."""
        return np.maximum(self.best.outliers(self._entries), self._screened)

    def _attempt(self, entries: Entries, rank: int, style: Style, offsets: bool = True) -> Attempt:
        # Offsets cost as many unknowns as a further rank, which very sparse data cannot spare.
        spare = len(entries.values) >= 1.5 * (self._rank or 0) * np.count_nonzero(entries.counts)
        offset = None if offsets and spare and not entries.psd else self._units.zero
        plan = Plan(rank, self._rank is None, style, offset, self._gradual)
        return Attempt(entries, plan, self._rng)

    def _recover_blocks(self) -> Generator[object, None, None]:
        """If the outliers form blocks, fit again gradually until they are explained.

        Spare columns would fit true outliers, so the rank rises slowly, and offsets are tried
        only where it cannot.
        """
        errors, noise = self.best.errors(self._entries), np.sqrt(self.best.law.variance)
        size = block_size(self._entries, errors, noise)
        if size is None:
            return
        # The spread was measured on the majority, and may be far below that of the blocks.
        stretch = max(size / 3, 1.0)
        units = replace(self._units, spreads=stretch * self._units.spreads)
        entries, edge = units.standardize(self._given), size / 3 / stretch
        fewest = np.sum(np.abs(errors) > size / 3)
        rank, failures = self._rank or max(self.best.model.rank, 2), 0
        while failures < _MOST_FAILURES:
            offset = None if self._rank and failures % 2 and not entries.psd else units.zero
            rival = Attempt(entries, Plan(rank, False, Style.STRICT, offset, True), self._rng)
            yield from rival.fit()
            errors, failures = rival.errors(entries), failures + 1
            # A blurred fit also misses fewer entries by much.
            sharp = stretch * np.sqrt(rival.law.variance) < 1.5 * noise + 0.01 * size
            if (
                sharp
                and rival.is_clear_cut()
                and (missed := np.sum(np.abs(errors) > edge)) < _WORTHWHILE * fewest
            ):
                self.best, self._units, self._entries, self._gradual = rival, units, entries, True
                fewest, failures = missed, 0
                if not has_pattern(entries, errors, edge):
                    return
            rank = self._rank or min(rank + 1 + rank // 8, self._most)

    def _contest(self) -> Generator[object, None, Attempt]:
        """The winner, set up on all the entries that it is to see."""
        ranks = [self._lowest]
        while not self._rank and ranks[-1] < self._most:
            ranks.append(min(2 * ranks[-1], self._most))
        contest = Contest(self._entries, ranks, self._attempt, self._rng)
        winner, _, screen = yield from contest.run(self._styles[::-1], self._first)
        if screen is None:
            return winner.moved_to(self._entries)
        self._screened = screen.gross_outliers(self._entries)
        return winner.moved_to(self._entries.subset(self._screened <= 0.5))

    def _seek_exact(self) -> Generator[object, None, Attempt]:
        """For a tiny table: the lowest rank that fits exactly, or else a cautious fit."""
        for rank in [self._rank] if self._rank else range(1, self._most + 1):
            for offsets in (False, True):
                for style in self._styles[::-1] * 2:
                    attempt = self._attempt(self._entries, rank, style, offsets)
                    yield from attempt.fit()
                    if attempt.is_exact():
                        return attempt.moved_to(self._entries)
        attempt = self._attempt(self._entries, self._first, self._styles[-1])
        yield from attempt.fit()
        return attempt.moved_to(self._entries)
