"""Programs offers a method exactly where the solver takes it."""

import numpy as np
import pytest
from scipy import sparse

import datasets
import solvers
from solvers.tasks.programs.matrices import as_program
from solvers.tasks.programs.standard import fits_interior
from ui.calls import Upload
from ui.record import open_view
from ui.views.programs import files, methods
from ui.workbench.settings import Settings

COST = "0_1_2_1~0_2_3_-1~0_3_3_1"
DIAGONAL = f"{COST}~1_1_1_1~2_2_2_2~3_3_3_1"
TRACE = f"{COST}~1_1_1_1~1_2_2_3~1_3_3_1"
GENERAL = {"auto", "interior", "factored"}
CUT = b"2\n1\n2\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n"


def typed(entries, targets):
    return {"data": "typed", "entries": entries, "targets": targets}


def offered(settings):
    return set(settings.used["method"].control.options)


@pytest.mark.parametrize(
    ("chosen", "file", "admm"),
    [
        ({"data": "theta", "nodes": 10, "degree": 3}, None, False),
        ({"data": "rotations", "cameras": 5, "share": 100}, None, False),
        ({"data": "typed"}, None, False),
        (typed(DIAGONAL, "1_=_1~2_=_5~3_=_2"), None, True),
        (typed(DIAGONAL, "1_=_1~2_=_5"), None, False),
        (typed(DIAGONAL, "1_=_1~2_=_0~3_=_2"), None, False),
        (typed(TRACE, "1_=_4"), None, True),
        (typed(TRACE, "1_<=_4"), None, False),
        (typed(f"{COST}~1_1_1_1~1_2_2_1~2_3_3_1", "1_=_1~2_=_1"), None, False),
        ({"data": "upload"}, CUT, True),
        ({"data": "upload"}, files.sample, False),
    ],
)
def test_a_general_program_is_offered_the_methods_that_take_it(chosen, file, admm):
    data = file().encode() if callable(file) else file
    settings, view = open_view("programs", chosen, data and {"program": Upload("p.dat-s", data)})
    assert offered(settings) == set(settings.titles) == GENERAL | ({"admm"} if admm else set())
    optimum = view.solve().objective
    for name in offered(settings) - {"auto"}:
        assert view.solve(method=name).objective == pytest.approx(optimum, rel=1e-2, abs=1e-2)
    if not admm:
        with pytest.raises(solvers.InputError, match="admm"):
            view.solve(method="admm")


@pytest.mark.parametrize(
    ("blocks", "count", "fits"),
    [
        ((3162,), 1, True),
        ((3163,), 1, False),
        ((2,), 10_000, True),
        ((2,), 10_001, False),
        ((1000, -99_000), 1, True),
        ((1000, -99_001), 1, False),
    ],
)
def test_the_interior_method_is_offered_up_to_its_limits(blocks, count, fits):
    size = sum(map(abs, blocks))
    corner = (np.ones(count), (np.arange(count), np.zeros(count, int)))
    arrays = {
        "cost": sparse.eye_array(size, format="csr"),
        "constraints": sparse.csr_array(corner, shape=(count, size**2)),
        "targets": np.ones(count),
        "blocks": blocks,
    }
    methods.chosen(settings := Settings({}), datasets.Program(**arrays), None)
    assert ("interior" in offered(settings)) == fits_interior(as_program(**arrays)) == fits


@pytest.mark.parametrize(
    "chosen",
    [
        {"data": "phase", "length": 6, "readings": 20},
        {"data": "nuclear", "rows": 20, "columns": 20},
    ],
)
def test_the_other_programs_take_every_method_on_their_menus(chosen):
    for name in offered(open_view("programs", chosen)[0]):
        view = open_view("programs", chosen | {"method": name})[1]
        assert view.solve().status == "converged", name


def test_a_link_to_a_method_that_does_not_apply_opens_and_says_why(open_page, played):
    app = open_page("programs", data="rotations", cameras=5, method="admm")
    assert played[-1].result.status == "converged"
    assert "The default is used" in app.warning[0].value
    assert any("is not offered here" in caption.value for caption in app.sidebar.caption)
