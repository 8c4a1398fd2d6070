"""A run of `complete` as a scene and its frames."""

from typing import Any

import numpy as np

import datasets
import solvers
from datasets.generators.matrices import Patches
from datasets.records import Floats
from solvers.core.losses import RobustLoss
from solvers.tasks.completion import named
from solvers.tasks.completion.results import Factors
from ui import figures, text
from ui.calls import Call
from ui.completion.inputs import LOSSES
from ui.completion.panels import Grids, Pictures
from ui.completion.trial import Outcome, Trial
from ui.figures import Panel, live
from ui.jobs import Job
from ui.text import number

_BINS = 61
_STEPS = {
    "cauchy": "each row is solved again, with less weight on the entries that fit badly",
    "least squares": "each row is solved again by least squares",
    "covariance": "each cell is predicted from the rest of its row, and the covariance is refitted",
    "held out": "the fit was tested on entries that it had not seen",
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
) -> Outcome:
    trial = Trial(data)
    job.progress = 0.0, "Fitting the square loss, to compare with…"
    square = trial.least_squares(solver, False, job.check)
    yardstick = "column means", trial.error(trial.column_means())
    if isinstance(data, Patches):
        yardstick = "square loss", trial.error(square)
    elif trial.simulated and not trial.is_table:
        yardstick = "oracle", trial.error(trial.least_squares(solver, True, job.check))
    show = _Show(trial, square, yardstick, solver.keywords)
    job.send(show.scene())
    job.progress = 0.0, "Testing the fit on held-out entries…"
    on_iterate = job.streaming(show.frame, thin=True)
    robust = trial.solve(solver, callback=on_iterate)
    outcome = Outcome(robust, robust)
    if not trial.seen.all():
        job.progress = 0.0, "Solving again with the held-out entries put back…"
        robust = trial.solve(solver, slice(None), callback=job.check)
        show.tested = outcome.final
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
        self, trial: Trial, square: Factors, yardstick: tuple[str, float], options: dict[str, Any]
    ) -> None:
        self._trial, self._square, self._yardstick, self._options = (
            trial,
            square,
            yardstick,
            options,
        )
        self._square_error = trial.error(square)
        data = trial.data
        self._top = Pictures(data) if isinstance(data, Patches) else Grids(trial)
        self._sample = slice(None, None, len(data.values) // 20_000 + 1)
        self._units = trial.units[data.cols]
        values = (data.values - trial.centres[data.cols]) / self._units
        self._typical = np.median(np.abs(values))
        spread = np.quantile(np.abs(values - np.median(values)), 0.99)
        self._edges = np.linspace(-1.5, 1.5, _BINS + 1) * (spread or 1)
        self._stage = ""
        self._by_column = trial.is_table and not trial.simulated and not trial.seen.all()
        # The fit that is scored, once the one that is shown has seen the held-out entries.
        self.tested: Factors | None = None

    def scene(self) -> dict[str, Any]:
        trial, data = self._trial, self._trial.data
        robust = "square" not in named.LOSSES.get(self._options["method"], ())
        pictures = self._top.panels(self._square, "Robust fit" if robust else "This method's fit")
        title = trial.measure.partition(",")[0]
        panels = [
            *pictures,
            figures.curves("error", title, {"error": ""}, log=True, level=self._yardstick),
            self._residuals(),
            self._columns() if self._by_column else self._chances(),
        ]
        top = " ".join(panel.name for panel in pictures for _ in range(12 // len(pictures)))
        bottom = " ".join(panel.name for panel in panels[-3:] for _ in range(4))
        return figures.scene(
            panels,
            [top, bottom],
            "repeat(12, 1fr)",
            "2fr 1fr" if len(pictures) == 3 else "1.25fr 1fr",
            str(data.shape),
        )

    def _residuals(self) -> Panel:
        centres = (self._edges[1:] + self._edges[:-1]) / 2
        loss = self._options.get("loss", "l1" if self._options["method"] == "convex_admm" else "")
        unit = self._typical * 1.48 / 1.9 or 1.0
        curves = {"Square": (centres / unit) ** 2 / 2, "l1": np.abs(centres / unit)}
        if loss in LOSSES:
            curves[LOSSES[loss]] = RobustLoss(loss, named.WIDTHS[loss]).value(centres / unit)
        elif self._options["method"] == "auto":
            curves["Cauchy"] = np.log1p((2 * centres / unit) ** 2) / 2
        data: list[figures.Trace] = [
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

    def _columns(self) -> Panel:
        trial = self._trial
        bars = {
            "type": "bar",
            "hovertext": [text.plotly(name) for name in trial.names[1]],
            "hovertemplate": "%{hovertext}: %{y:.2f}<extra></extra>",
        }
        data: list[figures.Trace] = [
            {
                **bars,
                "name": "Column means",
                "y": trial.column_errors(trial.column_means()),
                "marker": {"color": "$muted/55"},
            },
            {**bars, "name": "The fit", "y": live("columns"), "marker": {"color": "$blue"}},
        ]
        return Panel(
            "columns",
            "Held-out error; column by column",
            data,
            {"xaxis": {"showticklabels": False}},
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
        errors = np.abs(data.values - iterate.predict(data.rows, data.cols)) / self._units
        # The solver's own verdict comes at the end; until then, five robust deviations.
        chances = errors > 5 * np.quantile(errors, 0.25) / 0.319 + 1e-9 * self._edges[-1]
        rank = int(iterate.metrics.get("rank", iterate.left.shape[1]))
        return self._frame(f"Iteration {iterate.iteration}: {step}.", iterate, chances, rank, mark)

    def last_frame(self, outcome: Outcome) -> dict[str, Any]:
        caption = "The answer. An entry is suspect if it is more likely corrupt than clean."
        if isinstance(self._top, Grids):
            caption += " Click a cell to see or change it."
        return self._frame(
            caption, outcome.final, outcome.robust.outliers, outcome.final.rank, "The answer"
        )

    def _frame(
        self, caption: str, fit: Factors, chances: Floats, rank: int, mark: str
    ) -> dict[str, Any]:
        trial, data, suspect = self._trial, self._trial.data, chances > 0.5
        error = trial.error(self.tested or fit)
        residuals = data.values[self._sample] - fit.predict(
            data.rows[self._sample], data.cols[self._sample]
        )
        residuals /= self._units[self._sample]
        if trial.simulated:
            planted, columns = trial.simulated.planted, trial.simulated.left.shape[1]
            found = [
                np.sum(suspect & planted),
                np.sum(~suspect & planted),
                np.sum(suspect & ~planted),
            ]
            yardsticks = (
                f"{planted.sum():,} planted",
                f"true rank {columns}" if columns < min(data.shape) else "",
            )
        else:
            found = [np.sum(chances > level) for level in (0.5, 0.9, 0.99)]
            yardsticks = f"of {len(suspect):,}", ""
        stats = [
            (trial.measure, number(error), f"{self._yardstick[0]} {number(self._yardstick[1])}"),
            (
                "With the square loss",
                number(self._square_error),
                f"{self._square_error / error:.1f}× that"
                if error > 1e-6 * self._square_error > 0
                else "",
            ),
            ("Suspect entries", f"{suspect.sum():,}", yardsticks[0]),
            (
                "Rank",
                str(rank),
                "full: a covariance"
                if rank == min(data.shape) and trial.is_table
                else yardsticks[1],
            ),
        ]
        arrays = {
            **self._top.arrays(fit, suspect),
            "histogram": np.histogram(residuals, self._edges)[0],
            "found": np.array(found),
            "columns": trial.column_errors(self.tested or fit) if self._by_column else [],
        }
        return figures.frame(caption, stats, arrays, {"error": error}, mark)
