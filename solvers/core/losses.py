"""Robust losses: increasing functions of the size of a residual.

Ours are concave, and have slope one at zero, so that a ridge means the same under all of them.
A new one is a line of `SHAPES`.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .checks import InputError, one_of
from .method import brief, parameter, parameters

Curve = Callable[[Floats], Floats]

# The slope that leaky MCP keeps for ever: the paper's eta / theta.
_LEAK = 0.01
# A caller's loss is checked on these sizes, in runs of `_RUN` small steps.
_SIZES, _RUN = np.geomspace(1e-3, 1e3, 1201), 20
_DISAGREEMENT = 0.02


class Shape(NamedTuple):
    """A loss and its slope at width one. Its tangents lie above it if it is `concave`."""

    title: str
    value: Curve
    slope: Curve
    concave: bool = True


def _leaky_mcp(size: Floats) -> Floats:
    bent = np.minimum(size, 1 - _LEAK)
    return bent - bent**2 / 2 + _LEAK * (size - bent)


SHAPES = {
    "leaky_mcp": Shape("Leaky MCP", _leaky_mcp, lambda size: np.maximum(1 - size, _LEAK)),
    "l1": Shape("l1", lambda size: size, np.ones_like),
    "geman": Shape("Geman", lambda size: size / (1 + size), lambda size: (1 + size) ** -2),
    "laplace": Shape("Laplace", lambda size: -np.expm1(-size), lambda size: np.exp(-size)),
    "log_sum": Shape("Log-sum", np.log1p, lambda size: 1 / (1 + size)),
}


@dataclass(frozen=True)
class RobustLoss:
    """A shape at a `width`, in the units of the residuals that it is given.

    A residual of one is `unit` in the data's units. The width is `given` if the caller chose it.
    """

    shape: Shape = SHAPES["l1"]
    width: float = 1.0
    unit: float = 1.0
    given: bool = False

    @property
    def in_use(self) -> dict[str, float]:
        """The metric "width", in the data's units. The l1 loss has none."""
        return {} if self.shape is SHAPES["l1"] else {"width": self.width * self.unit}

    def value(self, residuals: Floats) -> Floats:
        return self.width * self.shape.value(np.abs(residuals) / self.width)

    def slope(self, residuals: Floats) -> Floats:
        """The weight q for which q |e| majorizes a concave loss, up to a constant."""
        return self.shape.slope(np.abs(residuals) / self.width)

    def normalised(self) -> "RobustLoss":
        """With a steepest slope of one, as ours have, for a task that weighs the other terms."""
        if self.shape in SHAPES.values():
            return self
        title, value, slope, concave = self.shape
        steepest = float(self.slope(np.geomspace(0.01, 10, 100)).max()) or 1.0
        shape = Shape(title, lambda x: value(x) / steepest, lambda x: slope(x) / steepest, concave)
        return replace(self, shape=shape)


@dataclass(frozen=True, repr=False)
class Loss:
    """A robust loss, for the argument `loss`: one of ours at another width, or your own.

    Parameters
    ----------
    name : "leaky_mcp", "l1", "geman", "laplace" or "log_sum". For your own it is only a label.
    value, slope : your own loss and its derivative. Both take an array of the residuals' sizes,
        in the data's units, or in units of `width` if that is given. A slope that is negative, or
        disagrees with the value, is refused.

    Examples
    --------
    >>> import numpy as np
    >>> Loss("leaky_mcp", width=2.0)
    Loss(name='leaky_mcp', width=2.0)
    >>> soft = Loss(value=np.arctan, slope=lambda size: 1 / (1 + size**2))
    """

    name: str | None = None
    width: float | None = parameter(
        "θ",
        "Width of the loss",
        "Residuals beyond about this size lose their pull. It should lie between the noise and "
        "the outliers.",
        (0.02, 200.0),
        units=True,
        most=1e300,
    )
    _: KW_ONLY
    value: Curve | None = None
    slope: Curve | None = None

    def __post_init__(self) -> None:
        if self.width is not None:
            parameters(self)["width"].check("width", self.width)
        if self.value is None and self.slope is None:
            one_of("name", self.name, SHAPES)
        elif not (callable(self.value) and callable(self.slope)):
            raise InputError("A loss of your own needs two functions: value and slope.")
        else:
            _check_slope(self._shape())

    @property
    def title(self) -> str:
        """What a menu or a message calls it."""
        if self.value is None:
            return SHAPES[str(self.name)].title
        return self.name or getattr(self.value, "__name__", "your own")

    def _shape(self) -> Shape:
        if self.value is None or self.slope is None:
            return SHAPES[str(self.name)]
        value, slope = _guarded(self.value, self.title), _guarded(self.slope, self.title)
        slopes = slope(_SIZES)
        return Shape(self.title, value, slope, bool(np.all(np.diff(slopes) <= 1e-12 * slopes[1:])))

    def __repr__(self) -> str:
        if self.value is not None:
            return f"Loss({self.title!r}, width={self.width!r}, value=…, slope=…)"
        return brief(self)


