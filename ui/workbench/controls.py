"""A page's controls, as data. Each stands in the URL under a `name` that never changes.

`parse` takes what the URL holds, and raises `ValueError` if it is not `allowed`.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from typing import Any, Generic, Literal, TypeVar

from solvers.internal import Parameter

ValueT = TypeVar("ValueT")
NumberT = TypeVar("NumberT", int, float)
# New values of settings, as the URL holds them. None restores a default.
Changes = Mapping[str, str | None]
Cells = tuple[Any, ...]
Place = Literal["top", "main", "advanced"]

MAX_SEED = 999_999
# A setting whose name starts so stays out of the URL, and a solve that uses it is never shared.
PRIVATE = "private/"
# A knob's stops within each power of ten.
_DIGITS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


def as_in_url(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(int(value) if isinstance(value, bool) else value)


def suggestion(given: object, known: Iterable[str]) -> str:
    """A sentence to add to an error, if one of the `known` names is close to the `given` one."""
    close = get_close_matches(str(given).lower(), list(known))
    return f" Did you mean {' or '.join(map(repr, close))}?" if close else ""


@dataclass
class Item:
    """Anything in the sidebar."""

    _: KW_ONLY
    place: Place = "main"


@dataclass
class Note(Item):
    words: str


@dataclass
class Button(Item):
    label: str
    changes: Changes


@dataclass
class UploadBox(Item):
    """`format` says what the file must hold. `sample` is a file's name and how to make it."""

    name: str
    label: str
    format: str
    sample: tuple[str, Callable[[], bytes | str]]

    @property
    def optional(self) -> bool:
        return self.label.endswith("(optional)")


@dataclass
class Control(Item, Generic[ValueT]):
    """One that `solves` is part of the problem. The others change only what is shown."""

    name: str
    label: str
    _: KW_ONLY
    solves: bool = True

    @property
    def usual(self) -> ValueT:
        raise NotImplementedError

    @property
    def allowed(self) -> str:
        return "as this page writes it"

    def parse(self, raw: str) -> ValueT:
        raise NotImplementedError

    def show(self, value: ValueT) -> str:
        return str(value)


@dataclass
class Slider(Control[NumberT]):
    """`bounds` are the least value, the greatest and the step. `format` says what a value means.

    A slider that `resamples` sets how much is measured. Once it is moved, the URL also holds the
    value at which the measurements were drawn, so that they are added and dropped, not redrawn.
    One that `reaches` sets how far measurements go, and draws them anew.
    """

    bounds: tuple[NumberT, NumberT, NumberT]
    default: NumberT
    help: str
    format: str | Callable[[NumberT], str] = "{:g}"
    resamples: bool = False
    reaches: bool = False

    @property
    def usual(self) -> NumberT:
        return self.default

    @property
    def allowed(self) -> str:
        return f"a number from {self.bounds[0]:,} to {self.bounds[1]:,}"

    @property
    def stops(self) -> list[NumberT]:
        least, most, step = self.bounds
        count = round((most - least) / step) + 1
        return [type(self.default)(round(least + n * step, 9)) for n in range(count)]

    @property
    def drawn_name(self) -> str:
        return f"{self.name}_drawn"

    def parse(self, raw: str) -> NumberT:
        value = type(self.default)(raw)
        if not self.bounds[0] <= value <= self.bounds[1]:
            raise ValueError
        return value

    def show(self, value: NumberT) -> str:
        return self.format(value) if callable(self.format) else self.format.format(value)


@dataclass
class Knob(Slider[Any]):
    """A method's parameter, on a log scale. None leaves it to the library.

    A link may hold any value that the method takes. `metric` is where a run reports the value.
    """

    _: KW_ONLY
    metric: str
    declared: Parameter

    @classmethod
    def of(
        cls, name: str, metric: str, declared: Parameter, default: float | None, unit: float
    ) -> "Knob":
        scale = 10.0 ** round(math.log10(unit)) if declared.units and unit > 0 else 1
        low, high = (end * scale for end in declared.span)
        label = f"{declared.label} {declared.symbol}".strip()
        given = (name, label, (low, high, 0), default, declared.help, "{:.4g}")
        return cls(*given, metric=metric, declared=declared, place="top")

    @property
    def allowed(self) -> str:
        return self.declared.allowed

    @property
    def stops(self) -> list[Any]:
        """Round numbers, counted from the value that the parameter must stay above."""
        whole, origin = self.declared.whole, self.declared.above
        low, high = self.bounds[0] - origin, self.bounds[1] - origin
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        steps = (float(f"{digit}e{power}") for power in powers for digit in _DIGITS)
        stops = [float(f"{origin + s:.10g}") for s in steps if 0.999 * low <= s <= 1.001 * high]
        return sorted({int(origin), *map(round, stops)}) if whole else stops

    def parse(self, raw: str) -> Any:
        value = int(raw) if self.declared.whole else float(raw)
        self.declared.check(self.name, value)
        return value

    def show(self, value: Any) -> str:
        if value is None:
            return "default"
        origin = self.declared.above
        return f"{origin + float(f'{value - origin:.3g}'):g}"


