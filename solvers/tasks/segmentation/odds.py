"""Three logistic models, which turn cues into the weights of the graphs.

Each maps a cue to its weight in the log odds, in the order in which the cues are computed. They
were fitted to people's outlines on the tuning half of the benchmark's pictures.
"""

import numpy as np

from ...core.arrays import Floats

KINDS = ("colour", "learned")
# A cue's weight for each of the kinds, or None where that kind lacks the cue.
Model = dict[str, tuple[float | None, float]]

# That an outline runs between two superpixels. Edges count for less amid texture and clutter.
EDGE: Model = {
    "lightness": (0.43, 0.43),
    "hue": (0.46, 0.46),
    "fine gradient": (1.05, 1.05),
    "coarse gradient": (0.65, 0.65),
    "texture of the plainer side": (-0.73, -0.73),
    "clutter": (-1.16, -1.16),
    "colour of the surroundings": (0.39, 0.39),
    "texture of the surroundings": (1.01, 1.01),
    "middle layer": (None, 0.5),
    "last layer": (None, 0.5),
    "constant": (-2.93, -2.0),
}
# That two pieces lie in one region. Each cue is a difference between them.
SAME_REGION: Model = {
    "strongest border between": (-1.09, -1.09),
    "sum of the borders between": (-0.40, -0.40),
    "lightness": (-0.02, -0.02),
    "hue": (-0.32, -0.32),
    "texture": (-0.53, -0.53),
    "distance": (-0.81, -0.81),
    "middle layer": (None, -1.0),
    "last layer": (None, -1.0),
    "constant": (-2.69, -1.7),
}
# That a superpixel is part of the object. Each cue compares the two kinds of stroke.
OBJECT: Model = {
    "colour and texture": (0.26, 0.26),
    "straight distance": (0.41, 0.41),
    "random walk": (1.33, 1.33),
    "geodesic distance": (0.96, 0.96),
    "last layer": (None, 3.0),
    "colours of the first guess": (0.53, 0.53),
    "constant": (0.66, 0.66),
}


def log_odds(model: Model, kind: str, cues: Floats) -> Floats:
    """The last axis of `cues` runs over the model's cues."""
    column = (weights[KINDS.index(kind)] for weights in model.values())
    *weights, constant = (weight for weight in column if weight is not None)
    return cues @ np.array(weights) + constant
