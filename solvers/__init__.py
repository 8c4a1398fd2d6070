"""Low-rank semidefinite solvers. What this file exports is the public interface."""

from .core.checks import InputError
from .core.results import Iterate, Record, Result, Status
from .tasks.completion import complete
from .tasks.completion.nuclear import nuclear_least_squares
from .tasks.completion.results import Completion, CompletionIterate, NuclearFit
from .tasks.localization import localize
from .tasks.localization.results import Localization, LocalizationIterate

__all__ = [
    "Completion",
    "CompletionIterate",
    "InputError",
    "Iterate",
    "Localization",
    "LocalizationIterate",
    "NuclearFit",
    "Record",
    "Result",
    "Status",
    "complete",
    "localize",
    "nuclear_least_squares",
]
