"""Phase retrieval by rank minimization, beside the least trace."""

from dataclasses import replace
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import RANK_METHODS
from ui.calls import Call
from ui.player import figures, scenes
from ui.player.figures import curves, lines
from ui.player.orientation import first_axes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message, Panel, live
from ui.views.programs import files
from ui.views.programs.scene import Scene
from ui.workbench import scripts
from ui.workbench.controls import SEED, Slider
from ui.workbench.scores import largest
from ui.workbench.settings import Settings
from ui.workbench.tuning import Methods
from ui.workbench.view import (
    Download,
    Measure,
    Table,
    View,
)

_OFFERED = {name: RANK_METHODS[name] for name in ("padm", "trace", "logdet", "schatten")}
METHODS = Methods(_OFFERED, "PADM is the paper's.")
LENGTH = Slider("length", "Length of the signal", (6, 40, 1), 20, "The order of X.")
READINGS = Slider("readings", "Readings", (6, 160, 1), 40, "Each is the square of one random sum.")


class Phase(View[solvers.LowRankFit]):
    answer = "factor"
    tracks = {"error": Measure("Error of the signal", log=True)}
    measures = {
        "error": Measure("Error of the signal", yardstick="trace"),
        "trace": Measure("Error of the least trace"),
        "rank": Measure("Rank of X"),
    }

    def __init__(self, s: Settings) -> None:
        self.solver = Call(solvers.minimize_rank, method=METHODS.chosen(s))
        self._title = METHODS.titles[METHODS.name(s)]
        self.source = Call(datasets.phase_program, s[LENGTH], s[READINGS], seed=s[SEED])
        self.data = s.load(self.source)

    def _signal(self, factor: Floats) -> tuple[Floats, float]:
        """X's leading direction with the truth's sign, and its relative error."""
        truth, signal = self.data.truth[:, 0], first_axes(factor, 1)[:, 0]
        signal = signal * np.copysign(1, signal @ truth)
        return signal, float(np.linalg.norm(signal - truth) / np.linalg.norm(truth))

    def solve(self, **changes: Any) -> solvers.LowRankFit:
        return self.solver(self.data.constraints, self.data.targets, **changes)

    def watch(self, recorder: Recorder) -> solvers.LowRankFit:
        scene = Scene(self.data)
        (relaxed, yardstick) = self._signal(
            self.solve(method="trace", callback=recorder.check).factor
        )
        times = np.arange(1, len(relaxed) + 1)
        name = self._title
        data = [
            lines([times, self.data.truth[:, 0]], "$muted/45", 9, name="Truth"),
            lines([times, relaxed], "$orange", 2, name="Least trace"),
            lines([times, live("signal")], "$blue", 2, name=name),
        ]
        error = curves("error", "Error of the signal", log=True, level=("least trace", yardstick))
        panels = [Panel("signal", "The signal", data), replace(scene.matrix_panel(), tool=None)]
        panels += [figures.spectrum("Eigenvalues of X; a signal has only the blue one", 1), error]
        recorder.send(
            scenes.scene(panels, ["signal matrix", "error spectrum"], "1.6fr 1fr", "1.5fr 1fr")
        )

        def frame(caption: str, factor: Floats, stage: str) -> Message:
            (signal, error) = self._signal(factor)
            values = np.sum(factor**2, axis=0)
            stats = [
                (
                    "Error of the signal",
                    f"{error:.1%}",
                    f"the least trace is off by {yardstick:.1%}",
                ),
                (
                    "Rank of X",
                    str(np.sum(values > 1e-3 * values.max(initial=0))),
                    "a true signal gives rank 1",
                ),
                ("Readings per unknown", f"{len(self.data.targets) / len(signal):.1f}", ""),
            ]
            arrays = scene.matrix_arrays(factor) | {
                "signal": signal,
                "spectrum": values[:12] / (values.sum() or 1),
            }
            return scenes.frame(caption, stats, arrays, {"error": error}, stage)

        def from_iterate(step: solvers.FactorIterate) -> Message:
            stage = f"{name} iteration {step.iteration}"
            return frame(
                f"{stage}: fit the readings, while paying for X's eigenvalues.", step.factor, stage
            )

        found = self.solve(callback=recorder.streaming(from_iterate, thin=True))
        recorder.send(
            frame("The answer. The signal is X's leading eigenvector.", found.factor, "The answer")
        )
        return found

    def worst(self, result: solvers.LowRankFit) -> Table:
        own = largest(result.residuals)
        table = {
            "Reading": own + 1,
            "Given": self.data.targets[own],
            "Off by": result.residuals[own],
        }
        return Table("**The readings that fit worst**", table)

    def score(self, result: solvers.LowRankFit, check: Check) -> dict[str, float]:
        trace = self.solve(method="trace", callback=check)
        errors = {"error": self._signal(result.factor)[1], "trace": self._signal(trace.factor)[1]}
        return errors | {"rank": result.rank}

    def tracked(self, iterate: solvers.FactorIterate) -> dict[str, float]:
        return {"error": self._signal(iterate.factor)[1]}

    def describe(self) -> Table:
        return Table(
            f"{len(self.data.targets)} readings of a signal of length {len(self.data.truth)}.", {}
        )

    def downloads(self, result: solvers.LowRankFit) -> list[Download]:
        return [files.factor(result.factor), files.problem(self.data)]

    def script(self, result: solvers.LowRankFit) -> list[str]:
        return scripts.simple(self.source, self.solver, "constraints", "targets")
