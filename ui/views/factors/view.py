"""The factor page, which has two views."""

from typing import Any

from ui.views.factors.components import Components
from ui.views.factors.nonnegative import Nonnegative
from ui.workbench.controls import (
    Choice,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    View,
)

_VIEWS = {"pca": "Sparse PCA", "nmf": "Nonnegative"}
VIEW = Choice("view", "View", _VIEWS, "Sparse loadings, or nonnegative parts.", place="top")


def choose(s: Settings) -> View[Any]:
    return Components(s) if s[VIEW] == "pca" else Nonnegative(s)
