"""A page runs without a server, and its method's parameters reach the solver."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import solvers
from solvers.core.method import parameter
from solvers.methods import catalogue
from solvers.methods.factor_method import FactorMethod
from tests.app.screen import Screen, settle
from ui.record import record

SMALL = {"sensors": 30, "share": 40}
FILES = Path(__file__).parents[1] / "readers" / "files"


def test_a_lesson_and_a_file_run_without_a_server():
    run = record("graphs", {"lesson": "pentagon"})
    assert run.result.value == 4 and run.scene["panels"] and run.frames[-1]["stats"][0][1] == "4"
    run = record("graphs", {"data": "upload"}, {"graph": FILES / "graph_pajek.net"})
    assert run.result.value > 0 and run.view.data.names


@pytest.mark.parametrize(
    ("page", "settings", "files", "said"),
    [
        ("nowhere", {}, {}, "no page 'nowhere'"),
        ("graphs", {"nodez": 30}, {}, "no setting 'nodez'"),
        ("graphs", {"nodes": 3}, {}, "nodes is '3', but must be a number from 10"),
        ("graphs", {"lesson": "gone"}, {}, "no lesson 'gone'"),
        ("graphs", {"data": "upload"}, {}, r"boxes are \['graph'\]"),
        ("graphs", {}, {"graph": FILES / "graph_pajek.net"}, "takes no file 'graph'"),
        ("localization", {"penalty": 0}, {}, "must be a number above 0"),
    ],
)
def test_what_the_page_does_not_use_is_refused(page, settings, files, said):
    with pytest.raises(solvers.InputError, match=said):
        record(page, settings, files)


def test_frames_go_by_the_papers_iterations_with_inner_steps_on_request():
    def states(**more):
        run = record("localization", SMALL | more)
        frames = [f for f in run.frames if f.get("state", {}).get("stage") == "padm"]
        return run.result, [
            (f["step"], f["state"]["iteration"], f["state"]["update"]) for f in frames
        ]

    (plain, outer), (detailed, all_steps) = states(), states(substeps=1)
    whole = [(n, n, "π") for n in range(1, outer[-1][1] + 1)]
    assert [s for s in outer if s[2] == "π"] == whole == [s for s in all_steps if s[2] == "π"]
    assert [update for _, iteration, update in all_steps if iteration == 2][-3:] == ["X", "V", "π"]
    assert np.array_equal(plain.positions, detailed.positions)


def test_a_parameter_reaches_the_link_the_pin_the_comparison_and_the_script(opened):
    page = opened("localization", **SMALL, polish=0)
    assert page.shown.in_use() == {"rank_weight": 1, "penalty": 1, "mu": 0.01}
    page.apply([{"pin": True}, {"name": "mu", "value": 40}])
    screen = Screen(settle(page))
    assert page.link(page.settings)["mu"] == "40" and page.shown.in_use()["mu"] == 40
    assert page.shown.pinned["label"] == "Proximal weight μ default"
    assert screen.run_script()["result"].positions == pytest.approx(screen.result.positions)
    assert screen.own_trial()[1].positions == pytest.approx(screen.result.positions)
    page.apply([{"name": "mu", "value": None}])
    assert "mu" not in page.link(page.settings)


def test_another_method_does_not_inherit_a_parameter(opened):
    page = opened("graphs", data="petersen", method="admm_vector", penalty=2, printed=1)
    page.change({"method": "admm_low_rank"})
    assert page.link(page.refresh().settings) == {"data": "petersen", "method": "admm_low_rank"}


@pytest.mark.parametrize(
    ("settings", "said"), [({"penalty": 0.001}, "Raise α or λ"), ({"mu": 1000}, "Lower μ")]
)
def test_a_bad_parameter_is_blamed_and_the_data_is_not(settings, said):
    (warning,) = record("localization", settings | {"polish": 0}).result.warnings
    assert said in warning


def test_a_new_method_is_a_class_and_a_line(monkeypatch):
    @dataclass(frozen=True, repr=False)
    class Steps(FactorMethod):
        length: float = parameter("τ", "Step", "Its length.", (0.001, 1.0), default=0.02)
        name, title = "steps", "Plain steps"

        def factors(self, problem, factor):
            for _ in range(20):
                yield (factor := factor - self.length * problem.gradient(factor))

    monkeypatch.setattr(catalogue, "METHODS", [*catalogue.METHODS, Steps()])

    def reached(length):
        run = record("localization", SMALL | {"method": "steps", "length": length})
        assert run.settings.used["length"].control.label == "Step τ"
        return [step for step in run.result.history if step.stage == "own"][-1].metrics["objective"]

    assert reached(0.05) < reached(0.001)
