"""The flags that correct a reader, and its doubts as the flags that would settle them."""

import argparse
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from datasets.internal import QUESTIONS, Alternative
from ui.command.terminal import Failure

_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}
_QUESTIONS = [question for question in QUESTIONS if question not in ("columns", "upper_only")]


def declare(
    parser: argparse.ArgumentParser, roles: str = "", other_files: Sequence[str] = ()
) -> None:
    """A role or a question is about one of the `other_files` if it starts with its name."""
    group = parser.add_argument_group("reading, where a guess was wrong")
    parser.set_defaults(column=[], other_files=other_files)
    if roles:
        group.add_argument(
            "--column",
            action="append",
            type=_pair,
            metavar="ROLE=COLUMN",
            help=f"the column, by its title or its number from 1, that holds {roles}",
        )
    group.add_argument(
        "--assume",
        action="append",
        default=[],
        type=_pair,
        metavar="QUESTION=ANSWER",
        help="such as header=no, decimal_comma=yes or part=Sheet2; a warning gives the one to add",
    )


def _pair(words: str) -> tuple[str, str]:
    name, sign, value = words.partition("=")
    if not (name and sign):
        raise argparse.ArgumentTypeError(f"“{words}” is not of the form NAME=VALUE")
    return name, value


def _about(args: argparse.Namespace, flag: str, file: str) -> dict[str, str]:
    found = {}
    for key, value in getattr(args, flag):
        own, _, name = key.rpartition(".")
        if own and not (own in args.other_files and getattr(args, own)):
            raise Failure(f"--{flag} {key} is about a file “{own}”, and no such file is given.")
        if own == file:
            found[name] = value
    return found


def columns(args: argparse.Namespace, file: str = "") -> dict[str, str | int | None] | None:
    """As a reader takes them. An empty column means that the file has none for that role."""
    return {
        role: int(column) - 1 if column.isdecimal() else column or None
        for role, column in _about(args, "column", file).items()
    } or None


def assumptions(args: argparse.Namespace, file: str = "") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, answer in _about(args, "assume", file).items():
        if (question := name.replace("-", "_")) not in _QUESTIONS:
            raise Failure(f"--assume has no question “{name}”. It has {', '.join(_QUESTIONS)}.")
        if question == "layout" and answer not in ("grid", "list"):
            raise Failure(f"--assume layout is “{answer}”: give grid or list.")
        if QUESTIONS[question] is bool and answer.lower() not in _ANSWERS:
            raise Failure(f"--assume {name} is “{answer}”: give yes or no.")
        found[question] = _ANSWERS[answer.lower()] if QUESTIONS[question] is bool else answer
    return found


def offer(alternative: Alternative, file: str = "") -> str:
    """Such as `Read it as data: add --assume header=no`."""
    flags = []
    for key, answer in alternative.assume.items():
        key = f"{file}.{key}" if file else key
        if isinstance(answer, Mapping):
            for role, column in answer.items():
                number = column + 1 if isinstance(column, int) else column or ""
                flags += ["--column", f"{key.removesuffix('columns')}{role}={number}"]
        else:
            word = ("no", "yes")[answer] if isinstance(answer, bool) else answer
            flags += ["--assume", f"{key}={word}"]
    return f"{alternative.label}: add {shlex.join(flags)}"
