"""What `segment` hands to its callback, and what it returns."""

from dataclasses import dataclass

from ...core.arrays import Floats, Ints
from ...core.results import Iterate, Result


@dataclass(frozen=True, kw_only=True, eq=False)
class SegmentationIterate(Iterate):
    """At the working size: `labels`, and the `field` from -1 to 1 that says how firmly each holds.

    With two groups the field's sign is the side.
    """

    labels: Ints
    field: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Segmentation(Result):
    """`labels` has the image's height and width. With scribbles, 1 is the object and 0 the rest."""

    labels: Ints
