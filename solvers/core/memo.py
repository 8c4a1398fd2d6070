"""Preparation that a drag of a method's parameter would repeat. Only a caller who asks keeps it."""

import hashlib
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

_KEPT = 32
_ASKED = ContextVar("remembering", default=False)
_STORE: dict[bytes, tuple[Any, Any]] = {}


@contextmanager
def remembering() -> Iterator[None]:
    """For solves without a time limit, under which the preparation may be cut short."""
    token = _ASKED.set(True)
    try:
        yield
    finally:
        _ASKED.reset(token)


class Memo:
    """A small `value` that follows from `rng` and the `inputs`, or None until it is kept.

    Recalling it moves `rng` on as computing it did, so that the rest of the solve is the same.
    """

    def __init__(self, rng: np.random.Generator, *inputs: Any) -> None:
        self._rng, self._key = rng, b""
        self.value: Any = None
        if _ASKED.get():
            self._key = hashlib.sha256(pickle.dumps((rng.bit_generator.state, inputs))).digest()
            if found := _STORE.get(self._key):
                self.value, rng.bit_generator.state = found

    def keep(self, value: Any) -> None:
        self.value = value
        if self._key:
            _STORE[self._key] = value, self._rng.bit_generator.state
            for old in list(_STORE)[:-_KEPT]:
                _STORE.pop(old, None)
