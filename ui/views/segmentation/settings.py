"""The segmentation page's controls, and the calls that follow from them."""

from typing import Any

import datasets
import solvers
from datasets.internal import SAMPLE_PICTURES
from ui.calls import Call
from ui.player import figures
from ui.workbench import penalty
from ui.workbench.controls import (
    SEED,
    Choice,
    Slider,
    UploadBox,
    zero_means,
)
from ui.workbench.settings import Settings

OBJECTIVES = {
    "regions": "Regions",
    "scribbles": "Cut out an object",
    "max_cut": "MAX-CUT of the pixels",
    "community": "Communities of pixels",
    "both": "Those two, side by side",
}
_SOURCES = {name: name.capitalize() for name in SAMPLE_PICTURES}
_SOURCES |= {"chelsea": "A cat", "upload": "Your own picture"}

DATA = Choice("data", "Picture", _SOURCES, "From scikit-image, or your own.", "coffee")
OBJECTIVE = Choice(
    "objective",
    "Objective",
    OBJECTIVES,
    "The two splits of the pixels are the paper's. They come close to thresholding colours.",
    listed=True,
)
METHOD = Choice("method", "Method", penalty.METHODS, "All but Auto find two groups.")
POSITION = Slider(
    "position",
    "Weight of position",
    (0.0, 4.0, 0.1),
    0.5,
    "Against that of colour.",
    zero_means("Colour only"),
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


def solver(s: Settings) -> Call[solvers.Segmentation]:
    goal = s[OBJECTIVE]
    options: dict[str, Any] = {"method": s[METHOD]}
    options["objective"] = {"both": "max_cut", "scribbles": "regions"}.get(goal, goal)
    if goal != "scribbles":
        options["position_weight"] = s[POSITION]
    if goal == "regions" and s[METHOD] == "auto":
        options["granularity"] = s[GRANULARITY]
    return Call(solvers.segment, **options, **penalty.schedule(s), seed=s[SEED])
