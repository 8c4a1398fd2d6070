"""General programs, beside SDPA, SCS and Clarabel. All may use every core."""

import csv
import multiprocessing
import re
import resource
import time
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import datasets
import solvers
from benchmarks.measure import median_run, public, table, timed, with_peak_memory

_TOLERANCE = 1e-5
_LOW_RANK = re.compile(r"mcp500|gpp500|theta6|thetaG|maxG|qpG|equalG")
_PEER_BYTES = 8 * 2**30
# The gap is relative to both objectives, so it allows each to be off by twice the tolerance.
_AGREEMENT = 2 * _TOLERANCE
_WITHOUT_OPTIMUM = {"dual infeasible": "infeasible", "primal infeasible": "unbounded"}
_CHECK = "Off the published optimum by", "Agrees"


def _solve(program: datasets.Program) -> solvers.Solution:
    arrays = program.cost, program.constraints, program.targets
    return solvers.solve_sdp(*arrays, blocks=program.blocks, tolerance=_TOLERANCE)


def _columns(program: datasets.Program, triangle: str = "") -> tuple[sparse.csr_array, Any]:
    """Picks a peer's variables from the flattened X: diagonal blocks first, then the others."""
    size, sizes = program.cost.shape[0], np.array(program.blocks)
    places, scales = [], []
    for block in np.argsort(sizes > 0, kind="stable"):
        order, first = abs(sizes[block]), np.abs(sizes[:block]).sum()
        rows, cols = np.arange(order), np.arange(order)
        if sizes[block] > 0:
            halves: Any = {"upper": np.triu_indices, "lower": np.tril_indices}
            rows, cols = (
                halves[triangle](order) if triangle else np.divmod(np.arange(order**2), order)
            )
        places.append((first + rows) * size + first + cols)
        scales.append(np.where(rows == cols, 1, np.sqrt(2) if triangle else 1))
    kept = np.concatenate(places)
    pick = sparse.csr_array(
        (np.concatenate(scales), (kept, np.arange(len(kept)))), (size**2, len(kept))
    )
    return program.constraints @ pick, (program.cost.reshape(1, -1) @ pick).toarray()[0]


def _cones(program: datasets.Program) -> tuple[int, list[int]]:
    return sum(-b for b in program.blocks if b < 0), [b for b in program.blocks if b > 0]


def _sdpa(program: datasets.Program, start: Callable[[], None]) -> tuple[float, float]:
    import sdpap

    (matrix, cost), (linear, orders) = _columns(program), _cones(program)
    options = {"print": "no", "epsilonStar": _TOLERANCE, "epsilonDash": _TOLERANCE}
    cones = sdpap.SymCone(l=linear, s=tuple(orders)), sdpap.SymCone(f=len(program.targets))
    start()
    *_, info, times, _ = sdpap.solve(
        sparse.csc_matrix(matrix), program.targets, cost, *cones, options
    )
    return times["sdpa"], info["primalObj"]


def _scs(program: datasets.Program, start: Callable[[], None]) -> tuple[float, float]:
    import scs

    (matrix, cost), (linear, orders) = _columns(program, "upper"), _cones(program)
    data = {"A": sparse.csc_matrix(matrix.T), "b": cost, "c": -program.targets}
    start()
    options = {"eps_abs": _TOLERANCE, "eps_rel": _TOLERANCE, "verbose": False}
    found, seconds = timed(scs.solve, data, {"l": linear, "s": orders}, **options)
    return seconds, -found["info"]["pobj"]


def _clarabel(program: datasets.Program, start: Callable[[], None]) -> tuple[float, float]:
    import clarabel

    (matrix, cost), (linear, orders) = _columns(program, "lower"), _cones(program)
    settings, count = clarabel.DefaultSettings(), len(program.targets)
    settings.verbose = False
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _TOLERANCE
    cones = [clarabel.NonnegativeConeT(linear), *map(clarabel.PSDTriangleConeT, orders)]
    data = sparse.csc_matrix((count, count)), -program.targets, sparse.csc_matrix(matrix.T), cost
    start()
    found, seconds = timed(lambda: clarabel.DefaultSolver(*data, cones, settings).solve())
    return seconds, -found.obj_val


def _work(peer: Any, program: datasets.Program, pipe: Any) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (_PEER_BYTES, _PEER_BYTES))
    pipe.send(peer(program, lambda: pipe.send(None)))


