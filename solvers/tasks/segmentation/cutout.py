"""Cut an object out from scribbles: a signed MAX-CUT on superpixels, then a sharper outline."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel
from ...core.costs import Cost
from ...core.links import component_labels
from .superpixels import Superpixels

SUPERPIXELS = 2000
# The colour densities are learned from the scribbles, then once more with the first cut's help.
ROUNDS = 2
# Chosen on photographs with sparse and dense scribbles; the result is flat around each.
_ATTRACTION, _SOFTNESS, _TEXTURE = 5.0, 0.5, 4.0
_LEAST_STEP = 0.02  # of a path, so that distance counts even across a plain area
_BANDWIDTH = 1.5  # in bins
_MOST_EVIDENCE = 4.0
_BAND, _PIXEL_EVIDENCE, _PIXEL_SMOOTHNESS = 5, 0.5, 2.0
_BIN_WIDTH = 4.0  # in Lab units
_HELD = 100.0


class Cutout:
    """Node `len(parts)` is an anchor that stands for the object."""

    def __init__(self, parts: Superpixels, scribbles: Ints) -> None:
        self._parts, self._scribbles = parts, scribbles
        cells = (
            (parts.lab - parts.lab.min(axis=(0, 1))).reshape(-1, 3)
            * np.array([1, 1.5, 1.5], dtype=np.float32)
            / _BIN_WIDTH
        )
        cells = cells.astype(np.int32).T
        self._grid = tuple(int(axis.max()) + 1 for axis in cells)
        self._bins = np.ravel_multi_index(tuple(cells), self._grid)
        votes = [
            np.bincount(parts.labels[scribbles == kind], minlength=len(parts)) for kind in (1, 2)
        ]
        self._marks = np.sign(votes[0] - votes[1])
        contrasts = parts.contrasts(
            np.column_stack([parts.colours * [1, 1.5, 1.5], _TEXTURE * parts.textures])
        )
        self._attraction = parts.graph(
            _ATTRACTION * parts.lengths / parts.lengths.mean() * np.exp(-contrasts / _SOFTNESS)
        )
        paths = parts.graph(contrasts**2 + _LEAST_STEP)
        inner, outer = (dijkstra(paths, indices=np.flatnonzero(v), min_only=True) for v in votes)
        self._nearness = (outer - inner) / (outer + inner + 1e-9)
        self._evidence = self._colour_evidence(scribbles == 1, scribbles == 2)

    def cost(self) -> Cost:
        parts = self._parts
        colour = np.bincount(parts.labels.ravel(), self._evidence) / parts.areas / _MOST_EVIDENCE
        pull = parts.areas / parts.areas.mean() * (colour + self._nearness)
        column = sparse.csr_array(np.where(self._marks, _HELD * self._marks, pull)[:, None])
        return Cost.of(-sparse.block_array([[self._attraction, column], [column.T, None]]))

    def start(self) -> Floats:
        return np.append(self._nearness, 1.0)

    def chosen(self, inside: Bools) -> Bools:
        """Only the pieces of the object that hold one of its scribbles."""
        parts = self._parts
        inside = np.where(self._marks, self._marks > 0, inside)
        same = inside[parts.first] == inside[parts.second]
        pieces = component_labels(len(parts), parts.first[same], parts.second[same])
        return inside & np.isin(pieces, pieces[self._marks > 0])

    def relearn(self, inside: Bools) -> None:
        """Add the colours of the current cut to those of the scribbles."""
        mask = inside[self._parts.labels]
        self._evidence = (self._evidence + self._colour_evidence(mask, ~mask)) / 2

    def outline(self, inside: Bools) -> Floats:
        """A field from -1 to 1 per pixel, by mean field in a band around the superpixels' cut."""
        lab = self._parts.lab
        blurred = ndimage.uniform_filter(
            np.where(inside, np.float32(1), np.float32(-1))[self._parts.labels], 2 * _BAND + 1
        )
        band = (np.abs(blurred) < 0.999) & (self._scribbles == 0)
        pull = _PIXEL_EVIDENCE * self._evidence.reshape(blurred.shape) + blurred
        field = np.where(self._scribbles > 0, 3.0 - 2 * self._scribbles, blurred)
        usual = (
            np.mean(np.sum((lab[::3, 1:] - lab[::3, :-1]) ** 2, axis=2)) if lab.shape[1] > 1 else 1
        )
        rows, cols = np.nonzero(band)
        _mean_field(lab, pull, rows, cols, 1 / (2 * float(usual) + 1e-6), _PIXEL_SMOOTHNESS, field)
        return field

    def _colour_evidence(self, inside: Bools, outside: Bools) -> Floats:
        """Per pixel, the log ratio of the two sides' colour densities."""
        densities = []
        for mask in (inside, outside):
            counts = np.bincount(self._bins[mask.ravel()], minlength=int(np.prod(self._grid)))
            shares = (counts / max(counts.sum(), 1)).astype(np.float32).reshape(self._grid)
            densities.append(ndimage.gaussian_filter(shares, _BANDWIDTH, truncate=3).ravel() + 1e-6)
        return np.clip(np.log(densities[0] / densities[1]), -_MOST_EVIDENCE, _MOST_EVIDENCE)[
            self._bins
        ].astype(float)


@kernel
def _mean_field(
    lab: Floats,
    pull: Floats,
    rows: Ints,
    cols: Ints,
    sharpness: float,
    smoothness: float,
    field: Floats,
) -> None:
    height, width = field.shape
    weights = np.zeros((len(rows), 9))
    for sweep in range(12):
        for index in range(len(rows)):
            row, col = rows[index], cols[index]
            total = pull[row, col]
            for slot in range(9):
                near_row, near_col = row + slot // 3 - 1, col + slot % 3 - 1
                if slot != 4 and 0 <= near_row < height and 0 <= near_col < width:
                    if sweep == 0:
                        apart = 0.0
                        for channel in range(3):
                            apart += (
                                lab[row, col, channel] - lab[near_row, near_col, channel]
                            ) ** 2
                        weights[index, slot] = smoothness * (0.1 + np.exp(-sharpness * apart))
                    total += weights[index, slot] * field[near_row, near_col]
            field[row, col] = total / (1 + abs(total))
