"""A run of `segment` as a scene and its frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import solvers
from datasets.internal import Ints
from solvers.internal import enlarged
from ui.calls import Call
from ui.mechanisms.admm import CAPTIONS
from ui.player import scenes
from ui.player.figures import curves
from ui.player.recorder import Recorder
from ui.player.scenes import Message, Panel, Stat
from ui.views.segmentation.painting import ANSWER_SIDE, Painter
from ui.views.segmentation.settings import OBJECTIVES
from ui.views.segmentation.strokes import OBJECT, Strokes

# The panel of the graph. Lecturers' lessons may point at it by this name.
GRAPH = "original"
_STEPS = CAPTIONS | {
    "relaxation": "each piece's unit vector turns towards those of the pieces it is drawn to",
    "rounding": "a plane splits the vectors in two, and the best such split is kept",
    "merging": "neighbours join where that gains, and specks are absorbed even at a loss",
    "outline": "the border is redrawn pixel by pixel",
}
_VALUES = {
    "max_cut": "Share of the weight cut",
    "regions": "Agreement",
    "scribbles": "Agreement",
    "community": "Modularity",
}
# So many pixels a side give a share to within a percent.
_SAMPLED_SIDE = 200


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SideBySide(solvers.Segmentation):
    """The split by MAX-CUT, and the one that is shown beside it."""

    communities: solvers.Segmentation


def watch(
    recorder: Recorder, pixels: np.ndarray, solver: Call[Any], strokes: Strokes | None, both: bool
) -> solvers.Segmentation | None:
    painter = Painter(pixels)
    kind = "scribbles" if strokes else solver.keywords["objective"]
    named = solver.keywords["method"] != "auto"
    recorder.send(_scene(painter, kind, strokes, both, named))
    if strokes and len(strokes.kinds) < 2:
        missing = "the object" if OBJECT not in strokes.kinds else "the background"
        stats = [("Strokes", str(len(strokes.drawn)), f"now draw on {missing}")]
        brush = missing.removeprefix("the ").capitalize()
        caption = f"Set Brush to “{brush}”, and draw on {missing}."
        recorder.send(scenes.frame(caption, stats, {"picture": painter.plain()}, {}))
        return None
    rival: list[str] = []
    numbers = {"value": np.nan, "decided": 1.0}
    solved_for = painter.shape[0] * painter.shape[1]

    def keep(step: solvers.SegmentationIterate) -> None:
        recorder.check(step if step.doing else None)
        if not step.inner:
            rival.append(painter.sides(step.field))

    def frame(step: solvers.SegmentationIterate) -> Message:
        nonlocal solved_for
        arrays = {"picture": painter.paint(kind, step.labels, step.field)}
        if rival:
            arrays["rival"] = rival[
                -1 if step.stage == "best" else min(step.iteration, len(rival)) - 1
            ]
        numbers["value"] = step.metrics.get("value", numbers["value"])
        numbers["decided"] = float(np.mean(np.abs(step.field[::4, ::4]) > 0.9))
        solved_for = step.labels.size
        caption = "The best split found."
        if step.stage != "best":
            caption = f"Iteration {step.iteration}: {_STEPS[step.stage]}."
        stats = _stats(kind, pixels, step.labels, numbers, solved_for)
        return scenes.frame(caption, stats, arrays, {**step.metrics, **numbers}, step.stage)

    communities = solver(pixels, objective="community", callback=keep) if both else None
    # Each stage ends on the iterate that matters, so only long ADMM runs are thinned.
    callback = recorder.streaming(frame, thin=named)
    result = solver(pixels, scribbles=strokes and strokes.mask(painter.shape), callback=callback)
    stats = _stats(kind, pixels, result.labels, numbers, solved_for)
    caption = "The answer. Click a pixel to light up those that it is drawn to."
    if strokes:  # a click on the main picture would be one more stroke
        caption = "The answer. Draw to correct it, or click in the graph to see a pixel's edges."
    if not result.history:
        caption, stats = "The picture is flat, so it is one region.", [("Regions", "1", "")]
    arrays = _answer(Painter(pixels, ANSWER_SIDE), kind, result, communities)
    recorder.send(scenes.frame(caption, stats, arrays, numbers, "The answer"))
    return SideBySide(**vars(result), communities=communities) if communities else result


def like_a_threshold(pixels: np.ndarray, sides: Ints) -> float:
    """The share of pixels on which `sides` agree with a threshold on the main axis of colour."""
    colours = pixels.reshape(sides.size, -1).astype(float)
    colours -= colours.mean(axis=0)
    axis = np.linalg.eigh(colours.T @ colours)[1][:, -1]
    alike = float(np.mean((colours @ axis > 0) == sides.ravel()))
    return max(alike, 1 - alike)


def _stats(
    kind: str, pixels: np.ndarray, labels: Ints, numbers: dict[str, float], solved_for: int
) -> list[Stat]:
    chance = "a random cut gets 0.5" if kind == "max_cut" else ""
    stats = [(_VALUES[kind], f"{numbers['value']:.3f}", chance)]
    if kind == "regions":
        stats.append(("Regions", str(np.count_nonzero(np.bincount(labels.ravel()))), ""))
    else:
        side = "Object" if kind == "scribbles" else "Orange side"
        stats.append((side, f"{np.mean(labels):.0%}", "of the picture"))
    if kind in ("max_cut", "community"):
        size = tuple(min(side, _SAMPLED_SIDE) for side in labels.shape)
        colours = np.dstack([enlarged(plane, size) for plane in np.moveaxis(pixels, 2, 0)])
        alike = like_a_threshold(colours, enlarged(labels, size))
        stats.append(("Like a colour threshold", f"{alike:.0%}", "50% by chance"))
    return [
        *stats,
        ("Decided", f"{numbers['decided']:.0%}", "of the picture"),
        ("Pixels solved for", f"{solved_for:,}", f"of {pixels.shape[0] * pixels.shape[1]:,}"),
    ]


def _answer(
    painter: Painter, kind: str, result: solvers.Segmentation, rival: solvers.Segmentation | None
) -> dict[str, Any]:
    """Until a pixel is clicked, the graph is shown from the middle one."""
    row, col = (side // 2 for side in painter.shape)
    field = None if result.alpha is None else 2 * result.alpha - 1
    arrays = {"picture": painter.paint(kind, result.labels, field)}
    arrays |= {"rival": painter.paint(kind, rival.labels)} if rival else {}
    return arrays | graph(painter, result, (row, col))


def graph(painter: Painter, result: solvers.Segmentation, place: tuple[int, int]) -> dict[str, Any]:
    """What the graph's panel shows of one pixel's edges."""
    row, col = place
    return {"ties": painter.ties(result.affinities(row, col)), "from_x": [col], "from_y": [row]}


def _marking(panel: Panel, prefix: str) -> Panel:
    """Have the panel's ring follow other arrays than the usual ones."""
    marked = dict(zip("xy", scenes.points("xy", prefix=prefix), strict=True))
    panel.data[-2:] = [trace | marked for trace in panel.data[-2:]]
    return panel


