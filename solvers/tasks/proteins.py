"""The module path by which pickles of released models name their classes."""

import sys

from .conformation.results import Conformation
from .embedding.results import Embedding
from .gram.iterate import EmbeddingIterate

__all__ = ["Conformation", "Embedding", "EmbeddingIterate"]

sys.modules[f"{__name__}.results"] = sys.modules[__name__]
