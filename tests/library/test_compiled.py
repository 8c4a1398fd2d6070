"""The kernels' cache. Each `start` stands for a new process, which knows only what is on disk."""

import errno
import importlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest

from solvers.core import compiled

HEAD = "from solvers.core.compiled import kernel\n"
FILES = {
    "k_numbers": "STEP = 1",
    "k_inner": f"{HEAD}from k_numbers import STEP\n@kernel\ndef inner(x): return x + STEP",
    "k_middle": f"{HEAD}import k_inner\n@kernel\ndef middle(x): return 2 * k_inner.inner(x)",
    "k_outer": f"{HEAD}from k_middle import middle\n@kernel\ndef outer(x): return -middle(x)",
    "k_apart": f"{HEAD}@kernel\ndef apart(x): return x * x",
    "k_raw": "from numba.extending import intrinsic\n@intrinsic\n"
    "def raw(_, x): return x(x), lambda context, builder, _, args: builder.add(*args, *args)",
    "k_low": f"{HEAD}from k_raw import raw\n@kernel\ndef low(x): return raw(x)",
}


@pytest.fixture
def store(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    # numba reads its settings anew only when the environment changes.
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    yield tmp_path / "cache"
    forget()


def forget():
    for name in FILES:
        sys.modules.pop(name, None)


def start(name, x=3):
    """The kernel's value, and whether it had to be compiled."""
    forget()
    function = getattr(importlib.import_module(f"k_{name}"), name)
    return function(x), bool(function.stats.cache_misses)


def test_each_signature_is_compiled_once_and_has_a_short_path(store):
    assert [start("apart", x) for x in (3, 0.5, 3, 0.5)] == [
        (9, True),
        (0.25, True),
        (9, False),
        (0.25, False),
    ]
    assert [len(str(path.relative_to(store))) for path in store.rglob("*")] == [24, 24]


@pytest.mark.parametrize(
    ("file", "old", "new"), [("k_inner", "x +", "x + 1 +"), ("k_numbers", "1", "2")]
)
def test_an_edit_recompiles_its_callers_in_other_files_and_nothing_else(store, file, old, new):
    assert (start("outer"), start("apart")) == ((-8, True), (9, True))
    assert start("outer") == (-8, False)
    (store.parent / f"{file}.py").write_text(FILES[file].replace(old, new))
    assert (start("outer"), start("apart")) == ((-10, True), (9, False))
    assert len(list(store.iterdir())) == 4


def test_an_edited_intrinsic_recompiles_its_callers(store):
    assert (start("low"), start("low")) == ((6, True), (6, False))
    (store.parent / "k_raw.py").write_text(FILES["k_raw"].replace("add", "mul"))
    assert start("low") == (9, True)


def test_a_file_edited_under_a_running_process_leaves_no_stale_entry(store):
    running = importlib.import_module("k_apart")
    (store.parent / "k_apart.py").write_text(FILES["k_apart"].replace("x * x", "x + x"))
    assert running.apart(3) == 9
    assert start("apart") == (6, True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda entry: b"",
        lambda entry: entry[: len(entry) // 2],
        lambda entry: entry[:500] + bytes(200) + entry[700:],
    ],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_entry_is_replaced(store, damage):
    start("apart")
    [path] = store.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [start("apart"), start("apart")] == [(9, True), (9, False)]


def test_an_entry_that_can_be_neither_read_nor_replaced_fails_nothing(store):
    start("apart")
    [path] = store.iterdir()
    path.unlink()
    path.mkdir()
    assert start("apart") == (9, True) and list(store.iterdir()) == [path]


def test_a_full_disk_fails_nothing_and_is_reported_once(store, monkeypatch, caplog):
    def fill(path, entry):
        path.touch()
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert start("middle") == (8, True) and not list(store.iterdir())
    assert caplog.text.count("could not be saved") == 1


def test_an_installation_that_cannot_be_written_to_uses_the_next_folder(store, monkeypatch):
    monkeypatch.setattr(compiled, "_folders", lambda: [store.parent / "k_apart.py" / "no", store])
    assert [start("apart"), start("apart")] == [(9, True), (9, False)]


def test_writers_at_once_never_show_a_part_of_an_entry(store):
    """They share no lock, so threads race on the file just as processes do."""
    entries, path = [bytes([number]) * 200_000 for number in range(4)], store / "entry"
    compiled._write(path, entries[0])

    def write_and_read(entry):
        compiled._write(path, entry)
        try:
            return path.read_bytes() in entries
        except PermissionError:  # on Windows, while it is being replaced
            return True

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_and_read, entries * 25))
    assert list(store.iterdir()) == [path]
