"""What the fits of a Gram matrix hand to their callback."""

from dataclasses import dataclass

from ...core.arrays import Floats
from ...core.results import Iterate


@dataclass(frozen=True, kw_only=True, eq=False)
class EmbeddingIterate(Iterate):
    """One step of `embed`, `conform` or `unfold`.

    Attributes
    ----------
    coordinates : as in the result.
    spectrum : the kernel's eigenvalues, as shares of its trace.
    layout : in the stage "layout" of `embed`, the best layout so far. Otherwise it is None.
    """

    coordinates: Floats
    spectrum: Floats
    layout: Floats | None = None
