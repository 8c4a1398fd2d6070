"""Low-rank semidefinite solvers. What this file exports is the public interface."""

from .core.checks import InputError
from .core.results import Iterate, Record, Result, Status
from .tasks.localization import localize
from .tasks.localization.results import Localization, LocalizationIterate

__all__ = [
    "InputError",
    "Iterate",
    "Localization",
    "LocalizationIterate",
    "Record",
    "Result",
    "Status",
    "localize",
]
