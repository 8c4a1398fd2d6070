"""Dissimilarities between sequences: the choice of a formula, E-values, and speed."""

from pathlib import Path

import numpy as np
from Bio.Align import PairwiseAligner, substitution_matrices
from scipy.spatial.distance import cdist
from sklearn.metrics import silhouette_score

import datasets
import solvers
from benchmarks.measure import table, timed, with_peak_memory
from datasets.records import Floats
from solvers.core.loop import finish
from solvers.internal import Alignments
from solvers.tasks.embedding.aligners import encoded, fill_scores


def _shuffled(sequence: str, rng: np.random.Generator) -> str:
    return "".join(rng.permutation(list(sequence)))


def _formulas(sequences: list[str]) -> dict[str, Floats]:
    def scores(local: bool) -> Floats:
        found = np.empty((len(sequences),) * 2, dtype=np.float32)
        list(fill_scores(found, [encoded(one) for one in sequences], None, local))
        return found.astype(float)

    local, whole = scores(True), scores(False)
    own = local.diagonal()
    return {
        'Local, over the geometric mean (`"pair"`)': 1 - local / np.sqrt(np.outer(own, own)),
        "Local, over the arithmetic mean": 1 - 2 * local / np.add.outer(own, own),
        "Local, over the smaller": 1 - local / np.minimum.outer(own, own),
        "Global, over the geometric mean": 1 - whole / np.sqrt(np.outer(own, own)),
        'Global, by the extremes (`"range"`)': (whole.max() - whole) / np.ptp(whole),
    }


def formulas(data: Path | None) -> None:
    """330 globins, with 60 fragments and 20 fusions made from others, and 20 strangers."""
    rng, globins = np.random.default_rng(1), datasets.globins()
    labels, order = np.array(globins.labels), rng.permutation(len(globins.sequences))
    whole, rest = order[:330], [i for i in order[330:] if labels[i] != "other"][:80]

    def fragment(sequence: str) -> str:
        length = int(len(sequence) * rng.uniform(0.25, 0.6))
        return sequence[rng.integers(len(sequence) - length) :][:length]

    def stranger() -> str:
        return _shuffled("".join(rng.choice(globins.sequences, rng.integers(2, 5))), rng)

    sequences = [globins.sequences[i] for i in whole]
    sequences += [fragment(globins.sequences[i]) for i in rest[:60]]
    sequences += [globins.sequences[i] + stranger() for i in rest[60:]]
    sequences += [stranger() for _ in range(20)]
    named = np.flatnonzero(labels[whole] != "other")
    rows = []
    for name, matrix in _formulas(sequences).items():
        np.fill_diagonal(matrix, 0)
        points = solvers.embed(matrix).coordinates
        apart = silhouette_score(
            matrix[np.ix_(named, named)], labels[whole][named], metric="precomputed"
        )
        right = labels[whole][cdist(points[330:410], points[:330]).argmin(axis=1)] == labels[rest]
        rows.append([name, f"{apart:.2f}", f"{right[:60].mean():.0%}", f"{right[60:].mean():.0%}"])
    table(["Scores", "Silhouette", "Fragments placed right", "Fusions placed right"], rows)


def significance(data: Path | None) -> None:
    rng, globins = np.random.default_rng(1), datasets.globins()

    def called(*starts: str) -> list[str]:
        pairs = zip(globins.names, globins.sequences, strict=True)
        return [sequence for name, sequence in pairs if name.startswith(starts)]

    vertebrate = Alignments(called("HBA", "HBB", "MYG"))
    queries = {
        "Shuffled globins": [_shuffled(one, rng) for one in globins.sequences],
        "Reversed globins": [one[::-1] for one in globins.sequences],
        "Leghemoglobins": called("LGB"),
        "Globins named GLB or GLP, mostly of invertebrates": called("GLB", "GLP"),
    }
    rows = [[name, len(one), vertebrate.search(one).related.sum()] for name, one in queries.items()]
    table([f"Queries against {len(vertebrate)} vertebrate globins", "Count", "Related"], rows)


def _mutants(count: int) -> list[str]:
    rng, globins = np.random.default_rng(0), datasets.globins().sequences
    letters = (np.array(list(globins[index % len(globins)])) for index in range(count))
    return ["".join(np.where(rng.random(len(x)) < 0.15, rng.permutation(x), x)) for x in letters]


def _align_all(count: int) -> float:
    finish(Alignments(_mutants(2)).steps())  # compiles
    return timed(solvers.sequence_dissimilarities, _mutants(count))[1]


def speed(data: Path | None) -> None:
    """All pairs of 5,000 mutated globins. Biopython's time is scaled up from 10,000 pairs."""
    count, some = 5000, _mutants(200)
    seconds, memory = with_peak_memory(_align_all, count)
    peer = PairwiseAligner(
        mode="local",
        substitution_matrix=substitution_matrices.load("BLOSUM62"),
        open_gap_score=-11,
        extend_gap_score=-1,
    )
    sample = timed(lambda: [peer.score(a, b) for a in some[:100] for b in some[100:]])[1]
    rows: list[list[object]] = [
        ["Ours, on two threads", seconds, memory],
        ["Biopython, on one, estimated", f"{sample / 100**2 * count * (count - 1) / 2:,.0f}", ""],
    ]
    table(["Aligner", "Seconds", "GB"], rows)


CASES = (formulas, significance, speed)
