"""Scribbles from a picture: a mask of 0, 1 and 2, or strokes in red and blue."""

import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

import datasets
from datasets.internal import Dataset, Ints

_PAINTS = {1: (255, 0, 0), 2: (0, 0, 255)}
# In levels of a channel. A painting program's own red or blue is this near to the pure one.
_NEAR_PAINT = 80
# And a pixel that was only saved again stays this near to what it was.
_UNCHANGED = 24


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scribbles(Dataset):
    """`marks` are as `segment` takes them."""

    marks: Ints


def read_scribbles(stream: io.BytesIO, picture: datasets.Picture) -> Scribbles:
    name, pixels = Path(stream.name).name, datasets.read_image(stream).pixels
    if pixels.shape != picture.pixels.shape:
        ours, theirs = ("{1} × {0}".format(*own.shape) for own in (pixels, picture.pixels))
        raise datasets.ReadError(
            f"{name} has {ours} pixels, and the picture has {theirs}. Make them the same size."
        )
    painted, numbered = _painted(pixels, picture.pixels), _numbered(stream, pixels)
    found = [own for own in (numbered, painted) if np.any(own == 1) and np.any(own == 2)]
    if not found:
        raise datasets.ReadError(
            f"{name} must mark both the object and the background. Paint the object in pure red "
            "and the background in pure blue, or give a mask with 1 and 2 for them and 0 elsewhere."
        )
    if not np.array_equal(found[0], found[-1]):
        raise datasets.ReadError(
            f"{name} has a palette whose numbers 1 and 2 are not its red and its blue, so either "
            "could mark the object. Save it as RGB, with the object in red."
        )
    on, off = (np.sum(found[0] == kind) for kind in _PAINTS)
    summary = f"Scribbles on {on:,} pixels of the object and {off:,} of the background."
    return Scribbles(marks=found[0], summary=summary)


def _painted(pixels: np.ndarray, picture: np.ndarray) -> Ints:
    levels, marks = pixels.astype(np.int16), np.zeros(pixels.shape[:2], np.uint8)
    for kind, paint in _PAINTS.items():
        marks[np.abs(levels - np.array(paint, np.int16)).max(axis=2) <= _NEAR_PAINT] = kind
    # On a copy of the picture, what was red or blue before is no stroke.
    unchanged = np.abs(levels - picture).max(axis=2) <= _UNCHANGED
    return marks * ~unchanged if unchanged.mean() > 0.5 else marks


def _numbered(stream: io.BytesIO, pixels: np.ndarray) -> Ints:
    """The numbers that are stored, where the reader gives colours; or no marks, if not a mask."""
    stored = pixels.max(axis=2)
    with suppress(OSError), Image.open(stream) as image:
        if len(image.getbands()) == 1 and image.size == stored.shape[::-1]:
            stored = np.asarray(image)
    return stored.astype(np.uint8) if np.isin(stored, (0, 1, 2)).all() else np.zeros_like(stored)
