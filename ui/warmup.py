"""Compile the solvers' kernels in the background, and know when that is going on."""

import threading
from typing import Any

from numba.core import event

import datasets
import solvers


class _Watcher(event.Listener):
    depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1


_watcher = _Watcher()
event.register("numba:compile", _watcher)


def compiling() -> bool:
    return _watcher.depth > 0


def start() -> None:
    threading.Thread(target=_solve_small_cases, name="warm-up", daemon=True).start()


def _solve_small_cases() -> None:
    network = datasets.sensor_network(12, share=0.7)
    solvers.localize(network.anchors, network.pairs, network.distances, method="padm")
    table = datasets.low_rank_matrix(12, rank=1, share=0.8)
    for method in ("lbfgs", "auto", "sdp_rl"):
        solvers.complete(table.rows, table.cols, table.values, table.shape, rank=1, method=method)
    solvers.max_cut(datasets.sample_graph("petersen").adjacency)
    solvers.segment([[0, 0, 1, 1]] * 4, scribbles=[[1, 0, 0, 2]] * 4)
