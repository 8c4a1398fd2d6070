"""A reader that crashes, hangs or swells costs one visitor one message."""

import os
import time

import pytest

import datasets
from ui.calls import Read, Upload
from ui.server import reading

TABLE = Read("table", datasets.read_table, Upload("fine.csv", b"x,y\n1,2\n3,5\n"))


def run(call, must_yield=lambda: False, wait=lambda: None):
    return reading.read(call, must_yield, wait)


class Faulty:
    """Stands in for a reader. Unpickling it in the worker commits the fault."""

    def __init__(self, *fault):
        self.fault = fault

    def __reduce__(self):
        return self.fault


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((os._exit, (139,)), "bad.bin: the reader broke down"),
        ((time.sleep, (60,)), "over 5 s, the limit"),
        ((bytes.ljust, (b"", 900 * 2**20)), "over 600 MB of memory"),
    ],
)
def test_a_fault_gives_one_message_and_the_next_file_is_read(monkeypatch, fault, message):
    run(TABLE)
    monkeypatch.setattr(reading, "MOST_SECONDS", 5)
    monkeypatch.setattr(reading, "MOST_BYTES", 600 * 2**20)
    call = Read("table", datasets.read_table, Upload("bad.bin", b"1"), columns=Faulty(*fault))
    with pytest.raises(datasets.ReadError, match=message):
        run(call)
    monkeypatch.undo()
    assert run(TABLE).values.tolist() == [[1, 2], [3, 5]]


def test_an_error_keeps_its_tables_across_the_pipe():
    with pytest.raises(datasets.ReadError, match="row 3") as raised:
        run(Read("table", datasets.read_table, Upload("t.csv", b"x,y\n1,2\n3,oops\n4,5\n")))
    assert raised.value.layouts[0].titles == ("x", "y")


def test_the_worker_stands_still_while_it_waits_for_a_turn():
    run(TABLE)
    worker, states = reading._idle[0].process, []
    large = Read("table", datasets.read_table, Upload("t.csv", b"1.5,2\n3,4\n" * 100_000))

    def wait():
        deadline = time.monotonic() + 10
        while worker.status() != "stopped" and time.monotonic() < deadline:
            time.sleep(0.01)
        states.append(worker.status())

    assert len(run(large, lambda: not states, wait).values) == 200_000 and states == ["stopped"]
