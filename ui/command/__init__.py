"""The `rankscope` command. It runs one job on files, or with no job serves the app.

The library takes a second to import, so it is loaded only for a job.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module, metadata
from itertools import pairwise

from ui.command.terminal import Exit, Failure, say
from ui.server import launcher

# Each has a module of its name, with an `ABOUT`, an `EXAMPLE`, `declare` and `work`.
COMMANDS = {
    "complete": "fill the gaps of a table, and find its outliers",
    "cut": "split a graph in two so that the most weight is cut",
    "communities": "find the groups in a graph",
    "localize": "place sensors or tags from their ranges to anchors",
    "segment": "divide a picture into regions, or cut out an object",
    "embed": "map sequences, or items with given dissimilarities",
    "solve": "solve a semidefinite program",
}
_OTHER_NAMES = {
    "fill": "complete",
    "impute": "complete",
    "cluster": "communities",
    "locate": "localize",
    "map": "embed",
    "sdp": "solve",
}
_USAGE = """\
rankscope [--help] [--version] [Streamlit's flags]
       rankscope COMMAND FILE [-o OUT] [options]"""
_ABOUT = """\
Rankscope shows low-rank semidefinite programs being solved, and solves your own.
With no command, it serves its app at http://127.0.0.1:8501, to this machine only.

commands, each with its own --help:
"""
_FLAGS = """\
With no command, any other flag goes to `streamlit run`. The most useful are:
  --server.port 8600        serve on another port
  --server.address 0.0.0.0  serve a whole network; there is no login
  --server.headless true    do not open a browser

The solvers are a library too: from rankscope import datasets, solvers"""


def run() -> None:
    """The entry point, which ends the process."""
    status = main(sys.argv[1:])
    if status in (Exit.INTERRUPTED, Exit.CLOSED_PIPE):
        # A plain exit would wait for a solver's thread, or complain again of the pipe.
        os._exit(status)
    try:
        sys.stdout.flush()
    except (OSError, AttributeError):
        os._exit(status or Exit.CLOSED_PIPE)
    sys.exit(status)


def main(words: Sequence[str]) -> int:
    """Do what the `words` after `rankscope` ask, and return the exit status."""
    try:
        if not words or words[0].startswith("-"):
            return _serve(words)
        if words[0] not in COMMANDS:
            raise Failure(_no_such_command(words[0]))
        from ui.command.job import perform

        return perform(words[0], import_module(f"{__name__}.{words[0]}"), words[1:])
    except SystemExit as ended:  # from --help, --version or Streamlit
        if isinstance(ended.code, str):
            raise
        return ended.code or Exit.DONE
    except BaseException as error:
        return _explain(error)


def _explain(error: BaseException) -> int:
    cause: BaseException | None = error
    # Compiled code and imports turn an interrupt into an error of their own.
    while cause is not None and not isinstance(cause, KeyboardInterrupt):
        cause = cause.__cause__ or cause.__context__
    if cause is not None:
        say("Interrupted.")
        return Exit.INTERRUPTED
    if isinstance(error, BrokenPipeError):
        return Exit.CLOSED_PIPE
    if isinstance(error, Failure):
        say(f"error: {error}", *error.hints)
        return error.status
    if isinstance(error, MemoryError):
        say("error: There is not enough memory for this. Use a part of the data.")
    elif os.environ.get("RANKSCOPE_TRACEBACK"):
        raise error
    else:
        say(
            f"error: Rankscope failed ({type(error).__name__}: {error}).",
            "To see where, run it again with RANKSCOPE_TRACEBACK=1 in the environment.",
        )
    return Exit.FAULT


def _no_such_command(word: str) -> str:
    names = {name: name for name in COMMANDS} | _OTHER_NAMES
    advice = f"The commands are {', '.join(COMMANDS)}. With none, rankscope serves the app."
    if word in ("help", "version"):
        advice = f"Did you mean --{word}?"
    elif close := get_close_matches(word.lower(), names, 1, 0.65):
        advice = f"Did you mean {names[close[0]]}?"
    return f"There is no command “{word}”. {advice}"


def _version() -> str:
    try:
        return metadata.version("rankscope")
    except metadata.PackageNotFoundError:
        return "from a checkout"


def _serve(flags: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        "rankscope",
        usage=_USAGE,
        description=_ABOUT + "\n".join(f"  {name:<13}{job}" for name, job in COMMANDS.items()),
        epilog=_FLAGS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    version = f"Rankscope {_version()}: see and use low-rank semidefinite programming"
    parser.add_argument("--version", action="version", version=version)
    parser.parse_known_args(flags)
    for before, word in pairwise(flags):
        # Streamlit's flags have a dot in their names, and take a value.
        if word in COMMANDS and not (before.startswith("--") and "." in before):
            raise Failure(f"The command comes before its options: rankscope {word} …")
    launcher.serve(flags)
    return Exit.DONE
