"""How large the ball around the squared ranges must be.

The paper leaves its radius to the user, and the answer is very sensitive to it. A ball that
holds no d-dimensional layout keeps the rank above d. In one that is 2% too large, PADM stops at
the first layout of rank d that it meets, at twice the error. So we measure it.
"""

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.links import Links
from ...core.stiffness import Stiffness

_STEPS = {1.0: 12, 2.0: 4, np.inf: 60}
_POWER_GROWTH = 1.07
_DAMPING = 1e-4


def least_radius(
    links: Links, free: Bools, positions: Floats, weights: Floats, targets: Floats, order: float
) -> float:
    """The least norm of weights * span^2 - targets near `positions`, by reweighted Gauss-Newton."""
    emphasis, least = np.ones(len(links)), np.inf
    for step in range(_STEPS[order] + 1):
        spans = links.spans(positions)
        residuals = targets - weights * spans**2
        least = min(least, float(np.linalg.norm(residuals, order)))
        if least == 0 or step == _STEPS[order]:
            break
        sizes, power = np.abs(residuals), 2.0
        if order == 1:
            emphasis = 1 / np.maximum(sizes / sizes.mean(), 0.05)
        elif order == np.inf:  # Newton's method on a p-norm, with p growing
            power = 2 * _POWER_GROWTH**step
            emphasis = (sizes / sizes.max()) ** (power - 2) + 1e-4 / power
        slopes = 2 * weights * spans
        system = Stiffness(links, free, positions, emphasis * slopes**2)
        system.damp(_DAMPING * np.einsum("ijj->i", system.blocks) + 1e-100)
        move = system.solve(system.gather(emphasis * slopes * residuals), None, 0.01)
        positions = positions + move / (power - 1)
    return least
