"""The program page, which has three views."""

from typing import Any

from ui.views.programs.elliptope import Elliptope
from ui.views.programs.general import General
from ui.views.programs.phase import Phase
from ui.views.programs.settings import DATA
from ui.workbench.settings import Settings
from ui.workbench.view import (
    View,
)


def choose(s: Settings) -> View[Any]:
    if s[DATA] == "elliptope":
        return Elliptope(s)
    return Phase(s) if s[DATA] == "phase" else General(s)
