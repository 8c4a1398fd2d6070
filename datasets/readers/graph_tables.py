"""A graph in a table: a list of edges, lists of neighbours, or an adjacency matrix."""

import re
from dataclasses import replace

import numpy as np

from ..files import Contents
from ..formats.edges import Edges
from ..names import distinct, label, number_labels, numbered
from ..report import counted
from ..tabular import numerals, titles
from ..tabular.codes import without_codes
from ..tabular.grids import as_grid, is_textual, label_column
from ..tabular.layouts import is_list
from ..tabular.roles import (
    ENDS,
    LOOSE,
    Choices,
    Kind,
    Role,
    assign,
    describe,
    known_titles,
    taken,
    title_points,
    titled,
)
from ..tabular.squares import named_square, names_column
from ..tabular.table import Table, parse_table

_ROLES = (
    *ENDS,
    Role(
        "weight",
        Kind.NUMBER,
        "weight weights strength",
        "w value score count cost overall combined total",
        optional=True,
        eager=True,
    ),
)
_EXAMPLE = "Ann,Bob,2"


def read_graph_table(contents: Contents, format: str, choices: Choices | None) -> Edges:
    if format == "table" and not choices and (edges := _from_neighbours(contents)):
        return edges
    table = parse_table(contents, format, known_titles(_ROLES) - {"total"})
    while table.header is None and table.height > 2 and _starts_with_no_edge(table):
        table.keep(np.arange(table.height) > 0)
    if choices or is_list(table, _list_evidence(table), "a list of edges", "an adjacency matrix"):
        return _from_list(table, choices)
    return _from_matrix(table)


def _starts_with_no_edge(table: Table) -> bool:
    """Whether the first row counts the nodes and edges, or holds titles beside an index."""
    first, height = [cell for cell in table.cells[0] if cell], table.height - 1
    if len(first) == table.width - 1 > 1 and not (table.cells[0, 0] and first[0].isdecimal()):
        column = table.cells[0].tolist().index("")
        index = [numerals.value(cell) for cell in table.cells[1:, column]]
        indexed = index in (list(range(height)), list(range(1, height + 1)))
        if not indexed or not set(first).isdisjoint(np.delete(table.cells[1:], column, 1).ravel()):
            return False
        table.header = table.cells[0].tolist() if table.contents.assumed("header", True) else None
        return table.header is not None
    if first == [table.cells[0, 0]] and first[0].isdecimal() and table.width > 1:
        table.contents.warn(f"took the lone {first[0]} in row {table.lines[0]} for a count.")
        return True
    if len(first) != 2 or first[1] != str(height) or not re.fullmatch(r"[0-9]{1,18}", first[0]):
        return False
    names = set(table.cells[1:, :2].ravel())
    # Nodes without an edge count too, but then the row must not look like an edge.
    if int(first[0]) < len(names) or (int(first[0]) > len(names) and names >= set(first)):
        return False
    warning = f"took the first row ({', '.join(first)}) to count the nodes and edges."
    return table.contents.guess(
        "header", likely=True, other=False, warning=warning, label="Read it as an edge"
    )


def _list_evidence(table: Table) -> float:
    """Points for a list. A matrix is square, and often symmetric, sparse or hollow."""
    if names_column(table) is not None:
        return -10.0
    if table.width < 3 or (is_textual(table, 0) and is_textual(table, 1)):
        return 10.0
    if table.header and table.profile(0).names == set(table.header[1:]):
        return -10.0
    if {"from", "to"} <= set(titled(table, _ROLES)) and table.width != table.height:
        return 10.0
    indexed = table.header is not None and titles.is_identifier(table.header[0])
    labelled = is_textual(table, 0) or (indexed and table.profile(0).unique)
    corner = table.cells[:30, int(labelled) :][:, :30]
    values = np.array([[numerals.value(cell) for cell in row] for row in corner], dtype=float)
    is_sparse = np.mean(~(np.abs(values) > 0)) > 0.3
    if table.width - labelled == table.height:
        symmetric = np.array_equal(values, values.T, equal_nan=True)
        hollow = not np.any(np.abs(values.diagonal()) > 0)
        return 3.0 - 6 * symmetric - 4 * hollow - 4 * is_sparse - 3 * max(table.height - 3, 0)
    # Rows of one kind of node and columns of another, or else a list with further columns.
    if table.width == 3 or any(is_textual(table, c) for c in range(1, min(table.width, 30))):
        return 10.0
    if labelled and table.profile(0).unique and (is_sparse or table.width > 5):
        return -10.0
    return -10.0 if table.width > 4 and np.mean(~(np.abs(values[:, :2]) > 1)) > 0.9 else 10.0


