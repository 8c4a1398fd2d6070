"""The ways to a kernel: the optimum of problem (72), that of a sample, or an unfolded map."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.factored import FactorIterate
from ...core.least_squares import DualIterate
from ...core.loop import Steps, paused, relay
from ...core.method import Method
from ...core.notices import Notice, warning
from ...core.results import Iterate, Outcome, Status, opening, working
from ...core.threads import single_threaded_blas
from ...methods.general import descent
from ...methods.ppa.dual_admm import dual_admm
from ...methods.ppa.ppa import PPA
from ...methods.ppa.reduced_newton import reduced_newton
from ..gram.distances import DistanceFit, on_principal_axes
from ..gram.factorized import factorized
from .layout import Table
from .neighbours import DOUBT, NeighbourMap, apart, is_braced, near_links
from .results import best_places

_PREVIEW_RANK, _PREVIEW_STEPS = 20, 60
_ADMM_BEFORE_NEWTON = 400
# Below this share of n squared, steps on a factor are faster than eigendecompositions.
_FEW_PAIRS = 0.05
_MOST_RANK, _THINNEST = 200, 3e-4
_LANDMARKS = 100
# The kernel of this many items takes a few seconds.
_SAMPLE = 1000

_GAPS = (
    "The missing pairs follow a pattern. If they are the far ones, the charge on the trace draws "
    "those items too close together."
)
_FOLDED = warning(
    "Only near pairs are known, and the charge on the trace folds such a map. Use "
    'method="auto" without rho, or add far pairs.'
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Kernel(Iterate):
    """A `factor` on its principal axes and in the caller's units, and what is known of it.

    `grade` is its objective and gap, once those are checked. It is `unfolded` if it was
    opened out from near pairs, which cannot tell it from a fold.
    """

    factor: Floats
    rho: float = 0.0
    grade: tuple[float, float] | None = None
    notices: tuple[str, ...] = ()
    unfolded: bool = False

    @property
    def is_doubtful(self) -> bool:
        """Whether a warning is about the whole map, and not about single pairs."""
        return any(isinstance(n, Notice) and n.is_warning and not n.items for n in self.notices)


@dataclass(frozen=True, kw_only=True, eq=False)
class Routes:
    """Each route yields its kernels, and returns how it ended and the last one, graded."""

    table: Table
    method: Method
    rho: float | None
    rho_share: float
    tolerance: float
    exact_up_to: int
    rng: np.random.Generator

    def sketch(self) -> Kernel:
        """A first guess: classical scaling from the distances to a few landmarks."""
        stride = len(self.table.distances) // _LANDMARKS + 1
        squares = self.table.distances[:, ::stride] ** 2
        np.fill_diagonal(squares[::stride], 0)
        squares = np.nan_to_num(squares, nan=np.nanmean(squares))
        squares -= squares.mean(axis=0)
        products = (squares.mean(axis=1, keepdims=True) - squares) / 2
        axes, values, _ = np.linalg.svd(products, full_matrices=False)
        factor = on_principal_axes((axes * np.sqrt(values * stride**0.5))[:, :_PREVIEW_RANK])[0]
        return Kernel(**opening("objective"), factor=factor, rho=self.rho or 0.0)

    def steps(self) -> Generator[Kernel, None, tuple[Outcome, Kernel]]:
        table, auto = self.table, self.method.name == "auto"
        if (links := near_links(table.distances)) is not None:
            unfolding = self._unfolded(NeighbourMap(links, table.weights, self.rng))
            if auto and self.rho is None:
                outcome, found = yield from unfolding
                if found.is_doubtful and is_braced(links):
                    outcome, found = yield from self._optimum(table)
                    return outcome, replace(found, notices=(_GAPS,))
                return outcome, found
            doubted = relay(self._optimum(table), lambda step: replace(step, notices=(_FOLDED,)))
            outcome, found = yield from doubted
            shown = working(replace(found, notices=(_FOLDED,)), "Looking for folds")
            _, opened = yield from paused(unfolding, shown)
            folded = apart(found.factor, opened.factor) > DOUBT
            return outcome, replace(found, notices=(_FOLDED,) if folded else ())
        size = len(table.distances)
        plain = table.weights is None and np.isnan(table.distances).sum() == size
        if auto and plain and size > self.exact_up_to:
            return (yield from self._sampled(min(_SAMPLE, self.exact_up_to)))
        return (yield from self._optimum(table))

    def _optimum(
        self, table: Table, share: float = 1.0
    ) -> Generator[Kernel, None, tuple[Outcome, Kernel]]:
        """`table` holds this `share` of the items."""
        known = np.triu(np.isfinite(table.distances))
        items = np.arange(len(known))
        first, second = items.repeat(known.sum(axis=1)), np.broadcast_to(items, known.shape)[known]
        trust = np.ones(len(first)) if table.weights is None else table.weights[known]
        fit = DistanceFit(len(known), first, second, table.distances[known] ** 2, trust)
        fit.price = (
            self.rho_share * fit.pull() if self.rho is None else share * self.rho / fit.price_unit
        )
        unit, duals = fit.unit * fit.price_unit, None
        last: Kernel

        def turn(step: FactorIterate | DualIterate) -> Kernel:
            nonlocal last, duals
            duals = step.duals if isinstance(step, DualIterate) else None
            factor = step.left if isinstance(step, DualIterate) else step.factor
            last = Kernel(
                **step.header(objective=step.metrics["objective"] * unit),
                factor=np.sqrt(fit.unit) * on_principal_axes(factor)[0],
                rho=fit.price * fit.price_unit,
            )
            return last

        outcome = yield from relay(_steps(fit, self.method, self.tolerance, self.rng), turn)
        objective, gap = fit.certify(last.factor / np.sqrt(fit.unit), duals)
        return outcome, replace(last, grade=(objective * unit, gap))

    def _sampled(self, count: int) -> Generator[Kernel, None, tuple[Outcome, Kernel]]:
        size = len(self.table.distances)
        sample, share = np.sort(self.rng.choice(size, count, replace=False)), count / size
        rows = self.table.distances[:, sample]
        squares = np.nan_to_num(rows) ** 2
        notice = (
            f"The kernel was fitted to {count:,} of the {size:,} items, and the others were placed "
            f"among them, so its gap is unchecked. For the optimum, set exact_up_to={size}."
        )

        def extend(step: Kernel, rank: int | None = _PREVIEW_RANK) -> Kernel:
            return Kernel(
                **step.header(objective=step.metrics["objective"] / share**2),
                factor=on_principal_axes(best_places(step.factor[:, :rank], squares, step.rho))[0],
                rho=step.rho / share,
                notices=(notice,),
            )

        outcome, found = yield from relay(self._optimum(Table(rows[sample]), share), extend)
        found = extend(found, None)
        grade = self.table.objective(found.factor, found.rho), 1.0
        return outcome._replace(message=f"On the sample: {outcome.message}"), replace(
            found, grade=grade
        )

    def _unfolded(self, fit: NeighbourMap) -> Generator[Kernel, None, tuple[Outcome, Kernel]]:
        last, links = self.sketch(), fit.links
        trust = 1 if self.table.weights is None else self.table.weights[links.first, links.second]

        def turn(points: Floats | None) -> Kernel:
            nonlocal last
            if points is None:
                return working(last, "Following shortest paths")
            errors = fit.unit**2 * (links.spans(points) ** 2 - links.lengths**2)
            last = Kernel(
                stage="unfold",
                iteration=last.iteration + 1,
                metrics={"objective": float(np.sum(trust * errors**2) / 2)},
                factor=fit.unit * on_principal_axes(points)[0],
                notices=(
                    warning("The map was still unfolding, and may be folded. Allow more time."),
                ),
                unfolded=True,
            )
            return last

        with single_threaded_blas():
            points, notices = yield from relay(fit.steps(), turn)
        yield turn(points)
        found = replace(last, grade=(last.metrics["objective"], 1.0), notices=tuple(notices))
        return Outcome(Status.CONVERGED, "The map is unfolded."), found


def _steps(
    fit: DistanceFit, chosen: Method, tolerance: float, rng: np.random.Generator
) -> Steps[FactorIterate | DualIterate]:
    method, size, count = chosen.name, fit.measure.size, len(fit.targets)
    start, duals = np.zeros((size, size)), np.zeros(count)
    if method == "auto" and 2 * count == size * (size - 1) and np.ptp(fit.measure.scales) == 0:
        return (
            yield from reduced_newton(
                np.diag(fit.measure.adjoint(fit.targets).diagonal())
                - fit.measure.adjoint(fit.targets),
                fit.price,
                0.1 * tolerance,
            )
        )
    if method == "auto" and count < _FEW_PAIRS * size**2:
        # The optimum's rank is about 0.6 times the root of the number of pairs.
        factor = 0.1 * rng.standard_normal((size, min(int(0.8 * np.sqrt(count)), _MOST_RANK) + 2))
        steps = factorized(fit, factor, rng, stage="factors", gap=tolerance, thinnest=_THINNEST)
        with single_threaded_blas():
            for step in steps:
                yield step
        if step.metrics.get("certified_gap", 1) <= tolerance:
            return Outcome(Status.CONVERGED, "The duality gap is under the tolerance.")
        factor = step.factor - step.factor.mean(axis=0)
        start = factor @ factor.T
        duals = fit.targets - fit.measure.apply(start)
    elif method == "auto":
        # The optimum has a high rank, but a low one already gives the right picture.
        factor = 0.1 * rng.standard_normal((size, min(size, _PREVIEW_RANK)))
        with single_threaded_blas():
            for step in descent.follow(
                descent.lbfgs_points(fit.factored_problem(), factor),
                "preview",
                1e-5,
                _PREVIEW_STEPS,
            ):
                factor = step.factor - step.factor.mean(axis=0)
                yield step
        start = factor @ factor.T
    sigma = size**2 / (2 * count)
    if method == "admm":
        return (
            yield from dual_admm(fit.dense_problem(), start, duals, step=sigma, tolerance=tolerance)
        )
    ppa = chosen if isinstance(chosen, PPA) else PPA(warm_up=_ADMM_BEFORE_NEWTON)
    ppa = ppa.filled(warm_up=20, tolerance=tolerance)
    return (yield from ppa.steps(fit.dense_problem(), start, duals, sigma))
