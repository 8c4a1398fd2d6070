"""The segmentation page's controls, and the calls that follow from them."""

from dataclasses import replace
from typing import Any

import datasets
import solvers
from datasets.internal import SAMPLE_PICTURES
from solvers.internal import SEGMENT_METHODS, Baseline, network_hub
from ui.calls import Call
from ui.player import figures
from ui.workbench.controls import (
    SEED,
    Choice,
    Hidden,
    Slider,
    UploadBox,
    zero_means,
)
from ui.workbench.settings import Settings
from ui.workbench.tuning import PRINTED, Methods

OBJECTIVES = {
    "regions": "Regions",
    "scribbles": "Cut out an object",
    "max_cut": "MAX-CUT of the pixels",
    "community": "Communities of pixels",
    "both": "Those two, side by side",
}
_SOURCES = {name: name.capitalize() for name in SAMPLE_PICTURES}
_SOURCES |= {"chelsea": "A cat", "upload": "Your own picture"}

DATA = Choice("data", "Picture", _SOURCES, "From scikit-image, or your own.", "coffee", place="top")
OBJECTIVE = Choice(
    "objective",
    "Objective",
    OBJECTIVES,
    "The two splits of the pixels are the paper's. On colour, they come close to a threshold.",
    listed=True,
    place="top",
)
FEATURES = Choice(
    "features",
    "Features",
    {"colour": "Colour", "learned": "Learned"},
    "What the graph's weights compare. Learned features come from a pretrained network, and tell "
    f"objects apart. It takes one download of {network_hub.SIZE}, for which you are asked first.",
    place="top",
)
_METHODS = Methods(SEGMENT_METHODS, "Each solves the same objective on the same graph.")
# Older links set a schedule with this switch, under which ρ₀ and α have other defaults.
TUNED = Hidden("tuned", "", False, PRINTED.parse)
POSITION = Slider(
    "position",
    "Weight of position",
    (0.0, 4.0, 0.1),
    0.5,
    "Against that of the features.",
    zero_means("Features only"),
)
GRANULARITY = Slider(
    "granularity", "Granularity", (0.2, 8.0, 0.2), 1.0, "Higher gives more regions."
)
_BOX = UploadBox(
    "picture",
    "Photograph",
    "PNG, JPEG, TIFF, WebP, BMP or GIF.",
    ("coffee.png", lambda: figures.encoded(datasets.sample_picture().pixels)),
)


def picture(s: Settings) -> Call[datasets.Picture]:
    if s[DATA] == "upload":
        return s.required(_BOX, datasets.read_image)
    return Call(datasets.sample_picture, s[DATA])


def methods(s: Settings) -> Methods:
    if s[OBJECTIVE] in ("regions", "scribbles"):
        return _METHODS
    auto = Baseline("auto", "Auto: ADMM on a vector")
    return replace(_METHODS, menu={**SEGMENT_METHODS, "auto": auto})


def _method(s: Settings) -> Any:
    offered = methods(s)
    offered.name(s)
    if offered is not _METHODS:  # Auto then has the parameters and the panels of what it runs
        offered = replace(offered, menu={**offered.menu, "auto": SEGMENT_METHODS["admm_vector"]})
    schedule = {"penalty": 0.1, "growth": 1.05} if s[TUNED] else {}
    method = offered.chosen(s, **schedule)
    for name, usual in schedule.items():  # such a link holds them for any method
        s[Hidden(name, "", usual, float)]
    return method


def solver(s: Settings) -> Call[solvers.Segmentation]:
    goal, features = s[OBJECTIVE], s[FEATURES]
    options: dict[str, Any] = {"features": features, "method": _method(s)}
    options["objective"] = {"both": "max_cut", "scribbles": "regions"}.get(goal, goal)
    if goal != "scribbles":
        options["position_weight"] = s[POSITION]
    if goal == "regions":
        options["granularity"] = s[GRANULARITY]
    return Call(solvers.segment, **options, seed=s[SEED])
