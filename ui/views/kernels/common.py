"""What the two views of the kernel page share: the choice of method, and the race."""

from collections.abc import Callable
from typing import Any

from ui.calls import Call
from ui.player.recorder import Check
from ui.workbench import repeats
from ui.workbench.controls import (
    Choice,
    Slider,
)
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Measure,
    Race,
    Row,
)

METHODS = {
    "auto": "Auto",
    "aagd": "AAGD",
    "lbfgs": "L-BFGS",
    "accelerated": "Accelerated gradient",
    "frank_wolfe": "Frank–Wolfe",
    "sdp_rl": "SDP-RL (l1 loss)",
}
STEPS = {
    "conjugate gradients": "a conjugate gradient step on the factor, of exactly the best length",
    "aagd": "a step on X and one on Y, of closed-form length, while a penalty draws them together",
    "lbfgs": "a quasi-Newton step on the factor",
    "accelerated": "a gradient step with momentum",
    "frank_wolfe": "add the rank-one term that helps most, then improve all terms",
    "local steps": "improve all terms at the final rank",
    "sdp_rl": "minimise a convex bound on the l1 loss",
    "reweighting": "least squares again, with less weight on the distances that fit badly",
    "square start": "a step on the square loss, which gives the robust method its start",
    "sharpening": "solve again at the rank of a clustering",
}
_BOUNDS = {"spectral": "Spectral", "paper": "The paper's"}

METHOD = Choice("method", "Method", METHODS, "Only SDP-RL is robust.", place="top")
BOUND = Choice("bound", "Penalty bound", _BOUNDS, "The paper's is larger, and slower.")
NEIGHBOURS = Slider("neighbours", "Neighbours", (2, 40, 1), 8, "Each sample is tied to so many.")


def method_options(s: Settings) -> dict[str, Any]:
    return {"method": s[METHOD]} | ({"penalty_bound": s[BOUND]} if s[METHOD] == "aagd" else {})


def race(
    solver: Call[Any], solve: Callable[..., Any], scores: Callable[[Any], dict[str, str]]
) -> Race:
    methods = {method: label for method, label in METHODS.items() if method != "sdp_rl"}

    def run(key: str, check: Check) -> Row:
        method, bound = ("aagd", "paper") if key == "paper" else (key, "spectral")
        changes = repeats.entrant(solver, method, 0.5, penalty_bound=bound)
        found = solve(**changes, callback=check)
        objective = found.history[-1].metrics["objective"]
        return {"Objective": f"{objective:.5g}", **scores(found), "result": found}

    methods["paper"] = "AAGD, the paper's bound"
    return Race(methods, run, Measure("Objective"), lambda step: step.metrics["objective"])
