"""A solver for CVXPY, which is imported only when one is asked for."""

from typing import Any

from ...core.method import Method


def cvxpy_solver(method: str | Method = "auto") -> Any:
    """A solver for CVXPY's `problem.solve(solver=...)`, for linear, norm and semidefinite models.

    `solve` passes on `tolerance`, `seed`, `time_limit` and `callback`, as for `solve_sdp`, and
    `verbose`. It sets the variables' values and the constraints' duals. The status is "optimal",
    "infeasible" or "unbounded" only if the answer or its certificate passes a check on the model's
    own rows. After a time limit or a stop it is "user_limit", with the best answer so far.
    `problem.solver_stats.extra_stats` is a `Solution`, with the errors and the notices.

    Parameters
    ----------
    method : "auto" tries the methods in the order of their predicted times. "interior" keeps to
        the interior-point methods. "splitting" is ADMM on the model's cones, for large models
        with many constraints. "factored" and "admm" are as for `solve_sdp`.

    Returns
    -------
    An object to pass as `solver`. CVXPY must be installed.

    Examples
    --------
    >>> import cvxpy as cp
    >>> matrix = cp.Variable((3, 3), PSD=True)
    >>> problem = cp.Problem(cp.Minimize(cp.sum(matrix)), [cp.diag(matrix) == [1, 1, 9]])
    >>> round(float(problem.solve(solver=cvxpy_solver())), 3)
    1.0
    """
    try:
        from .conic.solver import Rankscope
    except ImportError as error:
        raise ImportError(
            "cvxpy_solver needs CVXPY 1.9 or later: install rankscope[cvxpy]."
        ) from error
    return Rankscope(method)
