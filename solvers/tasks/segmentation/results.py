"""What `segment` hands to its callback, and what it returns."""

from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.checks import InputError
from ...core.results import Iterate, Result
from .graph import Graph
from .picture import enlarged


@dataclass(frozen=True, kw_only=True, eq=False)
class SegmentationIterate(Iterate):
    """One step of `segment`, on a picture that may have been reduced.

    Attributes
    ----------
    labels : each pixel's group.
    field : from -1 to 1, how firmly each label holds. With two groups, its sign is the side.
    """

    labels: Ints
    field: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Segmentation(Result):
    """What `segment` found.

    Attributes
    ----------
    labels : of the image's height and width. With scribbles, 1 is the object and 0 the rest. In a
        two-way split, 1 is the brighter side.
    alpha : with scribbles, the object's share of each pixel, from 0 to 1. Otherwise None.
    """

    labels: Ints
    alpha: Floats | None = None
    _graph: Graph | None = field(default=None, repr=False)

    def affinities(self, row: int, col: int) -> Floats:
        """The weight between this pixel and each other one, in the graph that was cut.

        A positive weight draws two pixels together, and a negative one pushes them apart. Only
        their ratios matter. All are zero if no graph was built, as for a flat picture.
        """
        shape = self.labels.shape
        for name, index, size in (("row", row, shape[0]), ("col", col, shape[1])):
            if not (isinstance(index, Integral) and 0 <= index < size):
                raise InputError(f"{name} is {index!r}: give a whole number from 0 to {size - 1}.")
        if self._graph is None:
            return np.zeros(shape, dtype=np.float32)
        place = (row + 0.5) / shape[0], (col + 0.5) / shape[1]
        return enlarged(self._graph.affinities(*place), shape)