def _peer(peer: Any, program: datasets.Program, optimum: float, limit: float) -> tuple[float, str]:
    """The seconds, at least, and the same in words. A peer may crash or never end."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(peer, program, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        if not ours.poll(limit):
            return limit, f"over {limit:.0f}"
        seconds, objective = ours.recv()
    except EOFError:
        return np.inf, "failed"
    finally:
        process.kill()
    wrong = np.isfinite(optimum) and not abs(objective - optimum) < 1e-3 * (1 + abs(optimum))
    return seconds, f"{seconds:.3g}" + (" (wrong)" if wrong else "")


def _against_published(ours: solvers.Solution, row: dict[str, str]) -> tuple[str, str]:
    """Our relative difference from SDPLIB's optimum, and whether the two agree.

    SDPLIB maximises, so its primal is our dual. It prints some optima to only three digits.
    """
    published = row["corrected"] or row["published"]
    if status := _WITHOUT_OPTIMUM.get(published):
        return "", "yes" if ours.status == status else "NO"
    optimum, last_digit = -float(published), 10.0 ** int(Decimal(published).as_tuple().exponent)
    difference, size = abs(ours.objective - optimum), 1 + abs(optimum)
    agrees = difference <= _AGREEMENT * size + last_digit / 2
    return f"{difference / size:.0e}", "yes" if agrees else "NO"


def _published(data: Path | None) -> Iterator[tuple[dict[str, str], Callable[[], Any]]]:
    folder = public(data, "sdplib")
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        yield row, partial(datasets.read_sdp, folder / f"{row['name']}.dat-s.gz")


def _library(data: Path | None, low_rank: bool) -> Iterator[tuple[Any, ...]]:
    for row, read in _published(data):
        if bool(_LOW_RANK.match(row["name"])) == low_rank:
            program = read()
            ours = median_run(partial(_solve, program))
            yield row["name"], program, ours, _against_published(ours, row)


def optima(data: Path | None) -> None:
    def rows() -> Iterator[list[object]]:
        for row, read in _published(data):
            ours = _solve(read())
            values = f"{-ours.objective:.7g}", row["corrected"] or row["published"]
            yield [row["name"], ours.status.value, *values, *_against_published(ours, row)]

    table(["Problem", "Status", "Ours", "Published", *_CHECK], rows())


def low_rank(data: Path | None) -> None:
    def rows() -> Iterator[list[object]]:
        for name, program, ours, check in _library(data, low_rank=True):
            limit = np.ceil((21 if re.match("maxG|qpG", name) else 6) * ours.seconds + 2)
            peers = [
                _peer(peer, program, ours.objective, limit) for peer in (_sdpa, _scs, _clarabel)
            ]
            fastest = min(seconds for seconds, _ in peers)
            ratio = ("over " if fastest == limit else "") + f"{fastest / ours.seconds:.0f}"
            yield [name, ours.status.value, *check, ours.seconds, *(w for _, w in peers), ratio]

    times = ["Ours, s", "SDPA, s", "SCS, s", "Clarabel, s", "Times faster"]
    table(["Problem", "Status", *_CHECK, *times], rows())


def others(data: Path | None) -> None:
    def rows() -> Iterator[list[object]]:
        for name, program, ours, check in _library(data, low_rank=False):
            seconds, words = _peer(_sdpa, program, ours.objective, 30)
            within = "yes" if ours.seconds <= 2 * seconds + 0.1 else "no"
            yield [name, ours.status.value, max(ours.errors), *check, ours.seconds, words, within]

    times = ["Ours, s", "SDPA, s", "Within 2× + 0.1 s"]
    table(["Problem", "Status", "Largest error", *_CHECK, *times], rows())


def _entries(size: int, rows: Any, cols: Any) -> sparse.csr_array:
    owners = np.tile(np.arange(len(rows)), 2)
    places = np.append(rows * size + cols, cols * size + rows)
    return sparse.csr_array((np.full(len(owners), 0.5), (owners, places)), (len(rows), size**2))


def _large(name: str, data: Path | None) -> tuple[str, float]:
    solvers.solve_sdp(np.eye(3), [np.eye(3)], [1], method="factored")  # loads the kernels
    if name == "G81":
        links = datasets.read_graph(next(public(data, "gset").glob("G81*"))).adjacency
        nodes = np.arange(links.shape[0])
        cost = (links - sparse.diags_array(links.sum(axis=1))) / 4
        found = solvers.solve_sdp(cost, _entries(len(nodes), nodes, nodes), np.ones(len(nodes)))
    else:
        seen = datasets.low_rank_matrix(2000, 2000, rank=3, share=0.03, noise=0, outliers=0)
        constraints = _entries(4000, seen.rows, 2000 + seen.cols)
        found = solvers.solve_sdp(sparse.eye_array(4000), constraints, seen.values)
    return found.status.value, found.seconds


def large(data: Path | None) -> None:
    """No peer can hold these."""
    names = ("G81", "A completion with 120,000 constraints")
    runs = ((name, with_peak_memory(_large, name, data)) for name in names)
    table(
        ["Problem", "Status", "Seconds", "Peak, GB"], ([n, *run, peak] for n, (run, peak) in runs)
    )


def through_cvxpy(data: Path | None) -> None:
    import cvxpy as cp

    links = datasets.random_graph(500, 5).adjacency
    laplacian = sparse.diags_array(links.sum(axis=1)) - links

    def run(name: str, **options: Any) -> list[object]:
        started, matrix = time.perf_counter(), cp.Variable((500, 500), PSD=True)
        problem = cp.Problem(cp.Maximize(cp.trace(laplacian @ matrix) / 4), [cp.diag(matrix) == 1])
        problem.solve(**options)
        return [name, time.perf_counter() - started, f"{problem.value:.3f}", problem.status]

    run("", solver=solvers.cvxpy_solver())
    runs = [run("Ours", solver=solvers.cvxpy_solver())]
    runs.append(run("SCS, stopped after 30 s", solver=cp.SCS, time_limit_secs=30))
    table(["MAX-CUT at 500 nodes", "Seconds, with compilation", "Objective", "Status"], runs)


CASES = (optima, low_rank, others, large, through_cvxpy)
