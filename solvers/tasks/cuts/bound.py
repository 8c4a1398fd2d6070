"""An upper bound on every cut: if A + Diag(y) is semidefinite, none exceeds (sum(A) + sum(y)) / 4.

The relaxation gives a y that nearly does. We raise it until a Cholesky factorization proves it,
or, where that is too costly, by as much as Lanczos steps show to be almost surely enough.
"""

from collections.abc import Generator

import numpy as np
from scipy import sparse

from ...core.arrays import Floats
from ...core.costs import Cost
from ...core.definiteness import CholeskyProof, Lanczos
from ...core.loop import Run
from ...core.results import WORKING, Iterate, working
from ...methods.general.mixing import mixing
from .results import PartitionIterate

# The first shift tried lifts the bound by this share above the relaxation's value.
_SLACK = 6e-5
# Shares of a time limit: for the relaxation, and for all before the annealing.
_RELAXATION_SHARE, _PROOF_SHARE = 0.35, 0.75
_RELAXATION_WORK, _ROUGH = 2e10, 3e-5
BOUNDING = "Computing the upper bound"
# These many steps lift the bound by about 0.3%.
_LANCZOS_STEPS, _STEPS_PER_PAUSE = 300, 5
# A Cholesky factor may have this many entries.
_MOST_ENTRIES = 40_000_000


class Bound:
    """`value` starts at the weight of the positive edges. It is `probable` if it is Lanczos's."""

    def __init__(self, matrix: sparse.csr_array, run: Run[PartitionIterate]) -> None:
        self._matrix, self._run, self._total = matrix, run, float(matrix.data.sum())
        self.value = float(matrix.data.clip(0).sum() / 2)
        self.certified, self.probable = matrix.nnz == 0, False

    def steps(self, vectors: Floats, rng: np.random.Generator) -> Generator[Iterate, None, None]:
        """Solves the relaxation on `vectors`, in place."""
        run, matrix, size = self._run, self._matrix, len(vectors)
        test, tolerance, slack = CholeskyProof(matrix, _MOST_ENTRIES), 2e-8, _SLACK
        sweeps = int(_RELAXATION_WORK / ((matrix.nnz + 4 * size) * vectors.shape[1])) + 20
        if test.seconds == np.inf:  # Lanczos's own slack would hide a finer solution
            tolerance = _ROUGH
        for attempt in range(30):
            if attempt < 3 and (attempt == 0 or not run.past(_RELAXATION_SHARE)):
                for step in mixing(
                    Cost.of(matrix), vectors, tolerance=tolerance, max_sweeps=sweeps // 3 + 1
                ):
                    yield step
                    if run.past(_RELAXATION_SHARE):
                        break
                tolerance /= 10
                duals = -np.sum(vectors * (matrix @ vectors), axis=1) * (1 + test.rounding)
            elif attempt:
                slack *= 4
            if test.seconds == np.inf or (size > 3000 and run.past(_PROOF_SHARE, test.seconds)):
                break
            shift = slack * max(self._total + duals.sum(), 1e-3 * np.abs(matrix.data).sum()) / size
            bound = (self._total + duals.sum() + size * shift) / 4
            # Then the positive edges are the relaxation's own bound, as in a bipartite graph.
            if bound >= self.value or test.solver(duals + shift):
                self.certified = bool(bound < self.value or slack == _SLACK)
                self.value = float(min(bound, self.value))
                return
            yield working(Iterate(stage=WORKING, iteration=attempt), BOUNDING)
        del test
        yield from self._by_lanczos(duals, rng)

    def _by_lanczos(
        self, duals: Floats, rng: np.random.Generator
    ) -> Generator[Iterate, None, None]:
        # Scaled by the degrees, the spectrum is narrow however uneven they are.
        degrees = abs(self._matrix).sum(axis=1)
        scales = sparse.diags_array(np.where(degrees > 0, degrees, 1) ** -0.5)
        slack = sparse.csr_array(scales @ (self._matrix + sparse.diags_array(duals)) @ scales)
        lanczos = Lanczos(slack, rng.standard_normal(len(duals)), _LANCZOS_STEPS)
        for step in range(0, _LANCZOS_STEPS, _STEPS_PER_PAUSE):
            lanczos.advance(_STEPS_PER_PAUSE)
            if self._run.past(_PROOF_SHARE):
                break
            yield working(Iterate(stage=WORKING, iteration=step), BOUNDING, step / _LANCZOS_STEPS)
        bound = float(self._total + duals.sum() - lanczos.probable_bound() * degrees.sum()) / 4
        if bound < self.value:
            self.value, self.probable = bound, True


def proves_optimal(weights: Floats, value: float, bound: float) -> bool:
    """Whether no heavier cut fits under the bound. Cuts are multiples of the weights' divisor."""
    sizes = np.abs(weights)
    if value >= bound - 1e-12 * sizes.sum():
        return True
    for unit in (1.0, sizes.min()):
        counts = sizes / unit
        if (
            counts.max() < 1e12
            and counts.min() >= 1
            and np.abs(counts - counts.round()).sum() < 1e-7
        ):
            step = unit * np.gcd.reduce(counts.round().astype(np.int64))
            return bool(bound < value + step * (1 - 1e-6))
    return False
