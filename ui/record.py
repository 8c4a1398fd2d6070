"""A page without a server: from its name, settings and files to a scene, frames and a result."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import solvers
from ui.calls import Upload
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message
from ui.workbench import catalogue, lessons
from ui.workbench.controls import UploadBox, as_in_url
from ui.workbench.settings import Incomplete, Inputs, Settings, Unread
from ui.workbench.view import Figure, watch

File = Upload | str | PathLike[str]


@dataclass(frozen=True)
class Recording:
    """`messages` are the scene and the frames, encoded as the player takes them."""

    settings: Settings
    view: Figure[Any]
    messages: list[str]
    result: Any

    @property
    def scene(self) -> Message:
        return json.loads(self.messages[0])

    @property
    def frames(self) -> list[Message]:
        return [json.loads(message) for message in self.messages[1:]]


def record(
    page: str,
    settings: Mapping[str, object] | None = None,
    files: Mapping[str, File] | None = None,
    check: Check = lambda _: None,
) -> Recording:
    """`settings` are named as in the page's URL, and `files` by their upload boxes."""
    used, view = open_view(page, settings, files)
    recorder = Recorder(check)
    result = watch(view, used, recorder)
    return Recording(used, view, recorder.messages, result)


def open_view(
    page: str,
    settings: Mapping[str, object] | None = None,
    files: Mapping[str, File] | None = None,
) -> tuple[Settings, Figure[Any]]:
    """The page's view, before any solve. Raises on a setting or a file that it does not use."""
    derive, inputs = catalogue.derive(page), Inputs()
    given = {name: as_in_url(value) for name, value in (settings or {}).items()}
    if "lesson" in given and lessons.named_in(page, given) is None:
        raise solvers.InputError(f"The page {page} has no lesson {given['lesson']!r}.")
    for box, file in (files or {}).items():
        inputs.store(box, _upload(file))
    while True:
        used = Settings(lessons.resolve(page, given), inputs)
        try:
            view = derive(used)
            break
        except Unread as unread:
            inputs.reads[unread.call.box] = unread.call.key, unread.call.read()
        except Incomplete as error:
            raise solvers.InputError(f"{error} Its boxes are {_boxes(used)}.") from None
    _check_all_used(page, given, used)
    return used, view


def _upload(file: File) -> Upload:
    return file if isinstance(file, Upload) else Upload(Path(file).name, Path(file).read_bytes())


def _boxes(settings: Settings) -> list[str]:
    return [item.name for item in settings.items if isinstance(item, UploadBox)]


def _check_all_used(page: str, given: Mapping[str, str], settings: Settings) -> None:
    for name, allowed in settings.refused.items():
        raise solvers.InputError(f"{name} is {settings.chosen[name]!r}, but must be {allowed}.")
    for name in given.keys() - settings.used.keys() - lessons.ON_EVERY_PAGE:
        raise solvers.InputError(
            f"The page {page} has no setting {name!r} here. It has {', '.join(settings.used)}."
        )
    for box in settings.inputs.uploads.keys() - set(_boxes(settings)):
        raise solvers.InputError(
            f"The page {page} takes no file {box!r} with these settings. It takes "
            f"{', '.join(_boxes(settings)) or 'none'}."
        )
