"""Tags that move: tell them from still ones, and cut their readings into epochs."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..records import Floats, Ints
from ..report import counted, listed
from ..tabular.table import Table
from .range_logs import Readings

# A link drifts if its smoothed range varies by this many deviations of its noise, and by this
# share of its length. Beyond the last share no noise is an excuse.
_DEVIATIONS, _LEAST_SHARE, _WILD_SHARE = 8.0, 0.03, 0.25
# Noise alone seldom puts this many readings in strict order, however little they creep.
_CREEP = 5
# A pause of this many usual gaps ends an epoch.
_PAUSE = 5.0


class Epoch(NamedTuple):
    tag: str
    time: float


def split_tracks(
    table: Table, readings: Readings, anchors: Collection[str], dimension: int
) -> tuple[Readings, dict[str, Epoch]]:
    """The readings with each moving tag renamed by its epoch, and those names in time order."""
    timed = bool(np.isfinite(readings.times).any())
    order = np.argsort(readings.times if timed else readings.rows, kind="stable")
    numbers: dict[str, int] = {}
    ends = np.array([numbers.setdefault(n, len(numbers)) for n in readings.ends[order].ravel()])
    names, others = list(numbers), ends.reshape(-1, 2)[:, ::-1].ravel()
    is_anchor = np.array([name in anchors for name in names])
    answer = table.contents.assumed("moving")
    moving: dict[str, Ints] = {}
    for slots in _groups(ends):
        heard = slots[is_anchor[others[slots]]]
        if is_anchor[ends[slots[0]]] or len(heard) < 2 * dimension:
            continue
        if answer or (
            answer is None and _drifts(others[heard], readings.distances[order[heard // 2]])
        ):
            moving[names[ends[slots[0]]]] = slots
    if not moving:
        return readings, {}
    if not timed:
        table.contents.warn(
            f"the ranges of {listed(list(moving))} drift, as a moving tag's do, but there are no "
            "times, so each is placed at one point. Add a column titled time to get its track."
        )
        return readings, {}
    renamed = readings.ends.copy()
    epochs: dict[str, Epoch] = {}
    kept = np.ones(len(renamed), dtype=bool)
    for tag, slots in moving.items():
        times = readings.times[order[slots // 2]]
        kept[order[slots[np.isnan(times)] // 2]] = False
        slots, times = slots[np.isfinite(times)], times[np.isfinite(times)]
        if len(slots) == 0:
            continue
        labels = _epochs(times, others[slots], dimension)
        # Measured from the first, since a mean of large time stamps would not be exact.
        firsts = times[np.searchsorted(labels, np.arange(labels[-1] + 1))]
        moments = firsts + np.bincount(labels, times - firsts[labels]) / np.bincount(labels)
        own = np.array([f"{tag} @{number + 1}" for number in range(len(moments))], dtype=object)
        renamed[order[slots // 2], slots % 2] = own[labels]
        epochs |= {name: Epoch(tag, time) for name, time in zip(own, moments, strict=True)}
    table.contents.note(
        f"the ranges of {listed(list(moving))} drift with time, so they were cut into "
        f"{counted(len(epochs), 'epoch')}, each placed on its own."
    )
    if not kept.all():
        table.contents.warn(f"skipped {counted(int(np.sum(~kept)), 'range')} without a time.")
    return readings.renamed(renamed).only(kept), epochs


def _groups(labels: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _drifts(anchors: Ints, ranges: Floats) -> bool:
    """An obstacle changes one link or two; a move changes most."""
    if len(np.unique(anchors)) * 2 > len(anchors):
        return False
    votes: list[bool] = []
    for group in _groups(anchors):
        series = ranges[group].clip(max=1e150)
        if len(series) < 2:
            continue
        # Second differences have none of a steady motion in them.
        bends = np.abs(np.diff(series, 2))
        noise = np.median(bends) / (0.6745 * np.sqrt(6)) if len(series) > 3 else np.inf
        window = min(len(series) // 8 * 2 + 1, 9)
        # Not SciPy's median_filter, which corrupts memory in version 1.15.
        windows = sliding_window_view(np.pad(series, window // 2, "reflect"), window)
        spread = np.ptp(np.median(windows, axis=1))
        length = np.median(series)
        wild = np.subtract(*np.quantile(series, [0.8, 0.2])) > _WILD_SHARE * length
        steps = np.diff(series)
        creeps = len(series) >= _CREEP and bool(np.all(steps > 0) or np.all(steps < 0))
        votes.append(wild or creeps or spread > max(_DEVIATIONS * noise, _LEAST_SHARE * length))
    return 2 * sum(votes) >= len(votes) and sum(votes) > 1


def _epochs(times: Floats, others: Ints, dimension: int) -> Ints:
    """Number the readings, which are in time order, by their rounds of the anchors."""
    gaps = np.diff(times, prepend=times[0])
    stamps = np.cumsum(gaps > 0)
    if np.median(np.bincount(stamps)) > dimension:
        breaks = gaps > 0
    else:
        breaks = gaps > _PAUSE * np.median(gaps[gaps > 0]) if stamps[-1] else gaps > 0
    enough = min(dimension + 1, len(np.unique(others)))
    labels, label, heard, last = [], 0, set[int](), -1
    for other, is_break in zip(others.tolist(), breaks.tolist(), strict=True):
        if is_break or (other in heard and other != last and len(heard) >= enough):
            label, heard = label + 1, set()
        heard.add(last := other)
        labels.append(label)
    return np.array(labels)
