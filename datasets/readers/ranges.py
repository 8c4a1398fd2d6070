"""Read measured ranges, the anchors' positions and, if known, the sensors' true positions."""

import re
from collections.abc import Collection

import numpy as np

from ..files import File, load
from ..formats.signatures import TABLES, recognise
from ..names import numbered
from ..records import Ranges
from ..report import Assumptions, counted, listed, reporting
from ..tabular import titles
from ..tabular.profiles import sample_rows
from ..tabular.roles import Choices, known_titles
from ..tabular.table import Table, parse_table
from .positions import Points, read_points
from .range_columns import ROLES
from .range_logs import Readings, read_log
from .range_units import in_one_unit
from .tracks import split_tracks
from .truth import read_truth

# Ranges between anchors stay within this factor of a common multiple of their distances.
_CONSISTENT = 1.3


def read_ranges(
    ranges: File,
    anchors: File,
    truth: File | None = None,
    *,
    range_columns: Choices | None = None,
    anchor_columns: Choices | None = None,
    truth_columns: Choices | None = None,
    assume: Assumptions | None = None,
) -> Ranges:
    """Read a network. Anchors are numbered first, then sensors as the ranges mention them.

    A tag whose ranges drift with time gets a node for each epoch, after all the others.

    Parameters
    ----------
    ranges : a table of from, to, range, with one row per reading; or a column for each anchor
        or link. Each table is a path, a binary file or a DataFrame.
    anchors, truth : tables of name, x, y and, in three dimensions, z.
    range_columns, anchor_columns, truth_columns : the column of each role, by title or by number
        from 0, where the reader's own choice is wrong.
    assume : answers in place of the reader's guesses, as in the result's `alternatives`.

    Returns
    -------
    `Ranges`, as `localize` takes them, with a name for every node.

    Examples
    --------
    >>> import io
    >>> ranges = io.BytesIO(b"from,to,range\\nA,tag,5\\nB,tag,5\\nC,tag,5")
    >>> anchors = io.BytesIO(b"name,x,y\\nA,0,0\\nB,6,0\\nC,0,8")
    >>> read_ranges(ranges, anchors).names
    ('A', 'B', 'C', 'tag')
    """
    with reporting(assume) as report:
        contents = load(ranges, report, "The ranges file")
        format = recognise(contents, TABLES, "a table of from, to, range")
        table = parse_table(contents, format, known_titles(ROLES) | titles.TIMES)
        cells = set(table.cells[sample_rows(table.height), :10].ravel())
        cells |= {word for title in table.header or () for word in [title, *titles.words(title)]}
        known = read_points(
            load(anchors, report, "The anchors file", "anchors."), cells, anchor_columns
        )
        readings = read_log(table, known, range_columns)
        # A tag that is called 0 says nothing of how the anchors are numbered.
        from_one = set(readings.ends[:, 1]) == set(numbered(len(known.coordinates)))
        base = (
            0 if np.any(readings.ends == "0") and not (from_one and _has_anchor_title(table)) else 1
        )
        known = known.numbered_from(base)
        _check_numbering(table, readings, known)
        renamed = _separate_tags(table, readings, known)
        mentioned = dict.fromkeys(readings.ends.ravel().tolist())
        _check_mentions(known, mentioned)
        readings, epochs = split_tracks(
            table, readings, set(known.names), known.coordinates.shape[1]
        )
        still = [
            name for name in dict.fromkeys(readings.ends.ravel().tolist()) if name not in epochs
        ]
        names = list(dict.fromkeys([*known.names, *still, *epochs]))
        numbers = {name: number for number, name in enumerate(names)}
        distances, known = in_one_unit(contents, readings, known)
        positions = None
        if truth is not None:
            file = load(truth, report, "The truth file", "truth.")
            prefix = "tag " if renamed else ""
            positions = read_truth(file, cells, truth_columns, known, names, epochs, base, prefix)
    summary = (
        f"{counted(len(distances), 'range')} ({readings.source}), "
        f"{counted(len(known.names), 'anchor')} "
        f"in {known.coordinates.shape[1]}D and "
        f"{counted(len(names) - len(known.names), 'position' if epochs else 'sensor')}."
    )
    return Ranges(
        anchors=known.coordinates,
        pairs=np.array([numbers[name] for name in readings.ends.ravel()]).reshape(-1, 2),
        distances=distances,
        names=tuple(names),
        truth=positions,
        times=np.array([epochs[name].time if name in epochs else np.nan for name in names]),
        unit=known.unit,
        **report.fields(summary),
    )


