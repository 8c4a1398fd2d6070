"""What `sparse_pca` returns."""

from dataclasses import dataclass
from typing import Any

from ...core.arrays import Floats
from ...core.frames import ItemResult, numbered


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SparseComponents(ItemResult):
    """Directions of large variance that each use few columns.

    Attributes
    ----------
    components : (n_components, n_columns), with rows of length one.
    explained_variance_ratio : (n_components,) each one's share of the variance. It is credited
        only with what the earlier ones have left.
    """

    _item = "column"

    components: Floats
    explained_variance_ratio: Floats

    def _columns(self) -> dict[str, Any]:
        return numbered("component", self.components.T)
