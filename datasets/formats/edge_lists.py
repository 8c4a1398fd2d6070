"""Graph formats with an edge on each line: DIMACS, KONECT and NetworkX."""

import re

import numpy as np

from ..files import Contents
from ..names import number_labels, numbered
from .edges import Edges, edge_array, from_attributes, node, weight, whole

_NETWORKX_LINE = re.compile(r"([^{]+?)[\s,;]\{(.*)\}")
# NumPy's numbers are written as calls, such as np.float64(0.5).
_ATTRIBUTE = re.compile(r"'([^']+)': (?:[\w.]+\()?([^,)]+)")


def read_dimacs(contents: Contents) -> Edges:
    count, declared, pairs, weights = 0, 0, [], []
    for line, text in contents.lines():
        kind, *words = text.split()
        if kind == "p" and len(words) == 3:
            count, declared = whole(contents, words[1], line), whole(contents, words[2], line)
            contents.check_side(count, "nodes")
        elif kind in ("e", "a") or kind.isdecimal():
            words = [kind, *words] if kind.isdecimal() else words
            if len(words) not in (2, 3):
                raise contents.error(
                    "a DIMACS edge is two nodes and a weight, as in e 1 2 5.", line
                )
            pairs.append(
                (node(contents, words[0], count, line), node(contents, words[1], count, line))
            )
            weights += [weight(contents, word, line) for word in words[2:]]
        elif kind[0] not in "cnvdx#%":
            raise contents.error(f"a line of a DIMACS graph cannot begin with {kind[:20]!r}.", line)
    if len(weights) not in (0, len(pairs)):
        raise contents.error("only some of its edges have a weight. Give one to all, or to none.")
    # Some files count each edge in both directions, and some list it in both.
    if declared not in (len(pairs), 2 * len(pairs), len(pairs) / 2):
        contents.warn(f"it declares {declared:,} edges but lists {len(pairs):,}. Is it cut short?")
    return Edges(
        "DIMACS", numbered(count), edge_array(pairs), np.array(weights) if weights else None
    )


def read_konect(contents: Contents) -> Edges:
    """Columns are from, to, weight and time. A bipartite graph numbers each side from 1."""
    lines = contents.lines()
    structure, values = next(lines)[1].lstrip("%").split()[:2]
    labels, weights = [], []
    for line, text in lines:
        if text[0] != "%":
            words = text.split()
            if len(words) < 2:
                raise contents.error("an edge needs two nodes, as in 1 2.", line)
            labels += words[:2]
            weights.append(weight(contents, words[2], line) if len(words) > 2 else 1.0)
    if structure == "bip":
        (left, rows), (right, cols) = number_labels(labels[::2]), number_labels(labels[1::2])
        names = tuple(f"left {name}" for name in rows) + tuple(f"right {name}" for name in cols)
        ends = np.column_stack([left, len(rows) + right])
    else:
        ends, names = number_labels(labels)
    source = "bipartite KONECT" if structure == "bip" else "KONECT"
    return Edges(
        source, names, ends.reshape(-1, 2), None if values == "unweighted" else np.array(weights)
    )


def read_networkx(contents: Contents) -> Edges:
    """Two names, then a Python dictionary of attributes, which is never evaluated."""
    edges = []
    for line, text in contents.lines():
        match = _NETWORKX_LINE.fullmatch(text)
        if match is None and text[0] == "#":
            continue
        ends = match[1].split(text[match.end(1)].strip(" ") or None) if match else []
        if match is None or len(ends) != 2:
            raise contents.error(
                "a NetworkX edge is two names without spaces and then its attributes, as in "
                "a b {'weight': 2}. Write the graph as GraphML instead.",
                line,
            )
        edges.append(
            (ends[0], ends[1], {k.lower(): v.strip("'") for k, v in _ATTRIBUTE.findall(match[2])})
        )
    return from_attributes(contents, "NetworkX edge list", [], edges)
