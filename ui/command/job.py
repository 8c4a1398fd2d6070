"""What every command does around its reader, solver and writer."""

import argparse
import json
import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

import datasets
import solvers
from datasets.internal import Dataset
from solvers.internal import network_hub, with_names
from ui.command import files, reading
from ui.command.options import Parser
from ui.command.terminal import Exit, Failure, Progress, say
from ui.command.wording import for_shell

DataT = TypeVar("DataT", bound=Dataset)

_EXITS = {
    solvers.Status.CONVERGED: Exit.DONE,
    solvers.Status.INFEASIBLE: Exit.INFEASIBLE,
    solvers.Status.UNBOUNDED: Exit.UNBOUNDED,
}


@dataclass(frozen=True)
class Answer:
    """`makers` give each output by its argument's name. `figures` go into the report.

    `names` are those of the items in the result's notices. Any `warnings` replace the result's.
    """

    result: solvers.Result
    summary: str
    figures: Mapping[str, Any]
    makers: Mapping[str, Callable[[], bytes]]
    names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    warnings: Sequence[str] | None = None


class Job:
    """One run of a command. Its files are checked when this is made, before any is read."""

    def __init__(self, parser: Parser, args: argparse.Namespace) -> None:
        self.args, self.progress = args, Progress(args.quiet)
        self._flags = parser.flags
        self._warnings: list[str] = []
        self._notes: list[str] = []
        given = vars(args)
        inputs = files.check_inputs([given[n] for n in parser.inputs if given[n] is not None])
        named = {name: given[name] for name in parser.outputs if given[name] is not None}
        self.outputs = {n: files.Output(parser.outputs[n][0], named[n], inputs) for n in named}
        if args.output is None and not any(out.is_printed for out in self.outputs.values()):
            self.outputs["output"] = files.Output("-o", files.STREAM, inputs)
        taken: dict[str, files.Output] = {}
        for name, output in self.outputs.items():
            if (other := taken.setdefault(output.place, output)) is not output:
                raise Failure(f"{other.flag} and {output.flag} name the same file. Give two.")
            if kind := parser.outputs[name][1]:
                output.expect(kind)

    @property
    def solving(self) -> dict[str, Any]:
        """The arguments that every solver takes."""
        args = self.args
        chosen = {"method": args.method, "seed": args.seed, "time_limit": args.time_limit}
        return chosen | {"callback": self.progress}

    def read(
        self, reader: Callable[..., DataT], *names: str | None, file: str = "", **keywords: Any
    ) -> DataT:
        """Its warnings are said at once, so that a misread file need not be solved first.

        `file` is the name by which --assume and --column know it, if it is not the main one.
        """
        self.progress.show(f"Reading {names[0]}")
        try:
            data = reader(*(name and files.opened(name) for name in names), **keywords)
        except datasets.ReadError as error:
            hints = [f"{a.warning} {reading.offer(a, file)}" for a in error.alternatives]
            raise Failure(self.worded(str(error)), hints=hints) from None
        self.tell(data.summary)
        for doubt in data.warnings:
            others = (a for a in data.alternatives if a.warning == doubt)
            self.warn(doubt, *(reading.offer(other, file) for other in others))
        self._note(data.notices)
        self.progress.show("Solving")
        return data

    def worded(self, message: str) -> str:
        return for_shell(message, self._flags)

    def tell(self, words: str) -> None:
        self.progress.clear()
        if words and not self.args.quiet:
            say(words)

    def warn(self, doubt: str, *hints: str) -> None:
        if (doubt := self.worded(doubt)) not in self._warnings:
            self._warnings.append(doubt)
            self.progress.clear()
            say(f"warning: {doubt}", *hints)

    def _note(self, notices: Iterable[str]) -> None:
        for notice in map(self.worded, notices):
            if notice not in self._warnings + self._notes:
                self._notes.append(notice)
                if self.args.verbose:
                    self.tell(f"note: {notice}")

    def finish(self, answer: Answer) -> Exit:
        result = answer.result
        status = _EXITS.get(result.status, Exit.UNCONVERGED)
        for doubt in result.warnings if answer.warnings is None else answer.warnings:
            self.warn(with_names(doubt, answer.names))
        is_said = any(doubt.startswith(result.message) for doubt in result.warnings)
        if status != Exit.DONE and not is_said:
            self.warn(result.message)
        plain = (notice for notice in result.notices if notice not in result.warnings)
        self._note(with_names(notice, answer.names) for notice in plain)
        self._note([result.message] * (status == Exit.DONE))
        self.progress.show("Writing")
        makers = {**answer.makers, "report": lambda: self._report(answer)}
        contents = {output: makers[name]() for name, output in self.outputs.items()}
        self.progress.clear()
        files.write_all(contents)
        unfinished = " The solver did not converge, and this is its best answer."
        self.tell(answer.summary + unfinished * (status == Exit.UNCONVERGED))
        return status

    def _report(self, answer: Answer) -> bytes:
        result = answer.result
        report = {"status": result.status.value, "message": self.worded(result.message)}
        report |= {name: _for_json(value) for name, value in answer.figures.items()}
        said = {"seconds": result.seconds, "warnings": self._warnings, "notes": self._notes}
        return f"{json.dumps(report | said, indent=2)}\n".encode()


def _for_json(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def perform(name: str, command: ModuleType, words: Sequence[str]) -> Exit:
    parser = Parser(name, command.ABOUT, command.EXAMPLE)
    command.declare(parser)
    parser.add_common()
    args, unknown = parser.parse_known_args(words)
    for word in unknown[:1]:
        if not word.startswith("-"):
            parser.error(f"“{word}” is one file too many. Any other file follows its flag")
        close = get_close_matches(word.partition("=")[0], parser.flags, 1)
        parser.error(f"there is no option {word}" + "".join(f", but there is {c}" for c in close))
    job = Job(parser, args)
    try:
        # What matters is among a result's own warnings. Python's would quote lines of code.
        with warnings.catch_warnings(action="ignore"):
            return job.finish(command.work(job, args))
    except solvers.InputError as error:
        raise Failure(job.worded(str(error))) from None
    except network_hub.DownloadError as error:
        raise Failure(job.worded(str(error)), Exit.FAULT) from None
    finally:
        job.progress.clear()
