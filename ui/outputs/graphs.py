"""A divided graph."""

import datasets
from datasets.internal import Ints
from ui.workbench.exports import columns_csv


def labels_csv(graph: datasets.Graph, labels: Ints) -> bytes:
    return columns_csv({"node": graph.names, "label": labels})
