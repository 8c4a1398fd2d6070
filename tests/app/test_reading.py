"""A reader that crashes, hangs or swells costs one visitor one message."""

import os
import time
from functools import partial

import pytest

import datasets
from tests.app.waiting import finished
from ui.calls import Read, Upload
from ui.server import reading
from ui.server.jobs import Job

TABLE = Read("table", datasets.read_table, Upload("fine.csv", b"x,y\n1,2\n3,5\n"))


def run(call):
    return finished(Job(partial(reading.read, call)))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda _: 1 / 0, "bad.bin: the reader broke down"),
        (lambda _: time.sleep(60), "bad.bin: reading it takes over 1 s, the limit"),
        (lambda _: (b"".ljust(1200 * 2**20), time.sleep(60)), "over 1,000 MB of memory"),
    ],
)
def test_a_fault_gives_one_message_and_the_next_file_is_read(monkeypatch, fault, message):
    monkeypatch.setattr(reading, "MOST_SECONDS", 60 if "memory" in message else 1)
    monkeypatch.setattr(reading, "MOST_BYTES", 2**40 if "1 s" in message else 1000 * 2**20)
    error = run(Read(("table",), fault, Upload("bad.bin", b"1"))).result
    assert isinstance(error, datasets.ReadError) and message in str(error)
    monkeypatch.undo()
    assert run(TABLE).result.values.tolist() == [[1, 2], [3, 5]]


def test_a_reader_that_is_killed_is_tried_again_and_the_file_is_not_blamed(tmp_path):
    def dies(times, _):
        with open(tmp_path / "deaths", "a") as deaths:
            deaths.write("x")
        return "read" if (tmp_path / "deaths").stat().st_size > times else os._exit(139)

    call = Read(("table",), partial(dies, 3), Upload("good.csv", b"1"))
    job = run(call)
    assert job.result is None and "good.csv was not read" in job.error
    assert "damaged" not in job.error and run(call).result == "read"


def test_an_error_keeps_its_tables_across_the_pipe():
    call = Read("table", datasets.read_table, Upload("t.csv", b"x,y\n1,2\n3,oops\n4,5\n"))
    error = run(call).result
    assert "row 3" in str(error) and error.layouts[0].titles == ("x", "y")
