"""Models through CVXPY, beside Clarabel and SCS."""

import multiprocessing
import resource
import runpy
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

import solvers
from benchmarks.cvxpy_models import KINDS, ORDINARY, random_model
from benchmarks.measure import public, table

VERDICTS = ("Right", "Right, called inaccurate", "No answer", "Wrong value", "Wrong status")
_PEER_BYTES = 8 * 2**30
_SECONDS = 20


def _solvers() -> dict[str, dict[str, Any]]:
    return {
        "Ours": {"solver": solvers.cvxpy_solver(), "time_limit": _SECONDS},
        "Clarabel": {"solver": cp.CLARABEL, "time_limit": _SECONDS, "max_threads": 1},
        "SCS": {"solver": cp.SCS, "time_limit_secs": _SECONDS},
    }


def _solve(problem: Any, **options: Any) -> tuple[str, float]:
    with warnings.catch_warnings(action="ignore"):
        try:
            problem.solve(**options)
        except cp.SolverError:
            return "error", np.nan
    return problem.status, problem.value


def _verdict(found: tuple[str, float], status: str, value: float, floor: float) -> str:
    if found[0] in ("error", cp.USER_LIMIT):
        return VERDICTS[2]
    if found[0].removesuffix("_inaccurate") != status:
        return VERDICTS[4]
    if status == cp.OPTIMAL and abs(found[1] - value) > 1e-3 * (floor + abs(value)):
        return VERDICTS[3]
    return VERDICTS[found[0] != status]


def _tally(cases: Iterable[tuple[str, Any, str, float, float]], *names: str) -> None:
    counts, faults = Counter[tuple[str, str]](), []
    for name, problem, status, value, floor in cases:
        for solver in names:
            verdict = _verdict(_solve(problem, **_solvers()[solver]), status, value, floor)
            counts[solver, verdict] += 1
            faults += [f"{name}: {verdict}."] * (solver == "Ours" and verdict != VERDICTS[0])
    table(["Solver", *VERDICTS], ([s, *(counts[s, v] for v in VERDICTS)] for s in names))
    print(*faults, sep="\n")


def ordinary(data: Path | None) -> None:
    """The truth is a peer's at tight tolerances. A model that neither settles is left out."""

    def cases() -> Iterable[tuple[str, Any, str, float, float]]:
        for model in ORDINARY:
            for seed in range(20, 22):
                problem = cp.Problem(*model(np.random.default_rng(seed)))
                truth = _solve(problem, solver=cp.SCS, eps=1e-10, max_iters=20_000)
                if truth[0] != cp.OPTIMAL:
                    truth = _solve(problem, solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_feas=1e-9)
                if truth[0] in (cp.OPTIMAL, cp.INFEASIBLE, cp.UNBOUNDED):
                    fresh = cp.Problem(problem.objective, problem.constraints)
                    yield f"{model.__name__} {seed}", fresh, *truth, 1e-5

    _tally(cases(), "Ours", "Clarabel", "SCS")


def awkward(data: Path | None) -> None:
    """The status is known by construction, and the value from Clarabel on the plain form."""

    def cases() -> Iterable[tuple[str, Any, str, float, float]]:
        for seed in range(1000, 1010):
            value = random_model(seed, "plain", cp.OPTIMAL)[0].solve(solver=cp.CLARABEL)
            for kind in KINDS:
                for status in (cp.OPTIMAL, cp.INFEASIBLE, cp.UNBOUNDED):
                    problem, size = random_model(seed, kind, status)
                    yield f"{kind} {status} {seed}", problem, status, size * value, size

    _tally(cases(), "Ours", "Clarabel")


def _timed(
    problem: Any, solver: Any, ready: Callable[[], None], **options: Any
) -> tuple[float, str]:
    given, chain, inverse = problem.get_problem_data(solver, solver_opts=options)
    ready()
    started = time.process_time()
    try:
        found = chain.solve_via_data(problem, given, solver_opts=options)
        seconds = time.process_time() - started
        with warnings.catch_warnings(action="ignore"):
            problem.unpack_results(found, chain, inverse)
    except cp.SolverError:
        return np.inf, "error"
    return seconds, f"{problem.status} {problem.value:.6g}"


def _timed_apart(problem: Any, limit: float, **options: Any) -> tuple[float, str]:
    """In another process, since a peer may take all memory. One that is stopped took the limit."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()

    def work() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (_PEER_BYTES, _PEER_BYTES))
        theirs.send(_timed(problem, ready=lambda: theirs.send(None), **options))

    process = context.Process(target=work)
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(limit) else (limit, "stopped")
    except EOFError:
        return np.inf, "failed"
    finally:
        process.kill()


def speed(data: Path | None) -> None:
    """CPU seconds without CVXPY's compilation. The file has functions, and `SIZES` for each."""
    models = runpy.run_path(str(public(data, "models.py")))

    def row(name: str, size: int) -> list[object]:
        problem, (own, *others) = models[name](size), _solvers().values()
        # The first run loads the compiled loops.
        ours = [_timed(problem, ready=lambda: None, **own) for _ in range(2)][1]
        peers = [_timed_apart(problem, 4 * ours[0] + 1, **options) for options in others]
        ratio = ours[0] / min(seconds for seconds, _ in peers)
        return [name, *ours, *peers[0], *peers[1], ratio]

    header = [f"{name}{cell}" for name in _solvers() for cell in (", s", ", answer")]
    sized = [(name, sizes[1]) for name, sizes in models["SIZES"].items() if len(sizes) > 1]
    table(["Model", *header, "Ratio to the faster"], (row(*model) for model in sized))


CASES = (ordinary, awkward, speed)
