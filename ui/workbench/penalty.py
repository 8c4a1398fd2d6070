"""The controls of the nonconvex ADMM methods, which the graph and picture pages share."""

from ui.workbench.controls import Slider, Toggle
from ui.workbench.settings import Settings

METHODS = {
    "auto": "Auto",
    "admm_vector": "ADMM on a vector",
    "admm_rank_one": "ADMM, rank one",
    "admm_low_rank": "ADMM, low rank",
    "relaxation": "Relaxation and rounding",
}
CAPTIONS = {
    "admm_vector": "a free copy x and its signs y are pulled together by a growing penalty",
    "admm_rank_one": "Z = xy′ is kept on the edges while x and the signs y are pulled together",
    "admm_low_rank": "Z = XY′ is kept on the edges while X and the unit rows Y are pulled together",
}

TUNED = Toggle(
    "tuned", "Set the penalty schedule", False, "For the ADMM methods.", place="advanced"
)
PENALTY = Slider(
    "penalty",
    "First penalty",
    (0.01, 3.0, 0.01),
    0.1,
    "A small one lets the relaxed variables arrange themselves before they harden.",
    place="advanced",
)
GROWTH = Slider(
    "growth",
    "Growth",
    (1.01, 1.5, 0.01),
    1.05,
    "The penalty's factor per iteration. Slower growth finds better answers.",
    place="advanced",
)


def schedule(s: Settings) -> dict[str, float]:
    return {"penalty": s[PENALTY], "growth": s[GROWTH]} if s[TUNED] else {}
