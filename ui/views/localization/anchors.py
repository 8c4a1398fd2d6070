"""The check of the anchors: the suspects, where the ranges put them, and each one's residuals."""

from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Ints, listed
from ui.outputs.localization import Height, anchor_readings, heights, moves, suspects
from ui.player import text
from ui.player.figures import dots, lines
from ui.player.scenes import Panel, Stat, Trace, columns, live, points

_MOST_READINGS = 1500
_MOST_TICKS = 16
# The share of a row's height over which its readings are spread, in the order of the log.
_ROW_FILL = 0.6


def misplaced(network: datasets.Ranges, result: solvers.Localization) -> Ints:
    """The suspects that the ranges put elsewhere. The others give faulty readings."""
    return np.intersect1d(suspects(result), np.flatnonzero(moves(network, result)))


def residuals(network: datasets.Ranges, height: Height, positions: Floats) -> Floats:
    first, second = np.column_stack([positions, heights(network, height)])[network.pairs.T]
    return network.distances - np.linalg.norm(first - second, axis=1)


class Rows:
    """A panel in which each anchor's residuals have a row of their own."""

    def __init__(self, network: datasets.Ranges) -> None:
        self._network = network
        readings, owners = anchor_readings(network)
        counts = np.bincount(owners, minlength=len(network.anchors))
        places = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
        # Thinned within each row, so that an anchor with few readings keeps them all.
        most = max(_MOST_READINGS // len(counts), 1)
        kept = places % np.ceil(counts / most).astype(int)[owners] == 0
        self._readings, self._owners = readings[kept], owners[kept]
        self._levels = (owners + _ROW_FILL * ((places + 0.5) / counts[owners] - 0.5))[kept]
        self._thinned = not kept.all()

    def panel(self) -> Panel:
        network, count = self._network, len(self._network.anchors)
        names = np.array([text.plotly(name) for name in network.names], dtype=object)
        first, second = names[network.pairs[self._readings]].T
        style = {"hovertext": first + " – " + second}
        size = 5 if len(self._readings) < _MOST_READINGS / 3 else 3
        data = [
            dots([live("residuals"), self._levels], size, "$blue/70", ids=self._owners, **style),
            dots([live("suspect_residuals"), self._levels], size + 1, "$orange"),
        ]
        ticks = np.arange(0, count, -(-count // _MOST_TICKS))
        labels = [text.plotly(network.names[anchor][:12]) for anchor in ticks]
        rows = {"tickvals": ticks, "ticktext": labels, "range": [count - 0.4, -0.6]}
        layout = {
            "xaxis": {"zeroline": True, "zerolinecolor": "$ink/60", "showgrid": False},
            "yaxis": rows | {"automargin": True, "showgrid": True},
        }
        unit = f" ({network.unit})" if network.unit else ""
        title = f"Residuals by anchor{unit}" + ("; a sample" if self._thinned else "")
        summary = (
            f"A row for each of the {count:,} anchors, with how much too long its ranges read."
        )
        return Panel("residuals", title, data, layout, summary=summary)

    def arrays(self, values: Floats, marked: Ints | None = None) -> dict[str, Floats]:
        shown = values[self._readings]
        if marked is None:
            return {"residuals": shown}
        suspect = np.where(np.isin(self._owners, marked), shown, np.nan)
        return {"residuals": shown, "suspect_residuals": suspect}


def marks(dimension: int) -> list[Trace]:
    """A ring round each suspect's stated place, and a line to where the ranges put it."""
    axes, flat = "xyz"[:dimension], dimension == 2
    bold = {"color": "$orange", "line": {"width": 3, "color": "$orange"}}
    return [
        lines(points(axes, prefix="move_"), "$green", 2, "dot"),
        dots(
            points(axes, prefix="suspect_"), 22 if flat else 12, bold, "circle-open", name="Suspect"
        ),
        dots(
            points(axes, prefix="seems_"),
            16 if flat else 6,
            "$green",
            "star" if flat else "square",
            name="Ranges put it here",
        ),
    ]


def verdict(network: datasets.Ranges, result: solvers.Localization) -> dict[str, Floats]:
    """The arrays of `marks`."""
    moved = misplaced(network, result)
    stated, seems = network.anchors[moved], result.anchor_positions[moved]
    joined = np.stack([stated, seems, np.full_like(stated, np.nan)], axis=1)
    arrays = columns(joined.reshape(-1, stated.shape[1]), "move_")
    rings = columns(network.anchors[suspects(result)], "suspect_")
    return arrays | rings | columns(seems, "seems_")


def stat(network: datasets.Ranges, result: solvers.Localization | None) -> Stat:
    named = [] if result is None else [network.names[anchor] for anchor in suspects(result)]
    count = "…" if result is None else f"{len(named):,}"
    return "Suspect anchors", count, listed(named) if named else f"of {len(network.anchors):,}"


def words(network: datasets.Ranges, result: solvers.Localization, anchor: int) -> str:
    """What an anchor's card says."""
    unit, chance = network.unit, text.percent(result.anchor_outliers[anchor])
    said = f"An anchor, stated at {place(network.anchors[anchor], unit)}."
    if anchor in misplaced(network, result):
        seems, away = result.anchor_positions[anchor], moves(network, result)[anchor]
        said += f" The ranges put it at {place(seems, unit)}, {text.number(away, unit)} away."
    said += f" The chance that it is misplaced or faulty is {chance}."
    return said + " Its ranges below are compared with the stated place." * (
        anchor in suspects(result)
    )


def place(point: Floats, unit: str) -> str:
    """Map coordinates keep their last digits, in which a mistake would lie."""
    numbers = (f"{x:.2f}" if abs(x) >= 100 else text.number(x) for x in point)
    return f"({', '.join(numbers)}) {unit}".rstrip()


def stated(network: datasets.Ranges, height: Height) -> dict[str, Any]:
    """The anchors as the solver is told them, as the columns of a table."""
    count = len(network.anchors)
    table = {"Anchor": network.names[:count], **columns(network.anchors)}
    return table | ({"Height": heights(network, height)[:count]} if height else {})
