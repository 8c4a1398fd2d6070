"""One table split into what a fit may see and what it is scored on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.generators.matrices import Corrupted
from solvers.tasks.completion.results import Factors
from ui.calls import Call

_TESTED = 20_000
_HELD_OUT = 0.1
# A table with fewer entries cannot spare any.
_LEAST_TO_HOLD_OUT = 100


class Trial:
    """A simulation is scored on the truth at unobserved entries, an upload on held-out ones."""

    def __init__(self, data: datasets.Entries) -> None:
        self.data, rng = data, np.random.default_rng(0)
        self.simulated = data if isinstance(data, Corrupted) else None
        self.seen = np.ones(len(data.values), dtype=bool)
        if self.simulated is not None:
            cells = np.setdiff1d(
                np.arange(np.prod(data.shape)), data.rows * data.shape[1] + data.cols
            )
            self._test = np.divmod(rng.permutation(cells)[:_TESTED], data.shape[1])
            self._answers = self.simulated.truth(*self._test)
        else:
            if len(data.values) >= _LEAST_TO_HOLD_OUT:
                self.seen = rng.random(len(data.values)) > min(
                    _HELD_OUT, _TESTED / len(data.values)
                )
            self._test, self._answers = (
                (data.rows[~self.seen], data.cols[~self.seen]),
                data.values[~self.seen],
            )

    @property
    def measure(self) -> str:
        # Held-out entries include outliers, which would swamp a mean.
        return "Test RMSE" if self.simulated else "Median held-out error"

    def error(self, fit: Factors) -> float:
        errors = np.abs(fit.predict(*self._test) - self._answers)
        errors = errors[np.isfinite(errors)]
        if len(errors) == 0:
            return np.nan
        return float(np.sqrt(np.mean(errors**2)) if self.simulated else np.median(errors))

    def solve(
        self, solver: Call[solvers.Completion], kept: Any = None, **changes: Any
    ) -> solvers.Completion:
        data, kept = self.data, self.seen if kept is None else kept
        return solver(data.rows[kept], data.cols[kept], data.values[kept], data.shape, **changes)

    def least_squares(
        self, solver: Call[solvers.Completion], clean: bool, callback: Any
    ) -> solvers.Completion:
        """The square-loss fit; with `clean`, the oracle, which is told where the outliers are."""
        kept = self.seen
        changes: dict[str, Any] = {"method": "auto"}
        if self.simulated is not None:
            kept = ~self.simulated.planted if clean and not self.simulated.planted.all() else kept
            if self.simulated.left.shape[1] < min(self.data.shape):  # the rank is known
                changes = {"method": "lbfgs", "rank": self.simulated.left.shape[1]}
        return self.solve(solver, kept, loss="square", callback=callback, **changes)


@dataclass(frozen=True)
class Outcome:
    """`robust` judged the entries. `final` is another fit only if entries are held."""

    robust: solvers.Completion
    final: solvers.Completion | solvers.NuclearFit