def _has_anchor_title(table: Table) -> bool:
    """Whether the second end of every range is said to be an anchor."""
    return any({"anchor", "beacon"} & set(titles.words(title)) for title in table.header or ())


def _check_numbering(table: Table, readings: Readings, anchors: Points) -> None:
    """Anchors counted from 0 in one file and from 1 in the other each take a neighbour's place."""
    matches = [re.fullmatch(r"(\D*)([0-9]{1,9})", name) for name in anchors.names]
    ordered = sorted(filter(None, matches), key=lambda match: int(match[2]))
    if len(ordered) < max(len(matches), 2) or int(ordered[0][2]) > 1:
        return
    # The name that only the other count has, and the anchor that it would leave without ranges.
    shift = -1 if int(ordered[0][2]) else 1
    edge, unheard = (ordered[0], ordered[-1][0]) if shift < 0 else (ordered[-1], ordered[0][0])
    stray = f"{edge[1]}{int(edge[2]) + shift:0{len(ordered[0][2])}}"
    sides = [set(side) for side in readings.ends.T[int(_has_anchor_title(table)) :]]
    words = titles.words(stray)
    in_title = any(
        titles.words(titles.without_unit(t))[-len(words) :] == words for t in table.header or ()
    )
    in_cells = any(stray in side and len(side.intersection(anchors.names)) > 1 for side in sides)
    if (in_title or in_cells) and not any(unheard in side for side in sides):
        anchors.table.contents.warn(
            f"the ranges have {stray} but no {unheard}, so they seem to number the anchors from "
            f"{int(shift > 0)}, and this file from {int(shift < 0)}. Each range would then belong "
            "to the wrong anchor. Number them alike."
        )


def _separate_tags(table: Table, readings: Readings, anchors: Points) -> bool:
    """Rename the tags, in place, if they are numbered like the anchors but are other nodes."""
    places = {name: place for place, name in enumerate(anchors.names)}
    index = np.array([places.get(name, -1) for name in readings.ends.ravel()]).reshape(-1, 2)
    sides = [side for side in (0, 1) if np.all(index[:, 1 - side] >= 0)]
    shared = np.all(index >= 0, axis=1)
    if not sides or not shared.any() or not all(name.isdecimal() for name in anchors.names):
        return False
    spans = np.linalg.norm(
        np.subtract(*anchors.coordinates.clip(-1e150, 1e150)[index[shared].T]), axis=1
    )
    measured = readings.distances[shared]
    # No node is at a distance from itself, and anchors are where the other file says.
    selves = np.any((index[shared, 0] == index[shared, 1]) & (measured > 0))
    usable = (spans > 0) & (measured > 0)
    ratios = np.log(measured[usable]) - np.log(spans[usable])
    misfit = (
        len(ratios) > 1 and np.mean(np.abs(ratios - np.median(ratios)) > np.log(_CONSISTENT)) > 0.25
    )
    notice = "its tags are numbered like the anchors, and were taken as other nodes."
    separate = table.contents.assumed("separate_ids", selves)
    if selves and separate:
        table.contents.note(notice)
    elif misfit:
        separate = table.contents.guess(
            "separate_ids",
            likely=True,
            other=False,
            warning=notice,
            label="Take them as the same nodes",
        )
    if separate:
        readings.ends[:, sides[0]] = [f"tag {name}" for name in readings.ends[:, sides[0]]]
    return bool(separate)


def _check_mentions(anchors: Points, mentioned: Collection[str]) -> None:
    unheard = [name for name in anchors.names if name not in mentioned]
    if len(unheard) == len(anchors.names):
        raise anchors.strangers(list(mentioned))
    if unheard:
        anchors.table.contents.note(f"no range mentions {listed(unheard)}.")
    # An anchor that is spelt differently in the two files would be taken for a sensor.
    loose = {titles.key(name).lstrip("0"): name for name in mentioned if name not in anchors.names}
    for name in unheard:
        if (other := loose.get(titles.key(name).lstrip("0"))) is not None:
            anchors.table.contents.warn(
                f"its {name} and the ranges' {other} count as different nodes. Spell them alike if "
                "they are the same."
            )
