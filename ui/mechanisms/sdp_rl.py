"""SDP-RL: the loss's slope weighs each measurement, and a tangent bounds the loss."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats, Ints
from ui.player.figures import dots, heatmap, lines
from ui.player.mechanism import Mechanism, held, reported
from ui.player.scenes import Panel

_MOST_CELLS = 100  # along each side
# A cell without a measurement is 0, and the weights run from 1 to 255.
_COLOURS = [[0, "$paper/0"], [0.002, "$paper/0"], [0.003, "$crimson"], [0.4, "$orange"]]
_COLOURS += [[0.7, "$sky"], [1, "$blue"]]


@dataclass
class Weights(Mechanism):
    method: solvers.SDPRL

    def panels(self) -> list[Panel]:
        title = "Weights q; blue is full, red is none"
        weights = heatmap("method_weights", title, held("weights"), (0, 255), "sequential")
        del weights.data[0]["hovertemplate"]
        weights.data[0] |= {"colorscale": _COLOURS, "hoverinfo": "skip"}
        weights.summary = "The weight of each measurement, at its place in the matrix."
        data = [
            lines([held("errors"), held("loss")], "$blue", 2.5, name="Loss"),
            lines([held("corners"), held("bound")], "$purple", 1.5, "dash", name="Tangent"),
            dots([held("typical"), held("touch")], 8, "$ink"),
        ]
        return [
            weights,
            Panel("method_loss", "The loss; tangent at the mean residual", data),
            reported("method_objective", "SDP-RL's objective", {"objective": ""}, from_zero=False),
        ]

    def arrays(self, iterate: solvers.Iterate) -> dict[str, Any]:
        """The loss is drawn in the data's units."""
        found = iterate.variables
        loss, sizes = found["loss"], np.abs(found["e"][:: len(found["e"]) // 5000 + 1])
        typical = np.array([sizes.mean()])
        reach = max(np.quantile(sizes, 0.95), 2 * typical[0]) or 1.0
        errors, corners = reach * np.linspace(-1, 1, 61), reach * np.array([-1.0, 0, 1])
        curves = {
            "errors": errors,
            "loss": loss.value(errors),
            "corners": corners,
            "bound": loss.value(typical) + loss.slope(typical) * (np.abs(corners) - typical),
            "typical": typical,
            "touch": loss.value(typical),
        }
        shares = found["q"] / (found["q"].max() or 1)
        shown = {name: loss.unit * values for name, values in curves.items()}
        return shown | {"weights": _binned(found["rows"], found["cols"], shares)}


def _binned(rows: Ints, cols: Ints, shares: Floats) -> np.ndarray:
    """The mean share in each cell. Few measurements get large cells, so that they show."""
    if rows.max() < cols.min():  # a rectangular matrix is a corner of the semidefinite one
        cols = cols - cols.min()
    most = min(_MOST_CELLS, int(3 * np.sqrt(len(rows))))
    height, width = (min(int(ends.max()) + 1, most) for ends in (rows, cols))
    cells = rows * height // (rows.max() + 1) * width + cols * width // (cols.max() + 1)
    counts, sums = (np.bincount(cells, weights, height * width) for weights in (None, shares))
    levels = np.where(counts > 0, 1 + 254 * sums / counts.clip(1), 0)
    return levels.round().astype(np.uint8).reshape(height, width)
