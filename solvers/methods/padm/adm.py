"""The convex subproblem of PADM and its baselines, by the alternating direction method.

Yuan and Ghanem, "A Proximal Alternating Direction Method for Semi-Definite Rank
Minimization", Algorithm 2 of the supplement. It solves

    min  g(A(X) - b) + <C, X> + alpha/2 <V, X>^2 + mu/2 |X|^2,   0 <= X <= kappa I

by splitting X = Y and A(X) - b = y. One step solves a linear system for X, takes the
proximal step of g for y, and clips eigenvalues for Y. We iterate on the single vector
(X + Z/beta, A(X) - b + z/gamma), the Douglas-Rachford form, so that Anderson acceleration
applies.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...core.anderson import Anderson
from ...core.arrays import Floats
from ...core.linear import graph_solver
from ...core.maps import MeasurementMap
from ...core.penalties import Penalty
from ...core.results import Iterate, Outcome, Status
from ...core.spectral import positive_eigenpairs, soft_rank
from .symmetric import Packing

_ANDERSON_MEMORY = 10
# Steps between looks at the balance of the residuals; each change costs Anderson its memory.
_BALANCE_EVERY = 20
_IMBALANCE = 2.0
# The size of the scaled multipliers relative to X; measured fastest between 0.3 and 1.
_DUAL_SHARE = 0.5
_FIRST_STIFFNESS = 3.0  # in units of the cost
# The relative change of X between outer iterations at which it has settled.
_SETTLED = 2e-3
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class RankProblem:
    """Problem (1): min g(A(X) - b) + lambda rank(X) over 0 <= X <= kappa I.

    `measure` is A, `targets` b, `penalty` g, `rank_weight` lambda and `ceiling` kappa.
    The leading block of X, of order `identity_block`, is held at the identity.
    """

    measure: MeasurementMap
    targets: Floats
    penalty: Penalty
    rank_weight: float = 1.0
    ceiling: float = np.inf
    identity_block: int = 0


@dataclass(frozen=True, eq=False)
class Objective:
    """<C, X> + alpha/2 <V, X>^2 + mu/2 |X - centre|^2.

    `cost` is C, `direction` V, `curvature` alpha and `proximal` mu.
    """

    cost: Floats
    centre: Floats | float = 0.0
    proximal: float = 0.0
    direction: Floats | None = None
    curvature: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class MatrixIterate(Iterate):
    """X = factor factor', where the factor's columns are orthogonal and fall in length."""

    factor: Floats

    @property
    def matrix(self) -> Floats:
        return self.factor @ self.factor.T

    @property
    def eigenvalues(self) -> Floats:
        return np.einsum("ij,ij->j", self.factor, self.factor)


@dataclass(frozen=True)
class Settings:
    """`coupling` is gamma / beta. One inner step in `report_every` is yielded."""

    coupling: float = 0.3
    tolerance: float = 1e-4
    max_steps: int = 500
    report_every: int = 5


class InnerSolver:
    """Solves one subproblem after another, each from where the last one ended."""

    def __init__(self, problem: RankProblem, settings: Settings) -> None:
        self.problem, self._settings = problem, settings
        size = problem.measure.size
        self._packing = Packing(size)
        self._split = len(self._packing)
        block = np.zeros((size, size))
        block[: problem.identity_block, : problem.identity_block] = 1
        self._free = self._packing.pack(block) == 0
        measure = self._packing.matrix_of(problem.measure)
        self._root = np.sqrt(settings.coupling)
        fixed = self._packing.pack(block * np.eye(size))
        self._offset = np.concatenate([fixed, self._root * (measure @ fixed - problem.targets)])
        touched = np.zeros_like(self._free)
        touched[measure.indices] = True
        self._touched = np.flatnonzero(touched & self._free)
        measure.data *= self._root
        self._solve = graph_solver(
            measure if len(self._touched) == self._split else measure[:, self._touched]
        )
        self._state = np.concatenate([fixed, np.zeros(len(problem.measure))])
        self._anderson = Anderson(len(self._state), _ANDERSON_MEMORY)
        self._stiffness = 0.0  # beta
        self._kept = 0
        self.converged = False

    def minimize(
        self, objective: Objective, stage: str, iteration: int, enough: float = 0.0
    ) -> Generator[MatrixIterate, None, MatrixIterate]:
        """Yield inner iterates, and return the solution as an outer one.

        It may stop at a residual that is small `enough`, but has then not `converged`.
        """
        settings, split = self._settings, self._split
        linear = self._lift(objective.cost - objective.proximal * objective.centre)
        direction = self._lift(objective.direction)
        bent = self._onto_graph(direction)
        self._stiffness = self._stiffness or _first_stiffness(objective)
        self._anderson.reset()
        for step in range(1, settings.max_steps + 1):
            factor, clipped = self._clip(objective.proximal)
            reflected = 2 * clipped - self._state - linear / self._stiffness
            solved = self._offset + self._onto_graph(reflected - self._offset)
            if objective.curvature:  # the rank-one term, by Sherman and Morrison
                gain = objective.curvature / self._stiffness
                solved -= bent * (gain * (direction @ solved) / (1 + gain * (direction @ bent)))
            change = solved - clipped
            primal = float(np.linalg.norm(clipped[:split])) + _TINY
            dual = float(np.linalg.norm(self._state - clipped))
            residual = float(np.linalg.norm(change)) / primal
            metrics = {"rank": soft_rank(np.sum(factor**2, axis=0)), "residual": residual}
            self.converged = residual < settings.tolerance
            if self.converged or residual < enough or step == settings.max_steps:
                break
            if step % settings.report_every == 0:
                yield MatrixIterate(
                    stage=stage, iteration=iteration, inner=True, metrics=metrics, factor=factor
                )
            self._state = self._anderson.next_point(self._state, self._state + change)
            if step % _BALANCE_EVERY == 0:
                self._rebalance(dual / primal, objective.proximal)
        return MatrixIterate(stage=stage, iteration=iteration, metrics=metrics, factor=factor)

    def _lift(self, matrix: Floats | None) -> Floats:
        vector = np.zeros_like(self._state)
        if matrix is not None:
            vector[: self._split] = self._packing.pack(matrix)
        return vector

    def _onto_graph(self, point: Floats) -> Floats:
        """The nearest (X, A(X)) whose fixed block is zero."""
        count, split = len(self._touched), self._split
        solution = self._solve(np.concatenate([point[self._touched], point[split:]]))
        nearest = np.concatenate([point[:split] * self._free, point[split:] + solution[count:]])
        nearest[self._touched] = solution[:count]
        return nearest

    def _clip(self, proximal: float) -> tuple[Floats, Floats]:
        """The (Y, y) step. Returns a factor of Y, and both parts as one vector."""
        matrix = self._packing.unpack(self._state[: self._split])
        values, vectors = positive_eigenpairs(matrix, self._kept)
        self._kept = len(values)
        values = np.minimum(values / (1 + proximal / self._stiffness), self.problem.ceiling)
        factor = vectors * np.sqrt(values)
        step = 1 / (self._stiffness * self._settings.coupling)
        residual = self.problem.penalty.prox(self._state[self._split :] / self._root, step)
        return factor, np.concatenate(
            [self._packing.pack(factor @ factor.T), self._root * residual]
        )

    def _rebalance(self, dual_share: float, proximal: float) -> None:
        """Keep the scaled multipliers in proportion to X.

        A beta far above that makes tiny steps, which would pass for convergence.
        """
        excess = dual_share / _DUAL_SHARE
        if excess > _TINY and not 1 / _IMBALANCE < excess < _IMBALANCE:
            excess = float(np.clip(excess, 0.1, 10))
            _, clipped = self._clip(proximal)
            self._state = clipped + (self._state - clipped) / excess
            self._stiffness *= excess
            self._anderson.reset()


def _first_stiffness(objective: Objective) -> float:
    scale = np.linalg.norm(objective.cost, 2) + objective.proximal
    if objective.direction is not None:
        scale += objective.curvature * np.sqrt(objective.direction.trace())
    return _FIRST_STIFFNESS * float(scale) or 1.0


def has_settled(previous: Floats, matrix: Floats) -> bool:
    """The outer stopping test that the methods built on this solver share."""
    return bool(np.linalg.norm(matrix - previous) <= _SETTLED * np.linalg.norm(matrix))


def iteration_limit(count: int) -> Outcome:
    return Outcome(Status.ITERATION_LIMIT, f"X was still moving after {count} outer iterations.")
