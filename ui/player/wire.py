"""Scenes and frames as JSON, with arrays packed as base64. `static/wire.js` unpacks them."""

import base64
import json
import math
from typing import Any

import numpy as np


def encode(message: object) -> str:
    return json.dumps(_plain(message), separators=(",", ":"), allow_nan=False)


def _plain(value: Any) -> Any:
    if type(value) in (str, int, bool):  # most of a frame, so they are let through first
        return value
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray):
        return _packed(value) if value.dtype.kind in "biuf" else value.tolist()
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _packed(array: np.ndarray) -> dict[str, Any]:
    kind = "u1" if array.dtype in (bool, np.uint8) else "i4"
    if array.dtype.kind == "f":
        # Single precision would blur map coordinates, which are large and close together.
        finite = np.abs(array[np.isfinite(array)])
        largest = finite.max(initial=0)
        blurred = largest > 100 * np.ptp(finite) or not 1e-30 < largest < 1e30 if largest else False
        kind = "f8" if blurred else "f4"
    data = base64.b64encode(array.astype(f"<{kind}").tobytes()).decode()
    return {"$array": data, "kind": kind, "shape": array.shape}
