"""Pictures, through Pillow, and the deep TIFF files that it cannot decode through tifffile."""

import io
import re
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from ..files import Contents
from ..limits import MAX_PIXELS
from ..report import counted

FORMATS = ("PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "PPM")
_PHOTOMETRIC, _ORIENTATION, _EXTRA_SAMPLES, _GDAL_NODATA = 262, 274, 338, 42113
_MIN_IS_WHITE, _GREY, _RGB = 0, 1, 2
_PREMULTIPLIED, _ALPHA = 1, 2
# For each orientation of TIFF and Exif: whether to transpose, then the steps down and across.
_UPRIGHT = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
# Paint this light in every channel is lost on white.
_PALE = 224
# Levels further from the middle 98% than this many times its width would flatten the picture.
_STRAY = 4


def read_raster(contents: Contents, format: str) -> NDArray[np.uint8]:
    """Upright, as (height, width, 3)."""
    if format == "tiff" and (pixels := _deep_tiff(contents)) is not None:
        return pixels
    with contents.library("picture"), warnings.catch_warnings(action="ignore"):
        try:
            opened = Image.open(io.BytesIO(contents.data), formats=FORMATS)
        except Image.DecompressionBombError:  # Pillow's limit is above ours
            raise _too_large(contents) from None
        if opened.width * opened.height > MAX_PIXELS:
            raise _too_large(contents)
        if opened.format != "MPO":  # a photograph's further frames are previews
            _note_frames(contents, getattr(opened, "n_frames", 1))
        tags = dict(getattr(opened, "tag_v2", {}))
        if (array := _deep_colour(contents, opened)) is None:
            image = ImageOps.exif_transpose(opened)
            if image.mode[0] not in "IF":
                mode = "RGBA" if image.has_transparency_data else "RGB"
                return to_rgb(contents, np.asarray(image.convert(mode)), {_EXTRA_SAMPLES: [_ALPHA]})
            array = np.asarray(image)
        if (clear := opened.info.get("transparency")) is not None:  # one colour stands for it
            array = np.dstack([array, np.any(np.atleast_3d(array) != clear, axis=2)])
        return to_rgb(contents, array, tags if format == "tiff" else {_EXTRA_SAMPLES: [_ALPHA]})


def _deep_colour(contents: Contents, opened: Any) -> NDArray[Any] | None:
    """Colour of 16 bits, upright. None for any other picture.

    Pillow keeps the high byte of each sample, which leaves 12-bit data nearly black. Decoding
    again in the other byte order gives the low one.
    """
    layout = opened.tile[0].args if opened.tile else ""
    layout = layout[0] if isinstance(layout, tuple) else layout
    if not (match := re.fullmatch(r"(LA|RGB[AaX]?);16([BLN])", str(layout))):
        return None

    def decoded(layout: str) -> NDArray[np.uint16]:
        image: Any = Image.open(io.BytesIO(contents.data), formats=FORMATS)
        image.tile = [
            tile._replace(args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout)
            for tile in image.tile
        ]
        return np.asarray(ImageOps.exif_transpose(image), dtype=np.uint16)

    if match[1] == "LA":  # its four bytes fit into four channels
        both = decoded("RGBA")
        return both[..., ::2] << 8 | both[..., 1::2]
    order = sys.byteorder[0].upper() if match[2] == "N" else match[2]
    high, low = (decoded(f"{match[1].upper()};16{o}") for o in ("BL" if order == "B" else "LB"))
    return high << 8 | low


def to_rgb(contents: Contents, array: Any, tags: dict[int, Any] | None = None) -> NDArray[np.uint8]:
    """Levels of any type and range, as 8 bits. Pixels without data become black.

    `tags` are those of TIFF, which say what the levels and a further channel mean.
    """
    if array.ndim not in (2, 3) or array.size == 0:
        raise contents.error(f"its array has the shape {array.shape}, which is not a picture's.")
    if array.shape[0] * array.shape[1] > MAX_PIXELS:
        raise _too_large(contents)
    array = np.atleast_3d(array)
    tags, colours = tags or {}, 3 if array.shape[2] >= 3 else 1
    if array.shape[2] > 4:
        contents.warn(
            f"it has {array.shape[2]} channels; took the first three as red, green, blue."
        )
    extra = tags.get(_EXTRA_SAMPLES) or [None]
    alpha = _opacity(contents, array[..., -1], extra[0]) if array.shape[2] in (2, 4) else None
    array = array[..., :colours]
    if alpha is not None:
        if extra[0] == _PREMULTIPLIED:
            array = np.minimum(array / alpha.clip(1e-6), array.max()).astype(array.dtype)
        # What cannot be seen must not set the range of the levels.
        array = np.where(alpha > 0, array, array.reshape(-1, colours)[alpha.argmax()])
    if array.dtype != np.uint8:
        array = _eight_bits(contents, array, tags.get(_GDAL_NODATA))
    if tags.get(_PHOTOMETRIC) == _MIN_IS_WHITE:
        array = 255 - array
    if alpha is not None:
        array = _over_backdrop(contents, array, alpha)
    return np.ascontiguousarray(np.broadcast_to(array, (*array.shape[:2], 3)))


def _opacity(contents: Contents, channel: Any, meaning: int | None) -> NDArray[np.float32] | None:
    """From 0 to 1, as (height, width, 1). None if the channel hides nothing, or is no alpha."""
    top = channel.max()
    # Where no tag tells, as in an array, alpha is a channel that reaches an opaque level.
    if meaning not in (_PREMULTIPLIED, _ALPHA) and (meaning == 0 or top not in (1, 255, 65535)):
        contents.note("left out its last channel.")
        return None
    if not 0 < top < np.inf:
        contents.warn("its alpha channel hides every pixel, and was ignored. Check the picture.")
        return None
    full = 255 if channel.dtype == np.uint8 else top
    alpha = (channel.astype(np.float32) / np.float32(full)).clip(0, 1)
    return None if alpha.min() == 1 else alpha[..., None]


def _over_backdrop(
    contents: Contents, pixels: NDArray[np.uint8], alpha: NDArray[np.float32]
) -> NDArray[np.uint8]:
    pale = pixels.min(axis=2, keepdims=True) >= _PALE
    # Rounded corners on a white page are not a white drawing.
    lost = alpha[pale].sum() > alpha.sum() / 2 and alpha.mean() < 0.95
    contents.note(f"what is transparent was laid over {'black' if lost else 'white'}.")
    return np.round(pixels * alpha + (0 if lost else 255) * (1 - alpha)).astype(np.uint8)


def _eight_bits(contents: Contents, array: Any, nodata: str | None) -> NDArray[np.uint8]:
    with np.errstate(all="ignore"):
        levels = array.astype(np.float32 if array.itemsize < 4 else float)
        known = np.abs(levels) < 1e30
        if nodata is not None:
            known &= ~np.isclose(levels, float(nodata), rtol=1e-6, atol=0)
    if not known.any():
        raise contents.error("none of its pixels has a value.")
    if not known.all():
        contents.note(f"{counted(int(np.sum(~known)), 'value')} of no data became black.")
    values = levels[known]
    low, high = float(values.min()), float(values.max())
    # An undeclared code for no data is the least or the greatest value, however often it occurs.
    inner = values[(values > low) & (values < high)]
    if len(inner) > 100:
        bottom, top = np.percentile(inner[:: len(inner) // 10**6 + 1], [1, 99])
        reach = _STRAY * (top - bottom)
        usual = values[(values >= bottom - reach) & (values <= top + reach)]
        if reach > 0 and np.ptp(usual) < (high - low) / 2:
            low, high = float(usual.min()), float(usual.max())
            contents.warn(
                f"{counted(len(values) - len(usual), 'value')} far outside {low:g} to {high:g} "
                "became black or white, as codes for no data or stray pixels. Check the picture."
            )
    full = 65535.0 if array.dtype.kind == "u" and array.itemsize == 2 else 1.0
    if low >= 0 and high <= full and (high - low > full / 2 or high == low):
        low, high = 0.0, full
    else:
        contents.note(f"its levels from {low:g} to {high:g} were spread from black to white.")
    levels = np.where(known, levels, low).clip(low, high)
    return np.round((levels - low) / ((high - low) or 1) * 255).astype(np.uint8)


def _deep_tiff(contents: Contents) -> NDArray[np.uint8] | None:
    """None for what Pillow does better: palettes, CMYK, 8 bits, and codecs that tifffile lacks."""
    import tifffile  # slow to import

    with contents.library("TIFF picture"), tifffile.TiffFile(io.BytesIO(contents.data)) as file:
        page = file.pages.first
        if page.imagewidth * page.imagelength > MAX_PIXELS or page.size > 4 * MAX_PIXELS:
            raise _too_large(contents)
        plain = page.dtype == np.uint8 and (page.photometric == _RGB or page.samplesperpixel == 1)
        if plain or page.bitspersample < 8 or page.photometric not in (_MIN_IS_WHITE, _GREY, _RGB):
            return None
        try:
            array = page.asarray()
        except (ValueError, ImportError):
            return None
        if array.dtype.kind not in "biuf":
            raise contents.error("its pixels are complex numbers. Save their modulus.")
        _note_frames(
            contents, sum(not getattr(other, "is_reduced", False) for other in file.pages[:1000])
        )
        array = np.moveaxis(array, 0, -1) if page.axes.startswith("S") else array
        tags = {tag.code: tag.value for tag in page.tags.values()}
        transposed, down, across = _UPRIGHT.get(tags.get(_ORIENTATION, 1), (False, 1, 1))
        array = array.swapaxes(0, 1) if transposed else array
        return to_rgb(contents, array[::down, ::across], tags)


def _note_frames(contents: Contents, count: int) -> None:
    if count > 1:
        contents.warn("it has several frames; read the first. Save another by itself to use it.")


def _too_large(contents: Contents) -> Exception:
    return contents.error(f"it has over {MAX_PIXELS:,} pixels, the limit. Reduce it.")
