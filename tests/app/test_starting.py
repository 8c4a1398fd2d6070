"""What a visitor gets while nothing is compiled yet."""

import subprocess
import sys
import threading
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event

from ui.player import scenes
from ui.player.wire import encode
from ui.record import open_view
from ui.server import warmup


def uncompiled(module):
    def double(x):
        return 2 * x

    double.__module__ = module
    return numba.njit(double)


@pytest.mark.parametrize(
    ("module", "words"),
    [
        ("solvers.methods.graphs.annealing", "improves a cut"),
        ("solvers.methods.graphs.low_cardinality", "finds groups in a graph"),
        (__name__, "solves this problem"),
    ],
)
def test_the_visitor_is_told_what_is_being_compiled(module, words):
    class Visitor(event.Listener):
        def on_start(self, _):
            said.append(warmup.compiling())

        def on_end(self, _):
            pass

    said = []
    with event.install_listener("numba:compile", Visitor()):
        assert uncompiled(module)(2) == 4
    assert said == [f"Compiling the code that {words}. This happens once."]
    assert warmup.compiling() == ""


def test_the_warm_up_leaves_all_compiling_to_another_process(monkeypatch):
    cold, warm, done = uncompiled(__name__), uncompiled(__name__), []
    warm(1)

    def elsewhere():
        done.append(("elsewhere", len(cold.signatures), warmup.compiling()))
        other = threading.Thread(target=cold, args=(1,))
        other.start()
        other.join()

    cases = [lambda: done.append(cold(1)), lambda: done.append(warm(2))]
    monkeypatch.setattr(warmup, "_small_cases", lambda: cases)
    monkeypatch.setattr(warmup, "globin_alignments", lambda: None)
    monkeypatch.setattr(warmup, "_compile_elsewhere", elsewhere)
    warmup.start().join()
    assert done == [4, ("elsewhere", 0, ""), 2]
    warmup.start().join()
    assert done[3:] == [2, 4]


def test_the_other_process_ends_with_the_server():
    server = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    code = (
        "import time; from ui.server import warmup as w;"
        "w._small_cases = lambda: [lambda: (print(flush=True), time.sleep(600))];"
        f"w._compile({server.pid})"
    )
    root = Path(__file__).parents[2]
    with subprocess.Popen([sys.executable, "-c", code], cwd=root, stdout=subprocess.PIPE) as other:
        try:
            assert other.stdout.readline() and other.poll() is None
            server.kill()
            server.wait()
            assert other.wait(60) == 0
        finally:
            server.kill()
            other.kill()


@pytest.mark.parametrize(
    ("page", "settings"),
    [
        ("localization", {}),
        ("localization", {"data": "trolley"}),
        ("completion", {}),
        ("completion", {"data": "wine"}),
        ("completion", {"data": "picture"}),
        ("segmentation", {}),
        ("proteins", {}),
        ("graphs", {}),
        ("conformation", {}),
    ],
)
def test_the_problem_is_drawn_without_a_kernel(page, settings):
    with event.install_recorder("numba:compiler_lock") as loads:
        panel = open_view(page, settings)[1].preview()
    assert not loads.buffer and encode(scenes.gallery([panel], 1))
    drawn = [trace.get("z", trace.get("x")) for trace in panel.data]
    fixed = [values for values in drawn if isinstance(values, np.ndarray)]
    pictures = [image["source"] for image in panel.layout.get("images", [])]
    assert any(np.isfinite(values).sum() > 20 for values in fixed) or "base64" in pictures[0]
