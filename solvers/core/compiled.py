"""The decorator for compiled inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

# Enough to vectorise sums, while NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: FunctionT) -> FunctionT:
    """Compile `function` on first use, cache it on disk, and release the GIL while it runs.

    A kernel may call only kernels of its own file: numba's cache does not notice a change
    in another file.
    """
    # The cache is keyed by this name, and one file can be imported both as `solvers.x`
    # and as `rankscope.solvers.x`.
    function.__qualname__ = f"{function.__module__}.{function.__qualname__}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}
    try:
        return cast(FunctionT, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder can be written to
        return cast(FunctionT, numba.njit(**options)(function))
