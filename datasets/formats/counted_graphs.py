"""Gset and METIS. Both begin with the numbers of nodes and edges, and have no other signature."""

import re
from itertools import islice

import numpy as np

from ..files import Contents
from ..names import numbered
from .edges import Edges, edge_array, node, weight, whole

_SIZES = re.compile(r"(\d{1,18})[\s,;]+(\d{1,18})(?:[\s,;]+(0|0?0?1))?[\s,;]*", re.ASCII)
_NUMBERS = re.compile(r"[-+.\deE\s,;]+", re.ASCII)
_WHOLE = re.compile(r"[0-9]{1,18}")
_WORD = re.compile(r"[^\s,;]+")


def read_counted(contents: Contents) -> Edges | None:
    """None if the file is neither, and its first line may be an edge like the others."""
    lines = (item for item in contents.lines() if item[1][0] not in "#%" and item[1].strip(",;"))
    top = list(islice(lines, 50))
    sizes = _SIZES.fullmatch(top[0][1]) if top else None
    if sizes is None or not all(_NUMBERS.fullmatch(text) for _, text in top):
        return None
    count, declared, code = int(sizes[1]), int(sizes[2]), sizes[3]
    widths = {len(_WORD.findall(text)) for _, text in top[1:]}
    height = contents.text.count("\n")
    contents.check_cells(height * min(widths, default=0))
    # A line of two numbers above lines of three cannot be an edge itself.
    certain = widths == {3} and code is None
    plausible = declared <= height + 1 <= 2 * declared + 50 or count <= height + 1 <= count + 50
    if not (certain or plausible):
        return None
    rows = [(line, _WORD.findall(text)) for line, text in [*top[1:], *lines]]
    weighted = code not in (None, "0")
    if 0 < len(rows) <= count and sum(len(row) for _, row in rows) == 2 * declared * (1 + weighted):
        metis = _metis(contents, top[0][0], rows, count, weighted)
        if metis is not None:
            return metis
    ends = {end for _, row in rows for end in row[:2]}
    inside = all(_WHOLE.fullmatch(end) and int(end) <= count for end in ends)
    # Nodes with names of their own, such as 10, 20 and 30, make it a table below a line of counts.
    if certain and (inside or (len(ends), len(rows)) != (count, declared)):
        return _gset(contents, rows, count, declared)
    if weighted or len(rows) != declared or widths not in ({2}, {3}, set()):
        return None
    return _gset(contents, rows, count, declared) if inside else None


def _gset(
    contents: Contents, rows: list[tuple[int, list[str]]], count: int, declared: int
) -> Edges:
    contents.check_side(count, "nodes")
    if len(rows) != declared:
        raise contents.error(
            f"its header declares {declared:,} edges, but {len(rows):,} follow. It may be cut "
            "short."
        )
    from_zero = any("0" in row[:2] for _, row in rows)
    pairs, weights = [], []
    for line, row in rows:
        if len(row) != len(rows[0][1]):
            raise contents.error("an edge is two nodes and a weight, as in 1 2 1.", line)
        first, second = (str(whole(contents, end, line) + from_zero) for end in row[:2])
        pairs.append((node(contents, first, count, line), node(contents, second, count, line)))
        weights += [weight(contents, word, line) for word in row[2:]]
    names = numbered(count, 0 if from_zero else 1)
    return Edges("Gset", names, edge_array(pairs), np.array(weights) if weights else None)


def _metis(
    contents: Contents, top: int, rows: list[tuple[int, list[str]]], count: int, weighted: bool
) -> Edges | None:
    """Line k below the `top` lists the neighbours of node k, so every edge stands there twice."""
    remarks = [line for line, text in contents.lines() if text[0] == "%" and line > top]
    pairs: list[tuple[int, int]] = []
    weights: list[float] = []
    for line, row in rows:
        if not all(map(_WHOLE.fullmatch, row)) or (weighted and len(row) % 2):
            return None
        owner = line - top - 1 - int(np.searchsorted(remarks, line))
        pairs += [(owner, int(word) - 1) for word in row[:: 1 + weighted]]
        weights += map(float, row[1::2])
    if not pairs or set(pairs) != {(b, a) for a, b in pairs} or max(pairs)[0] >= count:
        return None
    contents.check_side(count, "nodes")
    return Edges(
        "METIS", numbered(count), edge_array(pairs), np.array(weights) if weighted else None
    )
