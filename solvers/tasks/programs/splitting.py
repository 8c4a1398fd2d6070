"""Sun's nonconvex ADMM on a program whose constraints fix X's diagonal, or its trace."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.checks import InputError
from ...core.constraints import sphere, unit_rows
from ...core.costs import Cost
from ...core.loop import Steps, relay
from ...methods.general.program import ProgramIterate, Scaled
from ...methods.general.structure import find_spheres
from ...methods.nonconvex_admm.method import NonconvexADMM
from ...methods.nonconvex_admm.split import SplitIterate, SplitProblem

# A growing penalty would freeze the factor short of the optimum. This one is in units of C's
# largest row sum.
USUAL = NonconvexADMM("low_rank", 2.0, 1.0, max_iterations=20_000)


def fixes_diagonal(
    size: int, owners: Ints, places: Ints, values: Floats, targets: Floats, unequal: Bools
) -> bool:
    """Whether each diagonal entry of X is in one equality, alone or with all the others.

    The constraints' nonzero `values` belong to `owners`, and stand at `places` of the flattened X.
    """
    return bool(
        np.array_equal(np.sort(places), np.arange(size) * (size + 1))
        and len(np.unique(owners)) in (1, size)
        and (values * targets[owners] > 0).all()
        and not unequal[owners].any()
    )


def split(
    scaled: Scaled, method: NonconvexADMM, tolerance: float, rng: np.random.Generator
) -> Steps[ProgramIterate]:
    program = scaled.program
    size, found, unequal = program.size, program.entries.tocoo(), program.senses != 0
    places = (program.rows.astype(np.int64) * size + program.cols)[found.col]
    if not fixes_diagonal(size, found.row, places, found.data, program.targets, unequal):
        raise InputError(
            'method="admm" needs constraints that fix the whole diagonal of X, or only its trace. '
            'Use method="auto".'
        )
    spheres, group = find_spheres(program)
    rowwise, cost = len(spheres) > 1, program.symmetric(program.cost)
    coefficients = program.entries.data[program.entries.indptr[spheres]]
    radius = float(np.sqrt(program.targets[spheres[0]] / coefficients[0]))
    unit = Cost.of(cost / (abs(cost).sum(axis=1).max() or 1))
    project = unit_rows if rowwise else sphere
    problem = SplitProblem(unit, project, "diagonal" if rowwise else "trace", rowwise=rowwise)
    start = project(rng.standard_normal((program.size, int(np.sqrt(2 * len(program))) + 1)))

    def rename(step: SplitIterate) -> ProgramIterate:
        factor, duals = radius * step.feasible, np.empty(len(program))
        shares = np.bincount(group, np.einsum("ij,ij->i", factor, cost @ factor))
        duals[spheres] = shares / program.targets[spheres]
        objectives = dict.fromkeys(("objective", "dual_objective"), float(shares.sum()))
        made = scaled.iterate("admm", step.iteration, factor, duals, **objectives)
        return replace(made, **step.header(**made.metrics))

    method = method.based_on(USUAL).filled(tolerance=0.01 * tolerance)
    return relay(method.steps(problem, start, "admm"), rename)
