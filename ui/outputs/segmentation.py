"""A segmented picture: its labels, and its cut-outs."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageFilter

from datasets.internal import Bools, Floats, Ints
from ui.player.figures import encoded

# A feathered edge is blurred by this share of the picture's longer side.
_FEATHER = 0.002


def label_image(labels: Ints) -> bytes:
    """A PNG whose pixel values are the labels, with a palette that makes them visible."""
    if labels.max() > 255:
        return encoded(labels.astype(np.uint16))
    image, stream = Image.fromarray(labels.astype(np.uint8)), io.BytesIO()
    image.putpalette(
        [0, 0, 0, 255, 255, 255, *np.random.default_rng(0).integers(40, 240, 762).tolist()]
    )
    image.save(stream, "PNG")
    return stream.getvalue()


def usual_region(labels: Ints) -> int:
    """What is cut out if nothing is chosen. With scribbles it is the object."""
    return min(1, int(labels.max()))


def cut_out(pixels: np.ndarray, labels: Ints, kept: Sequence[int]) -> bytes:
    return _transparent(pixels, np.isin(labels, kept))


def soft_cut_out(
    pixels: np.ndarray, labels: Ints, alpha: Floats | None, kept: Sequence[int]
) -> bytes:
    if alpha is None:
        return _transparent(pixels, _feathered(np.isin(labels, kept)))
    return _transparent(pixels, (1 in kept) * alpha + (0 in kept) * (1 - alpha))


def _transparent(pixels: np.ndarray, opacity: Floats) -> bytes:
    return encoded(np.dstack([pixels, np.rint(opacity * np.float32(255)).astype(np.uint8)]))


def _feathered(kept: Bools) -> Floats:
    blur = ImageFilter.GaussianBlur(max(_FEATHER * max(kept.shape), 0.8))
    return np.asarray(Image.fromarray(kept.astype(np.uint8) * 255).filter(blur)) / np.float32(255)
