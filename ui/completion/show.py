"""A run of `complete` as a scene and its frames."""

from typing import Any

import numpy as np

import datasets
import solvers
from datasets.records import Floats, Ints
from solvers.core.losses import RobustLoss
from solvers.tasks.completion import named
from solvers.tasks.completion.results import Factors
from ui import figures, text
from ui.calls import Call
from ui.completion.inputs import LOSSES
from ui.completion.trial import Outcome, Trial
from ui.figures import Panel, live
from ui.jobs import Job
from ui.text import number

_MOST_SHOWN = 128
_BINS = 61
_STEPS = {
    "cauchy": "each row is solved again, with less weight on the entries that fit badly",
    "least squares": "each row is solved again by least squares",
    "bayes": "entries count by their chance of being clean, while ridge and rank are learned",
    "l1 start": "minimise a convex bound on the l1 loss, to get near enough for a concave one",
    "sdp_rl": "minimise a convex bound that touches the robust loss at the current fit",
    "convex_admm": "a proximal step on the l1 loss, then clip the negative eigenvalues",
    "frank_wolfe": "add the rank-one term that helps most",
    "admm": "the suspects are left out, and a nuclear-norm fit is drawn through the held entries",
    "ppa": "a Newton step of the nuclear-norm fit through the held entries",
}


def watch(
    job: Job[Outcome],
    data: datasets.Entries,
    solver: Call[solvers.Completion],
    held: Any,
    grey: bool,
) -> Outcome:
    trial = Trial(data)
    job.progress = 0.0, "Fitting the square loss, to compare with…"
    square = trial.least_squares(solver, False, job.check)
    oracle = trial.least_squares(solver, True, job.check) if trial.simulated else None
    show = _Show(trial, square, oracle, solver.keywords, grey)
    job.send(show.scene())
    job.progress = 0.0, "Trying several ranks and losses on held-out entries…"
    on_iterate = job.streaming(show.frame, thin=True)
    robust = trial.solve(solver, callback=on_iterate)
    outcome = Outcome(robust, robust)
    if not trial.seen.all():
        job.progress = 0.0, "Solving again with the held-out entries put back…"
        robust = trial.solve(solver, slice(None), callback=job.check)
        show.final_error = trial.error(outcome.final)
        outcome = Outcome(robust, robust)
    if held is not None:
        clean = robust.outliers <= max(0.5, robust.outliers.min())
        # Just under the largest singular value that noise alone would have.
        rho = 0.7 * robust.noise * np.sqrt(clean.sum()) * sum(side**-0.5 for side in data.shape)
        arrays = data.rows[clean], data.cols[clean], data.values[clean], data.shape
        floor = 1e-3 * np.sqrt(np.mean(data.values**2) * len(data.values) / min(data.shape)) or 1.0
        callback = on_iterate if trial.seen.all() else job.check
        final = solvers.nuclear_least_squares(
            *arrays, fixed=held, rho=max(rho, floor), callback=callback
        )
        outcome = Outcome(robust, final)
    job.send(show.last_frame(outcome))
    return outcome


