"""Pictures: the samples that come with scikit-image, and files."""

import io
import warnings
from dataclasses import dataclass

import numpy as np
import skimage.data
from numpy.typing import NDArray
from PIL import Image, ImageOps

from .files import File, load
from .records import Dataset, check_option

SAMPLES = ("astronaut", "camera", "chelsea", "coffee", "coins", "horse", "rocket")
MAX_PIXELS = 50_000_000
_FORMATS = ("PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "PPM")


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture(Dataset):
    """`pixels` is (height, width, 3), RGB from 0 to 255."""

    pixels: NDArray[np.uint8]


def sample_picture(name: str = "coffee", side: int | None = None) -> Picture:
    """One of `SAMPLES`, reduced if need be so that its longer side is `side`."""
    check_option("name", name, SAMPLES)
    image = Image.fromarray(getattr(skimage.data, name)()).convert("RGB")
    if side is not None:
        image.thumbnail((side, side), Image.Resampling.LANCZOS)
    return Picture(pixels=np.asarray(image))


def read_image(file: File) -> Picture:
    """Upright by its EXIF tag, with 8 bits a channel, and anything transparent laid over white."""
    contents = load(file)
    try:
        with warnings.catch_warnings(action="ignore"):  # our own limit is lower than Pillow's
            opened = Image.open(io.BytesIO(contents.data), formats=_FORMATS)
        if opened.width * opened.height > MAX_PIXELS:
            raise Image.DecompressionBombError
        notices = ["Read the first frame only."] * (getattr(opened, "n_frames", 1) > 1)
        image = ImageOps.exif_transpose(opened)
        if image.mode[0] in "IF":
            levels = np.nan_to_num(np.asarray(image, dtype=np.float32), posinf=0, neginf=0)
            levels -= min(levels.min(), 0)
            full = 65535 if 4096 <= levels.max() <= 65535 else levels.max() or 1
            image = Image.fromarray(np.round(levels * (255 / full)).astype(np.uint8))
        elif image.has_transparency_data:
            image = Image.alpha_composite(
                Image.new("RGBA", image.size, "white"), image.convert("RGBA")
            )
        return Picture(pixels=np.asarray(image.convert("RGB")), notices=tuple(notices))
    except Image.DecompressionBombError:
        raise contents.error(f"it has over {MAX_PIXELS:,} pixels, the limit. Reduce it.") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise contents.error(
            f"this is damaged, or not a picture. Save it as one of {', '.join(_FORMATS)}."
        ) from error
