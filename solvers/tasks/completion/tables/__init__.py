"""`method="auto"` for a table: set its corrupt cells aside, then blend predictors of each cell.

`flags` finds the corrupt cells, `predictors` guesses each cell from the rest of its row in four
ways, and `blend` weighs those guesses by their held-out errors.
"""

from dataclasses import replace

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.loop import Steps, Work, finish, paused
from ....core.results import WORKING, Iterate, Outcome, Progress, Status
from ..entries import Entries, group_quantiles
from ..results import Cells, Factors
from ..support import Support
from ..verdict import BETTER, verdict
from . import predictors
from .blend import Blend, Fills
from .encoding import Encoding
from .flags import DOUBTFUL, screens
from .model import BLOCK_CELLS, TableModel, joined
from .scales import Scale, given

# The model is learned from at most this many rows, and fewer where a row has very many cells.
_MOST_ROWS, _FEWEST_ROWS, _ROW_BUDGET = 5000, 1000, 5e8
_FITTED = Outcome(Status.CONVERGED, "Every column has its blend of predictors.")
_WORKING = Iterate(stage=WORKING, iteration=0, inner=True)


class TableFit:
    """Works on the rows and columns that have entries. `categories` are columns of level codes."""

    def __init__(
        self, entries: Entries, categories: Ints, robust: bool, rng: np.random.Generator
    ) -> None:
        self._entries, self._rng = entries, rng
        self._rows, self._cols = (
            np.flatnonzero(n) for n in np.split(entries.counts, [entries.shift])
        )
        is_category = np.isin(self._cols, categories)
        order = np.argsort(is_category, kind="stable")
        self._count = count = int(np.sum(~is_category))
        rows, cols = (
            np.searchsorted(self._rows, entries.rows),
            np.searchsorted(self._cols, entries.cols),
        )
        self._cells = rows, np.argsort(order)[cols]
        self._table = _dense(self._cells, entries.values, (len(self._rows), len(self._cols)))
        self._sample = _sample(self._table, count, rng)
        self.rank = min(self._table.shape)
        sample = self._table[self._sample]
        self._screens = screens(sample[:, :count], robust)
        shares = Encoding.of(sample, Scale.straight(sample[:, :count])).shares
        self.model = TableModel(
            order, next(self._screens), Support.of_table(self._table[:, :count]), shares
        )
        self.notices: list[str] = []
        self.is_linear = False  # whether the blend is hardly better than one Gaussian
        self._filled: tuple[Fills, Floats] | None = None

    def steps(self) -> Steps[Iterate]:
        for iteration, screen in enumerate(self._screens, 1):
            self.model, self._filled = replace(self.model, screen=screen), None
            yield Iterate(stage="covariance", iteration=iteration)
        yield from paused(self._fit_blend(), _WORKING)
        yield Iterate(stage="blend", iteration=1)
        return _FITTED

    def _fit_blend(self) -> Work[None]:
        self._filled = yield from self._fill(self.model, "Looking for corrupt cells")
        clean = self._table.copy()
        clean[:, : self._count][self._filled[1] > DOUBTFUL] = np.nan
        support, sample = Support.of_table(clean[:, : self._count]), clean[self._sample]
        self.model = replace(self.model, support=support)
        fitted, guesses = yield from predictors.fit(sample, support, self._rng)
        blend = Blend.of(fitted, sample, guesses)
        model, fills = replace(self.model, blend=blend), blend.fills(guesses)
        if len(sample) < len(clean):
            (whole, _) = yield from self._fill(model, "Filling the table")
            for part, own in zip([*whole[:4], *whole[4]], [*fills[:4], *fills[4]], strict=True):
                part[self._sample] = own
            fills = whole
        self.model, self._filled = model, (fills, self._filled[1])
        count, error = blend.test(sample, guesses)
        self.notices.append(verdict(count, error))
        self.is_linear = error > BETTER * blend.straight().test(sample, guesses)[1]

    def _fill(self, model: TableModel, doing: str) -> Work[tuple[Fills, Floats]]:
        blocks, (height, width) = [], self._table.shape
        for start in range(0, height, step := BLOCK_CELLS // width + 1):
            blocks.append(model.fill(self._table[start : start + step]))
            yield Progress(doing, (start + step) / height)
        return joined([fills for fills, _ in blocks]), np.vstack([flags for _, flags in blocks])

    @property
    def fills(self) -> Fills:
        """A given cell is predicted, like a missing one, from the rest of its row."""
        self._filled = self._filled or finish(self._fill(self.model, ""))
        return self._filled[0]

    @property
    def noise(self) -> float:
        """In the typical column and row."""
        if not self._count:
            return 0.0
        return float(np.median(np.median(self.fills.deviations[self._sample], axis=0)))

    def factors(self) -> Factors:
        right = np.zeros((self._entries.shape[1], len(self._cols)))
        right[self._cols] = np.eye(len(self._cols))
        left = np.zeros((self._entries.shape[0], len(self._cols)))
        left[self._rows] = self.model.values(self.fills)
        return Factors(left=left, right=right)

    def cells(self) -> Cells:
        fills, model = self.fills, self.model
        # Rounding to a whole number adds to the error.
        deviations = np.hypot(fills.deviations, model.support.nearest(fills.means) - fills.means)
        lower, upper, deviations = (
            model.placed(part, np.nan) for part in (fills.lower, fills.upper, deviations)
        )
        categories = self._cols[model.order[self._count :]].tolist()
        probabilities = dict(zip(categories, fills.probabilities, strict=True))
        return Cells(self._rows, self._cols, lower, upper, deviations, probabilities)

    def outliers(self) -> Floats:
        (rows, cols), values = self._cells, self._entries.values
        numbers, found = cols < self._count, np.zeros(len(values))
        assert self.fills is not None and self._filled is not None
        found[numbers] = self._filled[1][rows[numbers], cols[numbers]]
        # A further reading of a cell is judged in a copy of its row.
        other = np.flatnonzero(numbers & (values != self._table[rows, cols]))
        copies, places = (
            self._table[rows[other], : self._count],
            (np.arange(len(other)), cols[other]),
        )
        copies[places] = values[other]
        found[other] = self.model.screen.judge(copies).outliers[places]
        return found

    def row_model(self) -> TableModel | None:
        """None unless every column has entries."""
        return self.model if len(self._cols) == self._entries.shape[1] else None

    def expected(self, entries: Ints) -> Floats:
        """The values of these numeric entries, by models that have not seen them."""
        return self.fills.means[self._cells[0][entries], self._cells[1][entries]]

    @property
    def deviations(self) -> Floats:
        """Those of each column's clean cells."""
        found = np.ones(self._entries.shape[1])
        found[self._cols] = self.model.placed(self.model.screen.deviations[None], 1.0)[0]
        return found

    def has_long_tails(self) -> bool:
        """Whether most columns reach much further than Gaussian values do, on both sides."""
        ends = (np.quantile(c, [0.05, 0.3, 0.7, 0.95]) for c in given(self._table[self._sample]))
        return bool(np.mean([min(b - a, d - c) > 2 * (c - b) for a, b, c, d in ends]) > 0.5)

    def unexplained(self) -> float:
        """The share of the variance beyond the first third of the principal components."""
        assert self.model.blend is not None
        values = np.sort(1 / np.linalg.eigvalsh(self.model.blend.predictors.gaussians[0].precision))
        return float(values[: -max((self.rank + 1) // 3, 1)].sum() / values.sum())


def _dense(cells: tuple[Ints, Ints], values: Floats, shape: tuple[int, int]) -> Floats:
    """A cell that was read several times holds the middle one of its readings."""
    table = np.full(shape, np.nan)
    table[cells] = values
    if np.count_nonzero(~np.isnan(table)) < len(values):
        keys, groups = np.unique(np.ravel_multi_index(cells, shape), return_inverse=True)
        table.flat[keys] = group_quantiles(groups, values, len(keys), 0.5)
    return table


def _sample(table: Floats, n_numbers: int, rng: np.random.Generator) -> Ints:
    """Rows at random, and with them some for each column and level, however seldom it is given."""
    most = int(np.clip(_ROW_BUDGET / table.shape[1] ** 3, _FEWEST_ROWS, _MOST_ROWS))
    rows = rng.permutation(len(table))
    chosen = [rows[:most]]
    for col, column in enumerate(table.T if len(table) > most else ()):
        known = rows[~np.isnan(column[rows])]
        chosen.append(known[: most // 20])
        if col >= n_numbers:
            chosen.append(known[np.unique(column[known], return_index=True)[1]])
    return np.unique(np.concatenate(chosen))
