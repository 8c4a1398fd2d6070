"""Put the ranges into the anchors' unit of length, even if only one of the files states its own."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..files import Contents
from ..records import Floats
from ..tabular.titles import METRES
from .positions import Points
from .range_logs import Readings

# Another unit is taken if it leaves at most this share of a usual range unexplained, and the
# stated one over this many times as much. The nearest two units differ by a factor of three.
_FITS, _CLEARLY = 0.15, 3.0
_MOST_TAGS = 50
# Anchors lie in a plane if they are this thin beside their extent. Misfits this close are a tie.
_FLAT, _TIE = 0.05, 0.02


def in_one_unit(contents: Contents, readings: Readings, anchors: Points) -> tuple[Floats, Points]:
    """The distances in the anchors' unit, and the anchors with that unit if it is known."""
    ours, theirs = readings.unit or anchors.unit, anchors.unit or readings.unit
    if bool(readings.unit) != bool(anchors.unit):
        stated = ours
        pairs = {u: (readings.unit or u, anchors.unit or u) for u in METRES}
        factors = {unit: METRES[a] / METRES[b] for unit, (a, b) in pairs.items()}
        unit = contents.assumed("unit") or _fitting_unit(readings, anchors, factors, stated)
        if unit not in METRES:
            raise contents.error(f"assume has the unit {unit!r}: choose among {', '.join(METRES)}.")
        if unit != stated:
            silent, other = ("anchors", "ranges") if readings.unit else ("ranges", "anchors")
            contents.guess(
                "unit",
                likely=unit,
                other=stated,
                warning=f"the {other} are in {stated}, and the {silent} state no unit. They were "
                f"taken to be in {unit}, which fits. Put the unit into their title to confirm it.",
                label=f"Take both in {stated}",
            )
            ours, theirs = pairs[unit]
    if ours == theirs:
        return readings.distances, replace(anchors, unit=theirs)
    contents.note(f"converted the ranges from {ours} to the anchors' {theirs}.")
    return readings.distances * METRES[ours] / METRES[theirs], replace(anchors, unit=theirs)


def _fitting_unit(
    readings: Readings, anchors: Points, factors: dict[str, float], stated: str
) -> str:
    """The unit whose factor on the ranges lets tags that hear spare anchors be trilaterated."""
    places = dict(zip(anchors.names, anchors.coordinates, strict=True))
    heard: dict[str, dict[str, float]] = defaultdict(dict)
    for ends, distance in zip(readings.ends.tolist(), readings.distances.tolist(), strict=True):
        for tag, anchor in (ends, ends[::-1]):
            if anchor in places and tag not in places and distance > 0:
                heard[tag][anchor] = distance
    tags = [
        (np.array([places[anchor] for anchor in own]), np.array(list(own.values())))
        for own in heard.values()
        if len(own) > anchors.coordinates.shape[1]
    ][:_MOST_TAGS]
    if not tags:
        return stated
    misfits = {
        unit: float(np.median([_misfit(points, factor * ranges) for points, ranges in tags]))
        for unit, factor in factors.items()
    }
    # Under a ceiling several units can fit. The likeliest keeps the tags nearest to the anchors.
    tied = [unit for unit, misfit in misfits.items() if misfit <= min(misfits.values()) + _TIE]
    best = min(tied, key=factors.__getitem__)
    clear = misfits[best] < _FITS and misfits[stated] > max(_FITS, _CLEARLY * misfits[best])
    return best if clear else stated


def _misfit(points: Floats, ranges: Floats) -> float:
    """The usual relative error of the ranges, at the place that their squares give."""
    with np.errstate(all="ignore"):
        points = points - points.mean(axis=0)
        squares = np.sum(points**2, axis=1) - ranges**2
        if not np.isfinite(squares).all():
            return np.inf
        spatial = points.shape[1] == 3
        place, _, rank, _ = np.linalg.lstsq(
            2 * points, squares - squares.mean(), rcond=_FLAT if spatial else None
        )
        reached = np.sum((points - place) ** 2, axis=1)
        if spatial and rank < 3:
            # The differences of the squares do not show how far the tag is from the anchors' plane.
            reached += np.clip(np.mean(ranges**2 - reached), 0, np.sum(points**2, axis=1).max())
        return float(np.median(np.abs(np.sqrt(reached) / ranges - 1)))
