"""95% intervals for the cells of rows that a fit has not seen."""

import numpy as np

from ..core.arrays import Floats
from ..tasks.completion.results import Completion
from ..tasks.completion.support import Support, Supported
from ..tasks.completion.tables.model import BLOCK_CELLS, TableModel, joined

_SAMPLED_ROWS = 1000


def row_intervals(result: Completion, table: Floats) -> tuple[Floats, Floats]:
    """A table's model has an interval for each cell. Factors have one width for each column."""
    rows = result._row_model
    assert rows is not None
    if not isinstance(rows, Supported):  # as pickled by an earlier release
        rows = Supported(rows, Support.of_matrix(np.array([-1.0, 1.0]), table.shape[1]))
    if isinstance(model := rows.model, TableModel):
        blocks = np.array_split(table[:, model.order], table.size // BLOCK_CELLS + 1)
        fills = joined([model.fill(block)[0] for block in blocks if len(block)])
        fit = rows.support.nearest(model.values(fills))
        lower, upper = model.placed(fills.lower, np.nan), model.placed(fills.upper, np.nan)
    else:
        fit, height = rows.predict(table).predictions, len(result.left)
        some = np.arange(0, height, height // _SAMPLED_ROWS + 1)[:, None]
        variances = result.deviation(some, np.arange(table.shape[1])) ** 2
        reach = 1.96 * np.sqrt(variances.mean(axis=0))
        lower, upper = fit - reach, fit + reach
    lower, upper = rows.support.within(lower, upper)
    return np.minimum(lower, fit), np.maximum(upper, fit)
