import cvxpy as cp
import numpy as np
import pytest
from scipy.linalg import block_diag


def _symmetric(rng, blocks):
    parts = [rng.normal(size=(b, b)) if b > 0 else np.diag(rng.normal(size=-b)) for b in blocks]
    matrix = block_diag(*parts)
    return matrix + matrix.T


@pytest.fixture
def planted():
    """A program built around a known optimal pair, with its optimum."""

    def make(seed, blocks=(8,), count=10, inequalities=0.0):
        rng = np.random.default_rng(seed)
        values, vectors = [], []
        for block in blocks:
            turn = np.linalg.qr(rng.normal(size=(abs(block),) * 2))[0]
            vectors.append(turn if block > 0 else np.eye(-block))
            values += [1.0] + list(np.where(rng.random(abs(block) - 1) < 0.25, 1.0, -1.0))
        axes = block_diag(*vectors)
        values = np.array(values) * rng.uniform(0.5, 2, len(values))
        primal, slack = ((axes * (sign * values).clip(0)) @ axes.T for sign in (1, -1))
        # The identity among the constraints gives the dual an interior.
        stack = np.array(
            [np.eye(len(values))] + [_symmetric(rng, blocks) for _ in range(count - 1)]
        )
        signs = np.where(rng.random(count) < inequalities, rng.choice([-1, 1], count), 0)
        signs[0] = 0
        idle = (signs != 0) & (rng.random(count) < 0.5)
        duals = np.where(signs == 0, 1, signs) * rng.random(count) * ~idle
        targets = np.einsum("kij,ij->k", stack, primal) - signs * idle
        cost = slack + np.einsum("k,kij->ij", duals, stack)
        options = {"blocks": blocks, "senses": [["=", ">=", "<="][sign] for sign in signs]}
        return ((cost + cost.T) / 2, stack, targets), options, float(targets @ duals)

    return make


@pytest.fixture
def measured():
    """CVXPY's expression for A(X)."""
    return lambda stack, matrix: np.reshape(stack, (len(stack), -1)) @ cp.vec(matrix, order="C")
