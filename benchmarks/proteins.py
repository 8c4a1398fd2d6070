"""Kernel embedding of the globins, against the paper and CVXPY."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import cvxpy as cp
import numpy as np
from scipy.linalg import eigh
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from scipy.spatial.distance import pdist, squareform
from sklearn.manifold import smacof
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

import datasets
import solvers
from benchmarks import papers
from benchmarks.measure import median_run, table, timed, with_peak_memory
from datasets import thin_dissimilarities
from datasets.records import Floats
from solvers.internal import faithfulness
from solvers.tasks.embedding.neighbours import apart


@cache
def _globins() -> tuple[Floats, float]:
    return timed(solvers.sequence_dissimilarities, datasets.globins().sequences)


def _families(points: Floats) -> str:
    scores = cross_val_score(
        KNeighborsClassifier(5), points, np.array(datasets.globins().labels), cv=LeaveOneOut()
    )
    return f"{scores.mean():.1%}"


def globins(data: Path | None) -> None:
    matrix, aligning = _globins()
    one_eigh = np.median([timed(np.linalg.eigh, matrix)[1] for _ in range(5)])
    solvers.embed(thin_dissimilarities(matrix[:30, :30], 5))

    def rows() -> Iterator[list[object]]:
        for partners, method in ((0, "auto"), (0, "ppa"), (0, "admm"), (55, "auto"), (10, "auto")):
            fit = median_run(
                partial(solvers.embed, thin_dissimilarities(matrix, partners), method=method)
            )
            yield [
                partners or "All",
                method,
                f"{fit.objective:.6f}",
                f"{fit.gap:.0e}",
                _families(fit.coordinates),
                fit.seconds,
                round(fit.seconds / one_eigh),
                fit.status,
            ]
        for partners in (55, 10):
            fit = solvers.embed(thin_dissimilarities(matrix, partners), time_limit=0.3)
            yield [
                partners,
                "auto, stopped at 0.3 s",
                f"{fit.objective:.6f}",
                "",
                _families(fit.coordinates),
                fit.seconds,
                "",
                fit.status,
            ]

    table(
        [
            "Partners",
            "Method",
            "Objective",
            "Gap",
            "Families by 5 neighbours",
            "Seconds",
            "In eigendecompositions",
            "Ended",
        ],
        rows(),
    )
    draws = (solvers.embed(thin_dissimilarities(matrix, 10, seed=seed)) for seed in range(5))
    print("10 partners, five draws:", ", ".join(_families(fit.coordinates) for fit in draws))
    print(f"Aligning all pairs takes {aligning:.1f} s.\n")


def cvxpy(data: Path | None) -> None:
    matrix = _globins()[0]
    ours = median_run(partial(solvers.embed, matrix))
    kernel = cp.Variable(matrix.shape, PSD=True)
    first, second = np.triu_indices(len(matrix), 1)
    errors = (
        kernel[first, first]
        + kernel[second, second]
        - 2 * kernel[first, second]
        - matrix[first, second] ** 2
    )
    problem = cp.Problem(cp.Minimize(cp.sum_squares(errors) / 2 + ours.rho * cp.trace(kernel)))
    value, seconds = timed(problem.solve, cp.SCS, eps=1e-6)
    table(
        ["630 globins", "Objective", "Seconds"],
        [
            ["Auto", f"{ours.objective:.5f}", ours.seconds],
            ["CVXPY with SCS", f"{value:.5f}", seconds],
        ],
    )


def _mutants(count: int) -> list[str]:
    """The globins with mutated copies, since the paper's larger set is not public."""
    rng, sequences = np.random.default_rng(0), list(datasets.globins().sequences)
    for index in range(count - len(sequences)):
        letters = np.array(list(sequences[index]))
        sequences.append(
            "".join(np.where(rng.random(len(letters)) < 0.15, rng.permutation(letters), letters))
        )
    return sequences


def _largest() -> tuple[float, float]:
    fit = solvers.embed(solvers.sequence_dissimilarities(_mutants(1898)))
    return fit.seconds, fit.gap


def large(data: Path | None) -> None:
    (seconds, gap), memory = with_peak_memory(_largest)
    table(["Items, all pairs", "Seconds", "Gap", "GB"], [["1,898", seconds, f"{gap:.0e}", memory]])


def _smacof(matrix: Floats, width: int, restarts: int = 0, tolerance: float = 1e-8) -> Floats:
    """scikit-learn's, from classical scaling and from random starts."""
    squares, size = matrix**2, len(matrix)
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = eigh(-squares / 2, subset_by_index=(size - width, size - 1))
    run = partial(smacof, matrix, n_components=width, eps=tolerance, max_iter=1000, random_state=0)
    found = [run(init=vectors * np.sqrt(values.clip(0)), n_init=1)]
    found += [run(n_init=restarts)] if restarts else []
    return min((points for points, _ in found), key=lambda x: faithfulness(matrix, x).stress)


