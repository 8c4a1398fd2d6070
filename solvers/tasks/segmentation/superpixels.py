"""A picture as a small graph: its superpixels, their colours and their shared borders."""

import hashlib
import threading
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from skimage.color import rgb2lab
from skimage.segmentation import slic

from ...core.arrays import Floats, Ints

_REMEMBERED = 4
_memory: OrderedDict[tuple[bytes, tuple[int, ...], int], "Superpixels"] = OrderedDict()
_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Superpixels:
    """Border k lies between superpixels `first[k]` and `second[k]`.

    `colours` is mean Lab, `textures` the log of the mean gradient, and `strengths` the mean
    gradient along each border.
    """

    lab: Floats
    labels: Ints
    areas: Floats
    colours: Floats
    textures: Floats
    centres: Floats
    first: Ints
    second: Ints
    lengths: Floats
    strengths: Floats

    def __len__(self) -> int:
        return len(self.areas)

    def contrasts(self, features: Floats) -> Floats:
        """The distance across each border, relative to the mean of all."""
        distances = np.linalg.norm(features[self.first] - features[self.second], axis=1)
        return distances / (distances.mean() or 1)

    def graph(self, weights: Floats) -> sparse.csr_array:
        half = sparse.csr_array((weights, (self.first, self.second)), shape=(len(self),) * 2)
        return half + half.T


def superpixels(pixels: Floats, count: int) -> Superpixels:
    """The last few are remembered, so that a further stroke on one picture solves at once."""
    key = hashlib.blake2b(np.ascontiguousarray(pixels).data).digest(), pixels.shape, count
    with _lock:
        found = _memory.pop(key, None)
    found = found or _compute(pixels, count)
    with _lock:
        _memory[key] = found
        while len(_memory) > _REMEMBERED:
            _memory.popitem(last=False)
    return found


def _compute(pixels: Floats, count: int) -> Superpixels:
    lab = rgb2lab(pixels.astype(np.float32))
    if lab[..., 0].size <= 2 * count:
        labels = np.arange(lab[..., 0].size).reshape(lab.shape[:2])
    else:
        # SLIC rescales its input to [0, 1], so the compactness is rescaled with it.
        compactness = 10 / max(float(np.ptp(lab)), 1)
        labels = slic(
            lab,
            count,
            compactness,
            max_num_iter=5,
            convert2lab=False,
            start_label=0,
            min_size_factor=0.25,
        )
    stretched = lab * np.array([1, 2, 2], dtype=np.float32)
    slopes = [
        ndimage.gaussian_filter(stretched, 1.0, order=order, axes=(0, 1))
        for order in ((1, 0), (0, 1))
    ]
    gradient = np.sqrt(np.sum(slopes[0] ** 2 + slopes[1] ** 2, axis=2))
    flat, areas = labels.ravel(), np.bincount(labels.ravel()).astype(float)

    def means(images: Floats) -> Floats:
        return (
            np.column_stack([np.bincount(flat, image.ravel()) for image in images]) / areas[:, None]
        )

    keys, slopes_across = [], []
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        border = labels[one] != labels[other]
        ends = labels[one][border], labels[other][border]
        keys.append(np.minimum(*ends) * len(areas) + np.maximum(*ends))
        slopes_across.append((gradient[one][border] + gradient[other][border]) / 2)
    pairs, owners, lengths = np.unique(
        np.concatenate(keys), return_inverse=True, return_counts=True
    )
    first, second = np.divmod(pairs, len(areas))
    return Superpixels(
        lab=lab,
        labels=labels,
        areas=areas,
        colours=means(np.moveaxis(lab, 2, 0)),
        textures=np.log(0.5 + means(gradient[None])[:, 0]),
        centres=means(np.indices(labels.shape)),
        first=first,
        second=second,
        lengths=lengths.astype(float),
        strengths=np.bincount(owners, np.concatenate(slopes_across), len(pairs)) / lengths,
    )
