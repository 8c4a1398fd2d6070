"""Edits and selections belong to the data that they were made on.

Beside each mark, the settings name its subject. When other data is loaded, the mark is put on a
shelf, and it comes back with its data. A mark from a link that names no subject belongs to the
first data that it meets.
"""

import hashlib
from collections.abc import Iterable
from typing import Any

from datasets.internal import Dataset
from ui.calls import Call, Read
from ui.workbench.controls import PRIVATE


def subject(loaded: Iterable[tuple[Call[Any], Dataset]], scope: object = None) -> str:
    """Names the items that a mark's numbers count. More noise on the same items keeps the name."""
    described = [(_origin(source), _extent(data)) for source, data in loaded]
    return hashlib.sha256(repr((described, scope)).encode()).hexdigest()[:10]


def _origin(source: Call[Any]) -> object:
    while source.args and isinstance(source.args[0], Call):
        source = source.args[0]
    if isinstance(source, Read):
        return source.key
    sample = [arg for arg in source.args if isinstance(arg, str)]
    return source.function.__name__, sample, source.keywords.get("seed")


def _extent(data: Dataset) -> object:
    items = getattr(data, "names", ()) or getattr(data, "values", ())
    return getattr(data, "shape", len(items))


def tag(name: str) -> str:
    """The setting that holds the subject of the mark `name`."""
    return f"{name}_of"


def turn_to(chosen: dict[str, str], name: str, wanted: str) -> None:
    """Leave in `chosen` the mark `name` that was made on the `wanted` subject, if there is one."""
    held = chosen.get(tag(name), wanted)
    if held != wanted:
        if name in chosen:
            chosen[f"{PRIVATE}{held}/{name}"] = chosen.pop(name)
        if (shelved := chosen.pop(f"{PRIVATE}{wanted}/{name}", None)) is not None:
            chosen[name] = shelved
    chosen[tag(name)] = wanted
