"""What each page can sweep, and the papers' studies as presets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import datasets
from ui.sweeps import trials


@dataclass(frozen=True)
class Study:
    """`axes` and `measures` go by keyword. A preset is the one or two axes that it varies.

    The first measure is drawn with its spread, and a `yardstick` as a dashed line.
    """

    generator: Callable[..., Any]
    defaults: dict[str, Any]
    trial: Callable[..., dict[str, float]]
    axes: dict[str, tuple[str, tuple[float, ...]]]
    measures: dict[str, str]
    presets: dict[str, tuple[str, ...]]
    yardstick: str = ""
    log: bool = True


STUDIES = {
    "localization": Study(
        datasets.sensor_network,
        {"share": 0.15, "noise": 0.02},
        trials.localization,
        {
            "n_sensors": ("Sensors", (40, 60, 80, 100, 120, 140)),
            "noise": ("Noise", (0.005, 0.01, 0.02, 0.05, 0.1, 0.15)),
            "share": ("Share of pairs measured", (0.08, 0.12, 0.2, 0.3, 0.5, 0.7)),
            "n_anchors": ("Anchors", (3, 4, 6, 9, 14, 20)),
            "obstructed": ("Share of links obstructed", (0.0, 0.05, 0.1, 0.2, 0.3, 0.4)),
        },
        {"error": "Position error (RMS)", "limit": "Cramér–Rao limit"},
        {
            "Error against noise": ("noise",),
            "Error against sensors": ("n_sensors",),
            "Error against sampling": ("share",),
        },
        "limit",
    ),
    "completion": Study(
        datasets.low_rank_matrix,
        {"n_rows": 100, "rank": 3, "share": 0.5, "outliers": 0.2},
        trials.completion,
        {
            "outliers": ("Share of outliers", (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)),
            "size": ("Size of outliers", (0.5, 1.0, 2.0, 5.0, 10.0, 20.0)),
            "share": ("Share observed", (0.1, 0.15, 0.2, 0.3, 0.5, 0.8)),
            "noise": ("Noise", (0.02, 0.1, 0.3, 0.6, 1.0)),
            "rank": ("True rank", (1, 2, 4, 6, 8, 10)),
        },
        {"error": "Test RMSE", "oracle": "the oracle"},
        {
            "Error against outlier share": ("outliers",),
            "Error against outlier size": ("size",),
            "Error over share and size": ("outliers", "size"),
        },
        "oracle",
    ),
    "graphs": Study(
        datasets.block_model,
        {},
        trials.graphs,
        {
            "p": ("Chance within a group, p", (0.04, 0.08, 0.12, 0.16, 0.2, 0.24, 0.28, 0.32)),
            "q": ("Chance between groups, q", (0.005, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12)),
            "n_nodes": ("Nodes", (40, 80, 120, 200, 300, 400)),
            "n_groups": ("Planted groups", (2, 3, 4, 5, 6)),
        },
        {"exact": "Share of runs recovered exactly", "misplaced": "Share of nodes misplaced"},
        {"Recovery over p and q": ("p", "q"), "Recovery against p": ("p",)},
        log=False,
    ),
}
