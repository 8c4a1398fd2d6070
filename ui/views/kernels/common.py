"""What the two views of the kernel page share: the choice of method, and the race."""

from collections.abc import Callable
from typing import Any

import solvers
from solvers.internal import KERNEL_METHODS
from ui.calls import Call
from ui.player.recorder import Check
from ui.workbench import repeats, tuning
from ui.workbench.controls import (
    Choice,
    Slider,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    SECONDS_PER_METHOD,
    Measure,
    Race,
    Row,
)

METHODS = tuning.Methods(KERNEL_METHODS, "SDP-RL takes the robust losses.", any=True)
_STEPS = {
    "conjugate gradients": "a conjugate gradient step on the factor, of exactly the best length",
    "aagd": "a step on X and one on Y, of closed-form length, while a penalty draws them together",
    "lbfgs": "a quasi-Newton step on the factor",
    "accelerated": "a gradient step with momentum",
    "frank_wolfe": "add the rank-one term that helps most, then improve all terms",
    "local steps": "improve all terms at the final rank",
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
    "It chooses γ, unless you do. The paper's is larger.",
    place="top",
)
NEIGHBOURS = Slider("neighbours", "Neighbours", (2, 40, 1), 8, "Each sample is tied to so many.")


def caption(step: solvers.Iterate) -> str:
    return f"Iteration {step.iteration}: {_STEPS.get(step.stage, 'a step on the factor')}."


def method_options(s: Settings, unit: float = 1.0) -> dict[str, Any]:
    """`unit` is the size of the values that are fitted."""
    name = METHODS.name(s)
    options: dict[str, Any] = {"method": METHODS.chosen(s)}
    if name == "aagd":
        options["penalty_bound"] = s[BOUND]
    losses = {"square": "Square"} | tuning.losses()
    own_loss = Choice("loss", "Loss", losses, "The method minimises it.", place="top")
    if name == "sdp_rl" or (name not in METHODS.menu and s[own_loss] != "square"):
        loss = tuning.loss(s, "l1", unit)
        # Unfolding takes a loss that levels off only as an object.
        options["loss"] = solvers.Loss(loss) if isinstance(loss, str) and loss != "l1" else loss
    return options


def race(
    solver: Call[Any], solve: Callable[..., Any], scores: Callable[[Any], dict[str, str]]
) -> Race:
    """On the square loss. A run on another one joins them, as it is on the page."""
    methods = {method: label for method, label in METHODS.titles.items() if method != "sdp_rl"}
    methods["paper"] = "AAGD, the paper's bound"
    chosen, loss, remark = solver.keywords["method"], solver.keywords.get("loss"), ""
    name = getattr(chosen, "name", chosen)
    if loss is not None:
        methods["robust"] = f"{METHODS.titles[name]}, {getattr(loss, 'title', loss)}"
        remark = "The last row minimises another loss, so its objective is not comparable."

    def run(key: str, check: Check) -> Row:
        if key == "robust":
            changes = repeats.entrant(solver, name)
        else:
            method, bound = ("aagd", "paper") if key == "paper" else (key, "spectral")
            changes = repeats.entrant(solver, method, 0.5, penalty_bound=bound, loss="square")
            if method == "aagd" and solver.keywords.get("penalty_bound") != bound:
                changes |= {"method": method, "time_limit": SECONDS_PER_METHOD / 2}
        found = solve(**changes, callback=check)
        objective = found.history[-1].metrics["objective"]
        return {"Objective": f"{objective:.5g}", **scores(found), "result": found}

    return Race(methods, run, Measure("Objective"), lambda step: step.metrics["objective"], remark)
