"""Sensor localization: positions from a few known anchors and noisy ranges."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import as_floats, as_indices, one_of, positive, whole_number
from ...core.loop import Run
from ...core.method import Baseline, menu
from ...core.notices import with_unit
from ...core.records import inherited, is_record, parts
from ...core.threads import single_threaded_blas
from ...methods.catalogue import AnyMethod, choose_any
from ...methods.factor_method import FactorMethod
from ...methods.padm import rank_heuristics
from ...methods.padm.padm import PADM
from . import report, units
from .network import build_network
from .results import Localization, LocalizationIterate
from .semidefinite import NORMS, Options, check_size
from .solve import Solve

METHODS = menu(PADM(), Baseline("auto", "Auto: sparse Gauss-Newton")) | rank_heuristics.MENU


def localize(
    anchors: Any,
    pairs: ArrayLike | None = None,
    distances: ArrayLike | None = None,
    *,
    noise: ArrayLike | None = None,
    height: ArrayLike | None = None,
    n_nodes: int | None = None,
    method: AnyMethod = "auto",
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
    anchors : (k, d) known positions of nodes 0 to k - 1. Or else what `read_ranges` returns,
        which holds `pairs`, `distances` and the nodes' names too.
    pairs : (m, 2) the two nodes of each reading. A pair may repeat, in either order.
    distances : (m,) the readings.
    noise : their standard deviation, one number or one per reading. Estimated if not given.
    height : how far anchors given in 2D stand above the sensors, one number or one per anchor.
    n_nodes : the number of nodes, if the last ones appear in no pair.
    method : "auto" is sparse and takes any size. "padm", or a `PADM`, is Yuan and Ghanem's
        method, and "feasibility", "trace", "logdet", "schatten" and "penalty" are their baselines.
        A generator of your own gets the squared misfit of the ranges, and the sensors' positions
        as its factor.
    seed, time_limit, callback : as for every solver. It stops promptly up to 100,000 sensors.

    Other parameters
    ----------------
    These apply to the named methods. `PADM(printed=True)` turns `weighted`, `spread`,
    `head_start` and `polish` off, as in the paper.

    norm : how the misfit is bounded; by an "l2", "l1" or "linf" ball, or a "square" loss.
    weighted : weigh each squared range by the inverse of its deviation.
    spread : start PADM from the most spread-out fit instead of the one of least trace.
        None does so when links join near nodes only.
    head_start : start PADM's multiplier at the trace of X instead of at zero.
    polish : finish with robust Gauss-Newton on the unsquared ranges.
    proximal : PADM's mu, unless the method gives its own.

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
    given, names, unit = anchors, None, ""
    if is_record(given) and hasattr(given, "unit"):
        names, unit, n_nodes = given.names, given.unit, len(given.names)
    anchors, pairs, distances = parts(
        given, "anchors", "read_ranges", pairs=pairs, distances=distances
    )
    chosen = choose_any(method, METHODS)
    one_of("norm", norm, NORMS)
    positive("proximal", proximal)
    turned = isinstance(chosen, PADM) and replace(chosen, substeps=False) != PADM()
    if isinstance(chosen, PADM):
        chosen = chosen.filled(proximal=proximal)
        if chosen.printed:
            weighted = spread = head_start = polish = False
    options = Options(chosen, norm, bool(weighted), spread, head_start, turned)
    network = build_network(anchors, pairs, distances, noise, n_nodes, height)
    if not isinstance(chosen, FactorMethod) and chosen.name != "auto":
        check_size(network, chosen.name)
    solve = Solve(network, options, polish, whole_number("seed", seed, 0))
    if network.n_sensors:
        with single_threaded_blas():
            run.follow(solve.steps())
    # One wrong anchor can pass for mixed units, until it is set right.
    mismatch = units.mismatch(network) and units.mismatch(solve.network.corrected(0, 1))
    fields = report.answer(solve.network, solve, mismatch)
    above = np.zeros(network.n_given)
    above[: len(network.anchors)] = network.unit * network.heights
    first, second = np.c_[fields["positions"], above][as_indices("pairs", pairs, 2, gaps=True).T]
    spans = np.linalg.norm(first - second, axis=1)
    residuals = as_floats("distances", distances, gaps=True) - spans
    notices = [with_unit(notice, unit) for notice in report.notices(solve.network, solve, mismatch)]
    return Localization(
        **fields, residuals=residuals, _names=names, **run.summary([*inherited(given), *notices])
    )
