"""The flags that the commands share, and the kinds of value that flags take."""

import argparse
import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from textwrap import fill
from typing import Any, NoReturn

from ui.command.terminal import Failure

_STATUSES = """\
exit status:
  0 done, perhaps with warnings   3 not converged; the best answer is written
  1 any other failure             4 infeasible program, 5 unbounded program
  2 bad file or argument          6 an output cannot be written
  130 interrupted                 141 the pipe was closed"""
_WIDTH = 78


class Parser(argparse.ArgumentParser):
    """It notes which arguments are inputs and which are outputs, so that all get checked."""

    def __init__(self, name: str, about: str, example: str) -> None:
        super().__init__(
            f"rankscope {name}",
            usage="%(prog)s FILE [-o OUT] [options]",
            description=fill(about, _WIDTH),
            epilog=f"example:\n  {example}\n\n{_STATUSES}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        self.inputs: list[str] = []
        # The flag and the kind of file, by the argument's name.
        self.outputs: dict[str, tuple[str, str]] = {}
        self._files = self.add_argument_group("files; - is standard input or output")
        self._solving = self.add_argument_group("solving")

    @property
    def flags(self) -> list[str]:
        return re.findall(r"--[a-z-]+", self.format_help())

    def error(self, message: str) -> NoReturn:
        message = message.removeprefix("argument ")
        raise Failure(f"{message[0].upper()}{message[1:]}.", hints=[f"See {self.prog} --help."])

    def reads(self, name: str, about: str, **more: Any) -> None:
        self.inputs.append(self._files.add_argument(name, metavar="FILE", help=about, **more).dest)

    def writes(self, flag: str, about: str, kind: str = "csv") -> None:
        """A command whose `kind` depends on its input gives none, and checks the name itself."""
        names, shown = (["-o", "--output"], "OUT") if flag == "-o" else ([flag], kind.upper())
        action = self._files.add_argument(*names, metavar=shown or "FILE", help=about)
        self.outputs[action.dest] = flag, kind

    def option(self, flag: str, about: str, **more: Any) -> None:
        if more.get("default") is not None:
            about += " (default: %(default)s)"
        self._solving.add_argument(flag, help=about, **more)

    def choice(self, flag: str, names: Iterable[str], default: str = "auto") -> None:
        names = list(names)
        self.option(flag, ", ".join(names), choices=names, default=default, metavar="NAME")

    def add_common(self) -> None:
        self.writes("--report", "the status, the main figures and every message", "json")
        self.option("--seed", "for the random choices", type=whole(0), default=0, metavar="N")
        about = "stop after this long, and write the best answer so far"
        self.option("--time-limit", about, type=nonnegative, metavar="SECONDS")
        talk = self.add_mutually_exclusive_group()
        talk.add_argument("-q", "--quiet", action="store_true", help="only warnings and errors")
        talk.add_argument("-v", "--verbose", action="store_true", help="also say what was done")


def _checked(kind: type, passes: Callable[[Any], bool], wanted: str) -> Callable[[str], Any]:
    def parse(word: str) -> Any:
        with suppress(ValueError, OverflowError):
            if math.isfinite(value := kind(word)) and passes(value):
                return value
        raise argparse.ArgumentTypeError(f"“{word}” is not {wanted}")

    return parse


def whole(least: int) -> Callable[[str], int]:
    return _checked(int, lambda value: value >= least, f"a whole number from {least}")


number = _checked(float, lambda _: True, "a number such as 2.1")
positive = _checked(float, lambda value: value > 0, "a positive number")
nonnegative = _checked(float, lambda value: value >= 0, "a number from 0")


def several(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda words: [kind(word) for word in words.split(",")]
