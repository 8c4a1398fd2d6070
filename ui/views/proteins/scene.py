"""A run of `embed` as a scene and its frames."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats
from solvers.internal import WORKING, flat_layouts
from ui.calls import Call
from ui.outputs import maps
from ui.outputs.items import Items
from ui.player import figures, scenes, text
from ui.player.figures import SELECTED, curves, dots, lines
from ui.player.recorder import Recorder
from ui.player.scenes import Message, Panel, Stat, columns, live
from ui.player.text import number
from ui.views.proteins import drawing
from ui.views.proteins.look import Look, usual
from ui.views.proteins.outcome import Outcome, Problem
from ui.workbench.scores import neighbour_vote

_PLOTTED_PAIRS = 1200
_MOST_SHOWN = 200
_OF_THE_MAP = "Labels right", "Stress", "Neighbours kept"
_MAP_WIDTH = 2.6  # times that of the charts
# On Kyte and Doolittle's scale, from the most hydrophobic.
_BY_HYDROPATHY = "IVLFCMAGTSWYPHEQDNKR"
_STEPS = {
    "newton": "a Newton step on one multiplier per protein, and one eigendecomposition",
    "preview": "a quick fit at rank 20, which already gives the picture",
    "factors": "conjugate gradient steps on a factor of the kernel, since the pairs are few",
    "unfold": "only near pairs are known, so the map is opened out along them",
    "admm": "a linear solve for the multipliers, then negative eigenvalues are clipped",
    "ppa": "Newton steps find the multipliers, then negative eigenvalues are clipped",
}


def labels_right(points: Floats, labels: tuple[str, ...]) -> float:
    """Among the items that have a label and a place."""
    kept = [i for i, label in enumerate(labels) if label and np.isfinite(points[i, 0])]
    return neighbour_vote(points[kept], tuple(labels[i] for i in kept))


def watch(recorder: Recorder, problem: Problem, solver: Call[Any]) -> Outcome:
    def report(step: solvers.Iterate) -> None:
        recorder.check(None)
        share = step.metrics["progress"]
        recorder.progress = share, "Aligning the sequences…"

    items, (full, aligned) = problem.items, problem.dissimilarities(report)
    matrix = problem.damaged(full)
    recorder.progress = None, ""
    known = np.argwhere(np.triu(np.isfinite(matrix), 1))
    rng = np.random.default_rng(0)
    pairs = known[rng.choice(len(known), min(len(known), _PLOTTED_PAIRS), replace=False)].T
    recorder.send(_scene(items, matrix[*pairs], recorder.lens.mechanism is not None))
    orientation = maps.steady_orientation(full)

    def from_iterate(step: solvers.EmbeddingIterate) -> Message:
        caption = f"Iteration {step.iteration}: {_STEPS[step.stage]}."
        # On its own axes, as the answer is, so that the last frame does not turn.
        found = step.coordinates * orientation.signs(step.coordinates)
        arrays = _arrays(found, pairs) | {"spectrum": step.spectrum[:20]}
        stats = _stats(step.spectrum, labels_right(found, items.labels), "in 3D", step.metrics)
        return scenes.frame(caption, stats, arrays, dict(step.metrics), step.stage)

    streaming = recorder.streaming(from_iterate, thin=True)

    def callback(step: solvers.EmbeddingIterate) -> None:
        # The frames are the kernel's, whichever map is chosen, and the layout comes with the last.
        (recorder.unwatched if step.stage == "layout" else streaming)(step)

    result = solver(matrix, callback=callback)
    result, flat = _with_flat(recorder, result, matrix)
    result, signs = maps.facing(result, orientation)
    outcome = Outcome(result, matrix, aligned, flat * signs[:2], pairs)
    shown = answer(items, outcome, Look())
    caption, stats = shown.pop("caption", ""), shown.pop("stats")
    shown["spectrum"] = _spectrum(result)[:20]
    shown["full"] = np.linalg.norm(np.subtract(*result.factor[pairs]), axis=1)
    last = scenes.frame(caption, stats, shown, _numbers(result), "The answer")
    recorder.send(last | {"looks": _looks(items, outcome)})
    return outcome


def _with_flat(
    recorder: Recorder, result: solvers.Embedding, matrix: Floats
) -> tuple[solvers.Embedding, Floats]:
    """A stop during the flat layout leaves the run unfinished, as one during the solve does."""
    flat = result.layout[:, :2]
    if result.status == solvers.Status.STOPPED:
        return result, flat
    recorder.progress = None, "Laying out the flat map…"
    for sweep, flat in enumerate(flat_layouts(result, matrix), 1):
        try:
            recorder.unwatched(solvers.Iterate(stage=WORKING, iteration=sweep))
        except StopIteration:
            message = "Only the flat map is unfinished."
            return replace(result, status=solvers.Status.STOPPED, message=message), flat
    return result, flat


def _looks(items: Items, outcome: Outcome) -> dict[str, Any]:
    """The other maps, by their titles. Once pinned, a run shows the one that the page does."""
    looks = {}
    for best, dimensions in ((True, 2), (False, 3), (False, 2)):
        look = replace(usual(items), best=best, dimensions=dimensions)
        looks[look.title] = answer(items, outcome, look)
        if dimensions == 2:
            looks[look.title]["panel"] = vars(drawing.map_panel(items, look))
    return looks


def answer(items: Items, outcome: Outcome, look: Look) -> dict[str, Any]:
    """The last frame's points, "stats" and "caption", as the visitor looks at them."""
    result, points = outcome.result, outcome.points(look)
    labels, among = items.labels, f"in {look.dimensions}D"
    if look.isolated:
        chosen = set(look.lassoed)
        labels = tuple(label if i in chosen else "" for i, label in enumerate(labels))
        among = f"among {len(chosen):,}"
    right, grade = labels_right(points, labels), outcome.grade(look)
    placed = np.isfinite(points[:, 0])
    sparse = not look.isolated and np.isnan(outcome.matrix[placed][:, placed]).sum() > placed.sum()
    shown = _arrays(points, outcome.pairs)
    stats = _stats(_spectrum(result), right, among, _numbers(result), grade, sparse)
    # A card of another name is not compared with a pinned run's, which shows all its items.
    kind = ", lasso" * look.isolated
    shown["stats"] = [(label + kind * (label in _OF_THE_MAP), *rest) for label, *rest in stats]
    if result.status != solvers.Status.STOPPED:
        origin = ", started from the kernel's axes" if look.best else ""
        shown["caption"] = f"The map shows {look.title}{origin}."
    return shown