def layout(data: Path | None) -> None:
    rng = np.random.default_rng(11)
    centres = 4 * rng.normal(size=(8, 12))
    cases = {
        "630 globins": _globins()[0],
        "Eight clusters": pdist(centres[rng.integers(8, size=150)] + rng.normal(size=(150, 12))),
        "Heavy tails": pdist(rng.standard_cauchy((100, 6))),
        "Not a metric": rng.random(60 * 59 // 2),
        "Seven items": pdist(rng.normal(size=(7, 7))),
    }

    def rows() -> Iterator[list[object]]:
        for (name, given), width in product(cases.items(), (2, 3)):
            matrix = squareform(given) if given.ndim == 1 else given
            fit = solvers.embed(matrix, n_components=width)
            points, seconds = timed(_smacof, matrix, width, 4)
            peer = faithfulness(matrix, points).stress
            ratio = f"{fit.stress / peer:.3f}"
            yield [name, width, fit.axes_stress, fit.stress, peer, ratio, fit.seconds, seconds]

    header = ["Data", "Dimensions", "Axes' stress", "Layout's", "SMACOF's", "Ratio", "s"]
    table([*header, "SMACOF, s"], rows())


def _shapes(rng: np.random.Generator, size: int = 300) -> dict[str, Floats]:
    cube, ball = rng.random((6 * size, 3)), rng.normal(size=(size, 3))
    radii = np.linalg.norm(cube[:, :2] - 0.5, axis=1)
    return {
        "Square": cube[:size, :2],
        "Strip": cube[:size, :2] * [8, 1],
        "Ring": cube[(radii > 0.28) & (radii < 0.5)][:size, :2],
        "Letter C": cube[(cube[:, 0] < 0.3) | (np.abs(cube[:, 1] - 0.5) > 0.2)][:size, :2],
        "Cube": cube[:size],
        "Rod": cube[:size] * [6, 1, 1],
        "Normal cloud": ball,
        "Four clusters": ball + 4 * np.eye(4, 3)[rng.integers(4, size=size)],
        "Ten dimensions": rng.normal(size=(size, 10)) * 0.75 ** np.arange(10),
    }


def nearest(data: Path | None) -> None:
    """Each error is the distance from the true points, as a share of their radius."""

    def row(count: int, noise: float, wrong: float) -> list[object]:
        rng, runs = np.random.default_rng([2024, count]), []
        for truth in _shapes(rng).values():
            lengths = pdist(truth)
            near = np.argsort(np.argsort(squareform(lengths))) <= count
            lengths *= 1 + noise * rng.normal(size=len(lengths))
            spoilt = rng.random(len(lengths)) < wrong
            lengths[spoilt] = rng.choice(lengths, spoilt.sum())
            matrix = np.where(near | near.T, squareform(lengths), np.nan)
            fit = solvers.embed(matrix)
            kept = np.isfinite(fit.layout[:, 0])
            graph = csgraph_from_dense(matrix[np.ix_(kept, kept)], null_value=np.nan)
            paths = shortest_path(graph, directed=False)
            peer = _smacof((paths + paths.T) / 2, min(truth.shape[1], 3), tolerance=1e-6)
            errors = (apart(x, truth[kept]) for x in (fit.layout[kept], peer))
            runs.append([*errors, len(fit.warnings)])
        ours, peers, warned = np.transpose(runs)
        counts = ours > 0.05, (ours > 0.05) & (warned == 0), (ours <= 0.05) & (warned > 0)
        setting = [count, f"{noise:.0%}", f"{wrong:.0%}"]
        return [*setting, np.median(ours), *map(sum, counts), np.median(peers), sum(peers > 0.05)]

    header = ["Neighbours", "Noise", "Wrong", "Median error", "Over 5%, of 9", "Of those, silent"]
    cases = (8, 0, 0), (12, 0.03, 0), (30, 0.05, 0), (15, 0.01, 0.02)
    peer = ["Warned though within 5%", "Paths and SMACOF, median", "Over 5%"]
    table([*header, *peer], (row(*case) for case in cases))


def _from_fasta(path: Path, ours: bool) -> tuple[float, float, float]:
    matrix, aligning = timed(
        lambda: solvers.sequence_dissimilarities(datasets.read_sequences(path).sequences)
    )
    if ours:
        fit = solvers.embed(matrix)
        return aligning, fit.seconds, fit.stress
    points, seconds = timed(_smacof, matrix, 3, 0, 1e-6)
    return aligning, seconds, faithfulness(matrix, points).stress


def fasta(data: Path | None) -> None:
    solvers.embed(_globins()[0][:30, :30])
    with TemporaryDirectory() as folder:
        path = Path(folder) / "globins.fasta"
        path.write_text("".join(f">{n}\n{s}\n" for n, s in enumerate(_mutants(5000))))
        runs = {
            name: with_peak_memory(_from_fasta, path, name == "embed")
            for name in ("embed", "SMACOF from classical scaling")
        }
    table(
        ["5,000 sequences", "Reading and aligning, s", "Map, s", "Stress", "GB"],
        ([name, *figures, memory] for name, (figures, memory) in runs.items()),
    )


# The printed sizes of Tables 1 to 3 take more than a day. The suite `papers` has them.
CASES = (papers.case("paper", "ppa", printed=False), globins, cvxpy, large, layout, nearest, fasta)
