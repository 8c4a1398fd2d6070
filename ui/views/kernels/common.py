"""What the two views of the kernel page share: the choice of method, and what to compare."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import datasets
import solvers
from solvers.internal import KERNEL_METHODS, principal
from ui.calls import Call
from ui.player import figures
from ui.player.orientation import first_axes
from ui.player.scenes import Panel
from ui.workbench import tables, tuning
from ui.workbench.controls import (
    Choice,
    Hidden,
    Slider,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Measure,
)

ResultT = TypeVar("ResultT", bound=solvers.Result)

METHODS = tuning.Methods(KERNEL_METHODS, "SDP-RL takes the robust losses.", any=True)
TRACKS = {"objective": Measure("Objective")}
VARIANTS = {
    "aagd": ("AAGD", {"method": "aagd", "bound": "spectral"}),
    "aagd_paper": ("AAGD, the paper's bound", {"method": "aagd", "bound": "paper"}),
}
REMARK = (
    "SDP-RL minimises another loss, so its objective is not comparable. The seconds leave out the "
    "preparation that all methods share, such as the search for neighbours."
)
SOLVING = Measure("Seconds in the method", log=True)
_ROWS = {"digits": 1797, "a1a": 1605}
_STEPS = {
    "conjugate gradients": "a conjugate gradient step on the factor, of exactly the best length",
    "aagd": "a step on X and one on Y, of closed-form length, while a penalty draws them together",
    "lbfgs": "a quasi-Newton step on the factor",
    "accelerated": "a gradient step with momentum",
    "frank_wolfe": "add the best rank-one term, up to the full rank, and improve all terms",
    "sdp_rl": "minimise a convex bound that touches the robust loss",
    "own": "a step of your own method",
    "reweighting": "least squares again, with less weight on the distances that fit badly",
    "square start": "a step on the square loss, which gives the method its start",
    "sharpening": "solve again at the rank of a clustering",
}
_BOUNDS = {"spectral": "Spectral", "paper": "The paper's"}

BOUND = Choice(
    "bound",
    "Penalty bound",
    _BOUNDS,
    "The rule that chooses γ. The paper's gives a larger one.",
    place="top",
)
NEIGHBOURS = Slider("neighbours", "Neighbours", (2, 40, 1), 8, "Each sample is tied to so many.")


def table(s: Settings, samples: Mapping[str, tuple[str, int | None]]) -> Call[datasets.Samples]:
    """An upload, or a sample with as many rows as were asked for."""
    source = tables.choose(s, samples)
    if source.uploaded:
        return source
    name, usual, seed = source.args
    most, help = _ROWS.get(name, 2000), "A real table gives a random part of its rows."
    size = s[Slider("samples", "Samples", (50, most, 1), usual or most, help, place="advanced")]
    return source if size == (usual or most) else Call(source.function, name, size, seed)


def given_panel(samples: datasets.Samples) -> Panel:
    places = first_axes(principal(samples.values - samples.values.mean(axis=0)), 2)
    title = f"The {len(places):,} samples; on their first two principal axes"
    trace = figures.dots(list(places.T), 5, "$blue/60", hoverinfo="skip")
    return Panel("given", title, [trace], figures.geometry(2, None, ticks=False))


def after_preparation(result: ResultT) -> ResultT:
    """The result, with the clock started at its first iterate, which ends the preparation."""
    return replace(result, seconds=result.seconds - _times(result)[0])


def solving(result: solvers.Result) -> float:
    """The seconds of the method and its start, without preparation, sharpening or clustering."""
    times = _times(result)
    return times[-1] - times[0]


def _times(result: solvers.Result) -> list[float]:
    own = (step for step in result.history if step.stage != "sharpening" and not step.doing)
    return [step.seconds for step in own] or [result.seconds]


def last_objective(result: solvers.Result) -> float:
    """NaN if the solve was stopped during its preparation."""
    known = [step.metrics["objective"] for step in result.history if "objective" in step.metrics]
    return known[-1] if known else float("nan")


def caption(step: solvers.Iterate) -> str:
    return f"Iteration {step.iteration}: {_STEPS.get(step.stage, 'a step on the factor')}."


def method_options(s: Settings, unit: float = 1.0) -> dict[str, Any]:
    """`unit` is the size of the values that are fitted."""
    name = METHODS.name(s)
    options: dict[str, Any] = {"method": METHODS.chosen(s)}
    if name == "aagd":
        # The paper's form and a γ that is set both overrule the bound, which links may still hold.
        overruled = any(getattr(s.method, field) for field in ("printed", "penalty"))
        idle = Hidden(BOUND.name, "", BOUND.usual, BOUND.parse)
        options["penalty_bound"] = s[idle if overruled else BOUND]
    losses = {"square": "Square"} | tuning.losses()
    own_loss = Choice("loss", "Loss", losses, "The method minimises it.", place="top")
    if name == "sdp_rl" or (name not in METHODS.menu and s[own_loss] != "square"):
        loss = tuning.loss(s, "l1", unit)
        # Unfolding takes a loss that levels off only as an object.
        options["loss"] = solvers.Loss(loss) if isinstance(loss, str) and loss != "l1" else loss
    return options
