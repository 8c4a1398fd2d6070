"""A run of `complete` as a scene and its frames."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Patches
from solvers.internal import Factors, in_paper_units, remembering
from ui.calls import Call
from ui.outputs.completion import Outcome
from ui.player import scenes, text
from ui.player.figures import SELECTED, bars, curves, lines
from ui.player.recorder import Check, Recorder, Stopped
from ui.player.scenes import Message, Panel, live
from ui.player.text import number
from ui.views.completion.panels import Grids, Pictures
from ui.views.completion.trial import Trial

_BINS = 61
_OWN_TEST = re.compile(r"On [\d,]+ held-out entries the error is")
_STEPS = {
    "cauchy": "each row is solved again, with less weight on the entries that fit badly",
    "least squares": "each row is solved again by least squares",
    "covariance": "each number is held against the rest of its row, to find the corrupt ones",
    "blend": "each column blends two Gaussians and a forest, by their errors on held-out cells",
    "held out": "the fit was tested on entries that it had not seen",
    "bayes": "entries count by their chance of being clean, while ridge and rank are learned",
    "l1 start": "minimise a convex bound on the l1 loss, to get near enough for a concave one",
    "sdp_rl": "minimise a convex bound that touches the robust loss at the current fit",
    "own": "a step of your own method",
    "noise": "a rough fit of the square loss, which measures the noise",
    "convex_admm": "a proximal step on the l1 loss, then clip the negative eigenvalues",
    "frank_wolfe": "add the rank-one term that helps most",
    "admm": "the suspects are left out, and a nuclear-norm fit is drawn through the held entries",
    "ppa": "a Newton step of the nuclear-norm fit through the held entries",
}


def watch(recorder: Recorder, trial: Trial, solver: Call[solvers.Completion], held: Any) -> Outcome:
    data, square = trial.data, None
    if trial.compares and trial.has_numbers:
        recorder.progress = None, "Fitting the square loss, to compare with…"
        square = trial.least_squares(solver, clean=False, callback=recorder.check)
    show = _Show(trial, square, trial.yardstick(solver, recorder.check, square), solver.keywords)
    recorder.send(show.scene())
    if not trial.compares:
        recorder.send(show.first_frame())
    recorder.progress = None, "" if trial.seen.all() else "Testing the fit on held-out entries…"
    on_iterate = recorder.streaming(show.frame, thin=True)
    with remembering():
        robust = trial.solve(solver, trial.seen & trial.sampled, callback=on_iterate)
    if trial.sampled_rows is not None:
        recorder.flush()
        recorder.progress = None, "Solving for all the rows…"
        show.tested, robust = robust, trial.solve(solver, slice(None), callback=recorder.unwatched)
        if robust.status is solvers.Status.STOPPED:  # the score would be that of a better fit
            show.tested = Factors(left=show.tested.left * np.nan, right=show.tested.right)
        else:
            robust = _with_one_test(robust, trial)
    outcome = Outcome(robust, robust)
    try:
        if len(robust.outliers) < len(trial.seen):
            recorder.check(None)
            recorder.progress = None, "Solving again with the held-out entries put back…"
            robust = _with_one_test(
                trial.solve(solver, slice(None), callback=recorder.check), trial
            )
            show.tested = outcome.final
            outcome = Outcome(robust, robust)
        if held is not None:
            recorder.check(None)
            callback = on_iterate if trial.seen.all() else recorder.check
            outcome = Outcome(robust, _through_held(data, robust, held, callback))
    except Stopped:
        # A finished fit is a better answer than the start of the next one.
        message = "The solve was stopped, and this is its first fit."
        outliers = robust.outliers
        if len(outliers) < len(trial.seen):
            message += f" It has not seen or checked {np.sum(~trial.seen):,} held-out entries."
            outliers = np.zeros(len(trial.seen))
            outliers[trial.seen] = robust.outliers
        robust = replace(robust, status=solvers.Status.STOPPED, message=message, outliers=outliers)
        outcome = Outcome(robust, robust)
    recorder.send(show.last_frame(outcome))
    return outcome


def _through_held(
    data: datasets.Entries, robust: solvers.Completion, held: Any, callback: Check
) -> solvers.NuclearFit:
    clean = robust.outliers <= max(0.5, robust.outliers.min())
    # Just under the largest singular value that noise alone would have.
    rho = 0.7 * robust.noise * np.sqrt(clean.sum()) * sum(side**-0.5 for side in data.shape)
    arrays = data.rows[clean], data.cols[clean], data.values[clean], data.shape
    floor = 1e-3 * np.sqrt(np.mean(data.values**2) * len(data.values) / min(data.shape)) or 1.0
    return solvers.nuclear_least_squares(
        *arrays, fixed=held, rho=max(rho, floor), callback=callback
    )


def _with_one_test(fit: solvers.Completion, trial: Trial) -> solvers.Completion:
    """The solver reports a test of its own, on other entries than those of the page's figure."""
    rows = trial.sampled_rows
    sample = "" if rows is None else f" in a sample of {len(rows):,} rows"
    told = (
        f"The held-out error is that of a first fit, which did not see {np.sum(~trial.seen):,} of "
        f"the {trial.sampled.sum():,} entries{sample}. The answer was then fitted to them all."
    )

    def reworded(notices: tuple[str, ...]) -> tuple[str, ...]:
        own = "In the solver's own test of the answer, the error is"
        return tuple(_OWN_TEST.sub(own, n) if _OWN_TEST.match(n) else n for n in notices)

    kept = tuple(n for n in fit.notices if n in fit.warnings or not _OWN_TEST.match(n))
    return replace(fit, notices=(told, *reworded(kept)), warnings=reworded(fit.warnings))