def percent(
    name: str, label: str, bounds: tuple[int, int, int], default: int, help: str, **more: bool
) -> Slider[int]:
    return Slider(name, label, bounds, default, help, "{}%", **more)  # type: ignore[arg-type]


def zero_means(word: str) -> Callable[[float], str]:
    """A slider's format, where zero stands for something else."""
    return lambda value: f"{value:g}" if value else word


@dataclass
class Choice(Control[str]):
    """`options` maps what the URL holds to what the visitor reads. The default is the first.

    All options of a `listed` choice are in sight at once.
    """

    options: Mapping[str, str]
    help: str
    default: str = ""
    listed: bool = False

    @property
    def usual(self) -> str:
        return self.default or next(iter(self.options))

    @property
    def allowed(self) -> str:
        return " or ".join(filter(None, self.options))

    def parse(self, raw: str) -> str:
        if raw not in self.options:
            raise ValueError
        return raw

    def show(self, value: str) -> str:
        return self.options[value]


@dataclass
class Column(Choice):
    """A choice among the user's own titles. One that the data lacks stands for the default."""

    def parse(self, raw: str) -> str:
        return raw if raw in self.options else self.usual


@dataclass
class Toggle(Control[bool]):
    default: bool
    help: str

    @property
    def usual(self) -> bool:
        return self.default

    @property
    def allowed(self) -> str:
        return "0 or 1"

    def parse(self, raw: str) -> bool:
        return bool(["0", "1"].index(raw))

    def show(self, value: bool) -> str:
        return "on" if value else "off"


@dataclass
class Seed(Control[int]):
    @property
    def usual(self) -> int:
        return 0

    @property
    def allowed(self) -> str:
        return f"0 to {MAX_SEED:,}"

    def parse(self, raw: str) -> int:
        return range(MAX_SEED + 1).index(int(raw))


@dataclass
class Find(Control[int | None]):
    """The number of the one among `names` that the visitor asks about, by a click or by name."""

    names: Sequence[str]

    @property
    def usual(self) -> None:
        return None

    @property
    def allowed(self) -> str:
        return f"a number below {len(self.names):,}"

    def parse(self, raw: str) -> int:
        return range(len(self.names)).index(int(raw))


@dataclass
class Text(Control[str]):
    placeholder: str
    help: str

    @property
    def usual(self) -> str:
        return ""

    def parse(self, raw: str) -> str:
        return raw


@dataclass
class Sheet(Control[list[Cells]]):
    """A small table to type into. A column of the kind `str` holds one of `options`."""

    titles: Sequence[str]
    kinds: Sequence[type]
    default: list[Cells]
    help: str
    options: Sequence[str] = ()

    @property
    def usual(self) -> list[Cells]:
        return self.default

    def parse(self, raw: str) -> list[Cells]:
        lines = [line.split("_") for line in raw.split("~") if line]
        rows = [tuple(k(c) for k, c in zip(self.kinds, line, strict=True)) for line in lines]
        cells = (cell for row in rows for cell in row)
        if not all(c in self.options if isinstance(c, str) else abs(c) < 1e100 for c in cells):
            raise ValueError
        return rows

    def show(self, value: list[Cells]) -> str:
        return f"with {len(value)} rows"


@dataclass
class Hidden(Control[ValueT]):
    """A setting without a widget, such as what was dragged in the picture."""

    default: ValueT
    reader: Callable[[str], ValueT]

    @property
    def usual(self) -> ValueT:
        return self.default

    def parse(self, raw: str) -> ValueT:
        return self.reader(raw)

    def show(self, value: ValueT) -> str:
        return "changed" if value else "none"


@dataclass
class Mark(Hidden[ValueT]):
    """An edit or a selection. It names items by number, so it belongs to the data it was made on.

    A mark with a `scope` belongs to that setting's value too.
    """

    scope: Control[Any] | None = None


SEED = Seed("seed", "Seed", place="advanced")
