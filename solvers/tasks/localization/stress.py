"""Localization as a function of the sensors' positions, for methods that only descend."""

import numpy as np

from ...core.arrays import Floats
from .network import Network


class Stress:
    """Half the sum of the squared misfits of the ranges. The factor has a row for each sensor."""

    def __init__(self, network: Network, first: Floats) -> None:
        self._links, self._free, self._first = network.links, network.free, first
        self.start = first[network.free]

    def layout(self, factor: Floats) -> Floats:
        layout = self._first.copy()
        layout[self._free] = factor
        return layout

    def objective(self, factor: Floats) -> float:
        misfits = self._links.spans(self.layout(factor)) - self._links.lengths
        return float(misfits @ misfits) / 2

    def gradient(self, factor: Floats) -> Floats:
        links, layout = self._links, self.layout(factor)
        offsets = layout[links.first] - layout[links.second]
        spans = np.maximum(np.linalg.norm(offsets, axis=1), 1e-12)
        forces = offsets * (1 - links.lengths / spans)[:, None]
        gradient = np.zeros_like(layout)
        np.add.at(gradient, links.first, forces)
        np.subtract.at(gradient, links.second, forces)
        return gradient[self._free]
