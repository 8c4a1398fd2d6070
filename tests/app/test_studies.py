"""Any methods, against any one or two settings, over seeds."""

import csv
import io
import re
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ui.record import open_view, record
from ui.workbench.study import charts, design, findings, table, trial
from ui.workbench.study.design import Design
from ui.workbench.study.findings import Findings, fill
from ui.workbench.study.plan import Study, over
from ui.workbench.study.report import Report, rows_of
from ui.workbench.view import Measure

SMALL = {"sensors": 20, "share": 60}
CUT = Report({"cut": Measure("Cut")}, x="Nodes")


def planned(page, settings):
    return Design(page, *open_view(page, settings))


def test_a_comparison_follows_each_method_to_its_own_end_and_shows_the_polish_apart():
    found = fill(Findings(planned("localization", SMALL).study()))
    trials = {method: found.trials(method)[0] for method in found.study.methods}
    assert len(trials) == 7 and not found.errors()
    padm, trace = trials["PADM"], trials["Trace"]
    history = record("localization", SMALL).result.history
    assert padm.scores["iterations"] == max(s.iteration for s in history if s.stage == "padm")
    assert trace.curves["error"][-1, 2] == trace.scores["own error"] > 2 * trace.scores["error"]
    assert trace.polished["error"][0, 2] == pytest.approx(trace.scores["error"])
    assert len(charts.pictures(found)) == 7


@pytest.mark.parametrize(
    ("page", "query"),
    [
        ("graphs", {"data": "petersen"}),
        ("graphs", {"data": "karate"}),
        ("completion", {"side": 30}),
        ("segmentation", {"objective": "max_cut", "study_methods": "admm_vector~admm_rank_one"}),
        ("kernels", {"study_methods": "auto~lbfgs~aagd"}),
        ("factors", {"data": "wine"}),
        ("factors", {"view": "nmf"}),
        ("programs", {"data": "rotations", "cameras": 10, "study_methods": "auto~factored"}),
        ("programs", {"data": "phase", "length": 8}),
    ],
)
def test_the_tab_compares_several_methods(open_page, page, query):
    app = open_page(page, **query)
    app.session_state[f"{page}/tab"] = "Compare and sweep"
    app.run()
    found = app.session_state[f"{page}/study/findings"][1]
    while not found.whole:
        time.sleep(0.02)
    app.session_state[f"{page}/tab"] = "Compare and sweep"
    assert not app.run().exception and not app.error and not found.errors()
    shown = next(html.proto.body for html in app.get("html") if "<table" in html.proto.body)
    assert shown.count("<tr>") - 1 == len(found.study.methods) >= 2


@pytest.mark.parametrize(
    ("page", "query", "axis", "measure", "rises"),
    [
        ("localization", SMALL, "noise~0.005~0.1", "error", True),
        ("localization", SMALL | {"polish": 0}, "mu~0.01~1000", "error", True),
        ("completion", {"side": 40}, "outliers~0~60", "error", True),
        ("graphs", {"data": "blocks"}, "q~0~1", "misplaced", True),
        ("segmentation", {}, "granularity~0~100", "regions", True),
        ("proteins", {"digits": 2}, "rho~-9~9", "rank", False),
        ("conformation", {"share": 15}, "noise~0~100", "rmsd", True),
        ("kernels", {}, "flipped~0~50", "rand", False),
        ("factors", {"data": "wine"}, "nonzero~1~13", "explained", True),
        ("factors", {"view": "nmf"}, "outliers~0~100", "error", True),
    ],
)
def test_any_slider_can_be_swept(monkeypatch, page, query, axis, measure, rises):
    monkeypatch.setattr(design, "_VALUES_PER_AXIS", 2)
    found = fill(Findings(planned(page, query | {"study_x": axis}).study()))
    first, last = found.means(measure, *found.study.methods)
    assert first != last and (last > first) == rises


