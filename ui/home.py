"""The home page's live figure: a small network, whose matrix is pushed down to rank two."""

from typing import Any

import numpy as np

import datasets
import solvers
from ui import figures
from ui.figures import Panel, live, scatter
from ui.jobs import Job
from ui.localization.yardstick import Yardstick
from ui.text import number


def watch(job: Job[Any], noise: float) -> None:
    network = datasets.sensor_network(24, 4, share=0.3, placement="corners", noise=noise)
    yardstick = Yardstick(network)
    job.send(_scene(network, yardstick))

    def frame(step: solvers.LocalizationIterate) -> dict[str, Any]:
        rank, error = step.metrics["rank"], yardstick.error(step.positions)
        if step.stage == "pilot":
            caption = "A quick first fit estimates the noise."
        elif step.stage == "padm" and step.iteration == 1:
            caption = "The relaxation is convex, but fits the distances in too many dimensions."
        elif step.stage == "padm":
            caption = "A rising price on the extra dimensions presses the network flat."
        else:
            caption = "At rank two the matrix holds the positions. A last polish refines them."
        stats = [
            ("Rank of the matrix", f"{rank:.0f}", "a flat map has 2"),
            ("Position error", number(error), ""),
        ]
        arrays = {
            "x": step.positions[:, 0],
            "y": step.positions[:, 1],
            "spectrum": step.spectrum[:12],
        }
        return figures.frame(caption, stats, arrays, {})

    arrays = network.anchors, network.pairs, network.distances
    solvers.localize(*arrays, method="padm", callback=job.streaming(frame))


def _scene(network: datasets.Ranges, yardstick: Yardstick) -> dict[str, Any]:
    take, sensors = figures.segments(network.pairs), np.arange(4, len(network.names))
    ring = {"symbol": "circle-open", "size": 13, "color": "$green"}
    data = [
        scatter(
            [live(axis, take) for axis in "xy"],
            mode="lines",
            line={"color": "$muted/35", "width": 1},
            name="Measured",
        ),
        scatter(list(yardstick.truth[sensors].T), mode="markers", marker=ring, name="Truth"),
        scatter(
            list(network.anchors.T),
            mode="markers",
            marker={"symbol": "diamond", "size": 11, "color": "$red"},
            name="Known",
        ),
        scatter(
            [live(axis, sensors) for axis in "xy"],
            mode="markers",
            marker={"size": 8, "color": "$blue"},
            name="Found",
        ),
    ]
    layout = figures.geometry(2, yardstick.truth, ticks=False, grid=False)
    panels = [
        Panel("network", "Points from a few noisy distances", data, layout),
        figures.spectrum("Eigenvalues; orange ones must go", 2),
    ]
    return figures.scene(panels, ["network spectrum"], "1.3fr 1fr")
