"""The unfolding view."""

from typing import Any

import numpy as np
from scipy.stats import spearmanr

import datasets
import solvers
from datasets.records import Floats
from solvers.tasks.learning.features import check_table, neighbour_pairs
from ui import exports, figures, scripts, tables, text
from ui.calls import Call
from ui.figures import Panel, live, scatter
from ui.jobs import Job
from ui.kernels.common import STEPS
from ui.proteins.show import family_score
from ui.steady import Steady

SAMPLES = {"swiss_roll": ("A Swiss roll", 1000), "digits": ("Digits", 600)}


def solve(
    samples: datasets.Samples, solver: Call[solvers.Unfolding], corrupted: float, **changes: Any
) -> solvers.Unfolding:
    labels = samples.labels if solver.keywords.get("label_weight") else None
    return solver(samples.values, labels, **_damaged(samples, solver, corrupted), **changes)


def source(samples: datasets.Samples, solver: Call[solvers.Unfolding], corrupted: float) -> str:
    labels = "data.labels" if solver.keywords.get("label_weight") else "None"
    given = {name: scripts.literal(a) for name, a in _damaged(samples, solver, corrupted).items()}
    return scripts.source(solver, "values", labels, **given)


def _damaged(samples: datasets.Samples, solver: Call[Any], corrupted: float) -> dict[str, Any]:
    """A `corrupted` share of the neighbours' distances reads two to six times too long."""
    if not corrupted:
        return {}
    values, rng = samples.values, np.random.default_rng(0)
    pairs = neighbour_pairs(check_table("features", values, 3)[0], solver.keywords["n_neighbors"])[
        0
    ]
    errors = np.where(rng.random(len(pairs)) < corrupted, rng.uniform(2, 6, len(pairs)), 1)
    lengths = np.linalg.norm(values[pairs[:, 0]] - values[pairs[:, 1]], axis=1)
    return {"pairs": pairs, "distances": errors * lengths}


def score(samples: datasets.Samples, points: Floats, roll: bool) -> tuple[str, str, str]:
    if roll:
        agreement = abs(spearmanr(points[:, 0], np.array(samples.labels, dtype=float))[0])
        return "First axis follows the roll", f"{agreement:.3f}", "rank correlation"
    share = family_score(points[:, :3], samples.labels)
    return (
        "Labels right, by five neighbours",
        f"{share:.1%}" if np.isfinite(share) else "–",
        "in 3D",
    )


def watch(
    job: Job[Any],
    samples: datasets.Samples,
    solver: Call[solvers.Unfolding],
    corrupted: float,
    roll: bool,
) -> solvers.Unfolding:
    size = len(samples.values)
    if roll:
        scale = [[0, "$blue"], [0.4, "$green"], [0.7, "$orange"], [1, "$red"]]
        data = [
            scatter(
                [live(axis) for axis in "xyz"],
                mode="markers",
                marker={
                    "size": 3,
                    "color": np.array(samples.labels, dtype=float),
                    "colorscale": scale,
                },
            )
        ]
    else:
        data = figures.grouped(samples.labels or [""] * size, 3, 3, samples.names)
    charts = [
        figures.spectrum("Variance by axis", 2, 10),
        figures.curves("variance", "Total variance, relative to the data's", {"variance": ""}),
        figures.curves("held", "Share of it in two axes", {"held": ""}),
    ]
    job.send(
        figures.beside(
            Panel(
                "sheet",
                "The first three axes; drag to turn them",
                data,
                figures.geometry(3, None, ticks=False),
            ),
            charts,
            f"unfold {size}",
        )
    )
    steady, stage, original = Steady(3), "", samples.values.var(axis=0).sum() or 1

    def frame(step: solvers.EmbeddingIterate) -> dict[str, Any]:
        nonlocal stage
        mark, stage = step.stage * (step.stage != stage), step.stage
        numbers = {
            "variance": step.coordinates.var(axis=0).sum() / original,
            "held": step.spectrum[:2].sum(),
        }
        stats = [
            score(samples, step.coordinates, roll),
            ("Variance in two axes", f"{numbers['held']:.1%}", ""),
            ("Objective", text.number(step.metrics["objective"]), ""),
        ]
        arrays = dict(zip("xyz", steady.follow(step.coordinates).T, strict=True)) | {
            "spectrum": step.spectrum
        }
        return figures.frame(
            f"Iteration {step.iteration}: {STEPS[step.stage]}.", stats, arrays, numbers, mark
        )

    result = solve(samples, solver, corrupted, callback=job.streaming(frame, thin=True))
    variances = result.coordinates.var(axis=0)
    final = solvers.EmbeddingIterate(
        **result.history[-1].header(),
        coordinates=result.coordinates,
        spectrum=variances / (variances.sum() or 1),
    )
    job.send(frame(final) | {"caption": "The answer.", "mark": "The answer"})
    return result


def export(samples: datasets.Samples, result: solvers.Unfolding) -> None:
    axes = [f"axis {number}" for number in range(1, result.coordinates.shape[1] + 1)]
    exports.offer(
        "Coordinates (CSV)",
        "coordinates.csv",
        lambda: exports.table_csv(tables.names(samples), axes, result.coordinates),
        "By falling variance.",
    )