def _from_list(table: Table, choices: Choices | None) -> Edges:
    roles = (*ENDS, replace(_ROLES[2], barred=_partial_scores(table)))
    found = assign(table, roles, choices, _EXAMPLE)
    first, second = taken(found, "from", "to")
    table.drop_nameless([first, second])
    weights = None
    if found["weight"] is not None:
        weights = table.parse([found["weight"]])[0][:, 0]
        faulty = ~np.isfinite(weights)
        one, other = table.cells[faulty.argmax(), [first, second]]
        table.tolerate(faulty, f"the edge {one} – {other} needs a finite weight")
        table.keep(~faulty)
        weights = np.nan_to_num(without_codes(table.contents, weights[~faulty, None])[:, 0])
        if zeros := int(np.sum(weights == 0)):
            table.contents.note(f"left out {counted(zeros, 'edge')} of weight 0.")
    ends, names = number_labels(table.labels(first) + table.labels(second))
    return Edges(
        f"a list of edges ({describe(table, found)})", names, ends.reshape(2, -1).T, weights
    )


def _partial_scores(table: Table) -> list[int]:
    """Of several scores, those that are 0 for some edges, if another is given for every edge."""
    if table.header is None:
        return []
    partial, full = [], False
    for column in range(2, min(table.width, 30)):
        cells, title = table.profile(column), table.heading(column)
        aside = titles.is_identifier(title) or not titles.SIDELINES.isdisjoint(titles.words(title))
        if not cells.numeric or cells.time or aside:
            continue
        if cells.blank or 0 in map(numerals.value, cells.names):
            partial.append(column)
        else:
            full = True
    unknown = [c for c in partial if title_points(table, _ROLES[2], c) < LOOSE]
    return unknown if full else []


def _from_matrix(table: Table) -> Edges:
    # If it is no matrix after all, its columns can be assigned by hand.
    table.show({role.name: None for role in _ROLES})
    unlabelled = table.width == table.height and not is_textual(table, 0)
    if (labels := names_column(table)) is not None:
        grid = named_square(table, labels).aligned()
    else:
        grid = as_grid(table, None if unlabelled else label_column(table)).aligned()
    height, width = grid.values.shape
    filled = without_codes(table.contents, grid.values.reshape(-1, 1)).reshape(height, width)
    filled = np.nan_to_num(filled)
    rows, cols = np.nonzero(filled)
    weights = filled[rows, cols]
    unweighted = bool(np.all(weights == 1))
    # R may rewrite the titles, so differing names alone do not make two kinds of node.
    apart = grid.row_names and grid.col_names and not set(grid.row_names) & set(grid.col_names)
    if grid.is_square and not (apart and filled.diagonal().any() and np.any(filled != filled.T)):
        names = grid.row_names or grid.col_names or numbered(height)
        source = "an adjacency matrix"
    elif apart:
        table.contents.note("took its rows and its columns as two kinds of node.")
        names, cols, source = grid.row_names + grid.col_names, cols + height, "an incidence matrix"
    else:
        raise table.error(
            f"it has {height:,} rows and {width:,} columns of numbers, but an adjacency matrix is "
            f"square. Give one, or rows of from, to, weight, such as {_EXAMPLE}."
        )
    table.show({})
    return Edges(
        source,
        distinct(table.contents, names),
        np.column_stack([rows, cols]),
        None if unweighted else weights,
    )


def _from_neighbours(contents: Contents) -> Edges | None:
    """Lines of a node and its neighbours, as NetworkX writes them. None if these are not."""
    rows: dict[str, list[str]] = {}
    for _, line in contents.lines():
        if line[0] not in "#%":
            first, *others = line.replace(",", " ").split() or [""]
            if (first := first.removesuffix(":")) in rows or any(mark in line for mark in '";'):
                return None
            rows[first] = others
    lengths = [len(others) for others in rows.values()]
    # In a list of edges the lines have one length, or two; here every neighbour has a line too.
    if len(set(lengths)) < 3 or any(
        not rows.keys() >= set(others) or len(set(others)) < len(others) for others in rows.values()
    ):
        return None
    labels = [
        label(name) for first, others in rows.items() for other in others for name in (first, other)
    ]
    ends, names = number_labels([*map(label, rows), *labels])
    return Edges("lists of neighbours", names, ends[len(rows) :].reshape(-1, 2))
