"""Image segmentation, as one pipeline: features, a graph, a cut or communities, and labels.

`features` describes the picture. `regions`, `cutout` and `halves` each state an objective on a
graph of their own, and solve it by the method that was chosen.
"""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, one_of, positive, whole_number
from ...core.loop import Run, Steps, paused
from ...core.method import Method, choose
from ...core.records import inherited, part
from ...core.results import opening
from ...core.threads import single_threaded_blas
from ...methods.nonconvex_admm.method import NonconvexADMM
from ..cuts.bipartition import methods, with_keywords
from ..cuts.partition import by_size
from . import halves, network, picture
from .cutout import Cutout
from .features import features_of
from .graph import Graph
from .outline import soft_edge
from .regions import Regions
from .results import Segmentation, SegmentationIterate

METHODS = methods("Auto: relaxed superpixels")
OBJECTIVES = ("regions", "max_cut", "community")
FEATURES = ("colour", "learned")
# The most pixels that each job works on. A larger picture is reduced, and its labels enlarged.
WORKING_PIXELS = {
    "regions": 250_000,
    "scribbles": 400_000,
    "max_cut": 4_200_000,
    "community": 4_200_000,
}


def segment(
    image: Any,
    *,
    scribbles: ArrayLike | None = None,
    objective: str = "regions",
    features: str = "colour",
    model: str | PathLike[str] | None = None,
    position_weight: float = 0.5,
    granularity: float = 1.0,
    method: str | Method = "auto",
    penalty: float | None = None,
    growth: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[SegmentationIterate], object] | None = None,
) -> Segmentation:
    """Divide a picture into regions, or cut one object out of it.

    Parameters
    ----------
    image : (height, width), or with 1 to 4 channels; integers, or floats from 0 to 1.
        It may also be what `read_image` returns.
    scribbles : (height, width): 0 for none, 1 on the object, 2 on the background. If there are any,
        they replace the objective.
    objective : "regions", or Sun's two-way split of the pixels by "max_cut" or "community".
    features : "colour", or "learned" to describe the picture with the network DINOv2 as well, which
        tells objects apart. Its 88 MB are downloaded on first use, unless `model` is given.
    model : a folder that holds a copy of `facebook/dinov2-small`.
    position_weight : of a pixel's place against its looks.
    granularity : for "regions"; above 1 gives more of them.
    method, penalty, growth : as for `find_communities`. For "regions", a named method cuts
        each region in two for as long as that gains.
    seed, time_limit, callback : as for every solver. It stops promptly up to 25 million pixels.

    Returns
    -------
    A `Segmentation`, whose `labels` have the image's height and width.

    Examples
    --------
    >>> image = [[0, 0, 255, 255]] * 4
    >>> segment(image, scribbles=[[1, 0, 0, 2]] * 4).labels[0].tolist()
    [1, 1, 0, 0]
    """
    run = Run(time_limit, callback)
    one_of("objective", objective, OBJECTIVES)
    one_of("features", features, FEATURES)
    if model is not None and features != "learned":
        raise InputError('model is given, but colour needs none: add features="learned".')
    method = choose(method, METHODS)
    array, notices = picture.check_image(part(image, "pixels", "read_image")), []
    shape = array.shape[:2]
    marks = None if scribbles is None else picture.check_scribbles(scribbles, shape)
    marks = marks if marks is not None and marks.any() else None
    job = objective if marks is None else "scribbles"
    in_halves = job in OBJECTIVES[1:]
    most = WORKING_PIXELS["regions" if in_halves and features == "learned" else job]
    pixels = picture.working_copy(array, most)
    if pixels.shape[:2] != shape:
        notices.append(
            f"Solved at {pixels.shape[1]} × {pixels.shape[0]} pixels, and enlarged to {shape[1]} "
            f"× {shape[0]}."
        )
    if in_halves and method.name == "auto":
        method = NonconvexADMM("vector")
    pipeline = _Pipeline(
        pixels,
        None if marks is None else picture.reduced_scribbles(marks, pixels.shape[:2]),
        job,
        position_weight and positive("position_weight", position_weight),
        positive("granularity", granularity) if job == "regions" else 1.0,
        with_keywords(method, penalty, growth),
        np.random.default_rng(whole_number("seed", seed, 0)),
    )
    if marks is None and np.all(pixels == pixels[0, 0]):
        labels = np.zeros(shape, dtype=np.int32)
        return Segmentation(
            labels=labels, **run.summary(["The picture is flat, so it is one region."])
        )
    with single_threaded_blas():
        last = run.follow(pipeline.steps(features == "learned", model))
    alpha = None
    if marks is not None:
        labels = np.where(marks > 0, marks == 1, picture.resized(last.field, shape) > 0)
        alpha = picture.resized(soft_edge(pixels, last.field > 0), shape)
        alpha = np.where(marks > 0, marks == 1, alpha.clip(0, 1))
    elif in_halves:
        labels = picture.enlarged(last.labels, shape)
    else:
        labels = picture.enlarged(by_size(last.labels.ravel()).reshape(last.labels.shape), shape)
    return Segmentation(
        labels=labels.astype(np.int32),
        alpha=alpha,
        _graph=pipeline.graph,
        **run.summary([*inherited(image), *notices]),
    )


@dataclass
class _Pipeline:
    """One solve at the working size. `graph` is set as soon as it is built."""

    pixels: Floats
    marks: Ints | None
    job: str
    position_weight: float
    granularity: float
    method: Method
    rng: np.random.Generator
    graph: Graph | None = None

    def steps(self, learned: bool, model: str | PathLike[str] | None) -> Steps[SegmentationIterate]:
        pixels, marks, layers = self.pixels, self.marks, None
        if learned:
            blank = np.zeros(pixels.shape[:2], dtype=np.int8)
            waiting = SegmentationIterate(
                **opening("value", "regions"), labels=blank, field=blank.astype(np.float32)
            )
            layers = yield from paused(network.describe(pixels, model), waiting)
        if self.job in OBJECTIVES[1:]:
            self.graph = graph = halves.DistanceGraph.of(
                pixels,
                features_of(pixels, layers) if learned else None,
                self.position_weight,
                self.job == "community",
            )
            return (yield from halves.split(graph, pixels, self.method, self.rng))
        found = features_of(pixels, layers)
        problem: Regions | Cutout
        if marks is None:
            problem = Regions(found, self.position_weight, self.granularity)
        else:
            problem = Cutout(found, marks)
        self.graph = problem.graph
        return (yield from problem.steps(self.method, self.rng))
