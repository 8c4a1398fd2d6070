"""Sample pictures, which come with scikit-image."""

from dataclasses import dataclass

import numpy as np
import skimage.data
from numpy.typing import NDArray
from PIL import Image

from .records import Dataset, check_option

SAMPLES = ("astronaut", "camera", "chelsea", "coffee", "coins", "horse", "rocket")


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
