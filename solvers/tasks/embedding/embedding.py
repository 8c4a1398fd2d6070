"""Regularized kernel estimation: a Euclidean picture of dissimilarities."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Bools, Floats
from ...core.background import LONG_ORDER, stoppable
from ...core.checks import InputError, positive, whole_number
from ...core.frames import row_names
from ...core.loop import Run, Steps, relay
from ...core.method import Baseline, Method, choose, menu
from ...core.notices import Notice
from ...core.records import inherited, part
from ...core.results import Iterate
from ...core.threads import single_threaded_blas
from ...methods.ppa.ppa import PPA
from ..gram.distances import largest_part, spread_out
from ..gram.iterate import EmbeddingIterate
from .inputs import MAX_ITEMS, read_square
from .layout import Table
from .results import Embedding
from .routes import Kernel, Routes

METHODS = menu(Baseline("auto", "Auto: Newton or factors"), PPA(), Baseline("admm", "ADMM"))
RHO_SHARE = 1e-3
# The optimum for this many items takes about half a minute, and the time grows with their cube.
EXACT_UP_TO = 2500

_THREADED_ITEMS = 400
# Among fewer items the kernel can bend to a wrong pair, which only the layout then shows.
_FEW_ITEMS = 100


def embed(
    dissimilarities: Any,
    *,
    n_components: int = 3,
    rho: float | None = None,
    rho_share: float = RHO_SHARE,
    weights: ArrayLike | None = None,
    tolerance: float = 1e-6,
    method: str | Method = "auto",
    exact_up_to: int = EXACT_UP_TO,
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[EmbeddingIterate], object] | None = None,
) -> Embedding:
    """Place items so that their distances match given dissimilarities.

    It finds the kernel X whose squared distances fit the squared dissimilarities best, with a
    charge of rho times its trace.

    Parameters
    ----------
    dissimilarities : (n, n), unsquared. One triangle is enough, and n is at most 5,000. NaN is
        missing, as is a masked cell or one that a sparse matrix does not store.
        It may also be what `read_dissimilarities` returns.
    n_components : the columns of `coordinates` and `layout`. The kernel does not depend on it.
    rho, rho_share : the charge on the trace, which lowers the rank. By default `rho` is `rho_share`
        times the largest eigenvalue of the measurements' pull on X, as in Jiang, Sun and Toh.
    weights : (n, n); a pair of weight zero is missing.
    tolerance : for the relative primal and dual residuals, or with few pairs the duality gap.
    method : "ppa" or a `PPA` is the paper's, "admm" its baseline, and "auto" the fastest to the
        same optimum. If only near pairs are known, that optimum is folded. Unless `rho` is given,
        "auto" then unfolds the map with no charge on the trace, and its `gap` is 1.
    exact_up_to : with more items, all pairs and no weights, "auto" fits the kernel to a sample and
        places the rest, and its `gap` is 1. The layout still fits all pairs.
    seed, time_limit, callback : as for every solver. A run that is cut short before the layout
        skips the check of its `gap`, and gives 1.

    Returns
    -------
    An `Embedding`, with a `layout` to draw, the kernel's `coordinates`, a verified `gap` to the
    optimum, and `place` for new items.

    Examples
    --------
    >>> import numpy as np
    >>> found = embed([[0, 3, 4], [3, 0, 5], [4, 5, 0]], n_components=2)
    >>> round(float(np.linalg.norm(found.coordinates[1] - found.coordinates[2])), 1)
    5.0
    """
    run = Run(time_limit, callback)
    chosen = choose(method, METHODS)
    width = whole_number("n_components", n_components, 1, MAX_ITEMS)
    table, kept, notices = _read(dissimilarities, weights)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    routes = Routes(
        table=table,
        method=chosen,
        rho=None if rho is None else positive("rho", rho),
        rho_share=positive("rho_share", rho_share) if rho is None else 0.0,
        tolerance=positive("tolerance", tolerance),
        exact_up_to=whole_number("exact_up_to", exact_up_to, 2),
        rng=rng,
    )
    long = kept.sum() >= LONG_ORDER
    kernel = routes.sketch()
    layout: Floats | None = None
    doubts: list[str] = []

    def rename(step: Kernel) -> EmbeddingIterate:
        nonlocal kernel
        # The objective of a dual method does not fall steadily, and a stop should not lose ground.
        if step.grade or not step.metrics["objective"] > kernel.metrics["objective"]:
            kernel = step
        values = np.sum(step.factor**2, axis=0)
        return EmbeddingIterate(
            **step.header(),
            coordinates=spread_out(step.factor, kept, width),
            spectrum=values / (values.sum() or 1),
        )

    def stages() -> Steps[EmbeddingIterate]:
        nonlocal layout
        outcome, found = yield from relay(stoppable(routes.steps(), long, kernel), rename)
        shown = rename(found)
        # Its own random numbers, so that the layout can be repeated without the solve.
        search = table.search(found.factor, width, np.random.default_rng(seed), found.unfolded)
        for number, step in enumerate(search, 1):
            layout, metrics = step.points, {**shown.metrics, "stress": step.stress}
            header = Iterate(stage="layout", iteration=number, metrics=metrics).header()
            yield replace(shown, **header, layout=spread_out(layout, kept, width))
        if not found.unfolded:
            doubts.extend(table.outliers(found.factor))
            if not doubts and kept.sum() < _FEW_ITEMS:
                doubts.extend(table.outliers(step.points))
        return outcome

    with nullcontext() if kept.sum() >= _THREADED_ITEMS else single_threaded_blas():
        run.follow(stages())
        factor = kernel.factor
        # Without the check, which takes as long as a step, zero is still a bound.
        objective, gap = kernel.grade or (table.objective(factor, kernel.rho), 1.0)
        if layout is None:
            layout = table.hurried(factor, width, kernel.unfolded)
        coordinates = spread_out(factor, kept, width)
        shares = table.neighbours_kept(layout, coordinates[kept])
    for notice in (*kernel.notices, *doubts):
        if isinstance(notice, Notice) and notice.items:
            pairs = np.flatnonzero(kept)[notice.items]
            notice = Notice(notice.template, notice.is_warning, notice.kind, pairs)
        notices.append(notice)
    return Embedding(
        coordinates=coordinates,
        factor=spread_out(factor, kept, factor.shape[1]),
        objective=objective,
        gap=gap,
        rho=kernel.rho,
        layout=spread_out(layout, kept, width),
        stress=table.stress(layout),
        neighbours_kept=shares[0],
        axes_stress=table.stress(coordinates[kept]),
        axes_neighbours_kept=shares[1],
        _names=row_names(dissimilarities),
        **run.summary([*inherited(dissimilarities), *notices]),
    )


def _read(dissimilarities: Any, weights: ArrayLike | None) -> tuple[Table, Bools, list[str]]:
    """The table of the largest connected part, which items those are, and the notices."""
    matrix, notices = read_square(
        "dissimilarities", part(dissimilarities, "matrix", "read_dissimilarities")
    )
    trust = None
    if weights is not None:
        trust = np.nan_to_num(
            read_square("weights", weights, row_names(dissimilarities))[0], copy=False
        )
        if trust.shape != matrix.shape:
            raise InputError(f"weights has shape {trust.shape}: it must match the dissimilarities.")
        matrix[trust == 0] = np.nan
    known = np.isfinite(matrix)
    if not known.any():
        raise InputError("dissimilarities holds no pair: give at least one between two items.")
    partners = np.count_nonzero(known, axis=1)
    # Then every item is within two pairs of the one with most partners.
    if partners.max() + partners.min() >= len(known) - 1:
        return Table(matrix, trust), partners > 0, notices
    first, second = np.nonzero(np.triu(known))
    kept, lost = largest_part(len(known), first, second, "item")
    among = np.ix_(kept, kept)
    return Table(matrix[among], None if trust is None else trust[among]), kept, notices + lost
