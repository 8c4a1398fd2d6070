"""The forward pass of a small vision transformer, in NumPy.

Oquab et al., "DINOv2: Learning Robust Visual Features without Supervision". Each patch of the
picture becomes a token x, and each layer then takes two steps, with learned scales γ:

    x ← x + γ₁ · attention(norm(x))
    x ← x + γ₂ · W₂ gelu(W₁ norm(x))
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from scipy.special import erf

from ....core.arrays import Floats
from ....core.loop import Work
from ....core.results import Progress

Weights: TypeAlias = Mapping[str, Floats]

LAYERS, HEADS, WIDTH, PATCH = 12, 6, 384, 14
# The network was trained on this many patches a side, with colours standardised like this.
_TRAINED_SIDE = 37
MEAN = np.array([0.485, 0.456, 0.406], np.float32)
DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)
_NORM_EPSILON = 1e-6
_PROJECTION = "embeddings.patch_embeddings.projection"


def shapes() -> dict[str, tuple[int, ...]]:
    """The arrays that `forward` reads."""
    affine: dict[str, tuple[int, ...]] = {
        _PROJECTION: (WIDTH, 3, PATCH, PATCH),
        "layernorm": (WIDTH,),
    }
    found: dict[str, tuple[int, ...]] = {
        "embeddings.cls_token": (1, 1, WIDTH),
        "embeddings.position_embeddings": (1, 1 + _TRAINED_SIDE**2, WIDTH),
    }
    for index in range(LAYERS):
        layer = f"encoder.layer.{index}"
        for part in ("attention.query", "attention.key", "attention.value", "output.dense"):
            affine[f"{layer}.attention.{part}"] = WIDTH, WIDTH
        affine[f"{layer}.mlp.fc1"] = 4 * WIDTH, WIDTH
        affine[f"{layer}.mlp.fc2"] = WIDTH, 4 * WIDTH
        for step in (1, 2):
            affine[f"{layer}.norm{step}"] = found[f"{layer}.layer_scale{step}.lambda1"] = (WIDTH,)
    for name, shape in affine.items():
        found[f"{name}.weight"], found[f"{name}.bias"] = shape, shape[:1]
    return found


def forward(weights: Weights, image: Floats) -> Work[Floats]:
    """`image` is RGB from 0 to 1, and a whole number of patches high and wide."""
    rows, cols = image.shape[0] // PATCH, image.shape[1] // PATCH
    tokens = _embed(weights, (image - MEAN) / DEVIATION, rows, cols)
    outputs = np.empty((LAYERS, rows, cols, WIDTH), np.float32)
    for index in range(LAYERS):
        yield Progress("Describing the picture with the network", index / LAYERS)
        layer = f"encoder.layer.{index}"
        mixed = _attention(weights, f"{layer}.attention", _norm(weights, f"{layer}.norm1", tokens))
        tokens += weights[f"{layer}.layer_scale1.lambda1"] * mixed
        hidden = _linear(weights, f"{layer}.mlp.fc1", _norm(weights, f"{layer}.norm2", tokens))
        change = _linear(weights, f"{layer}.mlp.fc2", _gelu(hidden))
        tokens += weights[f"{layer}.layer_scale2.lambda1"] * change
        outputs[index] = _norm(weights, "layernorm", tokens[1:]).reshape(rows, cols, WIDTH)
    return outputs


def _embed(weights: Weights, image: Floats, rows: int, cols: int) -> Floats:
    """One token for the whole picture, and then one for each patch, with its place added."""
    patches = image.reshape(rows, PATCH, cols, PATCH, 3).transpose(0, 2, 4, 1, 3)
    tokens = _linear(weights, _PROJECTION, patches.reshape(rows * cols, -1))
    places = weights["embeddings.position_embeddings"][0]
    grid = _bicubic(rows) @ places[1:].reshape(_TRAINED_SIDE, -1)
    grid = _bicubic(cols) @ grid.reshape(rows, _TRAINED_SIDE, WIDTH)
    whole = weights["embeddings.cls_token"][0] + places[:1]
    return np.concatenate([whole, tokens + grid.reshape(-1, WIDTH)], dtype=np.float32)


def _bicubic(size: int, a: float = -0.75) -> Floats:
    """The matrix that resamples the trained places. Pillow's cubic has another `a` than theirs."""
    centres = (np.arange(size)[:, None] + 0.5) * _TRAINED_SIDE / size - 0.5
    taps = np.floor(centres).astype(int) + np.arange(-1, 3)
    d = np.abs(centres - taps)
    shares = np.where(d <= 1, ((a + 2) * d - (a + 3)) * d**2 + 1, a * (((d - 5) * d + 8) * d - 4))
    matrix = np.zeros((size, _TRAINED_SIDE), np.float32)
    np.add.at(matrix, (np.arange(size)[:, None], taps.clip(0, _TRAINED_SIDE - 1)), shares)
    return matrix


def _attention(weights: Weights, name: str, tokens: Floats) -> Floats:
    queries, keys, values = (
        _linear(weights, f"{name}.attention.{part}", tokens).reshape(len(tokens), HEADS, -1)
        for part in ("query", "key", "value")
    )
    queries *= (WIDTH // HEADS) ** -0.5
    mixed = np.empty_like(values)
    for head in range(HEADS):
        scores = queries[:, head] @ keys[:, head].T
        scores -= scores.max(axis=1, keepdims=True)
        # Smaller shares count for nothing, and as subnormal numbers they are very slow.
        np.exp(np.maximum(scores, -50, out=scores), out=scores)
        mixed[:, head] = scores @ values[:, head] / scores.sum(axis=1, keepdims=True)
    return _linear(weights, f"{name}.output.dense", mixed.reshape(-1, WIDTH))


def _linear(weights: Weights, name: str, tokens: Floats) -> Floats:
    matrix = weights[f"{name}.weight"]
    return tokens @ matrix.reshape(len(matrix), -1).T + weights[f"{name}.bias"]


def _norm(weights: Weights, name: str, tokens: Floats) -> Floats:
    centred = tokens - tokens.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.mean(centred**2, axis=1, keepdims=True) + _NORM_EPSILON)
    return centred * weights[f"{name}.weight"] + weights[f"{name}.bias"]


def _gelu(x: Floats) -> Floats:
    return 0.5 * x * (1 + erf(x * 0.5**0.5))
