"""All that depends on the picture alone: its superpixels, their looks, and its likely edges."""

import hashlib
import threading
from collections import OrderedDict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.spatial.distance import cdist
from scipy.special import expit
from skimage.color import rgb2lab

from ...core.arrays import Floats, Ints
from ...core.cached import cached_property
from ...core.constraints import unit_rows
from . import odds
from .linkage import coarsen
from .superpixels import Superpixels, superpixels

SUPERPIXELS = 2000
# Regions are made of this many pieces: enough for any outline, and few enough to join every pair.
PIECES = 250
# Of the network's twelve layers. The middle ones tell surfaces apart, and the last one objects.
LAYERS = [7, 11]
# A change of hue marks an edge more surely than one of lightness, which may be a shadow.
HUE_FIRST = np.array([1, 2, 2], dtype=np.float32)
# In Lab units. The grain of a sharp photograph stays below this.
_GRAIN = 4.0
_SMOOTHING = 2.0  # the weight of total variation, per standard deviation of the further noise
_LOOKALIKES = 12
# The ridge is large because the values to spread are only guesses.
_SAMPLE, _RIDGE = 400, 3.0
_BIN = np.array([4, 2.7, 2.7], dtype=np.float32)  # a cell of the grid of colours, in Lab units
_REMEMBERED = 4
_memory: OrderedDict[tuple[object, ...], "Features"] = OrderedDict()
_lock = threading.Lock()


class Pieces(NamedTuple):
    """Each superpixel's piece, and each piece's share of the picture and its colour. The rest are
    for pairs of pieces: their border's length, their distance, and `odds.SAME_REGION`'s cues."""

    of: Ints
    shares: Floats
    colours: Floats
    borders: Floats
    distances: Floats
    cues: Floats


