"""Compile the solvers' kernels in the background, and know when that is going on."""

import gc
import threading
from typing import Any

import numpy as np
from numba.core import event

import datasets
import solvers
from ui.globins import globin_alignments
from ui.server.scheduler import SCHEDULER

_THREAD = "warm-up"
_PATIENCE = 20.0


class _Watcher(event.Listener):
    depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1


class _Deference(event.Listener):
    """Numba compiles one kernel at a time, so the warm-up lets a visitor's kernels go first."""

    depth = 0

    def on_start(self, _: Any) -> None:
        if threading.current_thread().name == _THREAD:
            if self.depth == 0:  # the lock is re-entrant, and must not be held while waiting
                SCHEDULER.wait_until_idle(_PATIENCE)
            self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= threading.current_thread().name == _THREAD


_watcher = _Watcher()
event.register("numba:compile", _watcher)
event.register("numba:compiler_lock", _Deference())


def compiling() -> bool:
    return _watcher.depth > 0


def start() -> None:
    threading.Thread(target=_solve_small_cases, name=_THREAD, daemon=True).start()


def _solve_small_cases() -> None:
    network = datasets.sensor_network(12, share=0.7)
    solvers.localize(network.anchors, network.pairs, network.distances, method="padm")
    table = datasets.low_rank_matrix(12, rank=1, share=0.8)
    for method in ("lbfgs", "auto", "sdp_rl"):
        solvers.complete(table.rows, table.cols, table.values, table.shape, rank=1, method=method)
    # An ordinary table takes other kernels than a square matrix does.
    rows, cols = np.divmod(np.arange(60), 3)
    solvers.complete(rows, cols, np.sin(rows) + np.cos(7 * rows * cols), (20, 3))
    solvers.max_cut(datasets.sample_graph("petersen").adjacency)
    solvers.find_communities(datasets.sample_graph("karate").adjacency)
    solvers.segment([[0, 0, 1, 1]] * 4, scribbles=[[1, 0, 0, 2]] * 4)
    solvers.unfold(datasets.sample_table("swiss_roll", 30).values, loss="l1")
    for method in ("interior", "factored"):
        solvers.solve_sdp([[2, 1], [1, 2]], [np.eye(2)], [1], method=method)
    globin_alignments()
    # The libraries now loaded are there to stay, so later collections need not walk them.
    gc.collect()
    gc.freeze()
