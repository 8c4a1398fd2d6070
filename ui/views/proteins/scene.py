"""A run of `embed` as a scene and its frames."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import eigh

import solvers
from datasets.internal import Floats
from solvers.internal import Alignments, Run
from ui.calls import Call
from ui.globins import globin_alignments
from ui.player import figures, scenes, text
from ui.player.figures import SELECTED, curves, dots, lines
from ui.player.orientation import Orientation, first_axes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message, Panel, columns, live, points
from ui.player.text import number
from ui.views.proteins.settings import Items
from ui.workbench.scores import neighbour_vote

_PLOTTED_PAIRS = 1200
_MOST_SHOWN = 200
# On Kyte and Doolittle's scale, from the most hydrophobic.
_BY_HYDROPATHY = "IVLFCMAGTSWYPHEQDNKR"
_STEPS = {
    "newton": "a Newton step on one multiplier per protein, and one eigendecomposition",
    "preview": "a quick fit at rank 20, which already gives the picture",
    "factors": "conjugate gradient steps on a factor of the kernel, since the pairs are few",
    "admm": "a linear solve for the multipliers, then negative eigenvalues are clipped",
    "ppa": "Newton steps find the multipliers, then negative eigenvalues are clipped",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """The `result`'s axes have the signs that are on the screen."""

    result: solvers.Embedding
    matrix: Floats
    aligned: Alignments | None


def classical_mds(matrix: Floats) -> Floats:
    """Three axes of a matrix without gaps."""
    squares, size = matrix**2, len(matrix)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = eigh(-centred / 2, subset_by_index=(max(size - 3, 0), size - 1))
    return first_axes((vectors * np.sqrt(values.clip(0)))[:, ::-1], 3)


def dissimilarities(items: Items, report: Check, sample: bool) -> tuple[Floats, Alignments | None]:
    if items.matrix is not None:
        return items.matrix, None
    # Kept with the data, so that a moved slider does not align it again.
    if not sample and "aligned" not in vars(items):
        aligned = Alignments(items.sequences)
        Run(None, report).follow(aligned.steps())
        vars(items)["aligned"] = aligned
    aligned = globin_alignments(report) if sample else vars(items)["aligned"]
    return aligned.matrix(), aligned


def watch(
    recorder: Recorder, items: Items, sample: bool, damage: Call[Floats], solver: Call[Any]
) -> Outcome:
    def report(step: solvers.Iterate) -> None:
        recorder.check(None)
        share = step.metrics["progress"]
        recorder.progress = share, "Aligning the sequences…"

    full, aligned = dissimilarities(items, report, sample)
    matrix = damage(full) + 0 * full
    recorder.progress = None, ""
    pairs = np.argwhere(np.triu(np.isfinite(matrix), 1))
    rng = np.random.default_rng(0)
    first, second = pairs[rng.choice(len(pairs), min(len(pairs), _PLOTTED_PAIRS), replace=False)].T
    recorder.send(_scene(items, matrix[first, second], recorder.lens.mechanism is not None))
    orientation = Orientation(3, classical_mds(np.nan_to_num(full, nan=float(np.nanmean(full)))))

    def frame(caption: str, found: Floats, spectrum: Floats, numbers: Any, stage: str) -> Message:
        arrays = columns(found) | {"spectrum": spectrum[:20]}
        arrays["flat"] = np.linalg.norm(found[first] - found[second], axis=1)
        stats = [
            (
                "Trace held by three axes",
                f"{spectrum[:3].sum():.1%}",
                f"{np.sum(spectrum > 1e-6)} axes in all",
            ),
            (
                "Labels right, by five neighbours",
                text.percent(neighbour_vote(found, items.labels)),
                "",
            ),
            ("Objective", f"{numbers['objective']:.6g}", ""),
            (
                "Duality gap",
                number(numbers.get("gap", np.nan)),
                "0 is optimal" if stage == "The answer" else "",
            ),
        ]
        return scenes.frame(caption, stats, arrays, numbers, stage)

    def from_iterate(step: solvers.EmbeddingIterate) -> Message:
        caption = f"Iteration {step.iteration}: {_STEPS[step.stage]}."
        # On its own axes, as the answer is, so that the last frame does not turn.
        turned = step.coordinates * orientation.signs(step.coordinates)
        return frame(caption, turned, step.spectrum, dict(step.metrics), step.stage)

    result = solver(matrix, callback=recorder.streaming(from_iterate, thin=True))
    coordinates, factor = (x * orientation.signs(x) for x in (result.coordinates, result.factor))
    result = replace(result, coordinates=coordinates, factor=factor)
    values = np.nansum(result.factor**2, axis=0)
    caption = "The optimal kernel's first three axes."
    numbers = {**result.history[-1].metrics, "objective": result.objective, "gap": result.gap}
    last = frame(caption, result.coordinates, values / (values.sum() or 1), numbers, "The answer")
    last["arrays"]["full"] = np.linalg.norm(result.factor[first] - result.factor[second], axis=1)
    recorder.send(last)
    return Outcome(result, matrix, aligned)


def given_panel(items: Items) -> Panel:
    """The sequences before they are aligned, with those of one label together."""
    order = np.argsort(items.labels or items.names, kind="stable")
    shown = [items.sequences[i][:_MOST_SHOWN] for i in order[:: len(order) // _MOST_SHOWN + 1]]
    ranks = np.full((len(shown), max(map(len, shown))), np.nan)
    for row, sequence in zip(ranks, shown, strict=True):
        row[: len(sequence)] = [_BY_HYDROPATHY.find(residue) for residue in sequence]
    ranks[ranks < 0] = np.nan
    title = f"The {len(order):,} sequences; one to a row, and blue residues avoid water"
    panel = figures.heatmap("map", title, ranks, (0, len(_BY_HYDROPATHY) - 1), "diverging")
    panel.data[0] |= {"hoverinfo": "skip", "hovertemplate": None}
    return panel


def _scene(items: Items, given: Floats, mechanism: bool) -> Message:
    size = len(items.names)
    label = {"mode": "markers+text", "text": live("pasted_names"), "textfont": {"size": 14}}
    data = [
        *figures.grouped(items.labels or [""] * size, 3, 3.5 if size > 100 else 6, items.names),
        *figures.selection("xyz"),
        figures.ring(points("xyz", prefix="pasted_"), **label),
        lines(points("xyz", prefix="near_"), SELECTED, 1.5),
    ]
    fits = [
        dots([given, live("flat")], 3, "$orange/50", name="3D"),
        dots([given, live("full")], 3, "$blue/50", name="All axes"),
        lines([[0, given.max(initial=0)]] * 2, "$ink/60", dash="dash"),
        dots([live("own_given"), live("own_fitted")], 4, SELECTED),
    ]
    residuals = {"dual_residual": "Dual", "primal_residual": "Primal", "gap": "Gap"}
    title, shown = ("Duality gap", {"gap": "Gap"}) if mechanism else ("Residuals", residuals)
    charts = [
        figures.spectrum("Eigenvalues of the kernel", 3, 20),
        curves("residuals", title, shown, log=True),
        Panel("fit", f"Fitted against given; {len(given):,} pairs", fits),
    ]
    layout = figures.geometry(3, None)
    # Families lie at the corners of the box, which the usual camera cuts off.
    layout["scene"]["camera"] = {"eye": {"x": 1.4, "y": -1.6, "z": 0.5}, "center": {"z": -0.2}}
    summary = f"{size:,} items in three dimensions, with like ones close together."
    main = Panel("map", "The map; drag to turn it, or click a point", data, layout, summary=summary)
    return scenes.beside(main, charts, str(size))
