"""Repeat a trial over a grid of settings and seeds, on any executor."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from numbers import Integral
from queue import Empty, SimpleQueue
from typing import Any

import loky

from .core.checks import InputError
from .core.threads import single_threaded_blas

SCHEDULER_VARIABLE = "RANKSCOPE_DASK_SCHEDULER"
MAX_CELLS = 1_000_000
_PATIENCE = 0.2  # seconds


@dataclass(frozen=True)
class SweepCell:
    """One trial. It has a `value`, or else an `error` that says why not."""

    settings: Mapping[str, Any]
    seed: int
    value: Any = None
    error: str | None = None

    def row(self) -> dict[str, Any]:
        values = self.value if isinstance(self.value, Mapping) else {"value": self.value}
        measured = {} if self.error else values
        return {**self.settings, "seed": self.seed, **measured, "error_message": self.error}


@dataclass(frozen=True)
class Sweep:
    """The finished cells, in the order of the grid. `stopped` is true if some were not run."""

    cells: tuple[SweepCell, ...]
    stopped: bool

    def rows(self) -> list[dict[str, Any]]:
        """One flat record per cell, as `pandas.DataFrame` takes them."""
        return [cell.row() for cell in self.cells]


def sweep(
    trial: Callable[..., Any],
    grid: Mapping[str, Iterable[Any]],
    seeds: int | Iterable[int],
    executor: Executor | None = None,
    *,
    callback: Callable[[SweepCell], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Sweep:
    """Call `trial(**settings, seed=seed)` for each combination in `grid` and each seed.

    Parameters
    ----------
    trial : a picklable function that makes and solves one instance. It returns a number, or a
        mapping of names to numbers. If it raises, only its own cell is lost.
    grid : the values of each setting, by name.
    seeds : the seeds, or how many.
    executor : any `concurrent.futures.Executor`, which is left open. The default is a process per
        core, or the Dask cluster at the address in `RANKSCOPE_DASK_SCHEDULER`.
    callback : gets each cell as it finishes, and may raise `StopIteration` to end the sweep.
    stop : asked several times a second while no cell finishes. True ends the sweep.

    Returns
    -------
    A `Sweep`, whose `rows` can be handed to `pandas.DataFrame`.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor(2) as pool:
    ...     found = sweep(lambda size, seed: size**2, {"size": [2, 3]}, 1, pool)
    >>> [row["value"] for row in found.rows()]
    [4, 9]
    """
    if not callable(trial):
        raise InputError(f"trial is {trial!r}: give a function of the settings and a seed.")
    cells = _cells(grid, seeds)
    finished: dict[int, SweepCell] = {}

    def keep(index: int, future: Future[Any]) -> None:
        cell, error = cells[index], future.exception()
        if error is None:
            finished[index] = SweepCell(cell.settings, cell.seed, *future.result())
        else:
            finished[index] = SweepCell(cell.settings, cell.seed, None, _described(error))
        if callback is not None:
            callback(finished[index])

    # Seed by seed, so that a stopped sweep has seen the whole grid.
    order = sorted(range(len(cells)), key=lambda index: cells[index].seed)
    with suppress(StopIteration):
        if executor is not None:
            _run(executor, trial, cells, order, keep, stop)
        elif address := os.environ.get(SCHEDULER_VARIABLE):
            with _cluster(address) as remote:
                _run(remote, trial, cells, order, keep, stop)
        else:
            _run_locally(trial, cells, order, keep, stop)
    return Sweep(tuple(finished[index] for index in sorted(finished)), len(finished) < len(cells))


def _cells(grid: Mapping[str, Iterable[Any]], seeds: int | Iterable[int]) -> list[SweepCell]:
    if not isinstance(grid, Mapping) or "seed" in grid:
        raise InputError(
            "grid must map each setting but the seed to its values: {'p': [0.1, 0.2]}."
        )
    axes = {}
    for name, values in {**grid, "seed": _seeds(seeds)}.items():
        listed = isinstance(values, Iterable) and not isinstance(values, str)
        axes[name] = list(itertools.islice(values, MAX_CELLS + 1)) if listed else []
        if not axes[name]:
            raise InputError(f"{name} is {values!r}: give a list of one or more values.")
    combinations = list(itertools.islice(itertools.product(*axes.values()), MAX_CELLS + 1))
    if len(combinations) > MAX_CELLS:
        raise InputError(f"The sweep has over {MAX_CELLS:,} cells, the limit. Use a coarser grid.")
    return [SweepCell(dict(zip(grid, rest, strict=True)), seed) for *rest, seed in combinations]


def _seeds(seeds: Any) -> Any:
    return range(seeds) if isinstance(seeds, Integral) else seeds


def _attempt(trial: Callable[..., Any], settings: Mapping[str, Any], seed: int) -> tuple[Any, Any]:
    try:
        with single_threaded_blas():
            return trial(**settings, seed=seed), None
    except Exception as error:
        return None, _described(error)


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def _run(
    executor: Executor,
    trial: Callable[..., Any],
    cells: Sequence[SweepCell],
    order: Iterable[int],
    keep: Callable[[int, Future[Any]], None],
    stop: Callable[[], bool] | None,
) -> None:
    """A cell that the executor cancels, as when its scheduler closes, is left unfinished."""
    pending: dict[Future[Any], int] = {}
    ended: SimpleQueue[Future[Any]] = SimpleQueue()

    def collect(patience: float) -> bool:
        try:
            future = ended.get(timeout=patience)
        except Empty:
            return False
        index = pending.pop(future)
        if not future.cancelled() and not isinstance(future.exception(), CancelledError):
            keep(index, future)
        return True

    try:
        for index in order:
            try:
                future = executor.submit(_attempt, trial, cells[index].settings, cells[index].seed)
            except BrokenExecutor as error:
                future = Future()
                future.set_exception(error)
            pending[future] = index
            future.add_done_callback(ended.put)
            collect(0)
        while pending:
            if not collect(_PATIENCE) and stop is not None and stop():
                raise StopIteration
    finally:
        for future in pending:
            future.cancel()


def _run_locally(
    trial: Callable[..., Any],
    cells: Sequence[SweepCell],
    order: list[int],
    keep: Callable[[int, Future[Any]], None],
    stop: Callable[[], bool] | None,
) -> None:
    """A dying worker breaks the whole pool. The rest then goes singly, to find the culprit."""
    workers, left = min(loky.cpu_count(), len(cells)), dict.fromkeys(order)

    def keep_unless_broken(index: int, future: Future[Any]) -> None:
        if not isinstance(future.exception(), BrokenExecutor):
            del left[index]
            keep(index, future)

    with _processes(workers) as pool:
        _run(pool, trial, cells, order, keep_unless_broken, stop)
    while left:
        with _processes(1) as pool:
            for index in list(left):
                future = pool.submit(_attempt, trial, cells[index].settings, cells[index].seed)
                del left[index]
                keep(index, future)
                if isinstance(future.exception(), BrokenExecutor):
                    break


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    # Unlike the standard pool, this one needs no __main__ guard and works from a notebook.
    pool = loky.ProcessPoolExecutor(count)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client

        client = Client(address, timeout=10, set_as_default=False)
    except ImportError as error:
        raise InputError(f"{SCHEDULER_VARIABLE} is set: install rankscope[dask].") from error
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {SCHEDULER_VARIABLE}.") from error
    with client:
        yield client.get_executor(pure=False)
