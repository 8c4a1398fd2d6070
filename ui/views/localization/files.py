"""The localization page's sample files."""

import datasets
from datasets.internal import Network
from ui.outputs.localization import ranges
from ui.workbench.exports import csv_bytes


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
