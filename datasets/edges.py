"""Read a graph: an edge list, Gset, Matrix Market, GML, GraphML or an adjacency table."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from .columns import Choices, Role, assign, collecting_layouts, known_titles, layout, required
from .entries import number_labels
from .files import Contents, File, load
from .grids import as_grid
from .market import MAX_SIDE, is_matrix_market, read_market
from .ranges import ENDS
from .records import Floats, Graph, Ints, Layout
from .tables import parse_table

_ROLES = (*ENDS, Role("weight", "weight w value strength count cost", numeric=True, optional=True))
_GSET_HEADER = re.compile(r"\A\s*(\d+)[ \t,;]+(\d+)([ \t,;]+0)?[ \t,;]*\n")


def read_graph(file: File, *, columns: Choices | None = None) -> Graph:
    """The format is told by the contents. Edges are made two-way.

    Parameters
    ----------
    columns : for an edge list, the columns of "from", "to" and "weight", by title or number from 0.
    """
    contents = load(file)
    if is_matrix_market(contents):
        matrix = read_market(contents)
        if matrix.shape[0] != matrix.shape[1]:
            raise contents.error(f"a graph's matrix is square, but this one is {matrix.shape}.")
        return _graph(_numbered(matrix.shape[0]), matrix.row, matrix.col, matrix.data)
    text = "" if contents.data[:2] == b"PK" else contents.text()[0]
    if "<graphml" in text[:5000] or re.search(r"(^|\s)graph\s*\[", text[:5000]):
        return _from_markup(contents, text)
    with collecting_layouts() as layouts:
        graph = _from_table(contents, text, columns, layouts)
    return replace(graph, layouts=tuple(layouts))


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))


def _declared_size(contents: Contents, text: str) -> tuple[int, int] | None:
    """The number of nodes and the end of the header, if this is a Gset file."""
    if not (header := _GSET_HEADER.match(text)):
        return None
    nodes, edges = int(header[1]), int(header[2])
    lines = [line for line in text[header.end() :].split("\n") if line.strip(" \t,;")]
    weighted = bool(lines) and len(re.split(r"[ \t,;]+", lines[0].strip(" \t,;"))) == 3
    if not (len(lines) == edges and (weighted or nodes > 2 or not lines)) and not (
        weighted and not header[3]
    ):
        return None
    if not weighted and any(int(n) > nodes for n in re.findall(r"\d+", " ".join(lines[:1000]))):
        return None
    if nodes > MAX_SIDE:
        raise contents.error(f"its header declares {nodes:,} nodes; the limit is {MAX_SIDE:,}.", 1)
    if len(lines) != edges:
        raise contents.error(
            f"its header declares {edges:,} edges, but {len(lines):,} follow. It may be cut short.",
            1,
        )
    return nodes, header.end()


def _from_table(
    contents: Contents, text: str, choices: Choices | None, layouts: list[Layout]
) -> Graph:
    if declared := _declared_size(contents, text):
        rest = "\n" * text.count("\n", 0, declared[1]) + text[declared[1] :]
        if not rest.strip():
            return _graph(_numbered(declared[0]), np.zeros(0, int), np.zeros(0, int), None)
        contents = replace(contents, data=rest.encode())
    table = parse_table(contents, known_titles(_ROLES))
    if table.width > 4 and table.width - len(table.cells) in (0, 1) and not choices:
        grid = as_grid(table)
        if grid.values.shape[0] == grid.values.shape[1]:
            rows, cols = np.nonzero(np.nan_to_num(grid.values))
            names = grid.row_names or grid.col_names or _numbered(len(grid.values))
            return _graph(
                names,
                rows,
                cols,
                grid.values[rows, cols],
                [*table.notices, "Read the table as an adjacency matrix."],
            )
    found = assign(table, _ROLES, choices)
    layouts.append(layout(table, found))
    labels = [
        name for column in required(table, found, "from", "to") for name in table.labels(column)
    ]
    ends, names = number_labels(labels, 0 if "0" in labels else 1)
    if declared:
        numbers = table.numbers([0, 1], required=True)
        numbers -= numbers.min() > 0
        if np.any(outside := (numbers >= declared[0]) | (numbers < 0) | (numbers % 1 != 0)):
            raise table.error(
                f"the header declares nodes 1 to {declared[0]:,}.",
                int(outside.any(axis=1).argmax()),
            )
        ends, names = numbers.T.astype(np.int64), _numbered(declared[0])
    first, second = ends.reshape(2, -1)
    if found["weight"] is None:
        return _graph(names, first, second, None, table.notices)
    weights = table.numbers([found["weight"]], allow_infinite=True)[:, 0]
    if not np.all(finite := np.isfinite(weights)):
        row = int(finite.argmin())
        raise table.error(
            f"the edge {names[first[row]]} – {names[second[row]]} needs a finite weight.", row
        )
    return _graph(names, first, second, weights, table.notices)


def _from_markup(contents: Contents, text: str) -> Graph:
    try:
        if "<graphml" in text[:5000]:
            if "<!ENTITY" in text:
                raise ValueError("it defines XML entities")
            graph = nx.read_graphml(
                io.BytesIO(re.sub(r"<\?xml.*?\?>", "", text, count=1).lstrip().encode())
            )
        else:  # repeated edges are refused unless the file says so
            graph = nx.parse_gml(
                re.sub(
                    r"graph\s*\[",
                    "graph [ multigraph 1",
                    re.sub(r"multigraph\s+\d", "", text),
                    count=1,
                ),
                label="id",
            )
    except Exception as error:  # NetworkX lets through whatever its parsers raise
        raise contents.error(f"this graph cannot be read: {str(error)[:200]}.") from error
    nodes: list[dict[str, Any]] = [data for _, data in graph.nodes(data=True)]
    names = tuple(
        str(data.get("label", data.get("name", node)))
        for node, data in zip(graph, nodes, strict=True)
    )
    index = {node: number for number, node in enumerate(graph)}
    ends, weights, weighted = [], [], False
    for one, other, data in graph.edges(data=True):
        ends.append((index[one], index[other]))
        weighted |= "weight" in data or "value" in data
        try:
            weights.append(float(data.get("weight", data.get("value", 1))))
        except (TypeError, ValueError):
            weights.append(np.nan)
        if not np.isfinite(weights[-1]):
            raise contents.error(
                f"the edge {names[index[one]]} – {names[index[other]]} needs a finite weight."
            )
    first, second = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    key = next(
        (k for k in ("gt", "community", "group", "club") if nodes and all(k in n for n in nodes)),
        None,
    )
    groups = np.unique([str(node[key]) for node in nodes], return_inverse=True)[1] if key else None
    return replace(
        _graph(names, first, second, np.array(weights) if weighted else None), groups=groups
    )


def _graph(
    names: tuple[str, ...],
    first: Ints,
    second: Ints,
    weights: Floats | None,
    notices: Sequence[str] = (),
) -> Graph:
    found, kept = list(notices), first != second
    if loops := int(np.sum(~kept)):
        found.append(f"Dropped {loops:,} self-loop{'s' * (loops > 1)}.")
    ends, shape = (first[kept], second[kept]), (len(names), len(names))
    counts = sparse.csr_array((np.ones(kept.sum()), ends), shape=shape)
    present = counts.sign()
    matrix = present if weights is None else sparse.csr_array((weights[kept], ends), shape=shape)
    if repeats := int(kept.sum()) - counts.nnz:
        found.append(
            f"Merged {repeats:,} repeated "
            f"edge{'s' * (repeats > 1)}{', adding the weights' * (weights is not None)}."
        )
    directions = present + present.T
    if (both := int(np.sum(directions.data == 2)) // 2) and (matrix != matrix.T).nnz:
        found.append(
            f"Merged {both:,} edge{'s' * (both > 1)} given in both directions, with the mean "
            "weight."
        )
    adjacency = sparse.csr_array((matrix + matrix.T).multiply(directions.power(-1)))
    return Graph(adjacency=adjacency, names=names, notices=tuple(found))
