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
from ui.workbench.controls import (
    Choice,
    Column,
    Control,
    Find,
    Slider,
    UploadBox,
    as_in_url,
    suggestion,
)
from ui.workbench.settings import Incomplete, Inputs, Settings, Unfetched, Unread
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
        name, known = given["lesson"], lessons.of(page)
        raise solvers.InputError(
            f"The page {page} has no lesson {name!r}.{suggestion(name, known)} "
            f"It has {', '.join(known) or 'none'}."
        )
    for box, file in (files or {}).items():
        inputs.store(box, _upload(file))
    while True:
        used = Settings(lessons.resolve(page, given), inputs)
        try:
            view = derive(used)
            if (number := _asked_by_name(used)) is None:
                break
            given["ask"] = str(number)
        except Unread as unread:
            inputs.reads[unread.call.box] = unread.call.key, unread.call.read()
        except Incomplete as error:
            raise solvers.InputError(_lacking(page, error, used)) from None
    _check_all_used(page, given, used)
    return used, view


def _asked_by_name(settings: Settings) -> int | None:
    """The item's number, which is what a URL holds."""
    if "ask" in settings.refused and isinstance(find := settings.used["ask"].control, Find):
        names, name = list(find.names), settings.chosen["ask"]
        return names.index(name) if name in names else None
    return None


def _upload(file: File) -> Upload:
    return file if isinstance(file, Upload) else Upload(Path(file).name, Path(file).read_bytes())


def _boxes(settings: Settings) -> list[str]:
    return [item.name for item in settings.items if isinstance(item, UploadBox)]


def _lacking(page: str, error: Incomplete, settings: Settings) -> str:
    """The page's advice is about its sidebar."""
    if isinstance(error, Unfetched):
        return (
            "Learned features need a pretrained network, which is not downloaded yet. Call "
            'solvers.segment(picture, features="learned") once to fetch it.'
        )
    boxes = [item for item in settings.items if isinstance(item, UploadBox)]
    empty = [box for box in boxes if box.name not in settings.inputs.uploads]
    needed = [f"{box.name}=... ({box.format[:-1]})" for box in empty if not box.optional]
    if not needed:
        return str(error)
    return f"The page {page} needs {' and '.join(needed)}. Its boxes are {_boxes(settings)}."


def _refusal(control: Control[Any], raw: str) -> str:
    said = f"{control.name} is {raw!r}, but must be {control.allowed}."
    if isinstance(control, Choice):
        return said + suggestion(raw, control.options)
    if isinstance(control, Find):
        return f"{said} It may also be a name.{suggestion(raw, control.names)}"
    if isinstance(control, Slider) and control.format == "{}%":
        return f"{said} It is in whole percent, so write 20 for a fifth."
    if isinstance(control, Slider) and isinstance(control.default, int):
        return f"{said} It counts in whole numbers."
    return said


def _check_all_used(page: str, given: Mapping[str, str], settings: Settings) -> None:
    for name, (control, _, raw) in settings.used.items():
        # In a link, a title that the data lacks stands for the default.
        lacking = isinstance(control, Column) and name in given and raw not in control.options
        if name in settings.refused or lacking:
            raise solvers.InputError(_refusal(control, settings.chosen[name]))
    for box in settings.inputs.uploads.keys() - set(_boxes(settings)):
        raise solvers.InputError(
            f"The page {page} takes no file {box!r} with these settings. It takes "
            f"{', '.join(_boxes(settings)) or 'none'}."
        )
    for name in sorted(given.keys() - settings.used.keys() - lessons.ON_EVERY_PAGE):
        raise solvers.InputError(
            f"The page {page} has no setting {name!r} here.{suggestion(name, settings.used)} "
            f"With this data and method it has {', '.join(settings.used)}."
        )
