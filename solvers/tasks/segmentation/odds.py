"""The logistic models that turn cues into the weights of the graphs.

Each maps a cue to its weight in the log odds, in the order in which the cues are computed. The
weights come from people's outlines on the tuning half of the benchmark's pictures: by logistic
regression, and for `OBJECT` by a further coordinate search on the cut-outs' overlap. For colour,
`SAME_REGION` also saw eight blurred or noisy drawings, since photographs have no such edges.
"""

import numpy as np

from ...core.arrays import Floats

KINDS = ("colour", "learned")
# A cue's weight for each of the kinds, or None where that kind lacks the cue.
Model = dict[str, tuple[float | None, float]]

# That an outline runs between two superpixels. Edges count for less amid texture and clutter.
EDGE: Model = {
    "lightness": (0.43, 0.42),
    "hue": (0.46, 0.42),
    "fine gradient": (1.05, 1.01),
    "coarse gradient": (0.65, 0.68),
    "texture of the plainer side": (-0.73, -0.54),
    "clutter": (-1.16, -1.18),
    "colour of the surroundings": (0.39, 0.30),
    "texture of the surroundings": (1.01, 0.98),
    "middle layer": (None, 0.51),
    "last layer": (None, 0.68),
    "constant": (-2.93, -1.66),
}
# That two pieces lie in one region. Each cue is a difference between them.
SAME_REGION: Model = {
    "strongest border between": (-0.48, -1.03),
    "sum of the borders between": (-1.12, 0.02),
    "lightness": (0.12, 0.05),
    "hue": (0.17, -0.06),
    "texture": (-0.48, 0.03),
    "distance": (-0.50, 0.13),
    "colour, relative to the grain": (-1.17, 0.0),
    "middle layer": (None, -2.47),
    "last layer": (None, -3.20),
    "constant": (-1.96, 0.78),
}
# That a superpixel is part of the object, at a first guess. Each cue compares the two sides.
GUESS: Model = {
    "colour and texture": (0.26, 0.12),
    "straight distance": (0.41, 0.0),
    "random walk": (1.33, 1.0),
    "geodesic distance": (0.96, 0.4),
    "last layer": (None, 3.0),
    "constant": (0.66, 1.0),
}
# The same, once the guess has shown more of each side than the strokes do.
OBJECT: Model = {
    "colour and texture": (0.3, 0.15),
    "straight distance": (0.6, 0.0),
    "random walk": (0.2, 0.3),
    "geodesic distance": (0.4, 0.0),
    "edges to cross from the background's strokes": (0.3, 0.75),
    "colours of the guess": (1.25, 1.0),
    "last layer, from the strokes": (None, 0.8),
    "last layer, from the guess": (None, 1.5),
    "constant": (0.2, 0.8),
}


def log_odds(model: Model, kind: str, cues: Floats) -> Floats:
    """The last axis of `cues` runs over the model's cues."""
    column = (weights[KINDS.index(kind)] for weights in model.values())
    *weights, constant = (weight for weight in column if weight is not None)
    return cues @ np.array(weights) + constant