def _spectrum(result: solvers.Embedding) -> Floats:
    values = np.nansum(result.factor**2, axis=0)
    return values / (values.sum() or 1)


def _numbers(result: solvers.Embedding) -> dict[str, float]:
    """A gap of 1 says only that it was not checked."""
    gap = result.gap if result.gap < 1 else np.nan
    return {**result.history[-1].metrics, "objective": result.objective, "gap": gap}


def _arrays(points: Floats, pairs: np.ndarray) -> dict[str, Any]:
    return columns(points) | {"drawn": np.linalg.norm(np.subtract(*points[pairs]), axis=1)}


def _stats(
    spectrum: Floats,
    right: float,
    among: str,
    numbers: Mapping[str, float],
    grade: tuple[float, float] | None = None,
    sparse: bool = False,
) -> list[Stat]:
    """Only the answer has a `grade`, which takes all pairs to work out."""
    stress, kept = grade or (np.nan, np.nan)
    where = "given pairs" if sparse else among if grade else ""
    return [
        (
            "Trace held by three axes",
            f"{spectrum[:3].sum():.1%}",
            f"rank {np.sum(spectrum > 1e-6)}",
        ),
        ("Labels right", text.percent(right), among if np.isfinite(right) else ""),
        ("Stress", f"{stress:.3f}" if np.isfinite(stress) else "–", where),
        ("Neighbours kept", text.percent(kept), where),
        ("Objective", f"{numbers['objective']:.6g}", ""),
        ("Duality gap", number(numbers.get("gap", np.nan)), ""),
    ]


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
    fits = [
        dots([given, live("drawn")], 3, "$orange/50", name="Map"),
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
    main = drawing.map_panel(items, usual(items))
    return scenes.beside(main, charts, str(len(items.names)), _MAP_WIDTH)
