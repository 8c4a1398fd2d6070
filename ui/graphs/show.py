"""A run of `max_cut` or `find_communities` as a scene and its frames."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

import datasets
import solvers
from datasets.records import Floats, Ints
from solvers.tasks.cuts.bipartition import principal
from solvers.tasks.cuts.communities import modularity
from ui import figures
from ui.calls import Call
from ui.figures import Panel, live
from ui.graphs.drawing import Drawing
from ui.jobs import Job
from ui.schedule import CAPTIONS
from ui.text import number

GOEMANS_WILLIAMSON = 0.87856
_TURNS, _ROUNDINGS, _BINS = 36, 500, 24
_STEPS = CAPTIONS | {
    "relaxation": "each node's unit vector turns to suit its neighbours'",
    "rounding": "the best of many random hyperplanes splits the vectors in two",
    "annealing": "nodes change sides, ever less often against the cut's interest",
    "local search": "single nodes move to the group that suits them best",
}


def misplaced(labels: Ints, truth: Ints) -> int:
    """Nodes in the wrong group, under the best matching of groups."""
    joint = np.zeros((labels.max() + 1, truth.max() + 1))
    np.add.at(joint, (labels, truth), 1)
    return int(len(labels) - joint[linear_sum_assignment(-joint)].sum())


def watch_cut(job: Job[Any], graph: datasets.Graph, solver: Call[solvers.Cut]) -> solvers.Cut:
    drawing, adjacency = Drawing(graph), graph.adjacency
    total, unsigned = adjacency.sum() / 2, not np.any(adjacency.data < 0)
    panels = [
        drawing.graph_panel("are cut"),
        drawing.vector_panel(True),
        figures.curves("value", "Cut", {"value": "Cut", "bound": "Bound"}, from_zero=False),
        _histogram(unsigned),
        drawing.matrix_panel(),
    ]
    job.send(_scene(panels, graph))
    best = 0.0

    def frame(
        caption: str,
        labels: Ints,
        vectors: Floats,
        angle: float | None,
        bound: float,
        mark: str = "",
        **more: Any,
    ) -> dict[str, Any]:
        nonlocal best
        sides = 2.0 * labels - 1
        value = float(total / 2 - sides @ (adjacency @ sides) / 4)
        best = max(best, value)
        stats = [
            ("This cut", _weight(value), f"of {_weight(total)} in all" * unsigned),
            ("Best so far", _weight(best), ""),
            ("Upper bound", _weight(bound), "no cut is heavier"),
            (
                "Proved quality",
                f"{best / bound:.1%}" if bound > 0 else "–",
                "of the best, at least",
            ),
        ]
        numbers = {"value": value, "bound": bound} | (
            {"angle": more.pop("turned")} if "turned" in more else {}
        )
        return figures.frame(
            caption, stats, drawing.arrays(labels, vectors, angle) | more, numbers, mark
        )

    def from_iterate(step: solvers.PartitionIterate) -> dict[str, Any]:
        angle = None if step.stage in ("rounding", "annealing") else np.pi / 2
        caption = f"Step {step.iteration}: {_STEPS[step.stage]}."
        return frame(
            caption,
            step.labels,
            step.vectors,
            angle,
            step.metrics["upper_bound"],
            step.stage * (step.iteration == 1),
        )

    cut = solver(adjacency, callback=job.streaming(from_iterate, thin=True))
    vectors = principal(cut.vectors) if cut.vectors.shape[1] > 1 else np.hstack([cut.vectors] * 2)
    spread = _rounded(adjacency, vectors, cut, unsigned)
    for angle in np.linspace(0, np.pi, _TURNS, endpoint=False):
        labels = (vectors[:, :2] @ [-np.sin(angle), np.cos(angle)] > 0).astype(int)
        caption = (
            "Goemans–Williamson rounding: any hyperplane through the centre gives a cut. Drag "
            "on the vectors to turn it."
        )
        job.send(
            frame(
                caption,
                labels,
                vectors,
                angle,
                cut.upper_bound,
                "Turning" * (not angle),
                turned=angle,
                **spread,
            )
        )
    job.send(
        frame(
            "The best cut found.",
            cut.labels,
            vectors,
            None,
            cut.upper_bound,
            "The answer",
            **spread,
        )
    )
    return cut


def watch_communities(
    job: Job[Any], graph: datasets.Graph, solver: Call[solvers.Communities]
) -> solvers.Communities:
    drawing, truth = Drawing(graph), graph.groups
    planted = np.nan if truth is None else modularity(graph.adjacency, truth)
    second = (
        figures.curves("wrong", "Misplaced nodes", {"wrong": ""})
        if truth is not None
        else figures.curves("wrong", "Groups", {"groups": ""}, steps=True)
    )
    curve = figures.curves(
        "value", "Modularity", {"value": ""}, level=("the true groups'", planted)
    )
    job.send(
        _scene(
            [
                drawing.graph_panel("join two groups"),
                drawing.vector_panel(False),
                curve,
                second,
                drawing.matrix_panel(),
            ],
            graph,
        )
    )
    vectors = np.zeros((len(graph.names), 2))

    def frame(caption: str, labels: Ints, value: float, mark: str) -> dict[str, Any]:
        wrong, count = np.nan if truth is None else misplaced(labels, truth), len(np.unique(labels))
        stats = [
            ("Modularity", f"{value:.3f}", "" if truth is None else f"true groups {planted:.3f}"),
            ("Groups", str(count), "" if truth is None else f"of {truth.max() + 1} true ones"),
            (
                "Misplaced nodes",
                "–" if truth is None else f"{wrong:,}",
                "no true groups are known" if truth is None else f"of {len(labels):,}",
            ),
        ]
        numbers = {"value": value, "wrong": wrong, "groups": count}
        return figures.frame(caption, stats, drawing.arrays(labels, vectors, None), numbers, mark)

    def from_iterate(step: solvers.PartitionIterate) -> dict[str, Any]:
        nonlocal vectors
        many = step.vectors.shape[1] > 2 and step.labels.max() > 1
        vectors = principal(step.vectors - step.vectors.mean(axis=0)) if many else step.vectors
        return frame(
            f"Step {step.iteration}: {_STEPS[step.stage]}.",
            step.labels,
            step.metrics["value"],
            "Local search" * (step.stage == "local search"),
        )

    found = solver(graph.adjacency, callback=job.streaming(from_iterate, thin=True))
    job.send(frame("The likeliest groups found.", found.labels, found.modularity, "The answer"))
    return found


def _weight(value: float) -> str:
    return (
        f"{value:,.0f}"
        if value == round(value)
        else f"{value:,.1f}"
        if abs(value) >= 10
        else number(value)
    )


def _scene(panels: list[Panel], graph: datasets.Graph) -> dict[str, Any]:
    big, vectors, *small = (panel.name for panel in panels)
    areas = [
        f"{big} {vectors} {small[0]}",
        f"{big} {vectors} {small[1]}",
        f"{big} {small[2]} {small[1]}",
    ]
    return figures.scene(
        panels,
        areas,
        "1.6fr 1fr 1.1fr",
        "1.1fr 0.1fr 1fr",
        f"{len(graph.names)} {graph.adjacency.nnz}",
    )


def _histogram(unsigned: bool) -> Panel:
    data = [
        {
            "type": "bar",
            "x": live("bin_x"),
            "y": live("bin_y"),
            "marker": {"color": "$muted/60"},
            "showlegend": False,
            "hoverinfo": "x+y",
        }
    ]
    lines = [("best", "Best", "$blue", "solid"), ("limit", "Bound", "$orange", "solid")] + [
        ("guarantee", "× 0.878", "$ink/70", "dash")
    ] * unsigned
    data += [
        figures.scatter(
            [live(key), live("height")],
            name=name,
            mode="lines",
            line={"color": colour, "dash": dash},
        )
        for key, name, colour, dash in lines
    ]
    return Panel(
        "histogram",
        "Cuts by random hyperplanes",
        data,
        {"bargap": 0.05, "yaxis": {"visible": False}, "margin": {"l": 8}},
    )


def _rounded(
    adjacency: Any, vectors: Floats, cut: solvers.Cut, unsigned: bool
) -> dict[str, Floats]:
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
    lines = {name: np.full(2, level) for name, level in levels.items()}
    return lines | {
        "bin_x": (edges[1:] + edges[:-1]) / 2,
        "bin_y": counts,
        "height": np.array([0, 1.05 * counts.max()]),
    }
