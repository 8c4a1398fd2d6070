"""The pictures that come with scikit-image."""

import numpy as np
import skimage.data
from PIL import Image

from ..records import Picture, check_option

SAMPLES = ("astronaut", "camera", "chelsea", "coffee", "coins", "horse", "rocket")


def sample_picture(name: str = "coffee", side: int | None = None) -> Picture:
    """Load one of the sample pictures.

    Parameters
    ----------
    name : "astronaut", "camera", "chelsea", "coffee", "coins", "horse" or "rocket".
    side : if given, the picture is reduced until its longer side has this many pixels.

    Returns
    -------
    A `Picture`.

    Examples
    --------
    >>> sample_picture("coffee", side=60).pixels.shape
    (40, 60, 3)
    """
    check_option("name", name, SAMPLES)
    image = Image.fromarray(getattr(skimage.data, name)()).convert("RGB")
    if side is not None:
        image.thumbnail((side, side), Image.Resampling.LANCZOS)
    return Picture(pixels=np.asarray(image))