def test_the_link_holds_a_study_of_two_settings_and_opens_its_tab(open_page):
    query = {"nodes": "20", "study_methods": "auto~relaxation", "study_seeds": "2"}
    query |= {"study_x": "nodes~10~20", "study_y": "degree~2~2.5"}
    app = open_page("graphs", **query)
    assert query.items() <= app.query_params.items()
    found = fill(app.session_state["graphs/study/findings"][1])
    assert found.whole and len(found.runs) == 2 * 4 * 2
    diagrams = charts.charts(found, CUT)
    assert len(diagrams) == 2 and diagrams[0].data[0]["z"].shape == (2, 2)


def test_a_cell_is_the_run_that_its_link_opens_and_its_mean_is_over_the_seeds():
    study = Study("graphs", {"Auto": {}}, over("nodes", [20, 30]), {"seed": 5}, seeds=3)
    found = fill(Findings(study))
    cuts = [record("graphs", {"nodes": 30, "seed": seed}).result.value for seed in (5, 6, 7)]
    (cell,) = table.tables(found, CUT)[0].rows["30"]
    assert cell.ours == f"{np.mean(cuts):.1f} ± {np.std(cuts, ddof=1):.1f}"
    assert cell.link == "graphs?seed=5&nodes=30"
    rows = list(csv.DictReader(io.StringIO(table.as_csv(found, CUT).decode("utf-8-sig"))))
    assert [(r["seed"], float(r["cut"])) for r in rows if r["nodes"] == "30"] == [
        *zip("567", cuts, strict=True)
    ]
    band, line = charts.charts(found, CUT)[0].data
    assert line["y"][1] == np.mean(cuts) and {min(cuts), max(cuts)} <= set(band["y"])


def test_a_stopped_study_keeps_its_cells_and_goes_on_from_there(monkeypatch):
    found, calls, run = Findings(Study("graphs", {"Auto": {}}, seeds=4)), [], trial.run

    def counted(page, chosen, *more):
        calls.append(chosen.get("seed", "0"))
        if len(calls) == 3:
            found.stop.set()
        return run(page, chosen, *more)

    monkeypatch.setattr(trial, "run", counted)
    monkeypatch.setattr(findings, "_kept", {})
    assert len(fill(found).runs) == 2 and not found.errors()
    found.stop.clear()
    assert fill(found).whole and calls == ["0", "1", "2", "2", "3"]


def test_a_method_that_refuses_costs_only_its_own_cells():
    study = planned("programs", {"data": "theta", "nodes": 10, "degree": 3}).study()
    assert not fill(Findings(study)).errors()
    # The page does not offer it for this program.
    found = fill(Findings(replace(study, methods={**study.methods, "ADMM": {"method": "admm"}})))
    (error,) = found.errors().values()
    assert error.startswith("method must be") and len(found.runs) == 4


def test_printed_numbers_show_before_a_run_with_the_rivals_that_we_lack():
    printed = rows_of(["20", "5000"], {"Auto": "31 | 8000", "A rival": "29 |"})
    report = Report(CUT.measures, printed={"cut": printed})
    (shown,) = table.tables(Findings(Study("graphs", {"Auto": {}}, over("nodes", [20]))), report)
    assert shown.rows == {
        "Auto": [("", "31", "graphs?nodes=20"), ("", "8000", "")],
        "A rival": [("", "29", ""), ("", "", "")],
    }


@given(st.text(r"ab \&%$#_{}~^<>[]" + "\n", max_size=12))
def test_any_text_stays_text_in_a_table(name):
    shown = table.Table(name, "Method", [name], {name: [table.Cell("1", name, "graphs?a=1")]})
    plain = table.Table(
        "x" * bool(name),
        "Method",
        ["x"],
        {"x": [shown.rows[name][0]._replace(printed="x" * bool(name))]},
    )
    assert table.as_html(shown, True).count("<") == table.as_html(plain, True).count("<")
    bare = re.sub(r"\\text[a-z]+\{\}|\\[&%$#_{}]|\{[][]\}", "", table.latex(name))
    assert set(bare) <= set("ab ")
