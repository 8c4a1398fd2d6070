"""A located network: its positions, its ranges, and the check of its anchors."""

from decimal import Decimal
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Ints
from ui.workbench.exports import columns_csv, csv_bytes

Height = float | list[float] | None

# Ranges that are longer or shorter than the fitted distances by this factor are in another unit.
_OTHER_UNIT = 2.0


def positions(network: datasets.Ranges, result: solvers.Localization) -> bytes:
    axes = "xyz"[: result.positions.shape[1]]
    unit = _unit(network, result)
    pairs = [(i, j) for i in range(len(axes)) for j in range(i + 1, len(axes))]
    header = [
        "node",
        *(axis + unit for axis in axes),
        "role",
        "confirmed",
        *(f"std_{axis}{unit}" for axis in axes),
        *(f"cov_{axes[i]}{axes[j]}" for i, j in pairs),
    ]
    rows = (
        [
            name,
            *point,
            "anchor" if node < len(network.anchors) else "sensor",
            "yes" if result.confirmed[node] else "no",
            *np.sqrt(result.covariances[node].diagonal()),
            *(result.covariances[node][pair] for pair in pairs),
        ]
        for node, (name, point) in enumerate(zip(network.names, result.positions, strict=True))
    )
    if np.isnan(network.times).all():
        return csv_bytes(header, rows)
    # A time stamp needs more digits than other numbers are written with.
    times = ["" if np.isnan(time) else Decimal(str(round(time, 6))) for time in network.times]
    return csv_bytes([*header, "time_s"], ([*row, t] for row, t in zip(rows, times, strict=True)))


def anchor_check(network: datasets.Ranges, height: Height, result: solvers.Localization) -> bytes:
    count, unit = len(network.anchors), _unit(network, result)
    table: dict[str, Any] = {"anchor": network.names[:count]}
    for prefix, places in (("stated", network.anchors), ("fitted", result.anchor_positions)):
        table |= {f"{prefix}_{a}{unit}": own for a, own in zip("xyz", places.T, strict=False)}
    table[f"moved{unit}"] = moves(network, result)
    table["suspect"] = np.where(np.isin(range(count), suspects(result)), "yes", "no")
    table["chance"] = result.anchor_outliers.round(4)
    table["median_residual"] = median_residuals(network, result)
    if height:
        table[f"height{unit}"] = heights(network, height)[:count]
    return columns_csv(table)


def _unit(network: datasets.Ranges, result: solvers.Localization) -> str:
    """The end of a title.

    Positions are in the anchors' unit. A unit that the ranges state may not be that one.
    """
    faulty = np.isin(network.pairs, suspects(result)).any(axis=1)
    placed = np.isfinite(result.residuals) & ~faulty
    read = network.distances[placed].sum()
    fitted = read - result.residuals[placed].sum()
    agreed = read / _OTHER_UNIT <= fitted <= read * _OTHER_UNIT
    return f"_{network.unit}" if network.unit and agreed else ""


def ranges(network: datasets.Ranges, result: solvers.Localization | None = None) -> bytes:
    names = np.array(network.names, dtype=object)
    columns = {"from": names[network.pairs[:, 0]], "to": names[network.pairs[:, 1]]}
    columns[f"range_{network.unit}".rstrip("_")] = network.distances
    if result is not None:
        columns |= {"residual": result.residuals, "obstructed": result.obstructed.round(4)}
    return columns_csv(columns)


def suspects(result: solvers.Localization) -> Ints:
    """The anchors that are likelier to be at fault than not."""
    return np.flatnonzero(result.anchor_outliers > 0.5)


def moves(network: datasets.Ranges, result: solvers.Localization) -> Floats:
    return np.linalg.norm(result.anchor_positions - network.anchors, axis=1)


def heights(network: datasets.Ranges, height: Height) -> Floats:
    """Each node's height above the sensors' plane."""
    above = np.zeros(len(network.names))
    above[: len(network.anchors)] = height or 0.0
    return above


def median_residuals(network: datasets.Ranges, result: solvers.Localization) -> Floats:
    readings, owners = anchor_readings(network)
    fitted = np.isfinite(result.residuals[readings])
    readings, owners = readings[fitted], owners[fitted]
    ends = np.searchsorted(owners, np.arange(1, len(network.anchors)))
    rows = np.split(result.residuals[readings], ends)
    return np.array([np.median(row) if len(row) else np.nan for row in rows])


def anchor_readings(network: datasets.Ranges) -> tuple[Ints, Ints]:
    """The readings that end at an anchor, and that anchor, in the order of the anchors."""
    readings, ends = np.nonzero(network.pairs < len(network.anchors))
    owners = network.pairs[readings, ends]
    order = np.argsort(owners, kind="stable")
    return readings[order], owners[order]
