"""Long steps give chances to stop, and a run that takes one returns a valid result."""

import sys
import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import solvers
from benchmarks.time_limits import SOLVERS
from solvers.core import background
from solvers.core.loop import Run, finish
from solvers.core.results import WORKING, Iterate, Outcome, Status
from solvers.core.spectral import leading_eigenvectors
from solvers.tasks import components
from solvers.tasks.samples import features


def stop_at(count, seen):
    def callback(step):
        seen.append(step)
        if len(seen) >= count:
            raise StopIteration

    return callback


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(features, "_FEW_SAMPLES", 10)
    monkeypatch.setattr(features, "_BLOCK_WORK", 1)


@pytest.mark.parametrize("width", [3, 20])
def test_neighbours_in_blocks_are_the_nearest_and_are_bridged(all_large, width):
    points = np.random.default_rng(0).standard_normal((400, width))
    points[250:] += 30
    distances = cdist(points, points) + np.diag(np.full(400, np.inf))
    nearest = np.argsort(distances, axis=1)[:, :6]
    expected = {tuple(sorted((i, j))) for i, row in enumerate(nearest.tolist()) for j in row}
    near, far = divmod(int(distances[:250, 250:].argmin()), 150)
    pairs, _ = features.neighbour_pairs(points, 6)
    assert list(map(tuple, pairs.tolist())) == sorted(expected | {(near, 250 + far)})
    shares = [s.done for s in features.search_neighbours(points, 6) if "Searching" in s.doing]
    assert shares[0] == 0 and shares[-1] == 1 and 0 <= np.diff(shares).max() <= 64 / 400 + 1e-9


def test_a_sample_among_many_duplicates_is_not_its_own_neighbour(all_large):
    pairs, notices = features.neighbour_pairs(np.repeat(np.eye(3), 30, axis=0), 4)
    assert np.all(pairs[:, 0] < pairs[:, 1]) and np.bincount(pairs.ravel()).min() >= 4
    assert "90 samples have an exact duplicate" in notices[0]


def test_lanczos_finds_the_leading_eigenvectors():
    rng = np.random.default_rng(0)
    half = sparse.random_array((400, 400), density=0.02, rng=rng)
    matrix, start = half + half.T, rng.standard_normal(400)
    found = finish(leading_eigenvectors(matrix.dot, start, 4, 1e-9, 80))
    expected = np.linalg.eigh(matrix.toarray())[1][:, -4:]
    assert np.allclose(np.abs(expected.T @ found), np.eye(4), atol=1e-6)
    assert finish(leading_eigenvectors(matrix.dot, start, 4, 1e-9, 1)) is None


def test_a_kernel_stopped_in_its_search_clusters_the_features():
    truth, seen = np.arange(200_000) % 2, []
    points = np.random.default_rng(0).standard_normal((200_000, 10)) + 8 * truth[:, None]
    found = solvers.learn_kernel(points, [(0, 2)], [(0, 1)], 2, callback=stop_at(1, seen))
    assert (seen[0].doing, seen[0].metrics["done"]) == ("Searching for neighbours", 0)
    assert found.status == Status.STOPPED and "first guess" in found.warnings[0]
    assert np.array_equal(found.labels ^ found.labels[0], truth)


def test_an_unfolding_stopped_in_its_search_gives_the_principal_axes():
    points = np.random.default_rng(0).random((60_000, 3))
    found = solvers.unfold(points, time_limit=0)
    assert found.status == Status.TIME_LIMIT and "first guess" in found.warnings[0]
    assert np.allclose(*(cdist(x[:50], x[:50]) for x in (found.coordinates, points)))


def test_an_embedding_stopped_before_its_first_step_gives_a_sketch(every_step_long):
    points = np.random.default_rng(0).random((60, 3))
    distances = cdist(points, points)
    found = solvers.embed(distances, time_limit=0)
    squares = cdist(found.factor, found.factor, "sqeuclidean")
    objective = np.sum((squares - distances**2) ** 2) / 4 + found.rho * np.sum(found.factor**2)
    assert found.gap == 1 and found.objective == pytest.approx(objective)
    assert np.allclose(cdist(found.coordinates, found.coordinates), distances)


def test_a_stop_also_ends_the_alignment_of_queries():
    def stop_halfway(step):
        if step.doing == "Aligning the queries" and step.metrics["done"] >= 0.5:
            raise StopIteration

    known, queries = ["MKWVFL", "MKWVYL", "GDEPHR"], ["MKWVFL", "GDEPHR"]
    found = solvers.sequence_dissimilarities(known, queries=queries, callback=stop_halfway)
    assert np.allclose(found[0, 1:], solvers.sequence_dissimilarities(known)[0, 1:])
    assert np.isnan(found[1]).all()


def test_a_tall_table_in_mixed_units_keeps_its_covariance(monkeypatch):
    monkeypatch.setattr(components, "_QR_WORK", 0)
    rng, units = np.random.default_rng(0), np.geomspace(1e-6, 1e6, 5)
    table = rng.random((50, 5)) @ rng.random((5, 5)) * units
    root, expected = components._root(table, None)[0], np.cov(table.T)
    assert np.allclose(root.T @ root, expected / expected.trace(), rtol=1e-9, atol=0)


def test_a_step_that_cannot_yield_is_left_behind_and_then_closed():
    release, closed, seen = threading.Event(), threading.Event(), []

    def steps():
        try:
            yield Iterate(stage="first", iteration=1, metrics={"objective": 2.0})
            release.wait(60)
            yield Iterate(stage="second", iteration=1)
        finally:
            closed.set()

    run = Run(None, stop_at(2, seen))
    last = run.follow(background.stoppable(steps(), True))
    assert not closed.is_set() and run.outcome.status == Status.STOPPED
    assert last.stage == WORKING and last.metrics == {"objective": 2.0}
    release.set()
    assert closed.wait(60)


def test_steps_on_a_thread_pass_on_their_outcome_and_their_failure():
    def steps(fail):
        yield Iterate(stage="first", iteration=1)
        if fail:
            raise FloatingPointError("overflow")
        return Outcome(Status.ITERATION_LIMIT, "")

    for fail, status in [(False, Status.ITERATION_LIMIT), (True, Status.NUMERICAL_FAILURE)]:
        (run := Run(None, None)).follow(background.stoppable(steps(fail), True))
        assert run.outcome.status == status


@pytest.fixture
def every_step_long(monkeypatch, all_large):
    """Every solver takes its large route, and shows its start before its first step."""

    def with_start(steps, start):
        if start is not None:
            yield start
        return (yield from steps)

    monkeypatch.setattr(background, "_on_a_thread", with_start)
    for module in list(sys.modules.values()):
        if getattr(module, "__name__", "").startswith("solvers.tasks"):
            for name in {"LONG_ORDER", "LONG_COUNT"} & set(vars(module)):
                monkeypatch.setattr(module, name, 20 if name == "LONG_ORDER" else 1)


@pytest.mark.parametrize("solver", sorted(set(SOLVERS) - {"sequence_dissimilarities"}))
def test_every_method_stopped_at_once_gives_a_valid_result(every_step_long, solver):
    for case in SOLVERS[solver]:
        job = case.prepare(case.small)
        for method in case.methods:
            for count in (1, 2):
                found = job(method=method, callback=stop_at(count, seen := []))
                assert found.status == Status.STOPPED and len(found.history) == len(seen) == count
                for name in ("factor", "coordinates", "left", "labels", "components", "gap"):
                    assert np.all(np.isfinite(getattr(found, name, 0))), (method, name)
                if all(step.stage == WORKING for step in seen):
                    assert found.warnings
