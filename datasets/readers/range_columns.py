"""The columns of a log of ranges: which name nodes, and which hold the ranges to an anchor."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ..names import numbered
from ..report import listed
from ..tabular import titles
from ..tabular.grids import is_textual
from ..tabular.roles import ENDS, Kind, Role, titled
from ..tabular.table import Table
from ..tabular.times import time_column
from .positions import Points

ROLES = (
    replace(ENDS[0], titles=f"{ENDS[0].titles} tag tagid sensor tx initiator"),
    replace(ENDS[1], titles=f"{ENDS[1].titles} anchor anchorid beacon rx responder"),
    Role(
        "range", Kind.SIZE, "range distance dist measuredrange measureddistance", "d r length value"
    ),
)
_WIDEST = 50
# Words for what loggers record beside a range: the signal, and the count and state of the readings.
_SIGNAL = (
    titles.SIDELINES | titles.QUALIFIERS | {"rss", "rsl", "dbm", "db", "power", "signal", "lqi"}
)
_SIGNAL |= {"fp", "los", "nlos", "angle", "aoa", "azimuth", "valid", "state", "result", "channel"}
_COUNTS = {"count", "counter", "cnt", "frame", "packet", "pkt", "msg", "round", "cycle", "sample"}
_COUNTS |= {"step", "tick", "iteration", "scan", "reading", "measurement", "millis", "ms"}
_REMARKS = {"note", "notes", "comment", "remark", "message", "event", "mode", "unit"}
_STATES = {"ok", "good", "bad", "valid", "invalid", "los", "nlos", "true", "false", "success"}
NO_ANSWER = {"timeout", "timedout", "error", "err", "fail", "failed", "lost", "noecho", "nosignal"}
NO_ANSWER |= {"outofrange", "ovf", "inf", "infinity"}
_RANGE_WORDS = {*ROLES[2].titles.split(), "d", "r", "to", "from"}
_JOINT = re.compile(r"[-\s_:/|<>→↔–()\[\],.]+")


class Link(NamedTuple):
    """The ends of a column's ranges. Without a `tag`, each row has its own."""

    anchor: str
    tag: str = ""


def naming(table: Table) -> list[int]:
    """The columns that could name nodes: text or whole numbers, but not times or signal levels."""
    profiles = {column: table.profile(column) for column in range(min(table.width, _WIDEST))}
    return [
        column
        for column, cells in profiles.items()
        if cells.names and not (cells.time or cells.negative) and (cells.whole or not cells.numeric)
    ]


def is_bookkeeping(table: Table, column: int) -> bool:
    """Whether a column times, counts or grades the readings, and so names no tag."""
    words = set(titles.words(table.heading(column)))
    states = set(map(titles.key, table.profile(column).names)) <= _STATES | NO_ANSWER
    return states or column == time_column(table) or bool(words & (_SIGNAL | _COUNTS | _REMARKS))


def link_columns(table: Table, anchors: Points) -> dict[int, Link]:
    """The link that each column holds the ranges of, if the table is laid out so."""
    numeric = [column for column in range(table.width) if not is_textual(table, column)]
    headings = {column: table.heading(column) for column in numeric if table.heading(column)}
    # Anchors called A, B, C and D look like the titles of a list's two ends and its distance.
    if len(titled(table, ROLES)) == len(ROLES) > len({*headings.values()} & {*anchors.names}):
        return {}
    # A square has a column for every node, and not only for the anchors.
    nodes = {*anchors.names, *(table.labels(0) if table.width > table.height else ())}
    exact = {column: Link(title) for column, title in headings.items() if title in nodes}
    if len(exact) > 1:
        return exact
    headings = {
        column: titles.without_unit(title)
        for column, title in headings.items()
        if _SIGNAL.isdisjoint(titles.words(title)) and table.profile(column).negative < 0.9
    }
    said = {c: t for c, t in headings.items() if _RANGE_WORDS & {*titles.words(t)} or table.unit(c)}
    return (
        _by_words(headings, anchors.names)
        or _by_words(said, anchors.names)
        or _by_pairs(headings, anchors.names)
        or _by_order(table, numeric, anchors)
    )


def _by_words(headings: dict[int, str], names: tuple[str, ...]) -> dict[int, Link]:
    """Titles such as range_A1 or d1 hold an anchor's name, or else its number."""
    whole = {tuple(titles.words(name)): name for name in names}
    numbers = {tuple(filter(str.isdecimal, words)): name for words, name in whole.items()}
    for keys, least in ((whole, 2), (numbers, len(names))):
        found = {}
        for column, title in headings.items():
            words = titles.words(title)[:8]
            spans = [tuple(words[i:j]) for i in range(len(words)) for j in range(len(words), i, -1)]
            if matches := [keys[span] for span in spans if span in keys]:
                found[column] = Link(matches[0])
        if len(set(found.values())) == len(found) >= max(least, 3):
            return found
    return {}


def _by_pairs(headings: dict[int, str], names: tuple[str, ...]) -> dict[int, Link]:
    """Titles such as T1-A1 or range_T1_to_A1 name both ends."""
    known = {_folded(_JOINT.split(name)): name for name in names}
    parts = {
        column: tuple(w for w in _JOINT.split(title) if w and w.casefold() not in _RANGE_WORDS)
        for column, title in headings.items()
    }
    found = {}
    for _ in range(2):  # the tags of the first round may also range to each other
        for column, words in parts.items():
            cuts = [(words[:i], words[i:]) for i in range(1, min(len(words), 8))]
            for tag, anchor in cuts + [cut[::-1] for cut in cuts]:
                if (name := known.get(_folded(anchor))) and column not in found:
                    found[column] = Link(name, known.get(_folded(tag), "_".join(tag)))
        known |= {_folded(_JOINT.split(link.tag)): link.tag for link in found.values()}
    return found if len(found) >= 3 else {}


def _folded(words: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(str.casefold, words))


def _by_order(table: Table, numeric: list[int], anchors: Points) -> dict[int, Link]:
    """As many columns of measurements as there are anchors, and none that names them."""
    names = anchors.names or numbered(len(anchors.coordinates))
    if not 3 <= len(names) <= len(numeric) <= len(names) + 3:
        return {}
    whole = naming(table)
    if any(table.profile(c).names.intersection(names) for c in whole if c > 0 or c not in numeric):
        return {}
    measured = [c for c in numeric if table.profile(c).names and not table.profile(c).time]
    # Spare columns are signal levels, constants, and then counts or tags at the left.
    spare = [c for c in measured if table.profile(c).negative > 0.9]
    spare += [c for c in measured if c in whole and len(table.profile(c).names) == 1 < table.height]
    spare += [c for c in measured[: 1 + table.profile(0).rising] if c in whole]
    spare = list(dict.fromkeys(spare))[: max(len(measured) - len(names), 0)]
    measured = [c for c in measured if c not in spare]
    if len(measured) != len(names):
        return {}
    table.contents.warn(
        f"took its columns of numbers as the ranges to the anchors in order ({listed(names)}). "
        "Title each column with its anchor's name to be sure."
    )
    return dict(zip(measured, map(Link, names), strict=True))
