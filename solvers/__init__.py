"""Low-rank semidefinite solvers. What this file exports is the public interface."""

import importlib as _importlib
from typing import Any as _Any

from .core.checks import InputError
from .core.factored import FactorIterate
from .core.losses import Loss
from .core.results import Iterate, Record, Result, Status
from .methods.aagd.aagd import AAGD
from .methods.general.program import ProgramIterate
from .methods.nonconvex_admm.method import NonconvexADMM
from .methods.padm.padm import PADM
from .methods.ppa.ppa import PPA
from .methods.sdp_rl.sdp_rl import SDPRL
from .sweeps import Sweep, SweepCell, sweep
from .tasks.completion import complete
from .tasks.completion.nuclear import nuclear_least_squares
from .tasks.completion.results import Completion, CompletionIterate, NuclearFit
from .tasks.components import sparse_pca
from .tasks.components.results import SparseComponents
from .tasks.conformation.conformation import conform
from .tasks.conformation.results import Conformation
from .tasks.cuts.communities import find_communities
from .tasks.cuts.max_cut import max_cut
from .tasks.cuts.results import Communities, Cut, PartitionIterate
from .tasks.embedding.alignment import sequence_dissimilarities
from .tasks.embedding.embedding import embed
from .tasks.embedding.results import Embedding
from .tasks.gram.iterate import EmbeddingIterate
from .tasks.kernels import learn_kernel
from .tasks.kernels.results import LearnedKernel
from .tasks.localization import localize
from .tasks.localization.results import Localization, LocalizationIterate
from .tasks.nonnegative.projective import projective_nmf
from .tasks.nonnegative.results import Factorization, Parts
from .tasks.nonnegative.symmetric import symmetric_nmf
from .tasks.programs.cvxpy_plugin import cvxpy_solver
from .tasks.programs.fitting import fit_psd
from .tasks.programs.rank import minimize_rank
from .tasks.programs.results import Errors, LowRankFit, Solution
from .tasks.programs.standard import solve_sdp
from .tasks.segmentation import segment
from .tasks.segmentation.results import Segmentation, SegmentationIterate
from .tasks.unfolding import unfold
from .tasks.unfolding.results import Unfolding

__all__ = [
    "AAGD",
    "PADM",
    "PPA",
    "SDPRL",
    "Communities",
    "Completion",
    "CompletionIterate",
    "Conformation",
    "Cut",
    "Embedding",
    "EmbeddingIterate",
    "Errors",
    "FactorIterate",
    "Factorization",
    "InputError",
    "Iterate",
    "LearnedKernel",
    "Localization",
    "LocalizationIterate",
    "Loss",
    "LowRankFit",
    "NonconvexADMM",
    "NuclearFit",
    "PartitionIterate",
    "Parts",
    "ProgramIterate",
    "Record",
    "Result",
    "Segmentation",
    "SegmentationIterate",
    "Solution",
    "SparseComponents",
    "Status",
    "Sweep",
    "SweepCell",
    "Unfolding",
    "complete",
    "conform",
    "cvxpy_solver",
    "embed",
    "find_communities",
    "fit_psd",
    "learn_kernel",
    "localize",
    "max_cut",
    "minimize_rank",
    "nuclear_least_squares",
    "projective_nmf",
    "segment",
    "sequence_dissimilarities",
    "solve_sdp",
    "sparse_pca",
    "sweep",
    "symmetric_nmf",
    "unfold",
]


def __getattr__(name: str) -> _Any:
    """`solvers.estimators` loads scikit-learn, which is slow, so it waits until it is asked for."""
    if name == "estimators":
        return _importlib.import_module(".estimators", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
