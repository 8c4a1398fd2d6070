"""What a pretrained network sees in each patch of a picture."""

import hashlib
import threading
from collections import OrderedDict
from os import PathLike
from pathlib import Path

import numpy as np
from PIL import Image

from ....core.arrays import Floats
from ....core.loop import Work
from . import hub, transformer, weights

# Attention costs the square of this. Enough to find an object; colour then finds its edge.
PATCHES = 1000
# A description takes 18 MB.
_KEPT = 4
_remembered: OrderedDict[tuple[object, ...], Floats] = OrderedDict()
_lock = threading.Lock()


def describe(pixels: Floats, model: str | PathLike[str] | None = None) -> Work[Floats]:
    """Each layer's output after the final normalisation, as (12, patch rows, patch columns, 384).

    `pixels` are RGB from 0 to 1, and the patches tile them exactly. `model` is a folder, or None
    for the hub's copy, which is downloaded if need be. The answer is shared, so it is read-only.
    """
    file: Path = (yield from hub.fetch()) if model is None else weights.in_folder(model)
    image = network_input(pixels)
    key = weights.identity(file), image.shape, hashlib.sha256(image.tobytes()).digest()
    with _lock:
        if key in _remembered:
            _remembered.move_to_end(key)
            return _remembered[key]
    layers = yield from transformer.forward(weights.load(file), image)
    layers.flags.writeable = False
    with _lock:
        _remembered[key] = layers
        if len(_remembered) > _KEPT:
            _remembered.popitem(last=False)
    return layers


def network_input(pixels: Floats) -> Floats:
    """The picture at about `PATCHES` whole patches, in its own proportions."""
    height, width = pixels.shape[:2]
    rows = int(np.clip(round(np.sqrt(PATCHES * height / width)), 1, PATCHES))
    size = round(PATCHES / rows) * transformer.PATCH, rows * transformer.PATCH
    planes = (Image.fromarray(pixels[..., index].astype(np.float32)) for index in range(3))
    resized = [np.asarray(plane.resize(size, Image.Resampling.BICUBIC)) for plane in planes]
    return np.stack(resized, axis=2).clip(0, 1)
