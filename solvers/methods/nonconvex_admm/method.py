"""Sun's three forms of ADMM, as one method. The two algorithms' updates are in their own files."""

from dataclasses import dataclass, field, replace
from itertools import accumulate, repeat
from numbers import Real
from operator import mul
from typing import Self

import numpy as np

from ...core.arrays import Floats
from ...core.checks import one_of
from ...core.factored import out_of_iterations
from ...core.loop import Steps
from ...core.method import Line, Method, Parameter, parameter
from ...core.results import Outcome, Status
from .matrix_admm import matrix_updates
from .split import Copies, SplitIterate, SplitProblem
from .vector_admm import vector_updates

_TITLES = {"vector": "ADMM on a vector", "rank_one": "ADMM, rank one", "low_rank": "ADMM, low rank"}
# The copies start near one. Up to this size their products cannot overflow.
_DIVERGED = 1e30


class _Growth(Parameter):
    """It may be exactly 1, which keeps the penalty fixed."""

    def check(self, name: str, value: object) -> None:
        if not (isinstance(value, Real) and value == self.above):
            super().check(name, value)

    @property
    def allowed(self) -> str:
        return f"a number from {self.above:g} to {self.most:g}"


_GROWTH = _Growth(
    "α",
    "Growth",
    "The penalty's factor per iteration. Slower growth finds better answers, and takes longer.",
    (1.001, 2.0),
    above=1.0,
    most=2.0,
)


