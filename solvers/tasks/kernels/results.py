"""What `learn_kernel` returns."""

from dataclasses import dataclass, field
from typing import Any

from ...core.arrays import Floats, Ints
from ...core.frames import ItemResult
from .labelled import Metric


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LearnedKernel(ItemResult):
    """Clusters, and the kernel that they come from.

    Attributes
    ----------
    labels : (n_samples,) each sample's cluster. They count from 0, with the largest first.
    factor : (n_samples, r). The kernel, `factor @ factor.T`, is near 1 within a cluster and near 0
        between clusters.
    """

    _item = "sample"

    labels: Ints
    factor: Floats = field(repr=False)
    _metric: Metric | None = field(default=None, repr=False)

    def _columns(self) -> dict[str, Any]:
        return {"cluster": self.labels}
