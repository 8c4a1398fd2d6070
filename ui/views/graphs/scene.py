"""A run of `max_cut` or `find_communities` as a scene and its frames."""

from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats, Ints
from solvers.internal import modularity, principal, proves_optimal
from ui.calls import Call
from ui.mechanisms.admm import CAPTIONS
from ui.player import scenes
from ui.player.figures import bars, curves, lines
from ui.player.recorder import Recorder
from ui.player.scenes import Message, Panel, Stat, live
from ui.player.text import number
from ui.views.graphs.drawing import Drawing, nearest_plane
from ui.workbench.scores import misplaced

GOEMANS_WILLIAMSON = 0.87856
_TURNS, _ROUNDINGS, _BINS = 36, 500, 24
_STEPS = CAPTIONS | {
    "relaxation": "each node's unit vector turns to suit its neighbours'",
    "rounding": "the best of many random hyperplanes splits the vectors in two",
    "annealing": "nodes change sides, ever less often against the cut's interest",
    "local search": "nodes, or whole pieces of groups, move to the group that suits them best",
}


def _caption(step: solvers.Iterate) -> str:
    does = _STEPS.get(step.stage, "the method moves the nodes' vectors to lower the relaxed cost")
    start = f"Start {step.metrics['start']:.0f}, iteration" if "start" in step.metrics else ""
    return f"{start or 'Iteration'} {step.iteration}: {does}."


def _cut_weight(graph: datasets.Graph, labels: Ints) -> float:
    sides = 2.0 * labels - 1
    return float(graph.adjacency.sum() - sides @ (graph.adjacency @ sides)) / 4


def _is_probable(cut: solvers.Cut) -> bool:
    """Whether the bound is Lanczos's. Otherwise it is certified, or all the positive edges."""
    return not cut.certified and any("Lanczos" in notice for notice in cut.notices)


def _cut_stats(
    graph: datasets.Graph, value: float, best: float, bound: float, probable: bool
) -> list[Stat]:
    weights = graph.adjacency.data
    quality = f"{best / bound:.1%}" if bound > 0 else "–", "of the best, at least"
    if proves_optimal(weights, best, bound):
        quality = "Optimal", "none is heavier"
    total = f"of {_weight(weights.sum() / 2)} in all" if np.all(weights > 0) else ""
    return [
        ("This cut", _weight(value), total),
        ("Best so far", _weight(best), ""),
        ("Upper bound", _weight(bound), "almost surely" if probable else "no cut is heavier"),
        ("Likely quality" if probable else "Proved quality", *quality),
    ]


def own_cut(graph: datasets.Graph, drawing: Drawing, cut: solvers.Cut, labels: Ints) -> Message:
    """What changes in the last frame once the visitor has flipped nodes."""
    value = _cut_weight(graph, labels)
    stats = _cut_stats(graph, value, max(value, cut.value), cut.upper_bound, _is_probable(cut))
    lead = round(value - cut.value, 9)
    verdict = f"{_weight(abs(lead))} {'more' if lead > 0 else 'less'} than the solver's"
    stats[0] = "Your cut", _weight(value), verdict if lead else "as good as the solver's"
    return drawing.arrays(labels, drawing.flat(principal(cut.vectors)), None) | {"stats": stats}


def watch_cut(
    recorder: Recorder, graph: datasets.Graph, drawing: Drawing, solver: Call[Any]
) -> Any:
    unsigned, best, probable = not np.any(graph.adjacency.data < 0), 0.0, False
    value = curves("value", "Cut", {"value": "Cut", "bound": "Bound"}, from_zero=False)
    method = solver.keywords["method"]
    # ADMM does not round the relaxation's vectors, so no plane is turned through them.
    turning = getattr(method, "name", method) not in CAPTIONS
    recorder.send(_scene(drawing, value, _histogram(unsigned), len(graph.names), turning=turning))

    def frame(
        caption: str,
        labels: Ints,
        flat: Floats,
        bound: float,
        stage: str,
        angle: float | None = None,
    ) -> Message:
        nonlocal best
        value = _cut_weight(graph, labels)
        if angle is None:  # the turning plane's cuts are not the method's own
            best = max(best, value)
        numbers = {"value": value, "bound": bound} | ({} if angle is None else {"angle": angle})
        arrays = drawing.arrays(
            labels, flat, nearest_plane(labels, flat) if angle is None else angle
        )
        stats = _cut_stats(graph, value, max(best, value), bound, probable)
        return scenes.frame(caption, stats, arrays | spread, numbers, stage)

    def from_iterate(step: solvers.PartitionIterate) -> Message:
        nonlocal probable
        caption, probable = _caption(step), "failure_chance" in step.metrics
        flat = drawing.flat(step.vectors)
        return frame(caption, step.labels, flat, step.metrics["upper_bound"], step.stage)

    spread: dict[str, Floats] = {}
    cut = solver(graph.adjacency, callback=recorder.streaming(from_iterate, thin=True))
    flat = drawing.flat(principal(cut.vectors))
    spread, probable = _rounded(graph.adjacency, cut, unsigned), _is_probable(cut)
    caption = (
        "Goemans–Williamson rounding: any plane through the centre gives a cut. Drag to turn it."
    )
    for angle in np.linspace(0, np.pi, _TURNS if turning else 0, endpoint=False):
        labels = (flat @ [-np.sin(angle), np.cos(angle)] > 0).astype(int)
        recorder.send(frame(caption, labels, flat, cut.upper_bound, "Turning", angle))
    caption = f"The best cut found{', and the plane that comes nearest to it' if turning else ''}."
    recorder.send(frame(caption, cut.labels, flat, cut.upper_bound, "The answer"))
    return cut


