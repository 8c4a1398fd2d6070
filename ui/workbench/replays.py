"""What stands around a stored run, in the Export tab's replay and in a notebook alike."""

from collections.abc import Sequence
from typing import Any

from datasets.internal import Dataset
from ui.player import replay
from ui.workbench import algorithms
from ui.workbench.catalogue import entries
from ui.workbench.lessons import Lesson
from ui.workbench.settings import Settings


def names(address: str, settings: Settings) -> dict[str, str]:
    """The page and the method, as a saved figure gives them."""
    page = entries()[address].title if address in entries() else "Rankscope"
    return {"page": page, "method": settings.method.title if settings.method else ""}


def setting(
    address: str, settings: Settings, lesson: Lesson | None, warnings: Sequence[str], **more: Any
) -> replay.Setting:
    """The solve's `warnings` follow those of the data."""
    data = [*settings.reads.values(), *settings.loaded]
    doubts = [w for found in data if isinstance(found, Dataset) for w in found.warnings]
    return replay.Setting(
        names(address, settings),
        list(dict.fromkeys([*doubts, *warnings])),
        lesson.watch if lesson else "",
        lesson.why if lesson else "",
        algorithms.of(address, settings.method),
        **more,
    )
