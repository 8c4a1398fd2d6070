"""What a command tells its caller: messages, progress and the exit status."""

import re
import shutil
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from enum import IntEnum
from typing import Any

# Control characters, line separators, marks that reverse text, and a file name's stray bytes.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_REDRAW = 0.1  # seconds


class Exit(IntEnum):
    """The last two are what a shell reports for SIGINT and SIGPIPE."""

    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    UNCONVERGED = 3
    INFEASIBLE = 4
    UNBOUNDED = 5
    UNWRITABLE = 6
    INTERRUPTED = 130
    CLOSED_PIPE = 141


class Failure(Exception):
    """Ends a command. Each of the `hints` is a further line."""

    def __init__(
        self, message: str, status: Exit = Exit.BAD_INPUT, hints: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.status, self.hints = status, hints


def is_terminal(stream: Any) -> bool:
    return stream is not None and stream.isatty()


def harmless(text: str, kept: str = "") -> str:
    """Users' text cannot move the cursor or forge a line: an escape is spelled out as \\x1b."""
    return _UNSAFE.sub(lambda found: found[0] if found[0] in kept else ascii(found[0])[1:-1], text)


def say(message: str, *hints: str) -> None:
    _write("\n  ".join(map(harmless, (message, *hints))) + "\n")


def _write(text: str) -> None:
    # The answer is still written if nobody listens to the messages.
    with suppress(OSError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()


class Progress:
    """One line on a terminal, which is drawn over and over. Call it with a solver's iterates."""

    def __init__(self, quiet: bool) -> None:
        self._shown = not quiet and is_terminal(sys.stderr)
        self._started, self._drawn, self._width = time.monotonic(), -_REDRAW, 0

    def __call__(self, step: Any) -> None:
        if not self._shown or (seconds := time.monotonic() - self._started) < self._drawn + _REDRAW:
            return
        self._drawn = seconds
        words = step.doing or f"Solving: {step.stage}, step {step.iteration:,}"
        if "done" in step.metrics:
            words += f", {step.metrics['done']:.0%}"
        self.show(f"{words} ({seconds:.0f} s)")

    def show(self, words: str) -> None:
        if self._shown:
            # A line that wraps cannot be drawn over.
            line = harmless(words)[: shutil.get_terminal_size().columns - 1]
            _write(f"\r{line:<{self._width}}")
            self._width = len(line)

    def clear(self) -> None:
        if self._width:
            _write(f"\r{'':<{self._width}}\r")
            self._width = 0
