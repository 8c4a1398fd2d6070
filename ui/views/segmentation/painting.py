"""Pictures for the player."""

from typing import Any

import numpy as np
from PIL import Image, ImageChops, ImageFilter

from datasets.internal import Floats, Ints
from solvers.internal import enlarged
from ui.player import figures
from ui.player.scenes import Panel, live

# A run has many frames, and one answer that is looked at for long.
_FRAME_SIDE, ANSWER_SIDE = 560, 900
_TINTS = np.array([[0, 114, 178], [240, 160, 20]])
_GLOW = 136, 114, 48
_HUES = np.array(
    [
        [64, 150, 230], [245, 160, 40], [40, 190, 140], [225, 90, 120], [150, 115, 230],
        [240, 220, 80], [70, 205, 225], [235, 110, 60], [150, 205, 80], [225, 135, 215],
    ]
)  # fmt: skip
# A weight below this share of the largest is a rounding error.
_ROUNDING = 1e-6


class Painter:
    """Draws at a size fit for the screen, and returns data addresses."""

    def __init__(self, pixels: np.ndarray, side: int = _FRAME_SIDE) -> None:
        self.shape, image = pixels.shape[:2], Image.fromarray(pixels)
        scale = side / max(self.shape)
        size = max(round(image.width * scale), 1), max(round(image.height * scale), 1)
        self._base = image.resize(size, Image.Resampling.BICUBIC, reducing_gap=2)
        self._grey = self._base.convert("L").convert("RGB")
        self._dimmed = self._grey.point(lambda level: level // 4 + 20)

    def plain(self) -> str:
        return self._address(self._base)

    def sides(self, field: Floats) -> str:
        """Blue and orange, as strong as the field is decided."""
        field = self._fitted(field)
        tints = _coloured(field > 0, _TINTS)
        return self._address(_over(tints, self._grey, 0.6 * np.abs(field).clip(0, 1)))

    def cut_out(self, field: Floats) -> str:
        field = self._fitted(field)
        picture = _over(self._base, self._dimmed, (1 + field) / 2)
        return self._address(_outlined(picture, field > 0))

    def regions(self, labels: Ints, firmness: Floats | None = None) -> str:
        """Each region takes a hue of its own as it firms up."""
        labels = self._fitted(labels)
        firm = np.ones(labels.shape) if firmness is None else np.abs(self._fitted(firmness))
        tinted = ImageChops.add(_coloured(labels, _HUES), self._grey, scale=1.8)
        return self._address(_outlined(_over(tinted, self._base, 0.9 * firm.clip(0, 1)), labels))

    def ties(self, weights: Floats) -> str:
        """Light up the pixels that one is drawn to, by the `weights` of its edges.

        Where every edge pushes, as in MAX-CUT, those that push less than the average are lit.
        """
        weights = self._fitted(weights)
        pulls = weights.max() > _ROUNDING * -weights.min()
        pull = np.maximum(weights - (0 if pulls else weights.mean()), 0)
        # The pixel's own piece has the largest weight, which would outshine all others.
        others = pull[(pull > 0) & (pull < pull.max())]
        pull /= np.quantile(others, 0.9) if others.size else pull.max() or 1
        lit = ImageChops.add(self._base, Image.new("RGB", self._base.size, _GLOW), scale=1.33)
        return self._address(_over(lit, self._dimmed, pull**0.6))

    def paint(self, kind: str, labels: Ints, field: Floats | None = None) -> str:
        if kind == "regions":
            return self.regions(labels, field)
        field = 2 * self._fitted(labels).astype(np.float32) - 1 if field is None else field
        return self.cut_out(field) if kind == "scribbles" else self.sides(field)

    def panel(self, name: str, title: str, source: str | None = None, data: Any = ()) -> Panel:
        """In the picture's own pixels. Without a `source` it shows the frame's array `name`."""
        panel = figures.picture(name, title, source or live(name), self.shape, data)
        panel.data += figures.cell_mark()
        panel.tool = {"kind": "pick"}
        return panel

    def _fitted(self, plane: np.ndarray) -> np.ndarray:
        return enlarged(plane, self._base.size[::-1])

    @staticmethod
    def _address(picture: Image.Image) -> str:
        return figures.picture_address(np.asarray(picture), "JPEG")


def _coloured(labels: Ints, palette: Ints) -> Image.Image:
    image = Image.fromarray(labels.astype(np.uint8))
    image.putpalette(np.resize(palette, (256, 3)).astype(np.uint8).tobytes())
    return image.convert("RGB")


def _over(top: Image.Image, ground: Image.Image, opacity: Floats) -> Image.Image:
    mask = (255 * np.nan_to_num(opacity).clip(0, 1)).astype(np.uint8)
    return Image.composite(top, ground, Image.fromarray(mask))


def _outlined(picture: Image.Image, labels: Ints) -> Image.Image:
    """The line is blurred a little, which hides the pixels' steps."""
    border = np.zeros(labels.shape, dtype=bool)
    border[1:] = labels[1:] != labels[:-1]
    border[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    line = Image.fromarray(border * np.uint8(255)).filter(ImageFilter.BoxBlur(0.7))
    picture.paste("white", mask=line.point(lambda level: min(max(2 * level - 40, 0), 255)))
    return picture