class _Show:
    def __init__(
        self,
        trial: Trial,
        square: Factors | None,
        yardstick: tuple[str, float],
        options: dict[str, Any],
    ) -> None:
        self._trial, self._square = trial, square
        self._yardstick, self._options = yardstick, options
        self._square_error = None if square is None else trial.error(square)
        self._commonest = trial.accuracy(trial.column_means())[0] if trial.data.levels else np.nan
        data = trial.data
        self._top = Pictures(data) if isinstance(data, Patches) else Grids(trial)
        self._numbers = numbers = np.flatnonzero(trial.is_number[data.cols])
        sampled = numbers[trial.sampled[numbers]]
        self._sample = sampled[:: len(sampled) // 20_000 + 1]
        self._units = trial.units[data.cols]
        values = ((data.values - trial.centres[data.cols]) / self._units)[numbers]
        values = values if trial.has_numbers else np.zeros(1)
        self._typical = np.median(np.abs(values))
        spread = np.quantile(np.abs(values - np.median(values)), 0.99)
        self._edges = np.linspace(-1.5, 1.5, _BINS + 1) * (spread or 1)
        self._by_column = trial.is_table and not trial.simulated and not trial.seen.all()
        # The fit that is scored, once the one that is shown has seen the held-out entries.
        self.tested: Factors | None = None

    def scene(self) -> dict[str, Any]:
        trial = self._trial
        robust = "loss" in self._options or self._options["method"] in ("auto", "convex_admm")
        pictures = self._top.panels(self._square, "Robust fit" if robust else "This method's fit")
        title = trial.measure.partition(",")[0]
        charts = [curves("error", title, log=True, level=self._yardstick)]
        if trial.has_numbers:
            charts += [self._residuals(), self._columns() if self._by_column else self._chances()]
        elif self._by_column:
            charts.append(self._columns())
        panels = pictures + charts
        top, bottom = (
            " ".join(panel.name for panel in row for _ in range(12 // len(row)))
            for row in (pictures, charts)
        )
        rows = "2fr 1fr" if len(pictures) <= 3 else "1.25fr 1fr"
        main = ["observed", "robust"]
        return scenes.scene(
            panels, [top, bottom], "repeat(12, 1fr)", rows, str(trial.data.shape), main
        )

    def _residuals(self) -> Panel:
        centres = (self._edges[1:] + self._edges[:-1]) / 2
        loss = self._options.get("loss", "l1")
        loss = solvers.Loss(loss) if isinstance(loss, str) else loss
        unit = self._typical * 1.48 / 1.9 or 1.0
        scaled = centres / unit
        charges = {"Square": scaled**2 / 2, "l1": np.abs(scaled)}
        if "loss" in self._options:
            # In a table the residuals are drawn in the deviations of their columns.
            charge = in_paper_units(loss, unit * float(np.median(self._units)))
            charges[text.plotly(loss.title)] = charge.value(scaled)
        elif self._options["method"] == "auto":
            charges["Cauchy"] = np.log1p((2 * scaled) ** 2) / 2
        data = [bars(centres, live("histogram"), "$muted/55")]
        for name, colour in zip(charges, ("$orange", "$green", "$blue"), strict=False):
            data.append(lines([centres, charges[name]], colour, 2, name=name, yaxis="y2"))
        data.append(lines([live("own_residual"), [0, 1e9]], SELECTED, 2, yaxis="y2"))
        hidden = {"overlaying": "y", "visible": False, "range": [0, 1.1 * charges["l1"].max()]}
        most = min(len(self._trial.data.values), 20_000)
        counts = {"type": "log", "dtick": 1, "range": [0, np.log10(most + 1)]}
        layout = {"yaxis": counts, "yaxis2": hidden | {"fixedrange": True}, "bargap": 0}
        return Panel("residuals", "Residuals; with what each loss charges", data, layout)

    def _columns(self) -> Panel:
        trial = self._trial
        names, means = list(map(text.plotly, trial.names[1])), trial.column_means()
        hover = {"hovertext": names, "hovertemplate": "%{hovertext}: %{y:.2f}<extra></extra>"}
        rival = trial.yardstick_name.capitalize()
        data = [
            bars(None, trial.column_errors(means), "$muted/55", name=rival, **hover),
            bars(None, live("columns"), "$blue", name="The fit", **hover),
        ]
        layout = {"xaxis": {"showticklabels": False}}
        return Panel("columns", "Held-out error; column by column", data, layout)

    def _chances(self) -> Panel:
        title, names = "Suspect entries; by their chance", ["Over 50%", "Over 90%", "Over 99%"]
        colours = ["$blue"] * 3
        if self._trial.simulated:
            title, names = "Outliers; against those made wrong", ["Found", "Missed", "False alarm"]
            colours = ["$blue", "$orange", "$purple"]
        counts = {"texttemplate": "%{y:,}", "textposition": "outside", "cliponaxis": False}
        data = [bars(names, live("found"), colours, hoverinfo="skip", **counts)]
        return Panel(
            "outliers", title, data, {"yaxis": {"rangemode": "tozero"}, "margin": {"t": 16}}
        )

    def first_frame(self) -> Message:
        caption = "The start: each gap holds its column's mean."
        chances = np.zeros(len(self._trial.data.values))
        return self._frame(caption, self._trial.column_means(), chances, 0, "Column means")

    def frame(self, iterate: solvers.CompletionIterate) -> Message:
        step = _STEPS.get(iterate.stage, "a descent step on the square loss")
        data = self._trial.data
        errors = np.abs(data.values - iterate.predict(data.rows, data.cols)) / self._units
        errors *= self._trial.is_number[data.cols] & self._trial.sampled
        # The solver's own verdict comes at the end; until then, five robust deviations. Fills that
        # are rounded to whole numbers often have no error at all, which says nothing of its size.
        sizes = errors[errors > 0] if self._trial.is_table and errors.any() else errors
        chances = errors > 5 * np.quantile(sizes, 0.25) / 0.319 + 1e-9 * self._edges[-1]
        rank = int(iterate.metrics.get("rank", iterate.left.shape[1]))
        caption = f"Iteration {iterate.iteration}: {step}."
        return self._frame(caption, iterate, chances, rank, iterate.stage)

    def last_frame(self, outcome: Outcome) -> dict[str, Any]:
        caption = "The answer. An entry is suspect if it is more likely corrupt than clean."
        if not self._trial.has_numbers:
            caption = "The answer. Click a cell to see the probability of each level."
        elif isinstance(self._top, Grids):
            caption += " Click a cell to see or change it."
        return self._frame(
            caption, outcome.final, outcome.robust.outliers, outcome.final.rank, "The answer"
        )

    def _frame(self, caption: str, fit: Factors, chances: Floats, rank: int, stage: str) -> Message:
        trial, data, suspect, some = self._trial, self._trial.data, chances > 0.5, self._sample
        error, square = trial.error(self.tested or fit), self._square_error
        residuals = data.values[some] - fit.predict(data.rows[some], data.cols[some])
        found = [np.sum(chances > level) for level in (0.5, 0.9, 0.99)]
        among, true_rank = f"of {len(self._numbers):,}", ""
        if trial.simulated:
            planted, width = trial.simulated.planted, trial.simulated.left.shape[1]
            found = [np.sum(x) for x in (suspect & planted, ~suspect & planted, suspect & ~planted)]
            among = f"{planted.sum():,} were made wrong"
            true_rank = f"the true rank is {width}" if width < min(data.shape) else ""
        full = rank == min(data.shape) and trial.is_table
        stats = [
            (trial.measure, number(error), f"{self._yardstick[0]}: {number(self._yardstick[1])}"),
            ("Suspect entries", f"{suspect.sum():,}", among),
            self._categories(self.tested or fit)
            if data.levels
            else ("Rank", str(rank), "full: column by column" if full else true_rank),
        ]
        if not trial.has_numbers:
            stats = stats[-1:]
        if square is not None:
            ratio = (
                f"{square / error:.1f}× this method's error" if error > 1e-6 * square > 0 else ""
            )
            stats.insert(1, ("With the square loss", number(square), ratio))
        arrays = {
            **self._top.arrays(fit, suspect),
            "histogram": np.histogram(residuals / self._units[some], self._edges)[0],
            "found": np.array(found),
            "columns": trial.column_errors(self.tested or fit) if self._by_column else [],
        }
        return scenes.frame(caption, stats, arrays, {"error": error}, stage)

    def _categories(self, fit: Factors) -> tuple[str, str, str]:
        share, count = self._trial.accuracy(fit)
        if np.isnan(share):
            return "Categories right", number(share), "not tested"
        beside = f"of {count:,}; commonest level: {self._commonest:.0%}"
        return "Categories right", f"{share:.0%}", beside
