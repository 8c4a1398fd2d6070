"""Every experiment runs at a tiny size, and each of its cells is a run of a page."""

from urllib.parse import parse_qsl

import numpy as np
import pytest

from ui.record import open_view
from ui.views.papers.shelf import papers
from ui.workbench.study import charts, table
from ui.workbench.study.findings import Findings, fill

EXPERIMENTS = [
    pytest.param(experiment, id=f"{name}-{experiment.name}")
    for name, paper in papers().items()
    for experiment in paper.experiments
]


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_an_experiment_runs_and_is_judged(experiment):
    findings, report = fill(Findings(experiment.tiny)), experiment.report
    assert findings.whole and not findings.errors()
    for name in report.measures:
        assert any(np.isfinite(findings.means(name, m)).any() for m in findings.study.methods), name
    cells = [c for t in table.tables(findings, report) for row in t.rows.values() for c in row]
    assert all(cell.ours for cell in cells if cell.link)
    assert bool(charts.charts(findings, report)) >= bool(report.tracks)
    assert bool(charts.pictures(findings)) == findings.study.pictures
    for claim in experiment.claims:
        holds, evidence = claim.test(findings)
        assert holds in (True, False) and evidence.endswith(".") and "nan" not in evidence.split()


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_a_cells_link_opens_with_all_of_its_settings(experiment):
    """`open_view` refuses a setting that the page would ignore."""
    assert set(experiment.report.printed) <= set(experiment.report.measures)
    for size in filter(None, (experiment.quick, experiment.printed)):
        study = size.study
        assert list(study.methods) == list(experiment.tiny.methods)
        assert len({case.label for case in study.cases}) == len(study.cases)
        first = next(iter(study.methods))
        cells = [(method, study.cases[0]) for method in study.methods if size is experiment.quick]
        for method, case in [*cells, (first, study.cases[0])]:
            page, _, query = study.link(method, case).partition("?")
            settings, _ = open_view(page, dict(parse_qsl(query)))
            assert study.seeds == 1 or "seed" in settings.used


@pytest.mark.parametrize("name", papers())
def test_a_paper_shows_its_printed_numbers_at_once(open_page, name):
    app, paper = open_page("papers", paper=name), papers()[name]
    assert paper.citation and paper.claim and paper.corrections and paper.experiments
    assert len(app.subheader) == 1 + len(paper.experiments) and not app.warning
    shown = "".join(element.proto.body for element in app.get("html"))
    for experiment in paper.experiments:
        for rows in experiment.report.printed.values():
            assert all(number in shown for row in rows.values() for number in row.values())
