"""Timing, peak memory and tables, for all benchmarks."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

ValueT = TypeVar("ValueT")


class MissingData(Exception):
    """A benchmark needs a public data set that was not supplied."""


def public(data: Path | None, name: str) -> Path:
    if data is None or not (data / name).exists():
        raise MissingData(f"needs {name} in the folder given by --data")
    return data / name


def timed(function: Callable[..., ValueT], *args: Any, **keywords: Any) -> tuple[ValueT, float]:
    started = time.perf_counter()
    return function(*args, **keywords), time.perf_counter() - started


def with_peak_memory(function: Callable[..., ValueT], *args: Any) -> tuple[ValueT, float]:
    """Run in a fresh process. Also returns that process's peak resident memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, function, args).result()


def _measured(function: Callable[..., ValueT], args: Sequence[Any]) -> tuple[ValueT, float]:
    value = function(*args)
    if sys.platform == "linux":  # getrusage would report the parent's peak if that is higher
        status = Path("/proc/self/status").read_text()
        return value, int(status.split("VmHWM:")[1].split()[0]) / 2**20
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()


def median_run(solve: Callable[[], Any]) -> Any:
    """The result that took the middle time of three."""
    return sorted((solve() for _ in range(3)), key=lambda result: result.seconds)[1]
