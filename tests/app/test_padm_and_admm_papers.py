"""The samples, measures and verdicts behind the experiments of PADM and of the nonconvex ADMM."""

import numpy as np
import pytest

import datasets
import solvers
from ui.record import open_view
from ui.views.papers.admm import cuts
from ui.views.papers.padm.claims import ratio
from ui.workbench.study.findings import Findings
from ui.workbench.study.trial import Trial


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("g3-8", 512, 1536),
        ("pm3-8-50", 512, 1536),
        ("G1", 800, 19176),
        ("G11", 800, 1600),
        ("G14", 800, 4694),
        ("G22", 2000, 19990),
        ("G43", 1000, 9990),
    ],
)
def test_a_benchmark_graph_has_its_published_size(name, nodes, edges):
    graph = datasets.sample_graph(name)
    assert (len(graph.names), graph.adjacency.nnz) == (nodes, 2 * edges)


def solved(page, **settings):
    _, view = open_view(page, {name: str(value) for name, value in settings.items()})
    result = view.solve()
    return view, result, view.score(result, lambda _: None)


def test_dist_is_the_root_mean_square_over_all_sensors():
    view, result, scores = solved("localization", sensors=10, share=100, method="auto")
    errors = np.linalg.norm(result.positions - view.data.truth, axis=1)[5:]
    assert scores["dist"] == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_a_cuts_pace_counts_each_start_apart_and_leaves_out_the_bound():
    _, cut, scores = solved("graphs", data="pm3-8-50", method="admm_vector", max_iterations=4)
    assert scores["per_start"] == 4 and 0 < scores["search_seconds"] < cut.seconds


def test_the_seed_draws_the_starts_on_a_benchmark_graph():
    brief = {"data": "pm3-8-50", "method": "admm_vector", "max_iterations": 2}
    first, second = (solved("graphs", **brief, seed=seed)[1].labels for seed in (0, 1))
    assert not np.array_equal(first, second)


def test_the_relative_error_is_taken_on_the_observed_entries():
    view, result, scores = solved("factors", view="nmf", items=20, share=100, outliers=0)
    fitted = (result.factor @ result.factor.T)[view.data.rows, view.data.cols]
    expected = np.linalg.norm(fitted - view.data.values) / np.linalg.norm(view.data.values)
    assert result.factor.shape[0] == 20 and scores["relative"] == pytest.approx(expected)


def test_on_a_grey_picture_the_colour_threshold_is_the_mean_brightness():
    view, result, scores = solved("segmentation", data="coins", objective="max_cut")
    grey = view.data.pixels[..., 0]
    assert scores["threshold"] == pytest.approx(np.mean((grey > grey.mean()) == result.labels))


@pytest.mark.parametrize(
    ("above", "side"),
    [([2, 2.2, 1.9], 1), ([0.5, 0.4, 0.5], -1), ([1.01, 1.01, 1.01], 0), ([4, 0.5, 1.2], 0)],
)
def test_a_small_or_scattered_difference_is_a_tie(above, side):
    assert ratio(np.array(above), np.ones(3)).side == side


@pytest.mark.parametrize(("vector", "holds"), [(30e6, True), (34.9e6, False), (40e6, False)])
def test_the_verdict_on_g3_8_follows_from_the_cuts(vector, holds):
    findings = Findings(cuts.TABLE.quick.study)
    for method, cut in (cuts.VECTOR, vector), (cuts.RANK_ONE, 35e6):
        findings.runs[method, "g3-8", 0] = Trial({"cut": cut}, {}, solvers.Status.CONVERGED)
    assert cuts.TABLE.claims[-1].test(findings).holds == holds


def test_a_run_that_is_cut_short_does_not_blame_padms_parameters():
    _, result, _ = solved("localization", sensors=10, share=100, max_iterations=1, polish=0)
    assert "Allow more iterations" in result.message and "Lower μ" not in result.message
