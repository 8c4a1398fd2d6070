"""Read a graph, in one of its own formats, as a matrix, or as a table."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..files import Contents, File, load
from ..formats.arrays import read_array
from ..formats.counted_graphs import read_counted
from ..formats.edge_lists import read_dimacs, read_konect, read_networkx
from ..formats.edges import Edges
from ..formats.gml import read_gml
from ..formats.pajek import read_pajek
from ..formats.signatures import ARRAYS, TABLE, TABLES, recognise
from ..formats.xml_graphs import read_gexf, read_graphml
from ..names import numbered
from ..records import Graph
from ..report import Assumptions, counted, reporting
from ..tabular.roles import Choices
from .graph_tables import read_graph_table

_FORMATS: dict[str, Callable[[Contents], Edges]] = {
    "dimacs": read_dimacs,
    "gexf": read_gexf,
    "gml": read_gml,
    "graphml": read_graphml,
    "konect": read_konect,
    "networkx": read_networkx,
    "pajek": read_pajek,
}


def read_graph(
    file: File, *, columns: Choices | None = None, assume: Assumptions | None = None
) -> Graph:
    """Read an edge list, an adjacency matrix or a graph file. Edges are made two-way.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed; or a DataFrame or an array.
    columns : for an edge list, the columns of "from", "to" and "weight", by title or number from 0.
    assume : answers in place of the reader's guesses, as in the result's `alternatives`.

    Returns
    -------
    A `Graph`, whose `adjacency` is as `max_cut` and `find_communities` take it.

    Examples
    --------
    >>> import io
    >>> graph = read_graph(io.BytesIO(b"from,to\\na,b\\nb,c"))
    >>> graph.names
    ('a', 'b', 'c')
    """
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, (*_FORMATS, *TABLES, *ARRAYS), "a graph or an edge list")
        edges = None
        if format in _FORMATS:
            edges = _FORMATS[format](contents)
        elif format in ARRAYS:
            edges = _from_array(contents, format)
        elif format == TABLE:
            edges = read_counted(contents)
        edges = edges or read_graph_table(contents, format, columns)
        if not edges.names:
            raise contents.error("it holds no nodes.")
        contents.check_side(len(edges.names), "nodes")
        adjacency = _adjacency(contents, edges)
    size = counted(adjacency.nnz // 2, "edge" if edges.weights is None else "weighted edge")
    summary = f"{counted(len(edges.names), 'node')} and {size}, read as {edges.source}."
    return Graph(
        adjacency=adjacency, names=edges.names, groups=edges.groups, **report.fields(summary)
    )


def _from_array(contents: Contents, format: str) -> Edges | None:
    """None for an array that may be a list of edges."""
    array = read_array(contents, format)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        if (
            array.ndim == 2
            and array.shape[1] in (2, 3)
            and format != "market"
            and not sparse.issparse(array)
        ):
            return None
        raise contents.error(f"a graph's matrix is square, but this one is {array.shape}.")
    matrix = (
        array if sparse.issparse(array) else sparse.coo_array(np.where(np.isnan(array), 0, array))
    )
    if not np.isfinite(matrix.data).all():
        raise contents.error("some of its entries are not finite. Write 0 where there is no edge.")
    return Edges(
        "an adjacency matrix",
        numbered(matrix.shape[0]),
        np.column_stack(matrix.coords),
        matrix.data,
    )


def _adjacency(contents: Contents, edges: Edges) -> sparse.csr_array:
    first, second = edges.ends.T
    kept, weights = first != second, edges.weights
    if loops := int(np.sum(~kept)):
        contents.note(f"dropped {counted(loops, 'self-loop')}.")
    if weights is not None and weights.min(initial=0) < 0 and len(set(weights[~kept])) > 1:
        contents.warn(
            "its self-loops and negative weights suggest a QUBO (a quadratic model) or a "
            "Laplacian, which loses its diagonal here. Give the edges of a graph."
        )
    if weights is not None and np.abs(weights).max(initial=0) > 1e150:
        raise contents.error("its weights are too large to add up. Rescale them.")
    ends, shape = (first[kept], second[kept]), (len(edges.names),) * 2
    counts = sparse.csr_array((np.ones(kept.sum()), ends), shape=shape)
    present = counts.sign()
    matrix = present if weights is None else sparse.csr_array((weights[kept], ends), shape=shape)
    if repeats := int(kept.sum()) - counts.nnz:
        how = "" if weights is None else ", adding the weights"
        contents.note(f"merged {counted(repeats, 'repeated edge')}{how}.")
    directions = present + present.T
    if (both := int(np.sum(directions.data == 2)) // 2) and (matrix != matrix.T).nnz:
        contents.note(
            f"merged {counted(both, 'edge')} given in both directions, with the mean weight."
        )
    return sparse.csr_array((matrix + matrix.T).multiply(directions.power(-1)))
