"""The factor page, which has three views."""

from typing import Any

from ui.views.factors.components import Components
from ui.views.factors.nonnegative import Nonnegative
from ui.views.factors.parts import Parts
from ui.workbench.controls import (
    Choice,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    View,
)

_VIEWS = {"pca": "Sparse PCA", "nmf": "Nonnegative groups", "parts": "Nonnegative parts"}
VIEW = Choice(
    "view", "View", _VIEWS, "Sparse loadings, or a nonnegative factor.", listed=True, place="top"
)


def choose(s: Settings) -> View[Any]:
    if s[VIEW] == "pca":
        return Components(s)
    return Nonnegative(s) if s[VIEW] == "nmf" else Parts(s)
