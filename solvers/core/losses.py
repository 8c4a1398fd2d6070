"""Robust losses: concave, increasing functions of the size of a residual.

Each is scaled to have slope one at zero, so that a ridge means the same under all of them.
`width`, the papers' theta, is the size of residual at which a loss begins to give up.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Floats

# The slope that leaky MCP keeps for ever: the paper's eta / theta.
_LEAK = 0.01


def _leaky_mcp(size: Floats) -> Floats:
    bent = np.minimum(size, 1 - _LEAK)
    return bent - bent**2 / 2 + _LEAK * (size - bent)


_Curve = Callable[[Floats], Floats]
# Each loss and its slope, at width one.
_SHAPES: dict[str, tuple[_Curve, _Curve]] = {
    "l1": (lambda size: size, np.ones_like),
    "geman": (lambda size: size / (1 + size), lambda size: (1 + size) ** -2),
    "laplace": (lambda size: -np.expm1(-size), lambda size: np.exp(-size)),
    "log_sum": (np.log1p, lambda size: 1 / (1 + size)),
    "leaky_mcp": (_leaky_mcp, lambda size: np.maximum(1 - size, _LEAK)),
}
ROBUST_LOSSES = tuple(_SHAPES)


@dataclass(frozen=True)
class RobustLoss:
    name: str = "l1"
    width: float = 1.0

    def value(self, residuals: Floats) -> Floats:
        return self.width * _SHAPES[self.name][0](np.abs(residuals) / self.width)

    def slope(self, residuals: Floats) -> Floats:
        """The weight q for which q |e| majorizes the loss, up to a constant."""
        return _SHAPES[self.name][1](np.abs(residuals) / self.width)
