"""The decorator for compiled inner loops, and their cache on disk.

numba's own cache overlooks a change in a kernel that is called in another file, raises if the disk
is full, and numbers its files through an index, on which two processes can disagree. Here each
compiled signature is one file, which is replaced whole and checked before it is used.
"""

import hashlib
import logging
import os
import pickle
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from numbers import Number
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, compiler, extending, serialize, sigutils
from numba.misc.appdirs import user_cache_dir

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Enough to vectorise sums, while NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    # That wrapper serves only to pass a kernel as a value, and takes time to compile.
    "no_cfunc_wrapper": True,
}
_log = logging.getLogger("rankscope")


def kernel(function: FunctionT) -> FunctionT:
    """Compile `function` on first use, cache it on disk, and release the GIL while it runs.

    It may call the kernels that its file imports, by their own names or through their module.
    It is compiled again when its file changes, or one of theirs, or a number that they read.
    """
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with suppress(OSError):  # without its source, nothing tells whether an entry is stale
        compiled._cache = _Cache(function)
    return cast(FunctionT, compiled)


class _Cache(caching.NullCache):
    """One kernel's entries. Each starts with a checksum of its code and of what that came from."""

    def __init__(self, function: Any) -> None:
        self.function = function
        # Read at import, since the file may be edited while this process runs the old code.
        self.source = hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).hexdigest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders():
            with suppress(Exception):  # whatever is wrong with an entry, compiling mends it
                checksum, _, code = (folder / name).read_bytes().partition(b"\n")
                if checksum == self._checksum(code):
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        code = serialize.dumps(cres._reduce())
        name, entry = self._file_name(sig, cres.codegen), self._checksum(code) + b"\n" + code
        folders = _folders()
        if not any(_write(folder / name, entry) for folder in folders):
            _warn_once(folders[0])

    def _file_name(self, sig: Any, codegen: Any) -> str:
        """Short, since Windows allows a path 260 characters. An edit reuses the name."""
        # The module counts, as one file can be both `solvers.x` and `rankscope.solvers.x`.
        which = self.function.__module__, self.function.__qualname__
        types = [str(argument) for argument in sigutils.normalize_signature(sig)[0]]
        tools = sys.implementation.cache_tag, numba.__version__, np.__version__
        key = which, types, tools, codegen.magic_tuple()
        return f"{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.nbc"

    def _checksum(self, code: bytes) -> bytes:
        options = {k: sorted(v) if isinstance(v, set) else v for k, v in _OPTIONS.items()}
        origins = sorted({repr((one.source, one._numbers())) for one in self._reachable()})
        return hashlib.sha256(repr((options, origins)).encode() + code).hexdigest().encode()

    def _numbers(self) -> list[tuple[str, Number]]:
        """numba freezes the globals that a kernel reads, and they may come from any file."""
        known = self.function.__globals__
        read = ((name, known.get(name)) for name in _names(self.function.__code__))
        return [(name, value) for name, value in read if isinstance(value, Number)]

    def _reachable(self) -> list["_Cache"]:
        """This kernel's cache, and those of all kernels that it calls, however indirectly."""
        found = [self]
        for one in found:
            found += [callee for callee in one._callees() if callee not in found]
        return found

    def _callees(self) -> Iterator["_Cache"]:
        names = _names(self.function.__code__)
        scopes = [self.function.__globals__]
        for scope in scopes:
            for value in map(scope.get, names):
                if isinstance(value, ModuleType):
                    if not any(vars(value) is seen for seen in scopes):
                        scopes.append(vars(value))
                elif isinstance(callee := getattr(value, "_cache", None), _Cache):
                    yield callee
                elif isinstance(value, extending._Intrinsic):
                    yield _intrinsic_source(value)


@cache
def _intrinsic_source(intrinsic: Any) -> _Cache:
    """An intrinsic has no entries, but its code goes into those of the kernels that call it."""
    return _Cache(intrinsic.__wrapped__)


def _names(code: CodeType) -> list[str]:
    """The globals and attributes that `code` names, also in its comprehensions."""
    inner = (part for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for part in inner for name in _names(part))]


def _folders() -> list[Path]:
    """Where entries are looked for. A new one goes to the first that takes it."""
    if chosen := numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        return [Path(chosen)]
    return [Path(__file__).parents[1] / "__pycache__", Path(user_cache_dir("rankscope", False))]


def _write(path: Path, entry: bytes) -> bool:
    """Other processes see the old entry or the new one, and never a part."""
    draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(entry)
        os.replace(draft, path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


@cache
def _warn_once(folder: Path) -> None:
    _log.warning(
        "Compiled code could not be saved in %s, so it will be compiled again at the next start. "
        "Set NUMBA_CACHE_DIR to a folder that can be written to.",
        folder,
    )
