"""Pictures: 8 bits a channel through Pillow, and deeper TIFF files through tifffile."""

import io
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from ..files import Contents
from ..limits import MAX_PIXELS
from ..report import counted

FORMATS = ("PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "PPM")
_GDAL_NODATA = 42113
_GREY, _RGB = 1, 2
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
        image = ImageOps.exif_transpose(opened)
        if image.mode[0] in "IF":
            nodata = getattr(opened, "tag_v2", {}).get(_GDAL_NODATA)
            return to_rgb(contents, np.asarray(image), nodata)
        if image.has_transparency_data:
            white = Image.new("RGBA", image.size, "white")
            image = Image.alpha_composite(white, image.convert("RGBA"))
        return np.asarray(image.convert("RGB"))


def to_rgb(contents: Contents, array: Any, nodata: str | None = None) -> NDArray[np.uint8]:
    """Levels of any type and range, as 8 bits. Pixels without data become black."""
    if array.ndim not in (2, 3) or array.size == 0:
        raise contents.error(f"its array has the shape {array.shape}, which is not a picture's.")
    if array.shape[0] * array.shape[1] > MAX_PIXELS:
        raise _too_large(contents)
    array = np.atleast_3d(array)
    if array.shape[2] > 4:
        contents.warn(
            f"it has {array.shape[2]} channels; took the first three as red, green, blue."
        )
    array = array[..., : 3 if array.shape[2] >= 3 else 1]
    if array.dtype != np.uint8:
        array = _eight_bits(contents, array, nodata)
    return np.ascontiguousarray(np.broadcast_to(array, (*array.shape[:2], 3)))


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
        if plain or page.bitspersample < 8 or page.photometric not in (_GREY, _RGB):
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
        return to_rgb(contents, array, page.tags.valueof(_GDAL_NODATA))


def _note_frames(contents: Contents, count: int) -> None:
    if count > 1:
        contents.warn("it has several frames; read the first. Save another by itself to use it.")


def _too_large(contents: Contents) -> Exception:
    return contents.error(f"it has over {MAX_PIXELS:,} pixels, the limit. Reduce it.")
