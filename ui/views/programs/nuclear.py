"""Least squares with a nuclear norm and fixed entries: problem (69) of Jiang, Sun and Toh."""

import math
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import NUCLEAR_METHODS, Factors
from ui.calls import Call
from ui.player import figures, scenes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message, Panel, live
from ui.workbench import exports, scripts
from ui.workbench.controls import SEED, Slider, percent
from ui.workbench.scores import largest
from ui.workbench.settings import Incomplete, Settings
from ui.workbench.tuning import Methods
from ui.workbench.view import Download, Measure, Table, View

METHODS = Methods(NUCLEAR_METHODS, "PPA is the paper's. All reach the same optimum.", default="ppa")
ROWS = Slider("rows", "Rows", (20, 1500, 10), 100, "The paper's p.")
COLUMNS = Slider("columns", "Columns", (20, 10_000, 10), 100, "The paper's q.")
RANK = Slider("rank", "True rank", (1, 100, 1), 3, "The paper's r.")
SAMPLES = Slider(
    "samples",
    "Entries per unknown",
    (1.0, 10.0, 0.5),
    5.0,
    "A matrix of rank r has r(p + q − r) degrees of freedom.",
)
NOISE = percent("noise", "Noise", (0, 50, 1), 0, "The paper's τ, as a share of the entries' size.")

_MOST_CELLS = 5_000_000  # the paper's methods hold several dense matrices
_FIXED_SHARE = 1e-3  # of all cells, as in the paper
_CORNER = 50  # the rows and columns that are drawn


