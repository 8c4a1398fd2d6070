"""The solvers as scikit-learn estimators. What this file exports is the public interface."""

from ..core.notices import SolverWarning
from .clustering import ConstrainedClustering
from .components import SparsePCA
from .embedding import KernelEmbedding
from .imputer import RobustImputer
from .unfolding import MaximumVarianceUnfolding

__all__ = [
    "ConstrainedClustering",
    "KernelEmbedding",
    "MaximumVarianceUnfolding",
    "RobustImputer",
    "SolverWarning",
    "SparsePCA",
]
