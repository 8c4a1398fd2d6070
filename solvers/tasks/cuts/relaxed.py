"""The relaxation as a function of a factor, for a method that knows no constraints."""

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.constraints import unit_rows
from ...methods.factor_method import Problem


def relaxed_problem(adjacency: sparse.csr_array) -> Problem:
    """<A, VV'>, where V is the factor with its rows scaled to length one.

    A is divided by its mean absolute row sum, so that steps of about one suit any graph.
    """
    matrix = adjacency / abs(adjacency).sum(axis=1).mean()

    def objective(factor: Floats) -> float:
        vectors = unit_rows(factor)
        return float(np.vdot(vectors, matrix @ vectors))

    def gradient(factor: Floats) -> Floats:
        vectors = unit_rows(factor)
        pull = 2 * (matrix @ vectors)
        across = pull - np.sum(pull * vectors, axis=1, keepdims=True) * vectors
        return across / np.maximum(np.linalg.norm(factor, axis=1, keepdims=True), 1e-12)

    return Problem(objective, gradient)
