"""The module paths by which pickles of released models name their classes."""

import sys

from .components.results import SparseComponents
from .kernels.results import LearnedKernel
from .nonnegative.results import Factorization, Parts
from .samples.new_samples import Neighbours
from .unfolding.results import Unfolding

__all__ = ["Factorization", "LearnedKernel", "Neighbours", "Parts", "SparseComponents", "Unfolding"]

for _module in ("results", "new_samples"):
    sys.modules[f"{__name__}.{_module}"] = sys.modules[__name__]
