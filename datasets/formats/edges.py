"""What every graph format comes down to, and the checks that they share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..files import Contents
from ..names import distinct
from ..records import Floats, Ints
from ..report import listed

_NAMES = ("label", "name")
_WEIGHTS = ("weight", "value")
_GROUPS = ("gt", "community", "group", "club")


class Edges(NamedTuple):
    """`ends` has a row of two node numbers for each edge. `source` names the format."""

    source: str
    names: tuple[str, ...]
    ends: Ints
    weights: Floats | None = None
    groups: Ints | None = None


def edge_array(pairs: Sequence[tuple[int, int]]) -> Ints:
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def whole(contents: Contents, word: str, line: int) -> int:
    if not (word.isascii() and word.isdecimal() and len(word) < 19):
        raise contents.error(f"{word[:40]!r} stands where a whole number is needed.", line)
    return int(word)


def node(contents: Contents, word: str, count: int, line: int) -> int:
    """The index of a node that the file numbers from 1."""
    if not 1 <= (number := whole(contents, word, line)) <= count:
        raise contents.error(f"it names node {number}, but declares nodes 1 to {count:,}.", line)
    return number - 1


def weight(contents: Contents, word: str, line: int | None = None) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise contents.error(f"an edge has the weight {word[:40]!r}; give a finite number.", line)
    return value


def from_attributes(
    contents: Contents,
    source: str,
    nodes: Iterable[tuple[str, Mapping[str, str]]],
    edges: Sequence[tuple[str, str, Mapping[str, str]]],
) -> Edges:
    """For formats whose nodes have identifiers, and attributes with names in lower case."""
    attributes: dict[str, Mapping[str, str]] = {}
    for identifier, given in nodes:
        if attributes.setdefault(identifier, given) != given:
            raise contents.error(f"two nodes have the identifier {identifier!r}. Change one.")
    ends = [end for edge in edges for end in edge[:2]]
    if absent := [end for end in dict.fromkeys(ends) if end not in attributes]:
        if attributes:
            contents.warn(f"edges lead to nodes that it does not list ({listed(absent)}).")
        attributes |= {end: {} for end in absent}
    index = {identifier: number for number, identifier in enumerate(attributes)}
    names = (
        next((given[key] for key in _NAMES if given.get(key)), identifier)
        for identifier, given in attributes.items()
    )
    groups = None
    for key in _GROUPS:
        if groups is None and attributes and all(key in given for given in attributes.values()):
            groups = np.unique([given[key] for given in attributes.values()], return_inverse=True)[
                1
            ]
    return Edges(
        source,
        distinct(contents, names),
        np.array([index[end] for end in ends], dtype=np.int64).reshape(-1, 2),
        _weights(contents, [edge[2] for edge in edges]),
        groups,
    )


def _weights(contents: Contents, edges: Sequence[Mapping[str, str]]) -> Floats | None:
    keys = list(dict.fromkeys(key for given in edges for key in given))
    key = next((key for key in _WEIGHTS if key in keys), None)
    if key is None:
        if unused := [key for key in keys if key not in ("id", "key", "source", "target")]:
            contents.note(f"no edge attribute is called weight; did not use {listed(unused)}.")
        return None
    if absent := sum(key not in given for given in edges):
        contents.note(f"{absent:,} of {len(edges):,} edges have no {key}, and were given 1.")
    return np.array([weight(contents, given.get(key, "1")) for given in edges])
