"""The network's weights, from a safetensors file. That format holds arrays, and can run no code."""

from functools import lru_cache
from os import PathLike
from pathlib import Path

import numpy as np

from ....core.checks import InputError
from .transformer import Weights, shapes

MODEL = "facebook/dinov2-small"
FILE = "model.safetensors"


def in_folder(model: str | PathLike[str]) -> Path:
    if not isinstance(model, str | PathLike):
        raise InputError(f"model is {model!r}: give a folder that holds {FILE} of {MODEL}.")
    path = Path(model).expanduser()
    file = path if path.suffix == ".safetensors" else path / FILE
    if not file.is_file():
        raise InputError(
            f"There is no file {file}: give a folder that holds {FILE} of {MODEL}. "
            "No other format is read."
        )
    return file


def identity(file: Path) -> tuple[Path, int, int]:
    """What tells one file from another, and from itself after a change."""
    status = file.stat()
    return file.resolve(), status.st_size, status.st_mtime_ns


def load(file: Path) -> Weights:
    return _load(*identity(file))


@lru_cache(maxsize=1)
def _load(file: Path, *version: int) -> Weights:
    from safetensors import SafetensorError
    from safetensors.numpy import load_file

    remedy = f"Give a folder that holds {FILE} of {MODEL}."
    try:
        arrays = load_file(file)
    except (SafetensorError, OSError, TypeError) as error:
        raise InputError(f"The model's file cannot be read ({error}). {remedy}") from error
    for name, shape in shapes().items():
        if name not in arrays or arrays[name].shape != shape or not np.isfinite(arrays[name]).all():
            raise InputError(
                f"The model's file is of another network, or damaged: it has no finite {name} of "
                f"shape {shape}. {remedy}"
            )
    return {name: arrays[name].astype(np.float32, copy=False) for name in shapes()}
