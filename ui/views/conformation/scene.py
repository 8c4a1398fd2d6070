"""A run of `conform` as a scene and its frames."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Ints
from solvers.internal import align
from ui.player import figures, scenes, text
from ui.player.figures import curves, dots, lines
from ui.player.orientation import Orientation
from ui.player.recorder import Recorder
from ui.player.scenes import Message, Panel, Stat, Trace, columns, live, points
from ui.player.text import number
from ui.views.conformation.tube import Tube

_CAMERA = {"eye": {"x": 0.85, "y": -0.95, "z": 0.45}}
# Without a true structure the box just holds the atoms, so its corners must be in sight too.
_FAR_CAMERA = {"eye": {axis: 1.25 * place for axis, place in _CAMERA["eye"].items()}}
_WORST_ERROR = 4.0  # Å, the top of the colour scale
_STEPS = {
    "relaxation": "Relaxation, iteration {}: this is the shadow of atoms in many dimensions.",
    "admm": "Warm-up, iteration {}: an ADMM step on the whole Gram matrix.",
    "ppa": "PPA, iteration {}: Newton steps find the multipliers of one long proximal step.",
    "refinement": "Refinement, iteration {}: the atoms move in 3D to meet their bounds.",
}
_FEW_LOST, _ROUGH = 0.005, 0.01
_MOST_MARKED, _BROKEN = 50, "$purple"  # the scale of the atoms ends in red
_LAID_OVER = (
    "The answer is shown and exported laid over the true structure, mirrored if that fits better."
)


def superposed(points: Floats, truth: Floats) -> tuple[Floats, Floats]:
    """The points laid over the truth, mirrored if need be, and each atom's error."""
    placed = np.isfinite(points[:, 0])
    points = align(points, points[placed], truth[placed])
    return points, np.linalg.norm(points - truth, axis=1)


def rmsd(points: Floats, truth: Floats | None) -> float:
    return np.nan if truth is None else np.sqrt(np.nanmean(superposed(points, truth)[1] ** 2))


def spans(bounds: datasets.Bounds, found: Floats) -> Floats:
    return np.linalg.norm(found[bounds.pairs[:, 0]] - found[bounds.pairs[:, 1]], axis=1)


def share_met(bounds: datasets.Bounds, found: Floats) -> float:
    lengths = spans(bounds, found)
    return float(np.mean((lengths >= 0.98 * bounds.lower) & (lengths <= 1.02 * bounds.upper)))


def watch(recorder: Recorder, bounds: datasets.Bounds, solve: Callable[..., Any]) -> Any:
    truth = bounds.truth
    orientation = Orientation(3)
    tube = Tube(bounds.names)
    spectrum = np.ones(1)
    own: Floats | None = None  # where PPA, with its warm-up, last put the atoms
    recorder.send(_scene(bounds, tube))

    def frame(
        caption: str, found: Floats, stage: str, spread: Floats, gap: float, broken: Ints
    ) -> Message:
        shown, errors = (found, spread) if truth is None else superposed(found, truth)
        numbers = {"rmsd": rmsd(found, truth), "met": share_met(bounds, found)}
        optimal = "ideally 0" if gap < _ROUGH else "only a rough start"
        checked = number(gap if gap < 1 else np.nan)  # 1 says only that it was not checked
        stats = [
            (
                "RMSD",
                number(numbers["rmsd"], "Å"),
                "no true structure" if truth is None else "an atom's typical error",
            ),
            ("Bounds met, within 2%", f"{numbers['met']:.1%}", f"of {len(bounds.pairs):,}"),
            _largest_violation(bounds, found, len(broken)),
            ("Trace held by three axes", f"{spectrum[:3].sum():.1%}", "100% fits in 3D"),
            ("The relaxation's gap", checked, optimal if np.isfinite(gap) else ""),
        ]
        if own is not None:
            stats.insert(1, _unrefined(bounds, own))
        arrays = columns(shown) | columns(tube.vertices(shown), "tube_")
        marked = shown[bounds.pairs[broken[:_MOST_MARKED]]]
        gaps = np.full((len(marked), 1, 3), np.nan)
        arrays |= columns(np.concatenate([marked, gaps], axis=1).reshape(-1, 3), "broken_")
        arrays |= {"errors": np.nan_to_num(errors), "spectrum": spectrum[:12]}
        return scenes.frame(caption, stats, arrays, numbers, stage)

    def from_iterate(step: solvers.EmbeddingIterate) -> Message:
        nonlocal spectrum, own
        own = step.coordinates if step.update else own
        spectrum, none = step.spectrum, np.zeros(len(bounds.names))
        # The refinement holds still by itself, and a turn could show its mirror image.
        found = step.coordinates
        found = found if step.stage == "refinement" else orientation.follow(found)
        caption = _STEPS[step.stage].format(step.iteration)
        return frame(caption, found, step.stage.capitalize(), none, np.nan, np.empty(0, int))

    result = solve(callback=recorder.streaming(from_iterate, thin=True))
    if truth is not None:
        laid, notices = superposed(result.coordinates, truth)[0], (*result.notices, _LAID_OVER)
        result = replace(result, coordinates=laid, notices=notices)
    lost, aside = int(np.isnan(result.coordinates[:, 0]).sum()), ""
    if truth is not None and 0 < lost <= _FEW_LOST * len(truth):
        # A random draw of distances often misses an atom. That is a remark, and no fault.
        kept = tuple(w for w in result.warnings if not w.startswith("Left out"))
        result = replace(result, warnings=kept)
        aside = f" The distances drawn miss {lost} of the {len(truth):,} atoms."
    loose = " The bounds hold orange and red atoms loosely." if truth is None else ""
    over = "" if truth is None else ", laid over the true structure and coloured by its error"
    marks = " Purple bars are broken bounds." if len(result.broken) else ""
    caption = f"The answer{over}.{loose}{marks}{aside}"
    recorder.send(
        frame(caption, result.coordinates, "The answer", result.spread, result.gap, result.broken)
    )
    return result