def watch_groups(
    recorder: Recorder, graph: datasets.Graph, drawing: Drawing, solver: Call[Any]
) -> Any:
    truth, flat = graph.groups, np.zeros((len(graph.names), 2))
    visited: list[tuple[float, int]] = []
    planted = np.nan if truth is None else modularity(graph.adjacency, truth)
    value = curves("value", "Modularity", level=("the true groups'", planted))
    second = (
        curves("groups", "Groups", steps=True)
        if truth is None
        else curves("wrong", "Misplaced nodes")
    )
    recorder.send(_scene(drawing, value, second, len(graph.names), cutting=False, turning=False))

    def frame(caption: str, labels: Ints, value: float, stage: str) -> Message:
        count = len(np.unique(labels))
        visited.append((value, count))
        numbers = {"value": value, "groups": count}
        stats = [("Modularity", f"{value:.3f}", ""), ("Groups", str(count), "")]
        if truth is not None:
            numbers["wrong"] = misplaced(labels, truth)
            stats = [
                ("Modularity", f"{value:.3f}", f"the true groups get {planted:.3f}"),
                ("Groups", str(count), f"of {truth.max() + 1} true ones"),
                ("Misplaced nodes", f"{numbers['wrong']:,}", f"of {len(labels):,}"),
            ]
        return scenes.frame(caption, stats, drawing.arrays(labels, flat, None), numbers, stage)

    def from_iterate(step: solvers.PartitionIterate) -> Message:
        nonlocal flat
        vectors = step.vectors
        if solver.keywords["method"] == "auto":  # its vectors are nonnegative, and so off centre
            vectors = principal(vectors - vectors.mean(axis=0))
            vectors /= np.linalg.norm(vectors[:, :2], axis=1).max() or 1
        flat = drawing.flat(vectors)
        caption = _caption(step)
        return frame(caption, step.labels, step.metrics["value"], "")

    found = solver(graph.adjacency, callback=recorder.streaming(from_iterate, thin=True))
    recorder.flush()
    caption = _verdict(found.modularity, visited, solver.keywords["n_communities"])
    recorder.send(frame(caption, found.labels, found.modularity, "The answer"))
    return found


def _verdict(value: float, visited: list[tuple[float, int]], asked: int | None) -> str:
    """Says why the answer is not the curve's peak. `visited` has modularities and group counts."""
    peak, count = max(visited, default=(value, 0))
    if round(peak, 3) <= round(value, 3):
        return "The best groups found."
    why = "the search ranks splits by a model of the edges, and not by this curve alone"
    if asked not in (None, count):
        why = f"the answer must have {asked}"
    return f"The answer. The curve peaked higher, at {peak:.3f} with {count} groups, but {why}."


def _weight(value: float) -> str:
    if value == round(value):
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 10 else number(value)


def _scene(
    drawing: Drawing, upper: Panel, lower: Panel, size: int, *, turning: bool, cutting: bool = True
) -> Message:
    graph = drawing.graph_panel(f"green edges {'are cut' if cutting else 'join groups'}")
    panels = [graph, drawing.vector_panel(turning), upper, lower, drawing.matrix_panel()]
    areas = [
        f"graph vectors {upper.name}",
        f"graph vectors {lower.name}",
        f"graph matrix {lower.name}",
    ]
    return scenes.scene(panels, areas, "1.6fr 1fr 1.1fr", "1.1fr 0.1fr 1fr", str(size))


def _histogram(unsigned: bool) -> Panel:
    data = [
        bars(live("bin_x"), live("bin_y"), "$muted/60", hoverinfo="x+y"),
        lines([live("best"), live("height")], "$blue", 2, name="Best"),
        lines([live("limit"), live("height")], "$orange", 2, name="Bound"),
    ]
    if unsigned:
        data.append(
            lines([live("guarantee"), live("height")], "$ink/70", 2, "dash", name="× 0.878")
        )
    layout = {"bargap": 0.05, "yaxis": {"visible": False}, "margin": {"l": 8}}
    return Panel("histogram", "Cuts by random hyperplanes", data, layout)


def _rounded(adjacency: Any, cut: solvers.Cut, unsigned: bool) -> dict[str, Floats]:
    vectors = cut.vectors
    count = int(np.clip(5e6 // len(vectors), 5, _ROUNDINGS))
    sides = np.sign(vectors @ np.random.default_rng(0).standard_normal((vectors.shape[1], count)))
    values = (adjacency.sum() - np.sum(sides * (adjacency @ sides), axis=0)) / 4
    whole = np.all(values == values.round()) and np.ptp(values) < 2 * _BINS
    counts, edges = np.histogram(
        values, np.arange(values.min() - 0.5, values.max() + 1) if whole else _BINS
    )
    levels = {"best": cut.value, "limit": cut.upper_bound}
    if unsigned and cut.certified:
        levels["guarantee"] = GOEMANS_WILLIAMSON * cut.upper_bound
    marks = {name: np.full(2, level) for name, level in levels.items()}
    return marks | {
        "bin_x": (edges[1:] + edges[:-1]) / 2,
        "bin_y": counts,
        "height": np.array([0, 1.05 * counts.max()]),
    }
