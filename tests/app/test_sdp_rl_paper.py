"""What SDP-RL's experiments need of the pages and of the method."""

import numpy as np
import pytest

import datasets
import solvers
from solvers.core.factored import FactoredProblem
from solvers.core.losses import RobustLoss
from solvers.core.maps import MeasurementMap
from ui.calls import Upload
from ui.record import open_view, record


@pytest.mark.parametrize(
    ("order", "sampling", "printed"), [(500, 2, 12.43), (1000, 2, 6.91), (2000, 1, 1.90)]
)
def test_the_share_observed_is_the_printed_one(order, sampling, printed):
    _, view = open_view("completion", {"data": "paper", "order": order, "sampling": sampling})
    data = view.data
    assert 100 * len(data.values) / order**2 == pytest.approx(printed, abs=0.005)
    errors = data.values - data.truth(data.rows, data.cols)
    assert np.var(errors[~data.planted]) == pytest.approx(0.1, rel=0.05)
    assert np.mean(np.abs(errors) > 5) == pytest.approx(0.05, rel=0.1)


def test_the_start_is_not_the_truth_that_the_same_seed_draws():
    data, seen = datasets.low_rank_matrix(200, rank=1, seed=0), []
    options = {"loss": "l1", "method": solvers.SDPRL(max_iterations=1, substeps=True), "seed": 0}
    arrays = data.rows, data.cols, data.values, data.shape
    solvers.complete(*arrays, rank=1, psd=True, callback=seen.append, **options)
    assert abs(np.corrcoef(seen[0].left[:, 0], data.left[:, 0])[0, 1]) < 0.3


def small_problem():
    data = datasets.low_rank_matrix(30, rank=2)
    return FactoredProblem(MeasurementMap.entries(30, data.rows, data.cols), data.values, 1.0)


def test_the_printed_start_never_moves():
    steps = list(
        solvers.SDPRL(printed=True).steps(small_problem(), RobustLoss(), np.zeros((30, 2)))
    )
    assert steps and not any(step.factor.any() for step in steps)


def test_the_inner_gap_falls_at_the_rate_that_is_set():
    problem, start = small_problem(), np.random.default_rng(1).standard_normal((30, 2))

    def gaps(decay):
        method = solvers.SDPRL(decay=decay, max_iterations=10, tolerance=1e-12)
        steps = method.steps(problem, RobustLoss(), start)
        return np.array([step.metrics["gap"] for step in steps if not step.inner])

    allowed = problem.objective(start, RobustLoss()) / np.arange(1, 11) ** 4
    assert np.all(gaps(4) <= allowed) and not np.all(gaps(1.5) <= allowed)


def test_a_narrow_table_gets_fewer_parts_than_columns_and_its_names():
    rows = np.random.default_rng(0).random((30, 4)).round(2)
    lines = ["iron,zinc,lead,tin", *(",".join(map(str, row)) for row in rows)]
    files = {"table": Upload("metals.csv", "\n".join(lines).encode())}
    run = record("factors", {"view": "parts", "data": "upload"}, files)
    assert run.result.factor.shape == (4, 2)
    layout = run.scene["panels"][0]["layout"]
    assert layout["yaxis"]["ticktext"] == ["iron", "zinc", "lead", "tin"]
    assert layout["xaxis"]["ticktext"]["$live"] == "names"
    assert [name[:6] for name in run.frames[-1]["arrays"]["names"]] == ["Part 1", "Part 2"]


def test_a_large_matrix_gives_its_truth_on_a_grid_as_the_page_asks():
    data = datasets.low_rank_matrix(1050, rank=2)
    block = data.truth(*np.meshgrid(np.arange(3), np.arange(5), indexing="ij"))
    np.testing.assert_allclose(block, data.left[:3] @ data.left[:5].T)
