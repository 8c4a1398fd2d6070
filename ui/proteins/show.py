"""A run of `embed` as a scene and its frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

import solvers
from datasets import thin_dissimilarities
from datasets.records import Floats
from solvers.core.loop import Run
from solvers.tasks.proteins.alignment import Alignments
from ui import figures, warmup
from ui.calls import Call
from ui.figures import Panel, live, scatter
from ui.jobs import Job
from ui.proteins.inputs import Items
from ui.steady import Steady
from ui.text import number

_PLOTTED_PAIRS = 1200
_STEPS = {
    "newton": "a Newton step on one multiplier per protein, and one eigendecomposition",
    "preview": "a quick fit at rank 20, which already gives the picture",
    "factors": "conjugate gradient steps on a factor of the kernel, since the pairs are few",
    "admm": "a linear solve for the multipliers, then negative eigenvalues are clipped",
    "ppa": "a semismooth Newton step on the proximal subproblem",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """`turn` takes the result's coordinates to those on screen."""

    result: solvers.Embedding
    matrix: Floats
    aligned: Alignments | None
    turn: Floats


def family_score(points: Floats, labels: tuple[str, ...]) -> float:
    """The share of items whose five nearest neighbours vote for their own label."""
    placed = np.isfinite(points[:, 0])
    if len(set(labels)) < 2 or placed.sum() < 7:
        return np.nan
    codes = np.unique(labels, return_inverse=True)[1][placed]
    votes = codes[KDTree(points[placed]).query(points[placed], 6)[1][:, 1:]]
    winners = votes[
        np.arange(len(votes)), (votes[:, :, None] == votes[:, None]).sum(axis=2).argmax(axis=1)
    ]
    return float(np.mean(winners == codes))


def watch(
    job: Job[Outcome],
    items: Items,
    sample: bool,
    damage: dict[str, Any],
    solver: Call[solvers.Embedding],
) -> Outcome:
    aligned = _align(job, items, sample)
    full = aligned.matrix() if aligned else items.matrix
    assert full is not None
    matrix = thin_dissimilarities(full, **damage) + 0 * full
    job.progress = 0.0, "Solving…"
    pairs = np.argwhere(np.triu(np.isfinite(matrix), 1))
    pairs = pairs[
        np.random.default_rng(0).choice(len(pairs), min(len(pairs), _PLOTTED_PAIRS), replace=False)
    ]
    job.send(_scene(items, matrix[pairs[:, 0], pairs[:, 1]]))
    steady, last = Steady(3), None

    def frame(
        step: solvers.EmbeddingIterate, final: solvers.Embedding | None = None
    ) -> dict[str, Any]:
        nonlocal last
        begins, last = last is None or last.stage != step.stage, step
        points, score = (
            steady.follow(step.coordinates),
            family_score(step.coordinates, items.labels),
        )
        arrays = dict(zip("xyz", points.T, strict=True)) | {"spectrum": step.spectrum[:20]}
        for name, factor in {"flat": points, **({"full": final.factor} if final else {})}.items():
            arrays[name] = np.linalg.norm(factor[pairs[:, 0]] - factor[pairs[:, 1]], axis=1)
        numbers = {**step.metrics, **({"gap": final.gap} if final else {})}
        stats = [
            (
                "Trace held by three axes",
                f"{step.spectrum[:3].sum():.1%}",
                f"rank {np.sum(step.spectrum > 1e-6)}",
            ),
            ("Labels right, by five neighbours", f"{score:.1%}" if np.isfinite(score) else "–", ""),
            ("Objective", f"{step.metrics['objective']:.6g}", ""),
            ("Duality gap", number(numbers.get("gap", np.nan)), "verified" * bool(final)),
        ]
        caption = (
            "The optimal kernel's first three axes."
            if final
            else f"Iteration {step.iteration}: {_STEPS[step.stage]}."
        )
        return figures.frame(
            caption, stats, arrays, numbers, "The answer" if final else step.stage * begins
        )

    result = solver(matrix, callback=job.streaming(frame, thin=True))
    values = np.nansum(result.factor**2, axis=0)
    header = last.header(objective=result.objective) if last else {}
    job.send(
        frame(
            solvers.EmbeddingIterate(
                **header, coordinates=result.coordinates, spectrum=values / (values.sum() or 1)
            ),
            result,
        )
    )
    return Outcome(result, matrix, aligned, steady.turn)


def _align(job: Job[Outcome], items: Items, sample: bool) -> Alignments | None:
    job.progress = 0.0, "Aligning the sequences…"

    def report(step: solvers.Iterate) -> None:
        job.check()
        share = step.metrics["progress"]
        job.progress = share, f"Aligning the sequences: {share:.0%}"

    if sample or not items.sequences:
        return warmup.globin_alignments(report) if sample else None
    # Kept with the upload, so that a moved slider does not align it again.
    if "aligned" not in vars(items):
        aligned = Alignments(items.sequences)
        Run(None, report).follow(aligned.steps())
        vars(items)["aligned"] = aligned
    return vars(items)["aligned"]


def _scene(items: Items, given: Floats) -> dict[str, Any]:
    data = figures.grouped(
        items.labels or [""] * len(items.names),
        3,
        3.5 if len(items.names) > 100 else 6,
        items.names,
    )
    marked = [live(f"marked_{axis}") for axis in "xyz"]
    ring = {"size": 8, "symbol": "diamond", "color": "$red"}
    data.append(
        scatter(
            marked,
            mode="markers+text",
            text=live("marked_names"),
            marker=ring,
            showlegend=False,
            textfont={"size": 14},
        )
    )
    data.append(
        scatter(
            [live(f"near_{axis}") for axis in "xyz"],
            mode="lines",
            line={"color": "$red", "width": 3},
            showlegend=False,
        )
    )
    fits = [
        scatter([given, live(key)], mode="markers", name=name, marker={"size": 3, "color": colour})
        for key, name, colour in (("flat", "3D", "$orange/50"), ("full", "All axes", "$blue/50"))
    ]
    fits.append(
        scatter(
            [[0, given.max(initial=0)]] * 2,
            mode="lines",
            line={"color": "$ink/60", "width": 1, "dash": "dash"},
            showlegend=False,
        )
    )
    lines = {"dual_residual": "Dual", "primal_residual": "Primal", "gap": "Gap"}
    charts = [
        figures.spectrum("Eigenvalues of the kernel", 3, 20),
        figures.curves("residuals", "Residuals", lines, log=True),
        Panel("fit", f"Fitted against given; {len(given):,} pairs", fits),
    ]
    layout = figures.geometry(3, None)
    # Families lie at the corners of the box, which the usual camera cuts off.
    layout["scene"]["camera"] = {"eye": {"x": 1.4, "y": -1.6, "z": 0.5}, "center": {"z": -0.2}}
    return figures.beside(
        Panel("map", "The map; drag to turn it", data, layout),
        charts,
        str(len(items.names)),
    )
