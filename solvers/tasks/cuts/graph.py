"""An adjacency matrix, checked and made symmetric."""

import math
import sys
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...core.checks import InputError, as_floats, counted
from ...core.frames import Names, in_row_order, row_names
from ...core.notices import Notice, warning

MAX_NODES = 2_000_000


def node_names(adjacency: Any) -> Names:
    return tuple(adjacency) if _is_networkx(adjacency) else row_names(adjacency)


def _is_networkx(graph: object) -> bool:
    """Whoever holds such a graph has imported NetworkX already."""
    return "networkx" in sys.modules and isinstance(graph, sys.modules["networkx"].Graph)


def _from_networkx(graph: Any) -> sparse.coo_array:
    if len(graph) == 0:
        raise InputError("adjacency is a graph without nodes.")
    for first, second, weight in graph.edges(data="weight", default=1):
        if not isinstance(weight, Real) or not math.isfinite(weight):
            raise InputError(
                f"adjacency: the edge ({first!r}, {second!r}) has weight {weight!r}. Give it a "
                "finite number."
            )
    return sys.modules["networkx"].to_scipy_sparse_array(graph, dtype=float, format="coo")


def check_graph(adjacency: Any) -> tuple[sparse.csr_array, list[str]]:
    adjacency = _from_networkx(adjacency) if _is_networkx(adjacency) else in_row_order(adjacency)
    given = adjacency if sparse.issparse(adjacency) else as_floats("adjacency", adjacency, 2)
    if given.ndim != 2 or given.shape[0] != given.shape[1] or np.iscomplexobj(given):
        raise InputError(f"adjacency must be a real, square matrix, but has shape {given.shape}.")
    if given.shape[0] > MAX_NODES:
        raise InputError(
            f"adjacency has {given.shape[0]:,} nodes; the limit is {MAX_NODES:,}. Use a part of it."
        )
    edges, notices = sparse.coo_array(given), []
    if not np.all(finite := np.isfinite(edges.data)):
        at = finite.argmin()
        raise InputError(
            f"adjacency: the edge ({edges.row[at]}, {edges.col[at]}) has weight "
            f"{edges.data[at]}. Give it a finite one."
        )
    loops = (edges.row == edges.col) & (edges.data != 0)
    if loops.any():
        notices.append(f"Ignored {counted(loops.sum(), 'self-loop')}.")
    kept = ~loops & (edges.data != 0)
    matrix = sparse.csr_array(
        (edges.data[kept].astype(float), (edges.row[kept], edges.col[kept])), shape=edges.shape
    )
    if matrix.nnz < kept.sum():
        notices.append(f"Added up {counted(kept.sum() - matrix.nnz, 'repeated edge')}.")
    if (matrix != matrix.T).nnz:
        notices.append(
            "Edges have directions; each was made two-way, with the mean of its weights."
        )
        present = (matrix != 0).astype(float)
        matrix = sparse.csr_array((matrix + matrix.T).multiply((present + present.T).power(-1)))
    matrix.eliminate_zeros()
    isolated = np.flatnonzero(np.diff(matrix.indptr) == 0)
    if matrix.nnz == 0:
        return matrix, [
            *notices,
            warning("The graph has no edges, so any labels are as good as these."),
        ]
    if len(isolated):
        notice = f"{counted(len(isolated), 'node')} without edges got an arbitrary label"
        notices.append(Notice(notice + " ({items}).", kind="node", items=isolated))
    if (parts := connected_components(matrix, connection="strong")[0] - len(isolated)) > 1:
        notices.append(f"The graph is disconnected: it has {parts:,} parts with edges.")
    return matrix, notices
