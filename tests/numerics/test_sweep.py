import os
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path

import pytest

import datasets
import solvers
from solvers.sweeps import SCHEDULER_VARIABLE

GRID = {"nodes": [8, 12], "degree": [2.0, -1.0, 3.0]}


@pytest.fixture
def cut():
    # A nested function travels by value, so workers need not import this file.
    def trial(nodes, degree, seed):
        if degree < 0:
            raise ValueError("no such graph")
        return {
            "cut": solvers.max_cut(datasets.random_graph(nodes, degree, seed=seed).adjacency).value
        }

    return trial


def in_threads(trial, **options):
    with ThreadPoolExecutor(1) as pool:
        return solvers.sweep(trial, GRID, 2, pool, **options)


def test_cells_come_in_grid_order_and_a_failure_loses_only_its_own(cut):
    rows = in_threads(cut).rows()
    order = [(n, d, s) for n in GRID["nodes"] for d in GRID["degree"] for s in (0, 1)]
    assert [(row["nodes"], row["degree"], row["seed"]) for row in rows] == order
    for row, key in zip(rows, order, strict=True):
        if key[1] < 0:
            assert row["error_message"] == "ValueError: no such graph"
        else:
            assert row["cut"] == cut(*key)["cut"]


def test_local_workers_give_the_same(cut):
    assert solvers.sweep(cut, GRID, [0, 1]) == in_threads(cut)


def test_a_dying_worker_loses_only_its_cell():
    found = solvers.sweep(lambda x, seed: os._exit(1) if x == 1 else x, {"x": [0, 1, 2]}, 1)
    assert [cell.value for cell in found.cells] == [0, None, 2] and found.cells[1].error


def test_a_dask_cluster_gives_the_same(cut, monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", **options
    ) as cluster:
        monkeypatch.setenv(SCHEDULER_VARIABLE, cluster.scheduler_address)
        assert solvers.sweep(cut, GRID, 2) == in_threads(cut)
        assert cluster.scheduler.n_tasks >= 12


def test_the_callback_stops_it_and_the_finished_cells_stay(cut):
    def stop(cell):
        raise StopIteration

    found = in_threads(cut, callback=stop)
    assert found.stopped and len(found.cells) == 1


@pytest.mark.parametrize("grid", [{"x": []}, {"x": 3}, {"seed": [1]}, {"x": range(10**12)}])
def test_a_bad_grid_is_refused(cut, grid):
    with pytest.raises(solvers.InputError):
        solvers.sweep(cut, grid, 1)


class Stalled(Executor):
    """Runs the first three cells. The others wait for ever, or are cancelled."""

    def __init__(self, cancel):
        self.count, self.cancel = 0, cancel

    def submit(self, function, *args):
        future, self.count = Future(), self.count + 1
        if self.count <= 3:
            future.set_result(function(*args))
        elif self.cancel:
            threading.Timer(0.05, future.cancel).start()
        return future


@pytest.mark.parametrize("cancel", [False, True])
def test_an_executor_that_stalls_or_closes_loses_no_finished_cell(cancel):
    found = solvers.sweep(
        lambda x, seed: x, {"x": range(6)}, 1, Stalled(cancel), stop=lambda: not cancel
    )
    assert found.stopped and [cell.value for cell in found.cells] == [0, 1, 2]


def test_a_sweep_on_threads_gives_blas_its_threads_back():
    script = """
import threading, time, solvers, threadpoolctl
from concurrent.futures import ThreadPoolExecutor
blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
counts = lambda: [library["num_threads"] for library in blas.info()]
before, both = counts(), threading.Barrier(2)
def trial(pause, seed):
    both.wait()
    time.sleep(pause)
    return max(counts())
with ThreadPoolExecutor(2) as pool:
    found = solvers.sweep(trial, {"pause": [0, 0.2]}, 1, pool)
    assert [cell.value for cell in found.cells] == [1, 1] and counts() == before
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", script], check=True, cwd=root, env=environment)
