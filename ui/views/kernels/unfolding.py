"""The unfolding view."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import spearmanr

import solvers
from datasets.internal import Bools, Floats, Ints, held_out, noisy_samples
from solvers.internal import cached_property, check_table, neighbour_pairs, principal
from ui.calls import Call
from ui.player import figures, scenes, text
from ui.player.figures import curves, dots
from ui.player.orientation import Orientation, first_axes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message, Panel, Stat, columns, points
from ui.player.text import number
from ui.views.kernels import common
from ui.workbench import exports, repeats, scripts, tables
from ui.workbench.controls import (
    SEED,
    Slider,
    percent,
    zero_means,
)
from ui.workbench.scores import largest, neighbour_vote, touching
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Measure,
    Table,
    View,
)

SAMPLES = {"swiss_roll": ("A Swiss roll", 1000), "digits": ("Digits", 600)}
LABEL_WEIGHT = Slider(
    "label_weight",
    "Weight of the labels",
    (0.0, 1.0, 0.1),
    1.0,
    "They pull classes apart.",
    zero_means("Not used"),
)
CORRUPTED = percent(
    "corrupted", "Distances corrupted", (0, 30, 1), 0, "These read 2 to 6 times too long."
)
NOISE, OUTLIERS, HELD_OUT = (
    replace(percent(name, label, (0, most, 1), 0, help), place="advanced")
    for name, label, most, help in (
        ("noise", "Noise on the samples", 50, "As a share of each column's deviation."),
        ("outliers", "Samples that are outliers", 30, "Large noise throws these far off."),
        ("held_out", "Distances held out", 60, "They test the answer against the clean data."),
    )
)
_ROLL_COLOURS = [[0, "$blue"], [0.4, "$green"], [0.7, "$orange"], [1, "$red"]]


class Unfolding(View[solvers.Unfolding]):
    answer = "coordinates"
    tracks, variants, remark = common.TRACKS, common.VARIANTS, common.REMARK

    def __init__(self, s: Settings) -> None:
        self.source = common.table(s, SAMPLES)
        self.data, self._roll = s.load(self.source), s.used["data"].value == "swiss_roll"
        # A neighbour's squared distance is roughly this share of the variance.
        unit = float(np.nanvar(self.data.values, axis=0).sum()) / 30
        options = common.method_options(s, unit) | {"n_neighbors": s[common.NEIGHBOURS]}
        if self.data.labels and not self._roll:
            options["label_weight"] = s[LABEL_WEIGHT]
        self.solver = Call(solvers.unfold, **options)
        self._corrupted = s[CORRUPTED] / 100
        self._damage = s[NOISE] / 100, s[OUTLIERS] / 100
        self._held_out, self._seed = s[HELD_OUT] / 100, s[SEED]
        self._as_it_is = not any([self._corrupted, *self._damage, self._held_out])
        self._labels = self.data.labels if options.get("label_weight") else None
        self.names = {"sample": tables.names(self.data), "column": self.data.columns}
        self._asked = s.find("Ask about a sample", self.names["sample"])
        self._goal = (
            "First axis follows the roll" if self._roll else "Labels right, by five neighbours"
        )
        self.measures = {"agreement": Measure(self._goal), "held": Measure("Variance in two axes")}
        self.measures["own objective"] = Measure("Objective", digits=5)
        self.measures["solving"] = common.SOLVING
        if self._held_out:
            self.measures["rmse"] = Measure("Held-out RMSE, relative")
            self.measures["clean rmse"] = Measure("The same, between samples that are no outliers")

    @cached_property
    def _noisy(self) -> tuple[Floats, Bools]:
        return noisy_samples(self.data.values, *self._damage, self._seed)

    @cached_property
    def _split(self) -> tuple[Ints, Ints]:
        """The clean data's pairs of neighbours: those to fit, and those to test."""
        table = check_table("features", self.data.values, 3)[0]
        pairs = neighbour_pairs(table, self.solver.keywords["n_neighbors"])[0]
        tested = held_out(pairs, self._held_out, self._seed)
        return pairs[~tested], pairs[tested]

    def _rmse(self, found: Floats, pairs: Ints) -> float:
        """Of the squared distances, as a share of their mean."""
        if len(pairs) == 0:
            return np.nan
        truth = _lengths(self.data.values, pairs) ** 2
        return float(np.sqrt(np.mean((_lengths(found, pairs) ** 2 - truth) ** 2)) / truth.mean())

    @cached_property
    def _measured(self) -> dict[str, Any]:
        """The neighbours' distances, of which the corrupted share reads too long."""
        values, pairs, rng = self._noisy[0], self._split[0], np.random.default_rng(0)
        errors = np.where(
            rng.random(len(pairs)) < self._corrupted, rng.uniform(2, 6, len(pairs)), 1
        )
        return {"pairs": pairs, "distances": errors * _lengths(values, pairs)}

    def solve(self, **changes: Any) -> solvers.Unfolding:
        return common.after_preparation(self._unfold(**changes))

    def _unfold(self, **changes: Any) -> solvers.Unfolding:
        given = {} if self._as_it_is else self._measured
        return self.solver(self._noisy[0], self._labels, **given, **changes)

    def _agreement(self, found: Floats) -> float:
        if self._roll:
            return abs(spearmanr(found[:, 0], np.array(self.data.labels, dtype=float))[0])
        return neighbour_vote(found[:, :3], self.data.labels)

    def _stat(self, found: Floats) -> Stat:
        if self._roll:
            return self._goal, f"{self._agreement(found):.3f}", "rank correlation"
        return self._goal, text.percent(self._agreement(found)), "in 3D"

    def preview(self) -> Panel:
        return common.given_panel(self.data)

    def watch(self, recorder: Recorder) -> solvers.Unfolding:
        recorder.send(self._scene())
        centred = self.data.values - self.data.values.mean(axis=0)
        orientation = Orientation(3, principal(centred))
        original = centred.var(axis=0).sum() or 1

        def frame(
            caption: str, found: Floats, shown: Floats, objective: float, stage: str
        ) -> Message:
            variances = found.var(axis=0)
            spectrum = variances / (variances.sum() or 1)
            numbers = {"variance": variances.sum() / original, "held": spectrum[:2].sum()}
            stats = [self._stat(found), ("Variance in two axes", f"{numbers['held']:.1%}", "")]
            stats.append(("Objective", number(objective), ""))
            if self._held_out:
                error = number(self._rmse(found, self._split[1]))
                stats.append(("Held-out RMSE", error, "over the mean squared distance"))
            arrays = columns(shown) | {"spectrum": spectrum}
            return scenes.frame(caption, stats, arrays, numbers, stage)

        def from_iterate(step: solvers.EmbeddingIterate) -> Message:
            caption = common.caption(step)
            shown = orientation.follow(step.coordinates)
            return frame(caption, step.coordinates, shown, step.metrics["objective"], step.stage)

        result = self._unfold(callback=recorder.streaming(from_iterate, thin=True))
        objective = common.last_objective(result)
        found = result.coordinates * orientation.signs(result.coordinates)
        caption = "The answer, turned onto its axes of most variance."
        recorder.send(frame(caption, found, first_axes(found, 3), objective, "The answer"))
        return replace(result, coordinates=found)

    def _scene(self) -> Message:
        samples, size = self.data, len(self.data.values)
        if self._roll:
            colours = {"color": np.array(samples.labels, dtype=float), "colorscale": _ROLL_COLOURS}
            data = [
                dots(points("xyz"), 3, colours, ids=np.arange(size), hovertext=self.names["sample"])
            ]
        else:
            data = figures.grouped(samples.labels or [""] * size, 3, 3, samples.names)
        data += figures.selection("xyz")
        charts = [
            figures.spectrum("Variance by axis", 2, 10),
            curves("variance", "Total variance, relative to the data's"),
            curves("held", "Share of it in two axes"),
        ]
        title = "The first three axes; drag to turn, or click"
        layout = figures.geometry(3, None, ticks=False)
        main = Panel("sheet", title, data, layout, summary=f"{size:,} samples, as they unfold.")
        return scenes.beside(main, charts, f"unfold {size}")

    def overlay(self, result: solvers.Unfolding) -> dict[str, Any]:
        if (sample := self._asked) is None or result._measured is None:
            return {}
        (pairs, given), names = result._measured, self.names["sample"]
        own, ends = touching(pairs, sample)
        table = {
            "Neighbour": [names[end] for end in ends],
            "Given": given[own],
        }
        table["Unfolded"] = _lengths(result.coordinates, pairs[own])
        card = scenes.card(
            f"Sample {names[sample]}", "It should keep these distances.", table, ends
        )
        return figures.spokes(sample, ends) | {"card": card}

    def worst(self, result: solvers.Unfolding) -> Table | None:
        if result._measured is None:
            return None
        pairs, given = result._measured
        own = largest((found := _lengths(result.coordinates, pairs)) - given)
        first, second = np.array(self.names["sample"], dtype=object)[pairs[own]].T
        table = {"From": first, "To": second, "Given": given[own], "Unfolded": found[own]}
        return Table("**The neighbours whose distance changed most**", table)

    def score(self, result: solvers.Unfolding, check: Check) -> dict[str, float]:
        variances = result.coordinates.var(axis=0)
        held = variances[:2].sum() / (variances.sum() or 1)
        scores = {"agreement": self._agreement(result.coordinates), "held": held}
        if self._held_out:
            tested = self._split[1]
            clean = tested[~self._noisy[1][tested].any(axis=1)]
            scores["rmse"] = self._rmse(result.coordinates, tested)
            scores["clean rmse"] = self._rmse(result.coordinates, clean)
        return scores | {"solving": common.solving(result)}

    def describe(self) -> Table:
        return tables.describe(self.data)

    def downloads(self, result: solvers.Unfolding) -> list[Download]:
        axes = [f"axis {number}" for number in range(1, result.coordinates.shape[1] + 1)]
        make = partial(exports.table_csv, self.names["sample"], axes, result.coordinates)
        return [Download("Coordinates (CSV)", "coordinates.csv", make, "By falling variance.")]

    def script(self, result: solvers.Unfolding) -> list[str]:
        given = {} if self._as_it_is else {k: scripts.literal(v) for k, v in self._measured.items()}
        values = scripts.literal(self._noisy[0]) if any(self._damage) else "values"
        call = scripts.source(
            self.solver, values, "data.labels" if self._labels else "None", **given
        )
        return repeats.amended(
            [*tables.script(self.source), f"result = {call}"],
            repeats.SIGNS,
            *repeats.axis_signs(result.coordinates, "result.coordinates.shape[1]"),
            coordinates="result.coordinates * signs",
        )


def _lengths(places: Floats, pairs: Ints) -> Floats:
    return np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