def _largest_violation(bounds: datasets.Bounds, found: Floats, broken: int) -> Stat:
    lengths = spans(bounds, found)
    excess = np.abs(lengths - lengths.clip(bounds.lower, bounds.upper))
    worst = np.nanmax(excess[bounds.pairs[:, 0] != bounds.pairs[:, 1]])
    marked = f"{broken:,} broken, in purple" if broken else "ideally 0"
    return "Largest violation", number(worst, "" if bounds.truth is None else "Å"), marked


def _unrefined(bounds: datasets.Bounds, own: Floats) -> Stat:
    if bounds.truth is None:
        return "PPA's own", f"{share_met(bounds, own):.1%}", "of bounds met, unrefined"
    return "PPA's own", number(rmsd(own, bounds.truth), "Å"), "RMSD, unrefined"


def given_panel(bounds: datasets.Bounds) -> Panel | None:
    """The molecule whose distances were measured, if it is known."""
    if (truth := bounds.truth) is None:
        return None
    title = f"The molecule; {len(truth):,} atoms to place from {len(bounds.pairs):,} distances"
    layout = figures.geometry(3, truth, ticks=False, grid=False)
    layout["scene"]["camera"] = _CAMERA
    return Panel("molecule", title, [dots(list(truth.T), 3, "$muted")], layout)


def _scene(bounds: datasets.Bounds, tube: Tube) -> Message:
    size, truth = len(bounds.names), bounds.truth
    scale = {
        "colorscale": [[0, "$blue"], [0.5, "$orange"], [1, "$red"]],
        "cmin": 0,
        # Without a true structure the unit is unknown, and a long bound sets the scale.
        "cmax": _WORST_ERROR if truth is not None else float(np.quantile(bounds.upper, 0.9)) / 2,
    }
    title = {"text": "Spread" if truth is None else "Error (Å)"}
    bar = {"title": title, "len": 0.5, "thickness": 10, "outlinewidth": 0}
    atoms = {"color": live("errors"), "opacity": 0.5, "showscale": True, "colorbar": bar, **scale}
    named: Trace = {"hovertext": list(map(text.plotly, bounds.names)), "ids": np.arange(size)}
    data = [dots(points("xyz"), 2 if len(tube.atoms) else 4, atoms, name="Atoms", **named)]
    if len(tube.atoms):
        data.append(
            {
                "type": "mesh3d",
                "name": "Backbone",
                **{axis: live(f"tube_{axis}") for axis in "xyz"},
                **dict(zip("ijk", tube.triangles.T, strict=True)),
                "intensity": live("errors", tube.atoms),
                "showscale": False,
                "hoverinfo": "skip",
                "lighting": {"ambient": 0.55, "diffuse": 0.75, "specular": 0.3},
                **scale,
            }
        )
        if truth is not None:
            data.append(lines(list(tube.curve(truth).T), "$muted", 1.5, name="True backbone"))
    ends = {"mode": "lines+markers", "marker": {"size": 6, "color": _BROKEN}}
    data.append(lines(points("xyz", prefix="broken_"), _BROKEN, 4) | ends)
    data += figures.selection("xyz")
    layout = figures.geometry(3, truth, ticks=False, grid=False)
    layout["scene"]["camera"] = _CAMERA if truth is not None else _FAR_CAMERA
    charts = [
        figures.spectrum("Eigenvalues of the Gram matrix", 3),
        curves("met", "Share of bounds met"),
    ]
    if truth is not None:
        error = curves("rmsd", "RMSD (Å); relaxation, then refinement", log=True, own="errors")
        charts.insert(1, error)
    heading = "The molecule; drag to turn it, or click an atom"
    summary = f"{size:,} atoms in space."
    return scenes.beside(
        Panel("molecule", heading, data, layout, summary=summary), charts, str(size)
    )
