"""The localization page's exports and sample files."""

from decimal import Decimal
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Network
from ui.views.localization import anchors
from ui.views.localization.survey import Height
from ui.workbench.exports import columns_csv, csv_bytes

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
    table[f"moved{unit}"] = anchors.moves(network, result)
    table["suspect"] = np.where(np.isin(range(count), anchors.suspects(result)), "yes", "no")
    table["chance"] = result.anchor_outliers.round(4)
    table["median_residual"] = anchors.median_residuals(network, result)
    if height:
        table[f"height{unit}"] = anchors.heights(network, height)[:count]
    return columns_csv(table)


def _unit(network: datasets.Ranges, result: solvers.Localization) -> str:
    """The end of a title.

    Positions are in the anchors' unit. A unit that the ranges state may not be that one.
    """
    faulty = np.isin(network.pairs, anchors.suspects(result)).any(axis=1)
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


def _sample() -> Network:
    return datasets.sensor_network(
        30, radio_range=0.5, placement="corners", noise=0.01, obstructed=0.05
    )


def _sample_points(nodes: slice) -> bytes:
    network = _sample()
    rows = zip(network.names[nodes], *network.truth[nodes].T.round(4), strict=True)
    return csv_bytes(["node", "x", "y"], rows)


def sample_ranges() -> bytes:
    return ranges(_sample())


def sample_anchors() -> bytes:
    return _sample_points(slice(len(_sample().anchors)))


def sample_truth() -> bytes:
    return _sample_points(slice(len(_sample().anchors), None))