class _Show:
    def __init__(
        self,
        trial: Trial,
        square: Factors,
        oracle: Factors | None,
        options: dict[str, Any],
        grey: bool,
    ) -> None:
        self._trial, self._square, self._options, self._grey = trial, square, options, grey
        self._square_error = trial.error(square)
        self._oracle_error = np.nan if oracle is None else trial.error(oracle)
        self.final_error: float | None = None
        data = trial.data
        self._rows, self._cols = _shown_order(trial, grey)
        self._sample = slice(None, None, len(data.values) // 20_000 + 1)
        spread = np.quantile(np.abs(data.values - np.median(data.values)), 0.99)
        self._edges = np.linspace(-1.5, 1.5, _BINS + 1) * (spread or 1)
        self._stage = ""

    def _picture(self, fit: Factors) -> Floats:
        return fit.predict(self._rows[:, None], self._cols)

    def scene(self) -> dict[str, Any]:
        trial, data = self._trial, self._trial.data
        rows, cols = np.full(data.shape[0], -1), np.full(data.shape[1], -1)
        rows[self._rows], cols[self._cols] = np.arange(len(self._rows)), np.arange(len(self._cols))
        observed = np.full((len(self._rows) + 1, len(self._cols) + 1), np.nan)
        observed[rows[data.rows], cols[data.cols]] = data.values
        part = f"; {len(self._rows)} × {len(self._cols)} shown" * (
            (len(self._rows), len(self._cols)) != data.shape
        )
        pictures: dict[str, tuple[str, Any]] = {}
        if trial.simulated:
            truth = trial.simulated.truth(*np.meshgrid(self._rows, self._cols, indexing="ij"))
            pictures["truth"] = f"Truth{part}", truth
        pictures["observed"] = f"Observed{part}", observed[:-1, :-1]
        pictures["square"] = "Square-loss fit", self._picture(self._square)
        robust = "square" not in named.LOSSES.get(self._options["method"], ())
        pictures["robust"] = "Robust fit" if robust else "This method's fit", live("fit")
        low, high = np.quantile(truth if trial.simulated else data.values, [0.01, 0.99])
        scale = "grey" if self._grey else "diverging" if low < 0 < high else "sequential"
        if scale == "diverging":
            low, high = -max(-low, high), max(-low, high)
        panels = [
            figures.heatmap(n, *picture, (low, high), scale) for n, picture in pictures.items()
        ]
        for panel in panels if data.row_names or data.col_names else ():
            for axis, names, shown in (
                ("y", data.row_names, self._rows),
                ("x", data.col_names, self._cols),
            ):
                if names:
                    panel.data[0][axis] = [f"{text.plotly(names[i])} ({i + 1})" for i in shown]
        panels[-1].title += f"; colours span {number(low)} to {number(high)}"
        level = (
            ("oracle", self._oracle_error)
            if trial.simulated
            else ("square loss", self._square_error)
        )
        panels += [
            figures.curves("error", trial.measure, {"error": ""}, log=True, level=level),
            self._residuals(),
            self._chances(),
        ]
        top = " ".join(name for name in pictures for _ in range(12 // len(pictures)))
        bottom = " ".join(panel.name for panel in panels[-3:] for _ in range(4))
        return figures.scene(
            panels, [top, bottom], "repeat(12, 1fr)", "1.25fr 1fr", str(data.shape)
        )

    def _residuals(self) -> Panel:
        centres = (self._edges[1:] + self._edges[:-1]) / 2
        loss = self._options.get("loss", "l1" if self._options["method"] == "convex_admm" else "")
        unit = np.median(np.abs(self._trial.data.values)) * 1.48 / 1.9 or 1.0
        curves = {"Square": (centres / unit) ** 2 / 2, "l1": np.abs(centres / unit)}
        if loss in LOSSES:
            curves[LOSSES[loss]] = RobustLoss(loss, named.WIDTHS[loss]).value(centres / unit)
        elif self._options["method"] == "auto":
            curves["Cauchy"] = np.log1p((2 * centres / unit) ** 2) / 2
        data = [
            {
                "type": "bar",
                "x": centres,
                "y": live("histogram"),
                "marker": {"color": "$muted/55"},
                "showlegend": False,
            }
        ]
        for (name, values), colour in zip(
            curves.items(), ("$orange", "$green", "$blue"), strict=False
        ):
            data.append(
                figures.scatter(
                    [centres, values], name=name, mode="lines", yaxis="y2", line={"color": colour}
                )
            )
        hidden = {
            "overlaying": "y",
            "visible": False,
            "range": [0, 1.1 * curves["l1"].max()],
            "fixedrange": True,
        }
        counts = {
            "type": "log",
            "dtick": 1,
            "range": [0, np.log10(min(len(self._trial.data.values), 20_000) + 1)],
        }
        return Panel(
            "residuals",
            "Residuals; with what each loss charges",
            data,
            {"yaxis": counts, "yaxis2": hidden, "bargap": 0},
        )

    def _chances(self) -> Panel:
        names = (
            ["Found", "Missed", "False alarm"]
            if self._trial.simulated
            else ["Over 50%", "Over 90%", "Over 99%"]
        )
        colours = ["$blue", "$orange", "$purple"] if self._trial.simulated else "$blue"
        bars = {
            "type": "bar",
            "x": names,
            "y": live("found"),
            "marker": {"color": colours},
            "texttemplate": "%{y:,}",
            "cliponaxis": False,
            "hoverinfo": "skip",
        }
        title = (
            "Outliers; against those planted"
            if self._trial.simulated
            else "Suspect entries; by their chance"
        )
        return Panel(
            "outliers", title, [bars], {"yaxis": {"rangemode": "tozero"}, "margin": {"t": 16}}
        )

    def frame(self, iterate: solvers.CompletionIterate) -> dict[str, Any]:
        step = _STEPS.get(iterate.stage, "a descent step on the square loss")
        mark, self._stage = iterate.stage * (iterate.stage != self._stage), iterate.stage
        data = self._trial.data
        errors = np.abs(data.values - iterate.predict(data.rows, data.cols))
        # The solver's own verdict comes at the end; until then, five robust deviations.
        chances = errors > 5 * np.quantile(errors, 0.25) / 0.319 + 1e-9 * self._edges[-1]
        rank = int(iterate.metrics.get("rank", iterate.left.shape[1]))
        return self._frame(f"Iteration {iterate.iteration}: {step}.", iterate, chances, rank, mark)

    def last_frame(self, outcome: Outcome) -> dict[str, Any]:
        caption = "The answer. An entry is suspect if it is more likely corrupt than clean."
        return self._frame(
            caption, outcome.final, outcome.robust.outliers, outcome.final.rank, "The answer"
        )

    def _frame(
        self, caption: str, fit: Factors, chances: Floats, rank: int, mark: str
    ) -> dict[str, Any]:
        trial, data, suspect = self._trial, self._trial.data, chances > 0.5
        error = trial.error(fit) if self.final_error is None else self.final_error
        residuals = data.values[self._sample] - fit.predict(
            data.rows[self._sample], data.cols[self._sample]
        )
        if trial.simulated:
            planted, columns = trial.simulated.planted, trial.simulated.left.shape[1]
            found = [
                np.sum(suspect & planted),
                np.sum(~suspect & planted),
                np.sum(suspect & ~planted),
            ]
            yardsticks = [f"oracle {number(self._oracle_error)}", f"{planted.sum():,} planted"]
            yardsticks.append(f"true rank {columns}" * (columns < min(data.shape)))
        else:
            found = [np.sum(chances > level) for level in (0.5, 0.9, 0.99)]
            yardsticks = [f"on {np.sum(~trial.seen):,} entries", f"of {len(suspect):,}", ""]
        stats = [
            (trial.measure, number(error), yardsticks[0]),
            (
                "With the square loss",
                number(self._square_error),
                f"{self._square_error / error:.1f}× that"
                if error > 1e-6 * self._square_error > 0
                else "",
            ),
            ("Suspect entries", f"{suspect.sum():,}", yardsticks[1]),
            ("Rank", str(rank), yardsticks[2]),
        ]
        arrays = {
            "fit": self._picture(fit),
            "histogram": np.histogram(residuals, self._edges)[0],
            "found": np.array(found),
        }
        return figures.frame(caption, stats, arrays, {"error": error}, mark)


def _shown_order(trial: Trial, is_picture: bool) -> tuple[Ints, Ints]:
    """Sorting a simulated matrix by the angle of its two leading factors shows its structure."""
    orders = [np.arange(side) for side in trial.data.shape]
    if trial.simulated and not is_picture:
        truth = trial.simulated.left @ trial.simulated.right.T
        left, _, right = np.linalg.svd(truth - truth.mean(), full_matrices=False)
        flat = trial.simulated.left.shape[1] == 1
        orders = [
            np.argsort(v[:, 0] if flat else np.arctan2(v[:, 1], v[:, 0])) for v in (left, right.T)
        ]
    rows, cols = (
        order[np.linspace(0, len(order) - 1, min(len(order), _MOST_SHOWN)).astype(int)]
        for order in orders
    )
    return rows, cols
