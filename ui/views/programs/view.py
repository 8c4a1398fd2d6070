"""The program page, which has four views."""

from typing import Any

from ui.views.programs.elliptope import Elliptope
from ui.views.programs.general import General
from ui.views.programs.nuclear import Nuclear
from ui.views.programs.phase import Phase
from ui.views.programs.settings import DATA
from ui.workbench.settings import Settings
from ui.workbench.view import (
    View,
)


def choose(s: Settings) -> View[Any]:
    match s[DATA]:
        case "elliptope":
            return Elliptope(s)
        case "phase":
            return Phase(s)
        case "nuclear":
            return Nuclear(s)
    return General(s)
