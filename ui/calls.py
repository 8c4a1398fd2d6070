"""A call of a public function, kept as data so that it can name a solve."""

import hashlib
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import datasets
from datasets.internal import Dataset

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


@dataclass(frozen=True, eq=False, repr=False)
class Held(Upload):
    """A Python caller's `value`, in place of a file: what a reader takes, or what it returns."""

    value: Any

    def open(self) -> Any:
        return self.value


class Call(Generic[ValueT]):
    """Arguments are plain values, uploads or other calls, so that equal calls have equal keys."""

    def __init__(self, function: Callable[..., ValueT], *args: Any, **keywords: Any) -> None:
        self.function, self.args, self.keywords = function, args, keywords

    @property
    def key(self) -> str:
        return f"{self.function.__name__}{self.args!r}{self.keywords!r}"

    @property
    def uploaded(self) -> bool:
        return any(isinstance(a, Upload) or (isinstance(a, Call) and a.uploaded) for a in self.args)

    def __call__(self, *first: Any, **changes: Any) -> ValueT:
        return self.function(*first, *self.args, **(self.keywords | changes))

    def __repr__(self) -> str:
        return self.key


class Read(Call[ValueT]):
    """A reader on the uploads in `boxes`. The server runs it in a worker process."""

    def __init__(
        self, boxes: tuple[str, ...], function: Callable[..., ValueT], *args: Any, **keywords: Any
    ) -> None:
        super().__init__(function, *args, **{name: v for name, v in keywords.items() if v})
        self.boxes = boxes

    def read(self) -> ValueT:
        args = [arg.open() if isinstance(arg, Upload) else arg for arg in self.args]
        if isinstance(args[0], Dataset):
            return self._already_read(args[0])
        return self.function(*args, **self.keywords)

    def _already_read(self, data: Any) -> ValueT:
        wanted = self.function.__annotations__["return"]
        if not isinstance(data, wanted):
            raise datasets.ReadError(
                f"{self.box} takes {wanted.__name__}, as {self.function.__name__} returns, "
                f"but was given {type(data).__name__}."
            )
        for name in (name for name, value in self.keywords.items() if value != "auto"):
            raise datasets.ReadError(f"This data is read already: give {name} to its reader.")
        return data

    @property
    def box(self) -> str:
        return self.boxes[0]

    @property
    def name(self) -> str:
        return ", ".join(arg.name for arg in self.args if isinstance(arg, Upload))