@dataclass(frozen=True, eq=False)
class Features:
    """Each superpixel has a mean Lab colour, a texture (its mean log gradient), a centre in units
    of the picture's side, and a unit vector for each layer in `learned`, which may be empty."""

    lab: Floats
    parts: Superpixels
    colours: Floats
    textures: Floats
    centres: Floats
    learned: list[Floats]
    edge_cues: Floats

    @property
    def kind(self) -> str:
        return "learned" if self.learned else "colour"

    @cached_property
    def edges(self) -> Floats:
        """For each border, the chance that a person would draw an outline along it."""
        return expit(odds.log_odds(odds.EDGE, self.kind, self.edge_cues))

    @cached_property
    def contrasts(self) -> Floats:
        """The change of colour and texture across each border, relative to the mean of all."""
        changes = self.parts.across(np.hstack([self.colours * [1, 1.5, 1.5], 4 * self.textures]))
        return changes * len(changes) / (changes.sum() or 1)

    @cached_property
    def lookalikes(self) -> sparse.csr_array:
        """Links each superpixel to those most like it, with weights of up to one."""
        looks = 3 * self.learned[-1] if self.learned else self.colours * HUE_FIRST / 10
        squares = np.sum(looks**2, axis=1)
        apart = squares[:, None] + squares - 2 * looks @ looks.T
        np.fill_diagonal(apart, np.inf)
        count = min(_LOOKALIKES, len(looks) - 1)
        ends = np.indices((len(looks), count))[0], np.argpartition(apart, count)[:, :count]
        links = sparse.csr_array(
            (np.exp(-apart[ends] / 4).ravel(), tuple(map(np.ravel, ends))), shape=apart.shape
        )
        return links.maximum(links.T).astype(float)

    @cached_property
    def centred(self) -> Floats:
        """The last layer, less what the whole picture shares."""
        return unit_rows(self.learned[-1] - self.learned[-1].mean(axis=0)).astype(np.float32)

    @cached_property
    def smoother(self) -> tuple[Ints, Floats]:
        """Some superpixels, and the kernel ridge regression that spreads their values to all."""
        sample = np.arange(0, len(self.parts), 1 + len(self.parts) // _SAMPLE)
        kernel = np.exp(self.centred @ self.centred[sample].T - 1)
        return sample, kernel @ np.linalg.inv(kernel[sample] + _RIDGE * np.eye(len(sample)))

    @cached_property
    def colour_bins(self) -> tuple[Ints, tuple[int, ...]]:
        """Each pixel's flat index in a grid of colours, and the grid's shape."""
        cells = ((self.lab - self.lab.min(axis=(0, 1))) / _BIN).astype(np.int32)
        grid = tuple(int(top) + 1 for top in cells.max(axis=(0, 1)))
        return np.ravel_multi_index(tuple(np.moveaxis(cells, 2, 0)), grid), grid

    @cached_property
    def pieces(self) -> Pieces:
        parts = self.parts
        of, levels = coarsen(parts, self.edges, PIECES)
        members = sparse.csr_array((np.ones(len(of)), (of, np.arange(len(of)))))
        areas = members @ parts.areas

        def mean(rows: Floats) -> Floats:
            return members @ (rows * parts.areas[:, None]) / areas[:, None]

        def apart(rows: Floats) -> Floats:
            return cdist(*[mean(rows)] * 2)

        borders, crossed = (
            (members @ parts.graph(parts.lengths * weight) @ members.T).toarray()
            for weight in (1, self.edges)
        )
        steps = sparse.csr_array(crossed / np.maximum(borders, 1))
        distances = apart(self.centres)
        grain = np.exp(mean(self.textures))
        directions = [unit_rows(mean(layer)) for layer in self.learned]
        cues = [
            np.log(0.02 + levels),
            np.log(0.05 + sparse.csgraph.dijkstra(steps)),
            np.log(2 + apart(self.colours[:, :1])),
            np.log(1 + apart(self.colours[:, 1:])),
            apart(self.textures),
            np.log(0.05 + distances),
            np.log(1 + apart(self.colours * HUE_FIRST) / (grain + grain.T)),
            *(1 - rows @ rows.T for rows in directions),
        ]
        shares = areas / areas.sum()
        return Pieces(of, shares, mean(self.colours), borders, distances, np.stack(cues, axis=-1))


def features_of(pixels: Floats, layers: Floats | None) -> Features:
    """`layers` is the network's description, if it is wanted. The last few answers are remembered,
    so that a further stroke or slider on one picture solves at once."""
    digest = hashlib.sha256(np.ascontiguousarray(pixels).data)
    if layers is not None:
        digest.update(layers[-1].tobytes())
    key = digest.digest(), pixels.shape
    with _lock:
        found = _memory.pop(key, None)
    found = found or _compute(pixels, layers)
    with _lock:
        _memory[key] = found
        while len(_memory) > _REMEMBERED:
            _memory.popitem(last=False)
    return found


def _compute(pixels: Floats, layers: Floats | None) -> Features:
    lab = _denoised(pixels.astype(np.float32))
    parts, shape = superpixels(lab, SUPERPIXELS), lab.shape[:2]
    fine, coarse = (_gradient(lab * HUE_FIRST, width) for width in (0.7, 2.0))
    colours, textures = parts.means(lab), parts.means(np.log(0.5 + fine))
    centres = parts.means(np.moveaxis(np.indices(shape), 0, 2)) + 0.5
    learned = [] if layers is None else [_at(layers[k], centres / shape) for k in LAYERS]

    touching = parts.graph(parts.lengths)
    perimeters = np.maximum(touching.sum(axis=1), 1)
    around = sparse.diags_array(1 / perimeters) @ touching
    contrasts = parts.graph(parts.lengths * parts.across(colours * HUE_FIRST))
    clutter = around @ (around @ (contrasts.sum(axis=1) / perimeters))
    cues = [
        np.log(1 + parts.across(colours[:, :1])),
        np.log(0.5 + parts.across(colours[:, 1:])),
        np.log(0.3 + parts.along(fine)),
        np.log(0.3 + parts.along(coarse)),
        np.minimum(textures[parts.first, 0], textures[parts.second, 0]),
        np.log(1 + clutter[parts.first] + clutter[parts.second]),
        np.log(1 + parts.across(around @ (colours * HUE_FIRST))),
        parts.across(around @ textures),
        *(np.log(0.02 + parts.across(layer)) for layer in learned),
    ]
    side = np.sqrt(shape[0] * shape[1])
    return Features(lab, parts, colours, textures, centres / side, learned, np.column_stack(cues))


def _denoised(pixels: Floats) -> Floats:
    """The picture in Lab, smoothed if it has more noise than a photograph's grain."""
    lab = rgb2lab(pixels)
    # Mixed differences vanish on shading and on most edges, so their median measures the noise.
    mixed = np.diff(np.diff(lab, axis=0), axis=1)[::2, ::2] / 2
    noise = np.linalg.norm(np.median(np.abs(mixed), axis=(0, 1))) / 0.6745 if mixed.size else 0
    if noise <= _GRAIN:
        return lab
    # Total variation keeps edges sharp. Lightness runs to 100 where the pixels run to 1.
    weight = _SMOOTHING * np.sqrt(noise**2 - _GRAIN**2) / 100
    from skimage.restoration import denoise_tv_chambolle  # slow to import

    return rgb2lab(denoise_tv_chambolle(pixels, weight, max_num_iter=40, channel_axis=2))


def _gradient(image: Floats, width: float) -> Floats:
    smooth = ndimage.gaussian_filter(image, width, axes=(0, 1), truncate=3)
    slopes = (ndimage.correlate1d(smooth, [-0.5, 0, 0.5], axis) for axis in (0, 1))
    return np.sqrt(sum(np.einsum("ijk,ijk->ij", slope, slope) for slope in slopes))


def _at(patches: Floats, places: Floats) -> Floats:
    """Unit vectors, interpolated at `places` that are shares of the height and the width."""
    down, across = (
        np.maximum(1 - np.abs((share * size - 0.5).clip(0, size - 1)[:, None] - np.arange(size)), 0)
        for share, size in zip(places.T, patches.shape[:2], strict=True)
    )
    blend = sparse.csr_array((down[:, :, None] * across[:, None]).reshape(len(places), -1))
    return unit_rows(blend @ patches.reshape(-1, patches.shape[2])).astype(np.float32)
