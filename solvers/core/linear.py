"""Linear solvers for sparse symmetric systems."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .arrays import Floats

Operator = Callable[[Floats], Floats]


def factorize(matrix: sparse.sparray) -> Operator:
    """A solver for a positive definite or quasi-definite matrix, which needs no pivoting."""
    try:
        factors = splu(
            sparse.csc_array(matrix),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from error
    return factors.solve


def conjugate_gradient_steps(
    multiply: Operator, right: Floats, precondition: Operator, tolerance: float
) -> Iterator[Floats]:
    """Iterates of preconditioned conjugate gradients, for every column of `right` at once.

    SciPy's routine takes one column, and cannot be paused between steps. This one ends when
    the preconditioned residual has shrunk by `tolerance`. It yields one array, updated in place.
    """
    solution, residual = np.zeros_like(right), right.copy()
    direction = precondition(residual).copy()
    energy = np.einsum("i...,i...->...", residual, direction)
    goal = tolerance**2 * np.sum(energy)
    tiny = np.finfo(right.dtype).tiny
    yield solution
    while np.sum(energy) > goal:
        image = multiply(direction)
        step = energy / np.maximum(np.einsum("i...,i...->...", direction, image), tiny)
        solution += step * direction
        residual -= step * image
        smoothed = precondition(residual)
        previous, energy = energy, np.einsum("i...,i...->...", residual, smoothed)
        direction *= energy / np.maximum(previous, tiny)
        direction += smoothed
        yield solution


def conjugate_gradients(
    multiply: Operator, right: Floats, precondition: Operator, tolerance: float, max_steps: int
) -> Floats:
    steps = conjugate_gradient_steps(multiply, right, precondition, tolerance)
    solution = next(steps)
    for _ in zip(range(max_steps), steps, strict=False):
        pass
    return solution
