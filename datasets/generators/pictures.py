"""The pictures that come with scikit-image."""

import numpy as np
import skimage.data
from PIL import Image

from ..records import Picture, check_option

SAMPLES = ("astronaut", "camera", "chelsea", "coffee", "coins", "horse", "rocket")


def sample_picture(name: str = "coffee", side: int | None = None) -> Picture:
    """One of `SAMPLES`, reduced if need be so that its longer side is `side`."""
    check_option("name", name, SAMPLES)
    image = Image.fromarray(getattr(skimage.data, name)()).convert("RGB")
    if side is not None:
        image.thumbnail((side, side), Image.Resampling.LANCZOS)
    return Picture(pixels=np.asarray(image))
