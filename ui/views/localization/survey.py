"""What the installer says about the anchors: their places, with any mistake, and their height."""

import re

import numpy as np

import datasets
from datasets.internal import Floats
from ui.outputs.localization import Height
from ui.workbench.controls import Button, Changes, Choice, Mark, Slider, Text, zero_means
from ui.workbench.settings import Incomplete, Settings
from ui.workbench.view import Gesture

Moves = dict[int, list[float]]

# In metres, and well outside either sample.
_FURTHEST_SLIP = 100.0
_MISTAKES = {"none": "None", "typo": "One anchor is mistyped", "swap": "Two anchors are swapped"}


def parse_moves(raw: str, furthest: float) -> Moves:
    moves = (move.split("_") for move in raw.split("~"))
    parsed = {int(index): [float(x), float(y)] for index, x, y in moves}
    if not np.all(np.abs(list(parsed.values())) <= furthest):
        raise ValueError
    return parsed


def format_moves(moves: Moves) -> str:
    return "~".join(f"{index}_{x}_{y}" for index, (x, y) in moves.items())


MISTAKE = Choice(
    "mistake",
    "Mistake in the survey",
    _MISTAKES,
    "The ranges stay as they were measured. Only the anchors' stated places are wrong.",
)
TYPO = Slider("typo", "Its x is off by", (-8.0, 8.0, 0.1), 3.0, "Added to its true x.", "{:g} m")
# How far each stated place was dragged, so that the controls still act on a dragged anchor.
SLIPS: Mark[Moves] = Mark(
    "slips", "Mistyped anchors", {}, lambda raw: parse_moves(raw, _FURTHEST_SLIP)
)
KNOWN_HEIGHT = Slider(
    "known_height",
    "Height given to the solver",
    (0.0, 5.0, 0.1),
    0.0,
    "How far the solver is told that the anchors hang above the tags.",
    lambda value: zero_means("none")(value) + " m" * bool(value),
)
HEIGHT = Text(
    "height",
    "Anchors' height above the tags (optional)",
    "Such as 2.1",
    "In the anchors' unit. Give one number, or one for each anchor in the order of their file.",
)


def misstated(s: Settings, site: datasets.Ranges) -> Floats:
    """The anchors of a 2D sample, as the visitor has mistyped, swapped or dragged them."""
    stated, mistake = site.anchors.copy(), s[MISTAKE]
    names = {str(index): name for index, name in enumerate(site.names[: len(stated)])}
    if mistake != "none":
        first = s[Choice("wrong", "Anchor", names, "The one whose place is wrong.", "1")]
        if mistake == "typo":
            stated[int(first), 0] += s[TYPO]
        else:
            about, last = "Each is stated at the other's place.", str(len(stated) - 1)
            second = s[Choice("swapped", "Swapped with", names, about, last)]
            pair = [int(first), int(second)]
            stated[pair] = stated[pair[::-1]]
    for index in s[SLIPS].keys() & range(len(stated)):
        stated[index] += s[SLIPS][index]
    if s[SLIPS]:
        s.add(Button("Undo the dragging", {SLIPS.name: None}))
    return np.where(stated == site.anchors, stated, stated.round(6))


def drag(slips: Moves, stated: Floats, gesture: Gesture) -> Changes:
    index = range(len(stated)).index(int(gesture["index"]))
    undragged = stated[index] - slips.get(index, 0.0)
    slip = np.clip([gesture["x"], gesture["y"]] - undragged, -_FURTHEST_SLIP, _FURTHEST_SLIP)
    return {SLIPS.name: format_moves(slips | {index: slip.round(2).tolist()})}


def typed_height(s: Settings, n_anchors: int) -> Height:
    words = re.findall(r"[^\s,;]+", s[HEIGHT])
    try:
        heights = [float(word) for word in words]
    except ValueError:
        heights = [np.nan]
    if len(heights) not in (0, 1, n_anchors) or not np.isfinite(heights).all():
        raise Incomplete(
            f"The anchors' height must be one number, or one for each of the {n_anchors:,} "
            "anchors. Write it as in 2.1, with a decimal point and no unit."
        )
    if not any(heights):
        return None
    return heights[0] if len(heights) == 1 else heights
