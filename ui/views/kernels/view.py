"""The kernel page, which has two views."""

from typing import Any

from ui.views.kernels.learning import Learning
from ui.views.kernels.unfolding import Unfolding
from ui.workbench.controls import (
    Choice,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    View,
)

_VIEWS = {"learn": "Learn a kernel", "unfold": "Unfold"}
VIEW = Choice("view", "View", _VIEWS, "Cluster from links, or flatten a sheet.", place="top")


def choose(s: Settings) -> View[Any]:
    return Learning(s) if s[VIEW] == "learn" else Unfolding(s)
