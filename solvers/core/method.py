"""A method is an object that declares its parameters, its equations and what it reports.

The app's menus, sliders, addresses and equations, and the reference, all follow from that.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Real
from typing import Any, NamedTuple, Self

from .checks import InputError, one_of, positive, whole_number


@dataclass(frozen=True)
class Parameter:
    """One that has `options` is a choice among them. Any other is a number.

    `span` is the range worth exploring, on a log scale. It is in the data's units if the parameter
    has `units`. A value must be over `above`, or for a `whole` number at least that, and at most
    `most`. `address` is its name in a link, where that is not the field's. One that `settles` is
    chosen anew during a run, so its value in use is the last, not the first.
    """

    symbol: str
    label: str
    help: str
    span: tuple[float, float] = (0.01, 100.0)
    _: KW_ONLY
    above: float = 0.0
    most: float = 1e12
    whole: bool = False
    units: bool = False
    settles: bool = False
    options: Mapping[str, str] = field(default_factory=dict)
    address: str = ""

    def check(self, name: str, value: object) -> None:
        if self.options:
            one_of(name, value, self.options)
        elif self.whole:
            whole_number(name, value, int(self.above), int(self.most))
        elif not (isinstance(value, Real) and self.above < float(value) <= self.most):
            raise InputError(f"{name} is {value!r}: give {self.allowed}.")

    @property
    def allowed(self) -> str:
        if self.whole:
            return f"a whole number from {self.above:g} to {self.most:g}"
        return f"a number above {self.above:g} and at most {self.most:g}"


def parameter(*args: Any, default: Any = None, **keywords: Any) -> Any:
    """A field that is a `Parameter`. Left at None, it is chosen from the data."""
    return field(default=default, metadata={"parameter": Parameter(*args, **keywords)})


def parameters(thing: Any) -> dict[str, Parameter]:
    """Those of a method or a loss, by the names of their fields."""
    return {f.name: f.metadata["parameter"] for f in fields(thing) if "parameter" in f.metadata}


class Line(NamedTuple):
    """One equation. An iterate names the `update` that made it. `printed` is the paper's form."""

    update: str
    formula: str
    words: str
    printed: str = ""


class Declared:
    """What a method says about itself, as opposed to what a caller sets.

    `name` selects it, and `stages` are those of its iterates. `reports` labels their metrics, and
    `variables` describes their arrays. A parameter's value in use is a metric under its own name.
    `departures` say what the paper prints where we do otherwise.
    """

    name: str
    title: str
    stages: Sequence[str] = ()
    lines: Sequence[Line] = ()
    symbols: str = ""
    reports: Mapping[str, str] = {}
    variables: Mapping[str, str] = {}
    departures: Sequence[str] = ()


@dataclass(frozen=True, repr=False)
class Method(Declared):
    _: KW_ONLY
    max_iterations: int | None = None
    tolerance: float | None = None
    printed: bool = False
    substeps: bool = False

    def __post_init__(self) -> None:
        if self.max_iterations is not None:
            whole_number("max_iterations", self.max_iterations, 1)
        if self.tolerance is not None:
            positive("tolerance", self.tolerance)
        for name, declared in parameters(self).items():
            if (value := getattr(self, name)) is not None:
                declared.check(name, value)

    def filled(self, **usual: Any) -> Self:
        """With a task's `usual` values wherever the caller gave none."""
        return replace(self, **{k: v for k, v in usual.items() if getattr(self, k) is None})

    def __repr__(self) -> str:
        return brief(self)


def brief(thing: Any) -> str:
    """A call that makes this dataclass again, without the arguments that are at their default."""
    ordered = sorted(fields(thing), key=lambda item: item.kw_only is True)
    given = [item.name for item in ordered if getattr(thing, item.name) != item.default]
    arguments = ", ".join(f"{name}={getattr(thing, name)!r}" for name in given)
    return f"{type(thing).__name__}({arguments})"


@dataclass(frozen=True, repr=False)
class Baseline(Method):
    """A method that has only a name: "auto", or one that a paper compares itself with."""

    name: str
    title: str


def menu(*methods: Method, **renamed: Method) -> dict[str, Method]:
    """The methods that a task takes, by the names that select them."""
    return {method.name: method for method in methods} | renamed


def choose(method: object, offered: Mapping[str, Method]) -> Method:
    """The object for a task's argument `method`, which may be a name on its menu."""
    if not isinstance(method, Method):
        if isinstance(method, type) and issubclass(method, Method):
            raise InputError(f"method is the class {method.__name__}: give {method.__name__}().")
        one_of("method", method, offered)
        return offered[str(method)]
    if isinstance(method, Baseline):
        return choose(method.name, offered)
    if not any(type(method) is type(other) for other in offered.values()):
        names = ", ".join(map(repr, offered))
        raise InputError(f"method is {method!r}, which cannot solve this: choose one of {names}.")
    return method
