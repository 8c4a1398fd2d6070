"""GML. NetworkX reads the weight 5e-02 as 5, and refuses repeated edges and labels."""

import html
import re
from typing import Any

from ..files import Contents
from .edges import Edges, from_attributes

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]]|[^\s\[\]]+')


def read_gml(contents: Contents) -> Edges:
    graphs = _lists(_parse(contents), "graph")
    if not graphs:
        raise contents.error("this GML file holds no graph.")
    if len(graphs) > 1:
        contents.warn(f"it holds {len(graphs):,} graphs; read the first. Give each its own file.")
    try:
        nodes = [(given["id"], given) for given in map(_values, _lists(graphs[0], "node"))]
        edges = [(e["source"], e["target"], e) for e in map(_values, _lists(graphs[0], "edge"))]
    except KeyError as error:
        raise contents.error(f"a node or an edge of this GML file has no {error}.") from None
    return from_attributes(contents, "GML", nodes, edges)


def _parse(contents: Contents) -> list[tuple[str, Any]]:
    """Pairs of a key and a value, which is text or another such list."""
    stack: list[list[tuple[str, Any]]] = [[]]
    key = None
    for match in _TOKEN.finditer(contents.text):
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and token[0] not in '[]"':
            key = token.lower()
        elif key is None or token == "]":
            line = contents.text.count("\n", 0, match.start()) + 1
            raise contents.error(
                f"this GML file cannot be read: {token[:40]} is out of place.", line
            )
        else:
            value: Any = [] if token == "[" else token.strip('"')
            stack[-1].append((key, value))
            if token == "[":
                stack.append(value)
            key = None
    if len(stack) > 1:
        raise contents.error("this GML file cannot be read: a [ is never closed. Is it cut short?")
    return stack[0]


def _lists(pairs: list[tuple[str, Any]], wanted: str) -> list[list[tuple[str, Any]]]:
    return [value for key, value in pairs if key == wanted and isinstance(value, list)]


def _values(pairs: list[tuple[str, Any]]) -> dict[str, str]:
    return {key: html.unescape(value) for key, value in pairs if isinstance(value, str)}
