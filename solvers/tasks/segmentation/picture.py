"""Any common picture array as RGB from 0 to 1, and changes of size."""

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ...core.arrays import Floats, Ints
from ...core.checks import InputError, as_floats, require, without_mask
from ...core.masks import unmasked

MAX_PIXELS = 100_000_000


def check_image(image: ArrayLike) -> np.ndarray:
    array = (
        np.asarray(without_mask("image", image))
        if isinstance(image, np.ndarray | Image.Image)
        else as_floats("image", image)
    )
    array = array[..., None] if array.ndim == 2 else array
    if (
        array.ndim != 3
        or not 1 <= array.shape[2] <= 4
        or array.size == 0
        or array.dtype.kind not in "biuf"
    ):
        raise InputError(
            f"image has shape {np.shape(image)}: give numbers, as height by width with up to "
            "four channels."
        )
    if array.shape[0] * array.shape[1] > MAX_PIXELS:
        raise InputError(f"image has over {MAX_PIXELS:,} pixels, the limit: reduce it first.")
    if array.dtype.kind == "f":
        require("image", array, np.isfinite(array), "every pixel must be a finite number")
    return array


def working_copy(array: np.ndarray, most_pixels: int) -> Floats:
    """At most `most_pixels`, with anything transparent laid over white."""
    colour = array[..., : 3 if array.shape[2] > 2 else 1]
    low, high = min(float(colour.min()), 0), float(colour.max())
    full = (
        255
        if array.dtype == np.uint8
        else next((top for top in (1, 255, 65535) if high <= top), high)
    )
    if array.dtype == np.uint16 and high > 255:
        full = high if high < 4096 else 65535  # 10 and 12 bits are stored in 16
    height, width = array.shape[:2]
    shrink = min(np.sqrt(most_pixels / (height * width)), 1)
    size = max(int(height * shrink), 1), max(int(width * shrink), 1)
    channels = [
        resized(array[..., index], size, Image.Resampling.BOX) for index in range(array.shape[2])
    ]
    pixels = (np.stack(channels[: colour.shape[2]], axis=2) - np.float32(low)) / np.float32(
        full - low
    )
    if array.shape[2] in (2, 4):
        opacity = channels[-1][..., None] / max(channels[-1].max(), 1e-30)
        pixels = 1 + opacity * (pixels - 1)
    return np.broadcast_to(pixels.clip(0, 1), (*size, 3))


def resized(
    plane: np.ndarray, size: tuple[int, ...], filter: Image.Resampling = Image.Resampling.BILINEAR
) -> Floats:
    plane = plane.astype(np.float32)
    return (
        plane
        if plane.shape == size
        else np.asarray(Image.fromarray(plane).resize((size[1], size[0]), filter))
    )


def enlarged(labels: Ints, size: tuple[int, ...]) -> Ints:
    rows, cols = (
        (2 * np.arange(new) + 1) * old // (2 * new)
        for old, new in zip(labels.shape, size, strict=True)
    )
    return labels if labels.shape == size else labels[rows][:, cols]


def check_scribbles(scribbles: ArrayLike, shape: tuple[int, ...]) -> Ints:
    scribbles = unmasked(scribbles, 0)[0]
    marks = (
        scribbles
        if isinstance(scribbles, np.ndarray) and scribbles.dtype.kind in "iu"
        else as_floats("scribbles", scribbles)
    )
    if marks.shape != shape:
        raise InputError(
            f"scribbles has shape {marks.shape}, but the image is {shape}: they must match."
        )
    require(
        "scribbles",
        marks,
        (marks == 0) | (marks == 1) | (marks == 2),
        "use 0 for none, 1 for the object, 2 for the background",
    )
    present = [bool(np.any(marks == kind)) for kind in (1, 2)]
    if present[0] != present[1]:
        given, needed = ("object (1)", "background (2)")[:: 1 if present[0] else -1]
        raise InputError(f"scribbles marks only the {given}: add a stroke on the {needed}.")
    return marks.astype(np.uint8)


def reduced_scribbles(marks: Ints, size: tuple[int, ...]) -> Ints:
    """Every marked pixel marks its cell, so that a thin stroke survives."""
    if marks.shape == size:
        return marks
    rows, cols = np.nonzero(marks)
    small = np.zeros(size, dtype=np.uint8)
    small[rows * size[0] // marks.shape[0], cols * size[1] // marks.shape[1]] = marks[rows, cols]
    return small
