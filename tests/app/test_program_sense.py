"""A program's optimum is shown in its own sense."""

from pathlib import Path

import numpy as np
import pytest

from tests.app.screen import Screen, decoded, settle, visit
from ui.views.programs.view import choose

# Lovász's theta of a pentagon, which is √5.
PENTAGON = "\n".join(
    [
        "6\n1\n5\n1 0 0 0 0 0",
        *(f"0 1 {i} {j} 1" for i in range(1, 6) for j in range(i, 6)),
        *(f"1 1 {i} {i} 1" for i in range(1, 6)),
        *(f"{i + 1} 1 {i} {i % 5 + 1} 1" for i in range(1, 6)),
    ]
)
THETA = pytest.approx(5**0.5, abs=1e-3)


def uploaded(text, **chosen):
    return visit(choose, {"program": ("p.dat-s", text.encode())}, data="upload", **chosen)


@pytest.mark.parametrize("method", ["interior", "factored"])
def test_a_files_maximum_is_shown_as_one_everywhere(method):
    page = uploaded(PENTAGON, method=method)
    page.apply([{"row": 0, "col": 0}])
    screen = Screen(settle(page))
    view, result = screen.view, screen.result
    assert float(screen.stats["Objective"]) == THETA
    assert float(screen.stats["Dual objective"]) == THETA
    assert decoded(page.shown.job.messages[-2])["series"]["objective"] == THETA
    assert screen.arrays["other"].min() > -1e-4
    assert screen.table("duals.csv")["dual"][1] == THETA
    card = screen.arrays["card"]
    assert "matrix is 1.00" in card["words"] and card["rows"][0][2] == "2.24"
    assert view.worst(result).columns["Price"].max() == THETA
    assert screen.own_trial()[0].scores["objective"] == THETA


def test_an_unbounded_file_rises_without_end():
    screen = Screen(uploaded("1\n1\n2\n1\n0 1 1 1 1\n1 1 2 2 1"))
    assert screen.result.objective == np.inf and screen.stats["Objective"] == "∞"
    assert "improves without end" in screen.warnings[0]


def test_a_typed_program_still_minimises():
    assert float(Screen(visit(choose, {}, data="typed")).stats["Objective"]) < 0


def test_a_sedumi_file_is_minimised():
    content = (Path(__file__).parents[1] / "readers" / "files" / "program_sedumi.mat").read_bytes()
    screen = Screen(visit(choose, {"program": ("p.mat", content)}, data="upload"))
    assert screen.result.objective != pytest.approx(0, abs=1e-3)
    assert float(screen.stats["Objective"]) == pytest.approx(screen.result.objective, rel=1e-3)