def choose_loss(loss: object) -> Loss | str:
    """A task's argument `loss`: "auto", "square", or else a robust loss."""
    if isinstance(loss, Loss):
        return loss
    names = ("auto", "square")
    one_of("loss", loss, [*names, *SHAPES])
    return str(loss) if loss in names else Loss(str(loss))


def scaled(loss: Loss, unit: float, usual: float) -> RobustLoss:
    """For residuals that are divided by `unit`. Among those, ours have the width `usual`."""
    if loss.width is None and loss.value is None:
        return RobustLoss(loss._shape(), usual, unit)
    width = float(np.clip((loss.width or 1.0) / unit, 1e-100, 1e100))  # or its square overflows
    return RobustLoss(loss._shape(), width, unit, given=True)


def is_l1(loss: Loss | str) -> bool:
    return isinstance(loss, Loss) and loss.value is None and loss.name == "l1"


def named(loss: Loss, name: str) -> Loss:
    return replace(loss, name=name) if loss.value else loss


def _guarded(function: Curve, title: str) -> Curve:
    def curve(sizes: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                # A slope such as that of the square root is infinite at zero.
                found = np.asarray(function(np.maximum(sizes, 1e-9)), dtype=float)
            found = np.broadcast_to(found, np.shape(sizes)).copy()
        except Exception as error:
            raise InputError(
                f"The loss “{title}” raised {type(error).__name__}: {error}. It must map an "
                "array of sizes to an array of the same shape."
            ) from error
        if not np.isfinite(found).all():
            size = np.asarray(sizes)[~np.isfinite(found)].flat[0]
            raise InputError(f"The loss “{title}” is not finite at the size {size:.3g}.")
        return found

    return curve


def _check_slope(shape: Shape) -> None:
    """The slope must add up to the value. Unlike a difference quotient, that allows for kinks."""
    values, slopes = shape.value(_SIZES), shape.slope(_SIZES)
    if slopes.min() < 0 or slopes.max() == 0:
        raise InputError(
            f"The loss “{shape.title}” has the slope {slopes.min():.3g} at the size "
            f"{_SIZES[slopes.argmin()]:.3g}. A loss must rise with the size, and never fall."
        )
    ends = np.sort([slopes[:-1], slopes[1:]], axis=0) * np.diff(_SIZES)
    least, most = ends.reshape(2, -1, _RUN).sum(axis=2)
    rises, rounding = np.diff(values[::_RUN]), 1e-9 * np.abs(values[_RUN::_RUN]) + 1e-14
    excess = np.maximum(least - rises, rises - most) - _DISAGREEMENT * most - rounding
    if (excess > 0).any():
        run = int(np.argmax(excess > 0))
        low, high = _SIZES[run * _RUN], _SIZES[(run + 1) * _RUN]
        raise InputError(
            f"The loss “{shape.title}” has a slope that disagrees with its value. Between the "
            f"sizes {low:.3g} and {high:.3g} the value rises by {rises[run]:.3g}, but the slope "
            f"says {(least[run] + most[run]) / 2:.3g}."
        )
