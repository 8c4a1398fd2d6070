"""What `segment` hands to its callback, and what it returns."""

from dataclasses import dataclass

from ...core.arrays import Floats, Ints
from ...core.results import Iterate, Result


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
    """`labels` has the image's height and width.

    With scribbles, 1 is the object and 0 the rest. In a two-way split of the pixels, 1 is the
    brighter side.
    """

    labels: Ints
