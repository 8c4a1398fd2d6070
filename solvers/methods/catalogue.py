"""Every method that declares itself. A new one is a file, and a line here."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from ..core.method import Method, choose
from .aagd.aagd import AAGD
from .factor_method import FactorMethod, own_method
from .nonconvex_admm.method import NonconvexADMM
from .padm.padm import PADM
from .ppa.ppa import PPA
from .sdp_rl.sdp_rl import SDPRL

METHODS: list[Method] = [
    PADM(),
    SDPRL(),
    NonconvexADMM("vector"),
    NonconvexADMM("rank_one"),
    NonconvexADMM("low_rank"),
    AAGD(),
    PPA(),
]

# The argument `method` of a task that also takes a generator of factors.
AnyMethod: TypeAlias = str | Method | Callable[..., Iterable[Any]]


def general() -> dict[str, Method]:
    """Those that run on any function of a factor."""
    return {method.name: method for method in METHODS if isinstance(method, FactorMethod)}


def choose_any(method: object, offered: Mapping[str, Method]) -> Method:
    """As `choose`, for a task that can also be handed to a `FactorMethod`."""
    if isinstance(method, FactorMethod):
        return method
    if callable(method) and not isinstance(method, type):
        return own_method(method)
    return choose(method, {**offered, **general()})
