"""Lessons: each page's own, those in a lecturer's folder, and one that a link carries.

docs/teaching.md describes the format.
"""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, get_origin

from ui.workbench.catalogue import VIEWS, entries
from ui.workbench.controls import as_in_url

FOLDER_VARIABLE = "RANKSCOPE_LESSONS"
VERSION = 1
# The name of the lesson that a link carries, and the start of the names of those in the folder.
OWN = "own"
MOST_CHARACTERS = 600
OWN_TEXTS = "question", "notes"
# The parts of a link that say how a page is taught, and which no view reads.
ON_EVERY_PAGE = {"lesson", "step", *OWN_TEXTS, "present", "pin", "algorithm"}
ON_EVERY_PAGE |= {"study_methods", "study_x", "study_y", "study_seeds"}

_MOST_BYTES = 100_000
_FORMS = {str: "text", list: "a list of texts", dict: "a table of texts"}
CONDITION = re.compile(r"(.+) (<=|>=) (-?\d+(?:\.\d+)?)")


class LessonError(ValueError):
    """The message names the field."""


@dataclass(frozen=True)
class Lesson:
    """`settings` are URL parameters. `controls` are shown while presenting, and are the only ones
    that a challenge may change. `right` and `wrong` answer the question.

    Watching stops at the stage `pause`, and points at the panel `point`.
    """

    title: str
    question: str
    watch: str
    settings: dict[str, str] = field(default_factory=dict)
    controls: list[str] = field(default_factory=list)
    right: str = ""
    wrong: list[str] = field(default_factory=list)
    why: str = ""
    pause: str = ""
    point: str = ""
    challenge: str = ""
    needs: list[str] = field(default_factory=list)

    @property
    def steps(self) -> list[str]:
        texts = {"predict": self.right, "watch": True, "why": self.why, "challenge": self.challenge}
        return [step for step, present in texts.items() if present]

    @property
    def choices(self) -> list[str]:
        return sorted({self.right, *self.wrong})


def parse(stored: Mapping[str, Any]) -> Lesson:
    if isinstance(settings := stored.get("settings"), dict):
        stored = {**stored, "settings": {name: _as_text(raw) for name, raw in settings.items()}}
    kinds: dict[str, Any] = {f.name: get_origin(f.type) or f.type for f in fields(Lesson)}
    for name in ("title", "question", "watch"):
        if name not in stored:
            raise LessonError(f"the field {name} is missing")
    for name, value in stored.items():
        if name not in kinds:
            raise LessonError(f"there is no field {name}; choose among {', '.join(kinds)}")
        if not isinstance(value, kinds[name]) or not all(isinstance(t, str) for t in _texts(value)):
            raise LessonError(f"the field {name} must be {_FORMS[kinds[name]]}, in quotes")
        if name != "settings" and any(len(text) > MOST_CHARACTERS for text in _texts(value)):
            raise LessonError(f"the field {name} has over {MOST_CHARACTERS} characters")
    lesson = Lesson(**stored)
    if bool(lesson.right) != bool(lesson.wrong):
        raise LessonError("the fields right and wrong go together")
    if bool(lesson.challenge) != bool(lesson.needs) or not all(
        map(CONDITION.fullmatch, lesson.needs)
    ):
        raise LessonError('the field needs goes with a challenge, and holds such as "noise >= 0.1"')
    return lesson


def _as_text(value: Any) -> Any:
    return as_in_url(value) if isinstance(value, int | float) else value


def _texts(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else [value]


def of(page: str) -> dict[str, Lesson]:
    """By the name that stands in a link, which must never change."""
    here = {name: found for name, (address, found) in _folder().items() if address == page}
    return _built_in(page) | {name: own for name, own in here.items() if isinstance(own, Lesson)}


def named_in(page: str, query: Mapping[str, str]) -> Lesson | None:
    """The lesson that a link names, or carries."""
    if (name := query.get("lesson", "")) != OWN:
        return of(page).get(name)
    question, notes = (query.get(key, "")[:MOST_CHARACTERS] for key in OWN_TEXTS)
    return Lesson("From a link", question, notes)


def resolve(page: str, query: Mapping[str, str]) -> dict[str, str]:
    """A link's settings, over those of its lesson."""
    lesson = named_in(page, query)
    return (lesson.settings if lesson else {}) | dict(query)


def faults(page: str) -> list[str]:
    """What is wrong with the folder's files that are, or may be, for this page."""
    return [
        found
        for address, found in _folder().values()
        if isinstance(found, str) and address in (page, "")
    ]


@cache
def _built_in(page: str) -> dict[str, Lesson]:
    path = VIEWS / page / "lessons.toml"
    stored = tomllib.loads(path.read_text("utf-8")) if path.exists() else {}
    return {name: parse(lesson) for name, lesson in stored.items()}


def _folder() -> dict[str, tuple[str, Lesson | str]]:
    if not (folder := os.environ.get(FOLDER_VARIABLE)):
        return {}
    if not Path(folder).is_dir():
        return {"": ("", f"{FOLDER_VARIABLE} names no folder, so its lessons are missing.")}
    paths = sorted(path for path in Path(folder).glob("*.toml") if path.is_file())
    return {f"{OWN}-{path.stem}": _read(path, path.stat().st_mtime_ns) for path in paths}


@lru_cache(maxsize=512)
def _read(path: Path, changed: int) -> tuple[str, Lesson | str]:
    """A file's page, and its lesson or else its fault."""
    page = ""
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise LessonError(f"it has over {_MOST_BYTES:,} bytes")
        stored = tomllib.loads(path.read_text("utf-8-sig"))
        if (named := stored.pop("page", None)) not in list(entries()):
            raise LessonError(f"the field page must be one of {', '.join(entries())}")
        page = named
        if stored.pop("version", None) != VERSION:
            raise LessonError(f"the field version must be {VERSION}")
        return page, parse(stored)
    except (OSError, ValueError) as error:
        return page, f"The lesson {path.name} is left out: {error}."
