"""Rankscope as installed: `from rankscope import solvers, datasets, watch`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import datasets, solvers
    from .ui.notebook import watch

__all__ = ["datasets", "solvers", "watch"]
__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    """Each is imported at its first use, so that `import rankscope` costs nothing."""
    if name == "watch":
        return import_module(".ui.notebook", __name__).watch
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
