"""More or fewer measurements of a generated problem, with the others left as they were."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from ..records import Bounds, Entries, Graph, Ints, Ranges

DataT = TypeVar("DataT", bound=Ranges | Entries | Bounds | Graph)

# The fields that have a row for each measurement.
_MEASURED = (
    *("pairs", "distances", "deviations", "obstructed", "lower", "upper"),
    *("rows", "cols", "values", "planted"),
)


def resample(
    data: DataT, pool: DataT, drawn: float | Sequence[float], share: float | Sequence[float]
) -> DataT:
    """Drop measurements from generated `data`, or add some from `pool`, to reach another `share`.

    A generator draws everything anew when its share changes. Here a larger share holds all the
    measurements of a smaller one, so that two results differ only by what was added.

    Parameters
    ----------
    data : a generator's result at the share `drawn`.
    pool : its result with the same seed at a share of 1.
    drawn, share : for a block model, each is a pair: within groups, and between them.

    Returns
    -------
    Data of the same kind, with the measurements added or dropped.

    Examples
    --------
    >>> data, pool = (low_rank_matrix(20, share=share) for share in (0.3, 1.0))
    >>> more = resample(data, pool, 0.3, 0.6)
    >>> set(data.values) < set(more.values)
    True
    """
    if type(data) is not type(pool) or not np.all(
        (np.asarray(share) >= 0) & (np.less_equal(share, 1))
    ):
        raise ValueError("Give two results of one generator, and a share from 0 to 1.")
    if isinstance(data, Graph):
        return _resampled_graph(data, pool, np.atleast_1d(drawn), np.atleast_1d(share))
    kept, added = _choose(_keys(data), _keys(pool), float(drawn), float(share))  # type: ignore[arg-type]
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(data, name)[kept], getattr(pool, name)[added]])
        for name in _MEASURED
        if hasattr(data, name)
    }
    return replace(data, **fields)


def _keys(data: Any) -> Ints:
    first, second = data.pairs.T if hasattr(data, "pairs") else (data.rows, data.cols)
    return (first.astype(np.int64) << 32) + second


def _choose(own: Ints, offered: Ints, drawn: float, share: float) -> tuple[Ints, Ints]:
    """The numbers of the `own` measurements to keep, and of the `offered` ones to add."""
    rng = np.random.default_rng(0)
    if share <= drawn:
        count = round(len(own) * share / drawn) if drawn else 0
        return np.sort(rng.permutation(len(own))[:count]), np.empty(0, dtype=np.int64)
    fresh = rng.permutation(np.flatnonzero(~np.isin(offered, own)))
    return np.arange(len(own)), np.sort(fresh[: round(len(fresh) * (share - drawn) / (1 - drawn))])


def _resampled_graph(graph: Any, pool: Any, drawn: Any, shares: Any) -> Any:
    size = len(graph.names)
    groups = graph.groups if graph.groups is not None and len(shares) == 2 else np.zeros(size)
    halves = [sparse.triu(given.adjacency, format="coo") for given in (graph, pool)]
    total = sparse.csr_array((size, size))
    for between, (old, new) in enumerate(zip(drawn, shares, strict=True)):
        kinds = [np.flatnonzero((groups[h.row] != groups[h.col]) == between) for h in halves]
        own, offered = (
            (h.row.astype(np.int64) * size + h.col)[k] for h, k in zip(halves, kinds, strict=True)
        )
        for half, kind, chosen in zip(halves, kinds, _choose(own, offered, old, new), strict=True):
            edges = kind[chosen]
            total += sparse.csr_array(
                (half.data[edges], (half.row[edges], half.col[edges])), total.shape
            )
    return replace(graph, adjacency=sparse.csr_array(total + total.T))
