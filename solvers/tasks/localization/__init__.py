"""Sensor localization: positions from a few known anchors and noisy ranges."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import one_of, positive, whole_number
from ...core.loop import Run
from ...core.threads import single_threaded_blas
from . import report, units
from .network import build_network
from .results import Localization, LocalizationIterate
from .semidefinite import BASELINES, NORMS, Options, check_size
from .solve import Solve

METHODS = ("auto", "padm", *BASELINES)


def localize(
    anchors: ArrayLike,
    pairs: ArrayLike,
    distances: ArrayLike,
    *,
    noise: ArrayLike | None = None,
    n_nodes: int | None = None,
    method: str = "auto",
    norm: str = "l2",
    weighted: bool = True,
    spread: bool | None = None,
    head_start: bool = True,
    polish: bool = True,
    proximal: float = 0.01,
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[LocalizationIterate], object] | None = None,
) -> Localization:
    """Place sensors from measured distances, in any dimension.

    Parameters
    ----------
    anchors : (k, d) known positions of nodes 0 to k - 1.
    pairs : (m, 2) the two nodes of each reading. A pair may repeat, in either order.
    distances : (m,) the readings.
    noise : their standard deviation, one number or one per reading. Estimated if not given.
    n_nodes : the number of nodes, if the last ones appear in no pair.
    method : "auto" is sparse and takes any size. "padm" is Yuan and Ghanem's method, and
        "feasibility", "trace", "logdet", "schatten" and "penalty" are their baselines.
    seed, time_limit, callback : as for every solver.

    Other parameters
    ----------------
    These apply to the named methods. With `weighted`, `spread`, `head_start` and `polish` all
    false, "padm" is the paper's own form.

    norm : how the misfit is bounded; by an "l2", "l1" or "linf" ball, or a "square" loss.
    weighted : weigh each squared range by the inverse of its deviation.
    spread : start PADM from the most spread-out fit instead of the one of least trace.
        None does so when links join near nodes only.
    head_start : start PADM's multiplier at the trace of X instead of at zero.
    polish : finish with robust Gauss-Newton on the unsquared ranges.
    proximal : PADM's mu. Larger values take shorter steps.

    Returns
    -------
    A `Localization`, with `positions`, their `covariances`, and which are `confirmed`.

    Examples
    --------
    >>> anchors = [[0, 0], [6, 0], [0, 8]]
    >>> found = localize(anchors, [(0, 3), (1, 3), (2, 3)], [5, 5, 5])
    >>> found.positions[3].round(2).tolist()
    [3.0, 4.0]
    """
    run = Run(time_limit, callback)
    one_of("method", method, METHODS)
    one_of("norm", norm, NORMS)
    options = Options(
        method, norm, bool(weighted), spread, head_start, positive("proximal", proximal)
    )
    network = build_network(anchors, pairs, distances, noise, n_nodes)
    if method != "auto":
        check_size(network, method)
    solve = Solve(network, options, polish, whole_number("seed", seed, 0))
    if network.n_sensors:
        with single_threaded_blas():
            run.follow(solve.steps())
    mismatch = units.mismatch(network)
    fields = report.answer(solve.network, solve, mismatch)
    first, second = fields["positions"][np.asarray(pairs, dtype=float).astype(int).T]
    residuals = np.asarray(distances, dtype=float) - np.linalg.norm(first - second, axis=1)
    return Localization(
        **fields, residuals=residuals, **run.summary(report.notices(solve.network, solve, mismatch))
    )