def _graph_panel(painter: Painter) -> Panel:
    """The plain picture is sent once, and the answer's ties are laid over it."""
    panel = painter.panel(GRAPH, "The graph; what draws the ringed pixel", painter.plain())
    [image] = panel.layout["images"]
    # Plotly tells images apart by their place, and would draw only one of two at the same.
    panel.layout["images"].append(image | {"source": scenes.live("ties"), "x": 1e-6})
    return _marking(panel, "from_")


def _scene(
    painter: Painter, kind: str, strokes: Strokes | None, both: bool, named: bool
) -> Message:
    """Auto decides nearly all at once, so only a `named` method has a chart of that."""
    main = painter.panel("picture", f"{OBJECTIVES[kind]}; click a region")
    if strokes:
        main.title, main.tool = f"{OBJECTIVES[kind]}; draw on the picture", {"kind": "brush"}
        main.data += strokes.traces(painter.shape)
    progress = curves("decided", "Share decided")
    others = [_graph_panel(painter), curves("value", _VALUES[kind], from_zero=False), progress]
    view = str(painter.shape)
    if not (both or named):
        areas = [f"picture {GRAPH}", "picture value"]
        return scenes.scene([main, *others[:2]], areas, "3fr 2fr", "2fr 1fr", view, foremost=GRAPH)
    if not both:
        areas = [f"picture {GRAPH} {GRAPH}", "picture value decided"]
        return scenes.scene([main, *others], areas, "3fr 1fr 1fr", "2fr 1fr", view, foremost=GRAPH)
    rival, width = painter.panel("rival", OBJECTIVES["community"]), painter.shape[1]
    # Its columns count on from the left picture's, so that a click says which one was meant.
    rival.tool = {"kind": "pick", "cols": width + np.arange(width)}
    panels = [main, _marking(rival, "rival_"), *others]
    areas = [f"picture rival {GRAPH}", "picture rival value", "picture rival decided"]
    return scenes.scene(
        panels, areas, "3fr 3fr 2fr", "1.6fr 1fr 1fr", view, ["picture", "rival"], GRAPH
    )
