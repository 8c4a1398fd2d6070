import io

import numpy as np
import pytest

import datasets
import solvers
from ui.outputs import programs
from ui.views.programs import elliptope
from ui.views.programs.view import choose
from ui.workbench.settings import Settings


def optimum(around, above):
    found = choose(Settings({"around": str(around), "above": str(above)})).solve()
    return (found.factor @ found.factor.T)[[0, 0, 1], [1, 2, 2]]


@pytest.mark.parametrize(("around", "above"), [(24, 30), (64, 30), (44, 10), (44, 50)])
def test_the_lessons_corner_holds_for_twenty_degrees(around, above):
    assert optimum(around, above) == pytest.approx(1, abs=1e-3)


def test_the_map_colours_the_directions_whose_optimum_is_a_corner():
    around, above, winners = elliptope._corner_map()
    for row, col in np.random.default_rng(0).integers(
        (2, 0), (len(above) - 2, len(around)), (30, 2)
    ):
        point = optimum(int(around[col]), int(above[row]))
        nearby = np.nan_to_num(
            winners[max(row - 1, 0) : row + 2, max(col - 1, 0) : col + 2], nan=-1
        )
        if np.ptp(nearby) == 0:  # on a border, two corners may tie
            assert (np.abs(point).min() < 0.995) == (nearby[0, 0] < 0)


def test_a_typed_program_is_solved_and_its_export_is_the_same_program():
    typed = {"entries": "0_1_2_-1~1_1_1_1~2_2_2_1", "targets": "2_<=_9~1_=_4"}
    view = choose(Settings({"data": "typed", **typed}))
    assert view.solve().objective == pytest.approx(-12, rel=1e-4)
    again = datasets.read_sdp(io.BytesIO(programs.sdpa(view.data, view.senses).encode()))
    found = solvers.solve_sdp(again.cost, again.constraints, again.targets, blocks=again.blocks)
    assert again.blocks == (2, -1) and found.objective == pytest.approx(-12, rel=1e-4)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"entries": "0_1_1_1~0_0_1_1"}, "row 2: i and j must be from 1"),
        ({"entries": "0_1_2_1~0_2_1_3"}, "row 2: an earlier row"),
        ({"targets": "1_=_1~1_=_2"}, "each number once"),
    ],
)
def test_a_fault_in_the_tables_is_named_and_keeps_them(open_page, query, message):
    app = open_page("programs", data="typed", **query)
    assert message in app.error[0].value.replace("\\", "").replace("\u2060", "")
    assert len(app.sidebar.get("bidi_component")) == 2 and set(query) <= set(app.query_params)


def test_a_constraint_that_is_half_typed_waits_for_its_other_half():
    typed = {"entries": "0_1_1_1~3_1_1_1~7_2_2_1", "targets": "1_=_5~3_>=_2"}
    view = choose(Settings({"data": "typed", **typed}))
    assert view.solve().objective == pytest.approx(2, rel=1e-4)
    assert view.data.warnings == (
        "Constraint 1 is left out until Matrices has a row with k = 1.",
        "Constraint 7 is left out until Constraints has a row with k = 7.",
    )


def test_typed_text_is_never_run(open_page):
    app = open_page("programs", data="typed", entries="0_1_1_print(1)")
    assert "entries" in app.warning[0].value


@pytest.mark.parametrize("targets", ["1_=_-1~2_=_1~3_=_1", "1_>=_1~2_=_1~3_=_1"])
def test_a_program_without_an_optimum_is_a_warning(open_page, played, targets):
    entries = "0_1_1_-1~1_1_1_1~2_2_2_1~3_3_3_1"
    app = open_page("programs", data="typed", entries=entries, targets=targets)
    assert played[-1].result.status in ("infeasible", "unbounded")
    assert any(line.value.startswith(":material/warning") for line in app.main.markdown)
