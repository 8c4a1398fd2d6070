"""A picture as small patches of like colour, and the borders between them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from skimage.segmentation import slic

from ...core.arrays import Floats, Ints

_COMPACTNESS = 10.0  # in Lab units, as Achanta and others advise for SLIC
# Smaller superpixels would fit inside the blur of an edge. In a tiny picture each is one pixel.
_LEAST_AREA, _FEW_PIXELS = 25, 400


@dataclass(frozen=True, eq=False)
class Superpixels:
    """Border k lies between superpixels `first[k]` and `second[k]`.

    `crossings` has a column for each two pixels that face each other: their flat indices, and k.
    """

    labels: Ints
    areas: Floats
    first: Ints
    second: Ints
    lengths: Floats
    crossings: Ints

    def __len__(self) -> int:
        return len(self.areas)

    def means(self, image: Floats) -> Floats:
        """Each superpixel's mean of each channel."""
        flat = self.labels.ravel()
        sums = [np.bincount(flat, channel) for channel in image.reshape(len(flat), -1).T]
        return np.column_stack(sums) / self.areas[:, None]

    def along(self, plane: Floats) -> Floats:
        """The mean along each border."""
        one, other, border = self.crossings
        sums = np.bincount(border, plane.ravel()[one] + plane.ravel()[other], len(self.lengths))
        return sums / (2 * self.lengths)

    def across(self, features: Floats) -> Floats:
        """The distance between the rows on the two sides of each border."""
        return np.linalg.norm(features[self.first] - features[self.second], axis=1)

    def graph(self, weights: Floats) -> sparse.csr_array:
        half = sparse.csr_array((weights, (self.first, self.second)), shape=(len(self),) * 2)
        return half + half.T


def superpixels(lab: Floats, count: int) -> Superpixels:
    indices = np.arange(lab[..., 0].size).reshape(lab.shape[:2])
    labels = indices
    if indices.size > _FEW_PIXELS:
        count = min(count, indices.size // _LEAST_AREA)
        # On a fine pattern SLIC's clusters fall to dust, and are lumped. Squarer ones hold.
        for compactness in _COMPACTNESS * 4.0 ** np.arange(4):
            labels = slic(
                lab,
                count,
                compactness / max(float(np.ptp(lab)), 1),  # SLIC rescales its input to [0, 1]
                max_num_iter=5,
                convert2lab=False,
                start_label=0,
                min_size_factor=0.25,
            )
            if labels.max() >= count / 4:
                break
    areas = np.bincount(labels.ravel()).astype(float)
    pairs = np.hstack(
        [
            np.stack([indices[one], indices[other]])[:, labels[one] != labels[other]]
            for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1]))
        ]
    )
    ends = labels.ravel()[pairs]
    keys, borders, lengths = np.unique(
        ends.min(axis=0) * len(areas) + ends.max(axis=0), return_inverse=True, return_counts=True
    )
    first, second = np.divmod(keys, len(areas))
    crossings = np.vstack([pairs, borders]).astype(np.int32)
    return Superpixels(labels, areas, first, second, lengths.astype(float), crossings)