class Nuclear(View[solvers.NuclearFit]):
    answer = "objective"
    measures = {
        "error": Measure("Relative error", log=True),
        "rank": Measure("Rank of X"),
        "large": Measure("Singular values above the noise"),
        "gap": Measure("Duality gap", log=True, digits=2),
        "outer": Measure("Iterations after any warm-up", log=True),
    }
    tracks = {"error": measures["error"], "objective": Measure("Objective", excess=True)}

    def __init__(self, s: Settings) -> None:
        self.solver = Call(solvers.nuclear_least_squares, method=METHODS.chosen(s))
        self._method = METHODS.name(s)
        rows, cols = s[ROWS], s[COLUMNS]
        rank, samples = min(s[RANK], rows, cols), s[SAMPLES]
        self._noise, seed = s[NOISE] / 100, s[SEED]
        if rows * cols > _MOST_CELLS:
            raise Incomplete(f"The limit is {_MOST_CELLS:,} cells. Take fewer rows or columns.")
        # An entry of the truth has the variance `rank`.
        errors = {"noise": self._noise * math.sqrt(rank), "outliers": 0, "seed": seed}
        share = min(samples * rank * (rows + cols - rank) / (rows * cols), 1.0)
        self.source = Call(datasets.low_rank_matrix, rows, cols, rank=rank, share=share, **errors)
        self.data = s.load(self.source)
        count = math.ceil(_FIXED_SHARE * rows * cols)
        self._cells = np.random.default_rng([seed, 1]).choice(rows * cols, count, replace=False)

    def solve(self, **changes: Any) -> solvers.NuclearFit:
        data, held = self.data, np.divmod(self._cells, self.data.shape[1])
        fixed = (*held, data.truth(*held))
        return self.solver(data.rows, data.cols, data.values, data.shape, fixed=fixed, **changes)

    def _error(self, found: Factors) -> float:
        """The paper's "MSE", |X - M| / |M|, without forming either matrix."""
        truth = self.data
        own, true = _inner(found, found), _inner(truth, truth)
        return math.sqrt(max(own - 2 * _inner(found, truth) + true, 0) / true)

    def _large(self, values: Floats) -> int:
        """The paper's "#sv", of equation (70)."""
        return int(np.sum(values > max(1e-8, self._noise) * values.max(initial=0)))

    def _panels(self) -> list[Panel]:
        data = self.data
        truth = data.left[:_CORNER] @ data.right[:_CORNER].T
        given, inside = np.full(truth.shape, np.nan), np.maximum(data.rows, data.cols) < _CORNER
        given[data.rows[inside], data.cols[inside]] = data.values[inside]
        size, part = float(np.quantile(np.abs(truth), 0.98)), max(data.shape) > _CORNER
        maps = {"matrix": ("The fitted X", live("matrix")), "given": ("The given entries", given)}
        panels = [
            figures.heatmap(name, title + ", top left" * part, z, (-size, size), "diverging")
            for name, (title, z) in maps.items()
        ]
        spectrum = figures.lines([live("places"), live("spectrum")], "$blue", 2)
        spectrum |= {"mode": "lines+markers", "marker": {"size": 5}}
        axes = {"xaxis": {"type": "log", "dtick": "D2"}, "yaxis": {"type": "log"}}
        panels.append(Panel("spectrum", "Singular values of X", [spectrum], axes))
        return [*panels, figures.curves("error", "Relative error", log=True)]

    def watch(self, recorder: Recorder) -> solvers.NuclearFit:
        areas = ["matrix given", "error spectrum"]
        recorder.send(scenes.scene(self._panels(), areas, "1fr 1fr", "1.5fr 1fr"))

        def frame(caption: str, found: Factors, stage: str) -> Message:
            values, error = _singular_values(found), self._error(found)
            stats = [
                ("Relative error", f"{error:.2%}", "over all cells"),
                ("Rank of X", str(len(values)), f"the truth has {self.data.left.shape[1]}"),
                ("Above the noise", str(self._large(values)), "singular values"),
            ]
            arrays = {"matrix": found.left[:_CORNER] @ found.right[:_CORNER].T, "spectrum": values}
            arrays["places"] = np.arange(1.0, len(values) + 1)
            return scenes.frame(caption, stats, arrays, {"error": error}, stage)

        def from_iterate(step: solvers.CompletionIterate) -> Message:
            name = METHODS.titles.get(step.stage, step.stage.capitalize())
            stage = f"{name} iteration {step.iteration}"
            words = "fit the entries, while paying for X's singular values"
            return frame(f"{stage}: {words}.", step, stage)

        found = self.solve(callback=recorder.streaming(from_iterate, thin=True))
        recorder.send(frame(f"The answer, with a gap of {found.gap:.0e}.", found, "The answer"))
        return found

    def worst(self, result: solvers.NuclearFit) -> Table:
        data = self.data
        fitted = result.predict(data.rows, data.cols)
        own = largest(fitted - data.values)
        table = {"Row": data.rows[own] + 1, "Column": data.cols[own] + 1}
        values = {"Given": data.values[own], "Fitted": fitted[own]}
        return Table("**The entries that fit worst**", {**table, **values})

    def score(self, result: solvers.NuclearFit, check: Check) -> dict[str, float]:
        scores = {"error": self._error(result), "rank": result.rank, "gap": result.gap}
        if self._method != "auto":
            scores["outer"] = max(
                (r.iteration for r in result.history if r.stage == self._method), default=0
            )
        return scores | {"large": self._large(_singular_values(result))}

    def tracked(self, iterate: solvers.CompletionIterate) -> dict[str, float]:
        return {"error": self._error(iterate)}

    def describe(self) -> Table:
        (rows, cols), given = self.data.shape, len(self.data.values)
        words = f"{given:,} given and {len(self._cells):,} fixed entries"
        return Table(f"{words} of a {rows:,} × {cols:,} matrix.", {})

    def downloads(self, result: solvers.NuclearFit) -> list[Download]:
        def table(factor: Floats) -> bytes:
            titles = [f"column {k + 1}" for k in range(factor.shape[1])]
            return exports.table_csv([str(k + 1) for k in range(len(factor))], titles, factor)

        about = "X is the left factor times the transpose of the right one."
        return [
            Download(f"{side.title()} factor (CSV)", f"{side}.csv", partial(table, factor), about)
            for side, factor in (("left", result.left), ("right", result.right))
        ]

    def script(self, result: solvers.NuclearFit) -> list[str]:
        fields, fixed = ("rows", "cols", "values", "shape"), "(*held, data.truth(*held))"
        data, solve = scripts.simple(self.source, self.solver, *fields, fixed=fixed)
        return [data, f"held = np.divmod({scripts.literal(self._cells)}, data.shape[1])", solve]


def _inner(first: Any, second: Any) -> float:
    """Of two matrices that are given by their factors."""
    return float(np.vdot(first.left.T @ second.left, first.right.T @ second.right))


def _singular_values(found: Factors) -> Floats:
    """The solver shares each one evenly between two orthogonal factors."""
    return np.sort(np.sum(found.left**2, axis=0))[::-1]