@dataclass(frozen=True, repr=False)
class NonconvexADMM(Method):
    """Sun's ADMM, which pulls a free and a constrained copy of the factor together.

    Parameters
    ----------
    form : "vector" is the paper's V, "rank_one" its MR1, and "low_rank" its MRR. A task that has
        only the method "admm" always takes the low-rank form.

    Examples
    --------
    >>> import networkx as nx
    >>> from solvers import max_cut
    >>> max_cut(nx.petersen_graph(), method=NonconvexADMM("vector", growth=1.02)).value
    12.0
    """

    form: str = "vector"
    penalty: float | None = parameter(
        "ρ₀",
        "First penalty",
        "A small one lets the free copy arrange itself before it hardens.",
        (0.001, 100.0),
    )
    growth: float | None = field(default=None, metadata={"parameter": _GROWTH})

    reports = {"penalty": "penalty ρ", "primal_residual": "residual", "dual_residual": "step"}
    variables = {"X": "the free copy", "Y": "the constrained copy", "U": "the multiplier of X = Y"}

    def __post_init__(self) -> None:
        one_of("form", self.form, _TITLES)
        super().__post_init__()

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"admm_{self.form}"

    @property
    def title(self) -> str:  # type: ignore[override]
        return _TITLES[self.form]

    @property
    def stages(self) -> tuple[str, ...]:  # type: ignore[override]
        return (self.name, "admm") if self.form == "low_rank" else (self.name,)

    @property
    def lines(self) -> tuple[Line, ...]:  # type: ignore[override]
        tighten = "Remember the disagreement, and tighten."
        if self.form == "vector":
            solve = "Lower the cost, while staying near y."
            return (
                Line("Y", "y ← sign(x + u/ρ)", "Round the free copy."),
                Line("X", "(2C + 2mI + ρI) x = ρy − u", solve, printed="(2C + ρI) x = ρy − u"),
                Line("U", "u ← u + ρ(x − y);  ρ ← αρ", tighten),
            )
        nearest = "Y ← argmin ‖Z − XY′ + S/ρ‖{} + ‖X − Y + U/ρ‖²"
        return (
            Line(
                "Y",
                nearest.format("² on Ω"),
                "Among the factors that meet the constraints, take the nearest.",
                printed=nearest.format("²"),
            ),
            Line(
                "X",
                "X ← Y − ((G − N)Y + U)/ρ;  Z ← XY′ + B",
                "X follows the cost, and B corrects Z on Ω.",
            ),
            Line("U", "U ← U + ρ(X − Y);  S ← S + ρB;  ρ ← αρ", tighten),
        )

    @property
    def symbols(self) -> str:  # type: ignore[override]
        if self.form == "vector":
            return (
                "x holds any numbers and y only signs. The cost is x′Cx, and −m is C's least "
                "eigenvalue. u is the multiplier. The penalty ρ is given in units of m, and α is "
                "its growth. The residual is ‖x − y‖ / ‖y‖."
            )
        return (
            "X is a free factor and Y a constrained one. Z is the matrix, kept only on the entries "
            "Ω that matter, and G is the cost's gradient in it. The diagonal matrix N fixes Z's "
            "diagonal or trace, and B = (N − G − S)/ρ. U and S are multipliers, ρ is the penalty, "
            "and α its growth."
        )

    @property
    def departures(self) -> tuple[str, ...]:  # type: ignore[override]
        once = "It runs from one start, and stops as soon as the copies agree, even if they move."
        if self.form == "vector":
            return ("C is not shifted, so the system for x is indefinite while ρ is small.", once)
        random = "The multipliers start at random, and outweigh the cost while ρ is small."
        if self.form == "rank_one":  # on signs, the dense Y step is the same as ours
            return (random, once)
        dense = "The Y step fits all entries of Z, so it draws XY′ to zero outside Ω."
        trace = "Where the trace is fixed, its multiplier divides by 1 + tr YY′, not n + tr YY′."
        return (dense, trace, random, "It stops as soon as the copies agree, even if they move.")

    def based_on(self, usual: Self) -> Self:
        """In a task's `usual` form, and with its values wherever the caller gave none."""
        names = ("penalty", "growth", "tolerance", "max_iterations")
        return replace(self, form=usual.form).filled(**{k: getattr(usual, k) for k in names})

    def blame(self, usual: Self) -> str:
        """Why a poor answer may be due to changes from `usual`, and what to do. Empty if none."""
        if self.printed:
            return f"It ran as printed. {self.departures[0]} Use the corrected form."
        values = {"ρ₀": (self.penalty, usual.penalty), "α": (self.growth, usual.growth)}
        changed = {k: (a, b) for k, (a, b) in values.items() if a and b and a != b}
        if high := [f"{k} towards {b:g}" for k, (a, b) in changed.items() if a > b]:
            why = "A large penalty holds the two copies in place before they can find an answer."
            return f"{why} Lower {' and '.join(high)}."
        if low := [f"{k} towards {b:g}" for k, (_, b) in changed.items()]:
            why = "A small penalty cannot bring the two copies together."
            return f"{why} Raise {' and '.join(low)}."
        return ""

    def steps(self, problem: SplitProblem, start: Floats, stage: str = "") -> Steps[SplitIterate]:
        penalty, growth = self.penalty or 0.1, self.growth or 1.05
        # The penalty must not overflow.
        most = min(self.max_iterations or 2000, int(200 / np.log(growth + 1e-9)))
        algorithm = vector_updates if self.form == "vector" else matrix_updates
        updates = algorithm(
            problem, start, accumulate(repeat(growth), mul, initial=penalty), self.printed
        )

        def shown(copies: Copies, iteration: int) -> SplitIterate:
            update, soft, feasible, duals, slack = copies
            size = np.linalg.norm(feasible) or 1.0
            apart = np.hypot(np.linalg.norm(soft - feasible), np.linalg.norm(slack))
            metrics = {
                "primal_residual": float(apart / size),
                "dual_residual": float(np.linalg.norm(soft - before) / size),
                "penalty": penalty,
                "growth": growth,
            }
            return SplitIterate(
                stage=stage or self.name,
                iteration=iteration,
                inner=update != "U",
                update=update,
                metrics=metrics,
                variables={"X": soft, "Y": feasible, "U": duals},
                soft=soft,
                feasible=feasible,
            )

        before = start
        for iteration in range(1, most + 1):
            with np.errstate(all="ignore"):  # what overflows is never yielded
                made = [next(updates) for _ in "YXU"]
                *inner, last = (shown(c, iteration) for c in made[0 if self.substeps else 2 :])
            if not np.vdot(last.soft, last.soft) < _DIVERGED**2:
                if iteration == 1:
                    yield shown(Copies("U", start, problem.project(start), 0 * start), 0)
                return self._diverged(penalty)
            yield from (*inner, last)
            moved = 0.0 if self.printed else last.metrics["dual_residual"]
            if max(last.metrics["primal_residual"], moved) <= (self.tolerance or 1e-3):
                settled = "" if self.printed else ", and has stopped moving"
                message = f"X agrees with its projection Y{settled}."
                return Outcome(Status.CONVERGED, message)
            before, penalty = last.soft, penalty * growth
        return out_of_iterations(most)

    def _diverged(self, penalty: float) -> Outcome:
        message = f"The free copy diverged: a penalty of {penalty:.3g} cannot hold it. Raise ρ₀"
        remedy = ", or use the corrected form in place of the printed one." if self.printed else "."
        return Outcome(Status.NUMERICAL_FAILURE, message + remedy, doubtful=True)
