"""A cached property that takes no lock."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

ValueT = TypeVar("ValueT")


class cached_property(functools.cached_property[ValueT]):
    """Before Python 3.12 all instances share one lock, so one thread's solve stops another's."""

    def __init__(self, function: Callable[[Any], ValueT]) -> None:
        super().__init__(function)
        self.lock = nullcontext()
