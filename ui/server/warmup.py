"""Have the solvers' kernels ready before they are needed, and say what is being compiled.

numba compiles one kernel at a time in a process, and holds the interpreter while it does. So the
server compiles only what a visitor's solve needs now. Another process, at a low priority, compiles
the rest into the cache on disk.
"""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import psutil
from numba.core import event

import datasets
import solvers
from ui.globins import globin_alignments

_THREAD = "warm-up"
_LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10)
# What kernels do, by the name of their file, or else of the nearest folder.
_PURPOSES = {
    "trilateration": "checks each point against its mirror image",
    "node_posterior": "finds how sure each position is",
    "distances": "places points from their distances",
    "stiffness": "places points from their distances",
    "entries": "fills in a table",
    "completion": "fills in a table",
    "maps": "compares a fit with the measurements",
    "sdp_rl": "takes the steps of SDP-RL",
    "nonconvex_admm": "takes the steps of ADMM",
    "mixing": "splits a graph or a picture",
    "annealing": "improves a cut",
    "graphs": "finds groups in a graph",
    "segmentation": "outlines an object",
    "schur": "takes interior-point steps",
    "general": "solves a program on a thin factor",
}


class _NotCached(BaseException):
    """Ends a case of the warm-up. It is no error, so no solver may catch it."""


class _Watcher(event.Listener):
    """Holds the modules of the functions under compilation, from the caller to the callee."""

    def __init__(self) -> None:
        self.modules: list[str] = []

    def on_start(self, started: Any) -> None:
        self.modules.append(started.data["dispatcher"].py_func.__module__ or "")
        if threading.current_thread().name == _THREAD:
            raise _NotCached  # numba still calls `on_end`

    def on_end(self, _: Any) -> None:
        del self.modules[-1:]


_watcher = _Watcher()
event.register("numba:compile", _watcher)


def compiling() -> str:
    """What this process is compiling, as a sentence for a visitor, or nothing."""
    for module in _watcher.modules[:1]:
        known = (_PURPOSES[part] for part in reversed(module.split(".")) if part in _PURPOSES)
        return f"Compiling the code that {next(known, 'solves this problem')}. This happens once."
    return ""


def start() -> threading.Thread:
    thread = threading.Thread(target=_warm_up, name=_THREAD, daemon=True)
    thread.start()
    return thread


def _warm_up() -> None:
    missing = [case for case in _small_cases() if not _load(case)]
    globin_alignments()
    if missing:
        _compile_elsewhere()
        for case in missing:
            _load(case)


def _load(case: Callable[[], object]) -> bool:
    """Whether all of its kernels were in the cache."""
    try:
        case()
    except _NotCached:
        return False
    return True


def _compile_elsewhere() -> None:
    code = f"import sys; sys.path = sys.argv[1:]; import {__name__} as w; w._compile({os.getpid()})"
    try:
        subprocess.run([sys.executable, "-c", code, *sys.path], stdin=subprocess.DEVNULL)
    except OSError as error:
        logging.getLogger("rankscope").warning("Solvers will be compiled on first use: %s", error)


def _compile(server: int) -> None:
    """In the other process, which does not outlive the `server`, however that ends."""

    def end_with_server() -> None:
        with suppress(psutil.Error):
            psutil.Process(server).wait()
        os._exit(0)

    threading.Thread(target=end_with_server, daemon=True).start()
    with suppress(psutil.Error):
        psutil.Process().nice(_LOW_PRIORITY)
    with suppress(KeyboardInterrupt):
        for case in _small_cases():
            case()


def _small_cases() -> list[Callable[[], object]]:
    """The main pages come first. Home's need not lead, as its first visitor compiles them."""
    table = datasets.low_rank_matrix(12, rank=1, share=0.8)
    complete = partial(solvers.complete, table.rows, table.cols, table.values, table.shape, rank=1)
    network = datasets.sensor_network(12, share=0.7)
    rows, cols = np.divmod(np.arange(60), 3)
    program = partial(solvers.solve_sdp, [[2, 1], [1, 2]], [np.eye(2)], [1])
    return [
        partial(complete, method="lbfgs"),
        partial(complete, method="auto"),
        partial(solvers.max_cut, datasets.sample_graph("petersen").adjacency),
        partial(solvers.localize, network.anchors, network.pairs, network.distances, method="padm"),
        partial(solvers.unfold, datasets.sample_table("swiss_roll", 30).values, loss="l1"),
        partial(program, method="interior"),
        partial(program, method="factored"),
        partial(solvers.find_communities, datasets.sample_graph("karate").adjacency),
        partial(solvers.segment, [[0, 0, 1, 1]] * 4, scribbles=[[1, 0, 0, 2]] * 4),
        partial(solvers.segment, [[0, 0, 1, 1]] * 4),
        partial(complete, method="sdp_rl"),
        partial(solvers.conform, 3, [(0, 1), (0, 2), (1, 2)], [3, 4, 5], [3, 4, 5]),
        # An ordinary table takes other kernels than a square matrix does.
        partial(solvers.complete, rows, cols, np.sin(rows) + np.cos(7 * rows * cols), (20, 3)),
    ]
