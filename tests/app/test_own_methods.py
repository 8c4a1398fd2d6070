"""A student's file joins the menus, and a method that fails costs only its own run."""

import pytest

import datasets
import solvers
from tests.app.screen import Screen
from ui.record import record
from ui.server import workers
from ui.workbench import own

FILE = """
import numpy as np
from rankscope import solvers


def descent(problem, factor):
    length = 1.0
    for _ in range(150):
        value, gradient = problem.objective(factor), problem.gradient(factor)
        length *= 2
        while problem.objective(factor - length * gradient) > value:
            length /= 2
        factor = factor - length * gradient
        yield factor


def raises(problem, factor):
    yield factor
    raise KeyError("oops")


def endless(problem, factor):
    while True:
        yield factor


METHODS = {
    "My <b>descent</b>": descent,
    "raises": raises,
    "narrow": lambda problem, factor: iter([factor[:, :1]]),
    "nan": lambda problem, factor: iter([factor / 0 * 0]),
    "returns": lambda problem, factor: factor,
    "endless": endless,
}
LOSSES = {"Arctan": solvers.Loss(value=np.arctan, slope=lambda size: 1 / (1 + size**2))}
"""
MINE = "My <b>descent</b>"
SMALL = {
    "localization": {"sensors": 20, "share": 60},
    "completion": {"side": 40, "outliers": 0},
    "graphs": {"data": "petersen"},
    "kernels": {},
}


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    (path := tmp_path / "mine.py").write_text(FILE)
    monkeypatch.setenv(own.VARIABLE, str(path))
    return path


@pytest.fixture(scope="module", autouse=True)
def fresh_workers():
    """A worker keeps the environment with which it was started."""
    workers.end_all()
    yield
    workers.end_all()


@pytest.mark.parametrize("address", SMALL)
def test_a_method_runs_on_the_page_in_a_study_and_in_a_script(opened, address):
    page = opened(address, **SMALL[address], method=MINE)
    screen = Screen(page)
    steps = [step for step in screen.view.solved(screen.result).history if step.stage == "own"]
    assert steps[-1].metrics["objective"] < steps[0].metrics["objective"]
    assert "method_objective" in screen.panels
    assert screen.own_trial()[0].scores["own objective"] == steps[-1].metrics["objective"]
    again = [step for step in screen.run_script()["result"].history if step.stage == "own"]
    assert again[-1].metrics["objective"] == pytest.approx(steps[-1].metrics["objective"])


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("raises", "raised KeyError: 'oops'"),
        ("narrow", r"yielded the shape \(20, 1\)"),
        ("nan", "yielded NaN"),
        ("returns", "raised TypeError: it must yield"),
    ],
)
def test_a_faulty_method_is_named(name, said):
    with pytest.raises(solvers.InputError, match=f"“{name}” {said}"):
        record("localization", SMALL["localization"] | {"method": name})


def test_an_endless_method_is_stopped_and_named():
    result = record("localization", SMALL["localization"] | {"method": "endless"}).result
    assert "“endless” was still yielding" in result.warnings[0]


def test_a_loss_joins_the_menu_and_the_script(opened):
    screen = Screen(opened("completion", side=40, method="sdp_rl", loss="Arctan", width=2))
    assert float(screen.stats["Test RMSE"]) < 0.5
    assert screen.run_script()["result"].left == pytest.approx(screen.result.final.left)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("1 / (1 + size**2)", "1 / (1 + size)", "slope that disagrees with its value"),
        ("import numpy as np", "import numpy as np; 1 / 0", "mine.py, line 2,"),
        ('"raises": raises', '"raises": 3', "raises must be a generator function"),
    ],
)
def test_a_fault_in_the_file_is_named(file, old, new, said):
    file.write_text(FILE.replace(old, new))
    (fault,) = own.loaded().faults
    assert said in fault


def test_no_link_names_code_to_run():
    with pytest.raises(solvers.InputError, match="but must be"):
        record("graphs", {"method": "os.system"})


@pytest.mark.parametrize("shrink", [0.0, 0.98])
def test_a_method_that_collapses_or_stops_early_is_doubted(shrink):
    def lazy(problem, factor):
        yield shrink * factor

    table = datasets.low_rank_matrix(30, rank=2, share=0.7, outliers=0)
    fit = solvers.complete(table.rows, table.cols, table.values, table.shape, rank=2, method=lazy)
    assert "“lazy”" in fit.warnings[0]
