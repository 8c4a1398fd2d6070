"""A run of `solve_sdp` as a scene and its frames: the matrix, two spectra and two objectives."""

from typing import Any

import numpy as np
from scipy import sparse

import datasets
import solvers
from datasets.internal import Floats, Ints
from ui.player import figures, scenes
from ui.player.figures import bars, curves
from ui.player.scenes import Message, Panel, live

_MOST_ROWS, _MOST_BARS = 100, 60
# The slack's eigenvalues are computed up to this order.
_MOST_DENSE = 400
# Eigenvalues under this share of the largest count as zero.
_ZERO = 1e-4
STEPS = {
    "interior": "a Newton step through the inside of the set, towards its surface",
    "factored": "the factor descends, the prices are updated, and the rank is adjusted",
    "admm": "an ADMM step, which draws two copies of the factor together",
    "check": "a constraint without entries cannot be met",
}
_ENDINGS = {
    "converged": "The answer. The objectives meet, so it is optimal to the tolerance.",
    "infeasible": "No matrix meets the constraints. The duals are the proof.",
    "unbounded": "The objective improves without end along this matrix.",
}


class Scene:
    """With a `sign` of −1 the program maximises, and its cost is minus what it maximises.

    Objectives and duals are in the program's own sense, except in the solver's iterates.
    """

    def __init__(self, program: datasets.Program, sign: int = 1) -> None:
        self._program, self._sign, self.size = program, sign, program.cost.shape[0]
        sizes = np.array(program.blocks, dtype=np.int64)
        numbers = np.arange(self.size)
        # Each number in a diagonal block is a block of its own.
        self._blocks = np.repeat(
            np.where(sizes < 0, -1, np.cumsum(abs(sizes)) - abs(sizes)), abs(sizes)
        )
        self._blocks = np.where(self._blocks < 0, numbers, self._blocks)
        self.shown = numbers[:: (self.size - 1) // _MOST_ROWS + 1]

    def matrix(self, factor: Floats, rows: Ints) -> Floats:
        return (factor[rows] @ factor[rows].T) * np.equal.outer(
            self._blocks[rows], self._blocks[rows]
        )

    def slack(self, duals: Floats) -> sparse.csr_array:
        priced = sparse.csr_array(self._sign * duals[None]) @ self._program.constraints
        return sparse.csr_array(self._program.cost - priced.reshape(self.size, self.size))

    def spectra(self, factor: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """X's falling and the slack's rising, as shares of the largest of each."""
        if self.size <= _MOST_DENSE:
            own = np.linalg.eigvalsh(self.matrix(factor, np.arange(self.size)))[::-1]
            other = np.linalg.eigvalsh(self.slack(duals).toarray())
        else:
            rows = factor[self._blocks == np.bincount(self._blocks).argmax()]
            own, other = np.linalg.eigvalsh(rows.T @ rows)[::-1], np.empty(0)
        return own / (own.max(initial=0) or 1), other / (np.abs(other).max(initial=0) or 1)

    def spectra_panel(self) -> Panel:
        places = np.arange(1, min(self.size, _MOST_BARS) + 1)
        data = [bars(places, live("own"), "$blue", name="X")]
        title = "Eigenvalues; of the largest block"
        if self.size <= _MOST_DENSE:
            data.append(bars(places, live("other"), "$orange/80", name="The dual matrix (slack)"))
            title = "Eigenvalues; one ends where the other begins"
        ticks = {"tickvals": [1e-6, 1e-4, 0.01, 1], "ticktext": ["10⁻⁶", "10⁻⁴", "0.01", "1"]}
        layout = {"barmode": "overlay", "yaxis": {"type": "log", "range": [-6, 0.1], **ticks}}
        layout["xaxis"] = {
            "range": [0.4, len(places) + 0.6],
            "showgrid": False,
            "dtick": 1 if self.size <= 12 else 10,
        }
        return Panel("spectra", title, data, layout)

    def matrix_panel(self) -> Panel:
        some = f", {len(self.shown)} of {self.size:,} rows" if len(self.shown) < self.size else ""
        panel = figures.heatmap(
            "matrix", f"X; orange is positive{some}", live("colours"), (-1, 1), "diverging"
        )
        panel.data[0] |= {
            "customdata": live("matrix"),
            "hovertemplate": "%{customdata:.4~g}<extra></extra>",
        }
        panel.data += figures.cell_mark()
        ends = [-0.5, len(self.shown) - 0.5]
        panel.layout |= {"xaxis": {"visible": False, "range": ends}}
        panel.layout |= {"yaxis": {"visible": False, "range": ends[::-1], "scaleanchor": "x"}}
        panel.tool = {"kind": "pick", "rows": self.shown, "cols": self.shown}
        return panel

    def matrix_arrays(self, factor: Floats) -> dict[str, Floats]:
        matrix = self.matrix(factor, self.shown)
        top = np.quantile(np.abs(matrix[matrix != 0]), 0.98) if matrix.any() else 1
        return {"matrix": matrix, "colours": matrix / top}

    def layout(self) -> Message:
        errors = {"primal_error": "Primal", "dual_error": "Dual", "gap": "Gap"}
        charts = [
            self.spectra_panel(),
            objectives_panel(),
            curves("errors", "Errors", errors, log=True),
        ]
        return scenes.beside(self.matrix_panel(), charts, str(self.size), 1.1)

    def frame(self, step: solvers.ProgramIterate) -> Message:
        caption = f"Iteration {step.iteration}: {STEPS[step.stage]}."
        numbers = {
            name: self._sign * value if name in ("objective", "dual_objective") else value
            for name, value in step.metrics.items()
        }
        return self._frame(caption, step.factor, self._sign * step.duals, numbers, step.stage)

    def last_frame(self, found: solvers.Solution) -> Message:
        numbers = dict(zip(("primal_error", "dual_error", "gap"), found.errors, strict=True))
        bound = (
            float(self._program.targets @ found.duals) if np.isfinite(found.objective) else np.nan
        )
        numbers |= {"objective": found.objective, "dual_objective": bound}
        caption = _ENDINGS.get(found.status, "The solver stopped short of a checked optimum.")
        return self._frame(caption, found.factor, found.duals, numbers, "The answer")

    def _frame(
        self, caption: str, factor: Floats, duals: Floats, numbers: Any, stage: str
    ) -> Message:
        own, other = self.spectra(factor, duals)
        primal, dual = (numbers.get(name, np.nan) for name in ("objective", "dual_objective"))
        # Rounding errors would stretch the chart, as the first objectives would the other one.
        errors = {
            k: max(numbers.get(k, np.nan), 1e-10) for k in ("primal_error", "dual_error", "gap")
        }
        near = abs(primal - dual) < 0.5 * (1 + abs(primal) + abs(dual))
        slack_rank = f"the dual matrix has rank {np.sum(other > _ZERO)}" if len(other) else ""
        stats = [
            ("Objective", _digits(primal), "minimised" if self._sign > 0 else "maximised"),
            ("Dual objective", _digits(dual), "equal at the optimum"),
            (
                "Largest error",
                f"{max(errors.values()):.0e}".replace("nan", "–"),
                "the aim is 1e-05",
            ),
            ("Rank of X", str(np.sum(own > _ZERO)), slack_rank),
        ]
        arrays = self.matrix_arrays(factor) | {"own": own[:_MOST_BARS], "other": other[:_MOST_BARS]}
        series = errors | ({"objective": primal, "dual_objective": dual} if near else {})
        return scenes.frame(caption, stats, arrays, series, stage)


def objectives_panel() -> Panel:
    labels = {"objective": "⟨C, X⟩", "dual_objective": "b′y"}
    return curves("objectives", "The two objectives; once they are near", labels, from_zero=False)


def _digits(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:z.6g}".replace("inf", "∞")
