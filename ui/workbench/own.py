"""The methods and losses in the file that the server's owner names, or in a call of `watch`.

Nothing else runs code.
"""

import os
import re
import runpy
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from types import ModuleType
from typing import Any

import datasets
import solvers
from solvers.internal import Method, named, own_method

VARIABLE = "RANKSCOPE_METHODS"

_NAME = re.compile(r"[^\x00-\x1f]{1,40}")


@dataclass(frozen=True)
class Own:
    methods: dict[str, Method] = field(default_factory=dict)
    losses: dict[str, solvers.Loss] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


_ADDED: ContextVar[Own | None] = ContextVar("added", default=None)


def loaded() -> Own:
    path = os.environ.get(VARIABLE)
    own = _load(path) if path else Own()
    if added := _ADDED.get():
        return Own(own.methods | added.methods, own.losses | added.losses, own.faults)
    return own


@contextmanager
def adding(own: Own) -> Iterator[None]:
    """Put these on the menus too, for this thread alone."""
    token = _ADDED.set(own)
    try:
        yield
    finally:
        _ADDED.reset(token)


def named_in(chosen: Mapping[str, str]) -> bool:
    """Whether these settings run a user's own code."""
    own = loaded()
    return chosen.get("method") in own.methods or chosen.get("loss") in own.losses


@cache
def _load(path: str) -> Own:
    file, own = os.path.basename(path), Own()
    try:
        with _both_spellings():
            defined = runpy.run_path(os.path.expanduser(path))
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == path]
        where = f"{file}, line {lines[-1]}," if lines else file
        said = error.strerror if isinstance(error, OSError) else error
        own.faults.append(f"{where} is left out of the menus. {type(error).__name__}: {said}")
        return own
    if not defined.keys() & {"METHODS", "LOSSES"}:
        own.faults.append(f"{file} defines neither METHODS nor LOSSES.")
    for name, function in _entries(defined, "METHODS", own.faults, file):
        if callable(function):
            own.methods[name] = own_method(function, name)
        else:
            own.faults.append(f"In {file}, the method {name} must be a generator function.")
    for name, loss in _entries(defined, "LOSSES", own.faults, file):
        if isinstance(loss, solvers.Loss):
            own.losses[name] = named(loss, name)
        else:
            own.faults.append(f"In {file}, the loss {name} must be a solvers.Loss.")
    return own


def _entries(defined: dict[str, Any], table: str, faults: list[str], file: str) -> list[Any]:
    given = defined.get(table, {})
    if isinstance(given, dict) and all(isinstance(n, str) and _NAME.fullmatch(n) for n in given):
        return list(given.items())
    faults.append(f"In {file}, {table} must be a dictionary, with names of up to 40 characters.")
    return []


@contextmanager
def _both_spellings() -> Iterator[None]:
    """`from rankscope import solvers` and `import solvers` must both give the loaded library."""
    package = ModuleType("rankscope")
    vars(package).update(solvers=solvers, datasets=datasets, __path__=[])
    aliases = {"rankscope": package, "rankscope.solvers": solvers, "solvers": solvers}
    aliases |= {"rankscope.datasets": datasets, "datasets": datasets}
    added = aliases.keys() - sys.modules.keys()
    sys.modules.update({name: aliases[name] for name in added})
    try:
        yield
    finally:
        for name in added:
            del sys.modules[name]
