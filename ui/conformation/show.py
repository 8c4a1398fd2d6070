"""A run of `conform` as a scene and its frames."""

import re
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.records import Floats, Ints
from solvers.core.alignment import align
from ui import figures, text
from ui.calls import Call
from ui.figures import Panel, live, scatter
from ui.jobs import Job
from ui.steady import Steady
from ui.text import number

_WORST_ERROR = 4.0  # Å, the top of the colour scale
_STEPS = {
    "relaxation": "Relaxation: the atoms spread out in many dimensions. This is their shadow.",
    "admm": "Relaxation, warm start: an ADMM step on the whole Gram matrix.",
    "ppa": "Relaxation: a semismooth Newton step on the proximal subproblem.",
    "refinement": "Refinement: the atoms move in three dimensions to meet their bounds.",
}


def solve(
    bounds: datasets.Bounds, solver: Call[solvers.Conformation], **changes: Any
) -> solvers.Conformation:
    return solver(
        len(bounds.names), bounds.pairs, bounds.lower, bounds.upper, names=bounds.names, **changes
    )


def superposed(points: Floats, truth: Floats) -> tuple[Floats, Floats]:
    """The points laid over the truth, mirrored if need be, and each atom's error."""
    placed = np.isfinite(points[:, 0])
    points = align(points, points[placed], truth[placed])
    return points, np.linalg.norm(points - truth, axis=1)


def rmsd(points: Floats, truth: Floats | None) -> float:
    return (
        np.nan if truth is None else float(np.sqrt(np.nanmean(superposed(points, truth)[1] ** 2)))
    )


def _backbone(names: tuple[str, ...]) -> Ints:
    """The alpha carbons in order, with -1 at each break in a chain."""
    found = sorted(
        (m[1], int(m[2]), i)
        for i, name in enumerate(names)
        if (m := re.fullmatch(r"(.*):\w+:(-?\d+)\w?:CA", name))
    )
    path = []
    for before, atom in zip([found[0], *found] if found else [], found, strict=False):
        path += [-1] * (atom[0] != before[0] or atom[1] > before[1] + 1) + [atom[2]]
    return np.array(path, dtype=np.int64)


def watch(
    job: Job[solvers.Conformation], bounds: datasets.Bounds, solver: Call[solvers.Conformation]
) -> solvers.Conformation:
    truth, steady, stage = bounds.truth, Steady(3), ""
    last: Any = None
    job.send(_scene(bounds))

    def frame(step: solvers.EmbeddingIterate, gap: float = np.nan) -> dict[str, Any]:
        nonlocal stage, last
        mark, stage, last = step.stage.capitalize() * (step.stage != stage), step.stage, step
        if truth is None:
            points, errors = steady.follow(step.coordinates), np.zeros(len(step.coordinates))
        else:
            points, errors = superposed(step.coordinates, truth)
        spans = np.linalg.norm(points[bounds.pairs[:, 0]] - points[bounds.pairs[:, 1]], axis=1)
        met = float(np.mean((spans >= 0.98 * bounds.lower) & (spans <= 1.02 * bounds.upper)))
        numbers = {"rmsd": rmsd(step.coordinates, truth), "met": met}
        stats = [
            ("RMSD", number(numbers["rmsd"], "Å"), "no true structure" * (truth is None)),
            ("Bounds met, within 2%", f"{met:.1%}", f"of {len(spans):,}"),
            ("Trace held by three axes", f"{step.spectrum[:3].sum():.1%}", ""),
            ("The relaxation's gap", number(gap), "verified" * bool(np.isfinite(gap))),
        ]
        arrays = dict(zip("xyz", points.T, strict=True)) | {
            "errors": np.nan_to_num(errors),
            "spectrum": step.spectrum[:12],
        }
        return figures.frame(_STEPS[step.stage], stats, arrays, numbers, mark)

    result = solve(bounds, solver, callback=job.streaming(frame, thin=True))
    final = solvers.EmbeddingIterate(
        **last.header(), coordinates=result.coordinates, spectrum=last.spectrum
    )
    job.send(frame(final, result.gap) | {"caption": "The answer.", "mark": "The answer"})
    return result


def _scene(bounds: datasets.Bounds) -> dict[str, Any]:
    path, truth = _backbone(bounds.names), bounds.truth
    scale = {
        "colorscale": [[0, "$blue"], [0.5, "$orange"], [1, "$red"]],
        "cmin": 0,
        "cmax": _WORST_ERROR,
    }
    bar = {
        "showscale": truth is not None,
        "colorbar": {
            "title": {"text": "Error (Å)"},
            "len": 0.5,
            "thickness": 10,
            "outlinewidth": 0,
        },
    }
    atoms = {"size": 2 if len(path) else 4, "color": live("errors"), "opacity": 0.5, **scale, **bar}
    data = [
        scatter(
            [live(axis) for axis in "xyz"],
            name="Atoms",
            mode="markers",
            marker=atoms,
            hovertext=list(map(text.plotly, bounds.names)),
        ),
        scatter(
            [live(axis, path) for axis in "xyz"],
            name="Backbone",
            showlegend=False,
            mode="lines",
            line={"width": 9, "color": live("errors", path.clip(0)), **scale},
        ),
    ]
    if truth is not None:
        ghost = np.vstack([truth, [np.nan] * 3])[path]
        data.append(
            scatter(
                list(ghost.T),
                name="True backbone",
                mode="lines",
                line={"width": 4, "color": "$muted"},
            )
        )
    layout = figures.geometry(3, truth, ticks=False, grid=False)
    layout["scene"]["camera"] = {"eye": {"x": 0.85, "y": -0.95, "z": 0.45}}
    charts = [
        figures.spectrum("Eigenvalues of the Gram matrix", 3),
        figures.curves("met", "Share of bounds met", {"met": ""}),
    ]
    if truth is not None:
        charts.insert(
            1,
            figures.curves("rmsd", "RMSD (Å); relaxation, then refinement", {"rmsd": ""}, log=True),
        )
    return figures.beside(
        Panel("molecule", "The molecule; drag to turn it", data, layout),
        charts,
        str(len(bounds.names)),
    )
