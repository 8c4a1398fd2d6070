"""Damped Gauss-Newton on unsquared distances: min over x of sum loss(r_ij - |x_i - x_j|)."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.links import Links
from ...core.range_loss import LossTerms, RangeLoss
from ...core.stiffness import Stiffness

# Relative to a node's own stiffness. The floor only keeps flexible parts from being singular.
_LEAST_DAMPING = 1e-9
_LINEAR_TOLERANCE = 0.05
_HALVINGS = 8


@dataclass(frozen=True, eq=False)
class Tethers:
    """Springs of the given `stiffness`, zero for most nodes, that pull towards `targets`."""

    targets: Floats
    stiffness: Floats


def gauss_newton(
    links: Links,
    loss: RangeLoss,
    positions: Floats,
    free: Bools,
    *,
    tolerance: float,
    max_steps: int,
    tethers: Tethers | None = None,
) -> Generator[Floats, None, tuple[Floats, bool]]:
    """Yield positions after each step; return the last, and whether they converged.

    They have converged when a full step lowers the cost by less than `tolerance`.
    """
    ties = tethers or Tethers(positions, np.zeros(len(positions)))

    def evaluate(points: Floats) -> tuple[float, LossTerms]:
        terms = loss.terms(links.spans(points))
        tension = ties.stiffness @ np.sum((points - ties.targets) ** 2, axis=1) / 2
        return float(terms.costs.sum() + tension), terms

    cost, terms = evaluate(positions)
    coarse, damping = None, _LEAST_DAMPING
    for step in range(max_steps):
        system = Stiffness(links, free, positions, terms.curvatures)
        system.damp(ties.stiffness)
        system.damp(_restraint(system, terms, damping))
        descent = system.gather(terms.slopes) + ties.stiffness[:, None] * (ties.targets - positions)
        if step % 5 == 0:
            coarse = system.coarse_correction()
        move = system.solve(descent, coarse, _LINEAR_TOLERANCE)
        for halvings in range(_HALVINGS):
            trial = positions + move / 2**halvings
            trial_cost, trial_terms = evaluate(trial)
            if trial_cost < cost:
                break
        else:
            if np.vdot(descent, move) < 2 * tolerance or damping > 1:
                return positions, bool(np.isfinite(cost))
            damping = max(1e3 * damping, 1e-3)
            continue
        gain, positions, cost, terms = cost - trial_cost, trial, trial_cost, trial_terms
        yield positions
        if gain < tolerance and halvings <= 1:
            return positions, True
        damping = max(10 * damping, 1e-5) if halvings > 1 else max(damping / 10, _LEAST_DAMPING)
    return positions, False


def _restraint(system: Stiffness, terms: LossTerms, damping: float) -> Floats:
    """Damping for each node, so that one loose node does not cut short the step of all.

    Gauss-Newton ignores a curvature of force / length across each link. That matters only
    where a node is softer than this in some direction.
    """
    links = system.links
    ignored = np.abs(terms.slopes) / np.maximum(system.spans, 0.3 * links.typical_length)
    softest = 1 / np.einsum("ijj->i", system.compliance)
    own = np.einsum("ijj->i", system.blocks)
    return np.maximum(links.node_sums(ignored) - softest, 0) + damping * own + 1e-100
