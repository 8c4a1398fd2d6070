"""Pictures for the player and for export."""

import io
from typing import Any

import numpy as np
from PIL import Image
from skimage.segmentation import find_boundaries

from datasets.internal import Floats, Ints
from solvers.internal import enlarged
from ui.player import figures
from ui.player.figures import encoded
from ui.player.scenes import Panel, live

_SHOWN_SIDE = 560
_TINTS = np.array([[0, 114, 178], [240, 160, 20]])


class Painter:
    """Draws at a size fit for the screen, and returns data addresses."""

    def __init__(self, pixels: np.ndarray, side: int = _SHOWN_SIDE) -> None:
        self.shape, image = pixels.shape[:2], Image.fromarray(pixels)
        scale = side / max(self.shape)
        size = max(round(image.width * scale), 1), max(round(image.height * scale), 1)
        self._base = np.asarray(
            image.resize(size, Image.Resampling.BICUBIC, reducing_gap=2), dtype=np.float32
        )

    def plain(self) -> str:
        return self._address(self._base)

    def sides(self, field: Floats) -> str:
        """Blue and orange, as strong as the field is decided."""
        field = enlarged(field, self._base.shape[:2]).clip(-1, 1)
        strength = 0.6 * np.abs(field)[..., None]
        grey = self._base.mean(axis=2, keepdims=True)
        return self._address(grey + strength * (_TINTS[(field > 0).astype(int)] - grey))

    def cut_out(self, field: Floats) -> str:
        field = enlarged(field, self._base.shape[:2]).clip(-1, 1)
        dimmed = 0.25 * self._base.mean(axis=2, keepdims=True) + 20
        picture = dimmed + (1 + field[..., None]) / 2 * (self._base - dimmed)
        picture[find_boundaries(field > 0, mode="outer")] = 255
        return self._address(picture)

    def regions(self, labels: Ints, firmness: Floats | None = None) -> str:
        """Each region fades to its mean colour as it firms up."""
        labels = enlarged(labels, self._base.shape[:2])
        counts = np.maximum(np.bincount(labels.ravel()), 1)
        means = np.column_stack(
            [np.bincount(labels.ravel(), c.ravel()) / counts for c in np.moveaxis(self._base, 2, 0)]
        )
        strength = 0.7 * (
            1
            if firmness is None
            else np.abs(enlarged(firmness, labels.shape)).clip(0, 1)[..., None]
        )
        picture = self._base + strength * (means[labels] - self._base)
        picture[find_boundaries(labels, mode="inner")] = 255
        return self._address(picture)

    def paint(self, kind: str, labels: Ints, field: Floats | None = None) -> str:
        if kind == "regions":
            return self.regions(labels, field)
        field = 2.0 * labels - 1 if field is None else field
        return self.cut_out(field) if kind == "scribbles" else self.sides(field)

    def panel(self, name: str, title: str, source: str | None = None, data: Any = ()) -> Panel:
        """In the picture's own pixels. Without a `source` it shows the frame's array `name`."""
        panel = figures.picture(name, title, source or live(name), self.shape, data)
        panel.data += figures.cell_mark()
        panel.tool = {"kind": "pick"}
        return panel

    @staticmethod
    def _address(picture: Floats) -> str:
        return figures.picture_address(picture, "JPEG")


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


def transparent(pixels: np.ndarray, kept: Ints) -> bytes:
    return encoded(np.dstack([pixels, kept.astype(np.uint8) * 255]))
