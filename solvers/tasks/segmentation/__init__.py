"""Image segmentation: by MAX-CUT or communities of pixels, into regions, or from scribbles."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import one_of, positive, whole_number
from ...core.loop import Run
from ...core.method import Method, choose
from ...core.threads import single_threaded_blas
from ...methods.nonconvex_admm.method import NonconvexADMM
from ..cuts.bipartition import methods, with_keywords
from ..cuts.partition import by_size
from . import picture
from .jobs import Jobs
from .results import Segmentation, SegmentationIterate

METHODS = methods("Auto: relaxed superpixels")
OBJECTIVES = ("regions", "max_cut", "community")
# The most pixels that each job works on. A larger picture is reduced, and its labels enlarged.
WORKING_PIXELS = {
    "regions": 250_000,
    "scribbles": 400_000,
    "max_cut": 4_200_000,
    "community": 4_200_000,
}


def segment(
    image: ArrayLike,
    *,
    scribbles: ArrayLike | None = None,
    objective: str = "regions",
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
    scribbles : (height, width): 0 for none, 1 on the object, 2 on the background. If there are any,
        they replace the objective.
    objective : "regions", or Sun's two-way split of the pixels by "max_cut" or "community".
    position_weight : of a pixel's place against its colour.
    granularity : for "regions"; above 1 gives more of them.
    method, penalty, growth : as for `find_communities`. A named method finds two groups.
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
    method = choose(method, METHODS)
    array, notices = picture.check_image(image), []
    shape = array.shape[:2]
    marks = None if scribbles is None else picture.check_scribbles(scribbles, shape)
    job = "scribbles" if marks is not None and marks.any() else objective
    pixels = picture.working_copy(array, WORKING_PIXELS[job])
    if pixels.shape[:2] != shape:
        notices.append(
            f"Solved at {pixels.shape[1]} × {pixels.shape[0]} pixels, and enlarged to {shape[1]} "
            f"× {shape[0]}."
        )
    by_pixel = job in OBJECTIVES[1:]
    if by_pixel and method.name == "auto":
        method = NonconvexADMM("vector")
    weight = position_weight and positive("position_weight", position_weight)
    task = Jobs(
        pixels,
        with_keywords(method, penalty, growth),
        np.random.default_rng(whole_number("seed", seed, 0)),
    )
    if marks is not None and job == "scribbles":
        steps = task.cut_out(picture.reduced_scribbles(marks, pixels.shape[:2]))
    elif np.all(pixels == pixels[0, 0]):
        labels = np.zeros(shape, dtype=np.int32)
        return Segmentation(
            labels=labels, **run.summary(["The picture is flat, so it is one region."])
        )
    else:
        steps = (
            task.split_pixels(job, weight)
            if by_pixel
            else task.find_regions(weight, positive("granularity", granularity))
        )
    with single_threaded_blas():
        last = run.follow(steps)
    if marks is not None and job == "scribbles":
        labels = np.where(marks > 0, marks == 1, picture.resized(last.field, shape) > 0)
    else:
        found = last.labels if by_pixel else by_size(last.labels.ravel()).reshape(last.labels.shape)
        labels = picture.enlarged(found, shape)
    return Segmentation(labels=labels.astype(np.int32), **run.summary(notices))
