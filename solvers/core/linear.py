"""Linear solvers for symmetric systems."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from .arrays import Floats

Operator = Callable[[Floats], Floats]

# Rows with this many nonzeros, of which this share of all pairs meet, fill a sparse factor in.
_LONG_ROW, _MEETING = 30, 0.1
# A dense array of this many cells takes 400 MB.
_MOST_CELLS = 50_000_000


def is_dense(rows: sparse.csr_array) -> bool:
    """Whether systems in these rows' inner products are best solved by dense algebra."""
    count = rows.shape[0]
    if rows.nnz <= _LONG_ROW * count or min(rows.shape) ** 2 > max(_MOST_CELLS, rows.nnz):
        return False
    heights = np.bincount(rows.indices).astype(float)
    return bool(heights @ heights >= _MEETING * count**2)


def dense_gram(rows: sparse.sparray) -> Floats:
    if rows.shape[0] * rows.shape[1] > max(_MOST_CELLS, 4 * rows.nnz):
        return (rows @ rows.T).toarray()
    dense = rows.toarray()
    return dense @ dense.T


def cholesky(gram: Floats, shifts: Floats | float) -> Operator:
    """A solver for the dense `gram` plus a diagonal, which together are positive definite."""
    matrix = gram.copy()
    matrix[np.diag_indices(len(matrix))] += shifts
    factor = np.linalg.cholesky(matrix).T, False  # SciPy's would hold Python's global lock
    return lambda right: linalg.cho_solve(factor, right, check_finite=False)


def graph_solver(rows: sparse.csr_array) -> Operator:
    """Solves [[I, A'], [A, -I]] z = r, which projects on the graph of the matrix A of `rows`."""
    count, width = rows.shape
    if not is_dense(rows):
        # A fill-reducing order finds the Woodbury structure of any sparse map by itself.
        blocks = [[sparse.eye_array(width), rows.T], [rows, -sparse.eye_array(count)]]
        return factorize(sparse.block_array(blocks))
    columns = rows.T
    smaller = cholesky(dense_gram(rows if count <= width else columns), 1.0)

    def solve(right: Floats) -> Floats:
        top, bottom = right[:width], right[width:]
        if count <= width:
            second = smaller(rows @ top - bottom)
            return np.concatenate([top - columns @ second, second])
        first = smaller(top + columns @ bottom)
        return np.concatenate([first, rows @ first - bottom])

    return solve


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
