"""Pajek. NetworkX merges nodes that share a label, and skips lists of neighbours."""

import re

import numpy as np

from ..files import Contents
from ..names import distinct, numbered
from .edges import Edges, edge_array, node, weight, whole

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[-+.\d]")
_SECTIONS = ("vertices", "edges", "arcs", "edgeslist", "arcslist", "matrix")


def read_pajek(contents: Contents) -> Edges:
    names: list[str] = []
    pairs: list[tuple[int, int]] = []
    weights: list[float] = []
    section, first_mode, cell, weighted = "", 0, 0, False
    for line, text in contents.lines():
        words = [quoted or bare for quoted, bare in _WORD.findall(text)]
        if text[0] in "%#":
            continue
        if text[0] == "*":
            section, cell = words[0][1:].lower(), 0
            if names and section not in _SECTIONS[1:]:
                contents.warn(f"read only the first network, and nothing from row {line} on.")
                break
            if section == "vertices":
                count, first_mode = (whole(contents, w, line) for w in [*words[1:3], "0", "0"][:2])
                contents.check_side(count, "nodes")
                names = list(numbered(count))
                first_mode = first_mode % max(count, 1)
        elif section == "vertices":
            index = node(contents, words[0], len(names), line)
            names[index] = words[1] if len(words) > 1 and words[1] else names[index]
        elif section == "matrix" and names:
            # A network of two modes has a row for each of the first, and a column for the others.
            for word in words:
                row, column = divmod(cell, len(names) - first_mode)
                if row >= (first_mode or len(names)):
                    raise contents.error("its matrix has more rows than it has nodes.", line)
                if value := weight(contents, word, line):
                    pairs.append((row, first_mode + column))
                    weights.append(value)
                cell, weighted = cell + 1, True
        elif section in ("edgeslist", "arcslist"):
            first, *others = (node(contents, w.lstrip("-"), len(names), line) for w in words)
            pairs += [(first, other) for other in others]
            weights += [1.0] * len(others)
        elif section in ("edges", "arcs"):
            words = words[1:] if words[0].endswith(":") else words  # the number of a relation
            if len(words) < 2:
                raise contents.error("an edge needs two nodes, as in 1 2.", line)
            first, second = (node(contents, word, len(names), line) for word in words[:2])
            given = len(words) > 2 and _NUMBER.match(words[2]) is not None
            pairs.append((first, second))
            weights.append(weight(contents, words[2], line) if given else 1.0)
            weighted |= given
    return Edges(
        "Pajek",
        distinct(contents, names),
        edge_array(pairs),
        np.array(weights) if weighted else None,
    )
