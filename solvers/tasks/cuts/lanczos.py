"""A lower bound on the least eigenvalue of a large matrix, that fails with a known tiny chance.

From a random start, k Lanczos steps come within a share e of the spectrum's width of its end,
except with probability 1.648 sqrt(n) exp(-sqrt(e) (2k - 1)), in exact arithmetic (Kuczyński and
Woźniakowski, Estimating the Largest Eigenvalue by the Power and Lanczos Algorithms with a Random
Start).
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal

FAILURE_CHANCE = 1e-9


def least_eigenvalue_bounds(matrix: sparse.csr_array, rng: np.random.Generator) -> Iterator[float]:
    """One bound per step, each tighter. The chance is that of one chosen without looking."""
    size, diagonal = matrix.shape[0], matrix.diagonal()
    top = float(np.max(abs(matrix).sum(axis=1) - np.abs(diagonal) + diagonal))  # Gershgorin
    needed = np.log(1.648 * np.sqrt(size) / FAILURE_CHANCE)
    vector, before = rng.standard_normal(size), np.zeros(size)
    vector /= np.linalg.norm(vector)
    alphas: list[float] = []
    betas = [0.0]
    while True:
        after = matrix @ vector - betas[-1] * before
        alphas.append(vector @ after)
        after -= alphas[-1] * vector
        least = eigvalsh_tridiagonal(alphas, betas[1:], "i", (0, 0))[0]
        share = (needed / (2 * len(alphas) - 1)) ** 2
        yield top - (top - least) / (1 - share) if share < 1 else -np.inf
        betas.append(float(np.linalg.norm(after)))
        if betas[-1] == 0:
            return
        before, vector = vector, after / betas[-1]
