"""SDP-RL and AAGD as objects, and a caller's own methods and losses on their four tasks."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import check_grad

import datasets
import solvers
from solvers import AAGD, PPA, SDPRL, Loss
from solvers.core.factored import FactoredProblem, LinearCost
from solvers.core.losses import scaled
from solvers.core.maps import MeasurementMap
from solvers.estimators import MaximumVarianceUnfolding

DATA = datasets.low_rank_matrix(50, None, share=0.7, outliers=0.2, noise=0.2, rank=2)
MOONS = datasets.sample_table("moons", 80)
HUBER = Loss(value=lambda s: np.where(s < 1, s**2 / 2, s - 0.5), slope=lambda s: s.clip(0, 1))
CAUCHY = Loss(value=lambda s: np.log1p(s**2) / 2, slope=lambda s: s / (1 + s**2))
TURNS = np.linspace(0, 5, 40)
ARC = np.column_stack([np.cos(TURNS), np.sin(TURNS)])


def descent(problem, factor):
    step = 1.0
    for _ in range(300):
        gradient, value = problem.gradient(factor), problem.objective(factor)
        while problem.objective(factor - step * gradient) > value - step * np.sum(gradient**2) / 2:
            step /= 2
        factor, step = factor - step * gradient, 2 * step
        yield factor


def completed(unit=1.0, **options):
    given = DATA.rows, DATA.cols, unit * DATA.values, DATA.shape
    fit, cells = solvers.complete(*given, rank=2, psd=True, **options), np.indices(DATA.shape)
    cells = cells.reshape(2, -1)
    return fit, np.sqrt(np.mean((fit.predict(*cells) / unit - DATA.truth(*cells)) ** 2))


def learned(**options):
    labels = np.array(MOONS.labels)
    pairs = np.random.default_rng(0).permutation(80).reshape(-1, 2)
    same = labels[pairs[:, 0]] == labels[pairs[:, 1]]
    found = solvers.learn_kernel(MOONS.values, pairs[same], pairs[~same], 2, **options)
    agreement = np.mean(found.labels == (labels == labels[0]))
    return found, max(agreement, 1 - agreement)


def sensed(corrupt, **options):
    rng = np.random.default_rng(0)
    matrices, factor = rng.normal(size=(80, 6, 6)), rng.normal(size=(6, 2))
    matrices, truth = matrices + matrices.transpose(0, 2, 1), factor @ factor.T
    targets = np.tensordot(matrices, truth) + 40 * (np.arange(80) < corrupt)
    fit = solvers.fit_psd(matrices, targets, **options)
    return np.linalg.norm(fit.factor @ fit.factor.T - truth) / np.linalg.norm(truth)


def small_problem():
    rng = np.random.default_rng(0)
    measure = MeasurementMap.entries(8, *rng.integers(8, size=(2, 30)))
    cost = LinearCost(lambda x: 0.1 * x, 0.1)
    return FactoredProblem(measure, rng.normal(size=30), 0.2, cost), rng.normal(size=(8, 2)), rng


@pytest.mark.parametrize("loss", [None, Loss("geman", 2.0), CAUCHY])
def test_the_gradient_matches_finite_differences(loss):
    problem, start, _ = small_problem()
    charge = loss and scaled(loss, 3.0, 1.0).normalised()
    error = check_grad(
        lambda x: problem.objective(x.reshape(8, 2), charge),
        lambda x: problem.gradient(x.reshape(8, 2), charge).ravel(),
        start.ravel(),
    )
    assert error < 1e-4


def test_the_width_is_in_the_datas_units_and_is_reported_after_the_start():
    _, error = completed(loss=Loss("leaky_mcp", 3.0))
    fit, same = completed(1000.0, loss=Loss("leaky_mcp", 3000.0))
    assert same == pytest.approx(error) and error < 0.15 and not fit.warnings
    widths = {step.stage: step.metrics.get("width") for step in fit.history}
    assert widths == {"l1 start": None, "sdp_rl": pytest.approx(3000)}


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"loss": Loss("leaky_mcp", 0.02)}, "Raise θ"),
        ({"method": SDPRL(ridge=50)}, "Lower λ"),
    ],
)
def test_a_bad_width_or_ridge_is_named(options, advice):
    fit, error = completed(**options)
    assert error > completed(method="sdp_rl")[1]
    assert len(fit.warnings) == 1 and advice in fit.warnings[0]


def test_a_wide_loss_is_named_only_if_the_outliers_pull_one_way():
    wide = Loss("leaky_mcp", 500.0)
    assert not completed(loss=wide)[0].warnings
    data = datasets.low_rank_matrix(50, None, share=0.7, outliers=0.3, corruption="spike", rank=2)
    fit = solvers.complete(data.rows, data.cols, data.values, data.shape, rank=2, loss=wide)
    assert "Lower θ" in fit.warnings[0]


def test_a_ridge_that_cancels_the_unfolding_is_named():
    flat = solvers.unfold(ARC, n_neighbors=4, method=SDPRL(ridge=0.3, max_iterations=20))
    assert "Lower λ" in flat.warnings[0]
    assert not solvers.unfold(ARC, n_neighbors=4, method=SDPRL(max_iterations=20)).warnings


@pytest.mark.parametrize("loss", [HUBER, CAUCHY])
def test_a_loss_that_is_not_concave_never_raises_the_objective(loss):
    fit, error = completed(loss=loss)
    objectives = [step.metrics["objective"] for step in fit.history if step.stage == "sdp_rl"]
    assert len(objectives) > 3 and np.all(np.diff(objectives) <= 1e-9)
    assert error < completed(method="lbfgs")[1] / 4 and not fit.warnings


def test_sdp_rl_shows_each_equation_and_the_weights():
    problem, start, _ = small_problem()
    method = pickle.loads(pickle.dumps(SDPRL(max_iterations=2, substeps=True)))
    steps = list(method.steps(problem, scaled(Loss("log_sum", 2.0), 1.0, 1.0), start))
    assert [step.update for step in steps] == ["q", "D", "X"] * 2
    found = steps[-1].variables
    errors = (found["X"] @ found["X"].T)[found["rows"], found["cols"]] - problem.targets
    assert found["q"] == pytest.approx(1 / (1 + np.abs(errors) / 2))
    assert found.keys() == SDPRL.variables.keys()


def test_as_printed_sdp_rl_has_no_start():
    fit, _ = completed(method=SDPRL(printed=True, max_iterations=5))
    assert {step.stage for step in fit.history} == {"sdp_rl"}
    assert fit.history[-1].iteration == 5


def test_aagds_first_step_minimises_along_the_gradient():
    problem, start, rng = small_problem()
    steps = list(AAGD(2.0, max_iterations=1, substeps=True).steps(problem, start, rng))
    assert [step.update for step in steps] == ["γ", "X", "Y"]

    def penalised(x):
        errors = problem.measure.apply(x @ start.T + start @ x.T) / 2 - problem.targets
        return errors @ errors / 2 + 0.15 * np.vdot(x, start) + np.sum((x - start) ** 2)

    move = steps[1].variables["X"] - start
    shorter, taken, longer = (penalised(start + share * move) for share in (0.9, 1, 1.1))
    assert shorter == pytest.approx(longer) and taken < shorter


@pytest.mark.parametrize(("penalty", "advice"), [(1e-4, "Raise γ"), (1000, "Lower γ")])
def test_a_bad_penalty_is_named(penalty, advice):
    found, _ = learned(method=AAGD(penalty, max_iterations=300))
    assert len(found.warnings) == 1 and advice in found.warnings[0]


def test_aagds_own_penalty_comes_first_and_the_printed_one_is_larger():
    def first(method, **options):
        found, _ = learned(method=replace(method, max_iterations=1), **options)
        return next(step for step in found.history if step.stage == "aagd").metrics["penalty"]

    assert first(AAGD(0.5), penalty_bound="paper") == 0.5
    assert first(AAGD(printed=True)) == first(AAGD(), penalty_bound="paper") > 4 * first(AAGD())


@pytest.mark.parametrize("options", [{}, {"loss": CAUCHY}], ids=["square", "cauchy"])
def test_gradient_descent_solves_each_task(options):
    fit, error = completed(method=descent, **options)
    assert fit.history[-1].stage == "own"
    assert error < 1.05 * completed(**(options or {"method": "lbfgs"}))[1]
    assert learned(method=descent, **options)[1] > 0.95
    assert sensed(6 * len(options), method=descent, **options) < 0.01
    flat = MaximumVarianceUnfolding(n_neighbors=4, method=descent, **options).fit_transform(ARC)
    assert abs(np.corrcoef(flat[:, 0], TURNS)[0, 1]) > 0.999


def test_the_other_tasks_take_objects():
    assert learned(loss=HUBER)[1] > 0.95
    assert sensed(6, loss=CAUCHY) < 0.01
    assert sensed(6, loss=CAUCHY, rank=2, method=SDPRL(max_iterations=200)) < 0.01
    assert sensed(0, method=PPA(step=3)) < 1e-4
    flat = solvers.unfold(ARC, n_neighbors=4, loss=Loss("geman"))
    assert abs(np.corrcoef(flat.coordinates[:, 0], TURNS)[0, 1]) > 0.999
    assert "averaged with l1" in flat.notices[-1]
