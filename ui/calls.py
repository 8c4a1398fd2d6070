"""A call of a public function, kept as data so that it can name a solve."""

import hashlib
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

ValueT = TypeVar("ValueT")


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    data: bytes = field(repr=False)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def open(self) -> io.BytesIO:
        stream = io.BytesIO(self.data)
        stream.name = self.name
        return stream

    def __repr__(self) -> str:
        return f"Upload({self.name!r}, {self.digest})"


class Call(Generic[ValueT]):
    """Arguments are plain values or uploads, so that equal calls have equal keys."""

    def __init__(self, function: Callable[..., ValueT], *args: Any, **keywords: Any) -> None:
        self.function, self.args, self.keywords = function, args, keywords

    @property
    def key(self) -> str:
        return f"{self.function.__name__}{self.args!r}{self.keywords!r}"

    @property
    def uploaded(self) -> bool:
        return any(isinstance(arg, Upload) for arg in self.args)

    def __call__(self, *first: Any, **changes: Any) -> ValueT:
        args = [arg.open() if isinstance(arg, Upload) else arg for arg in self.args]
        return self.function(*first, *args, **(self.keywords | changes))
