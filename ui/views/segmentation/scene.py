"""A run of `segment` as a scene and its frames."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import solvers
from ui.calls import Call
from ui.mechanisms.admm import CAPTIONS
from ui.player import scenes
from ui.player.figures import curves
from ui.player.recorder import Recorder
from ui.player.scenes import Message
from ui.views.segmentation.painting import Painter
from ui.views.segmentation.settings import OBJECTIVES
from ui.views.segmentation.strokes import OBJECT, Strokes

_STEPS = CAPTIONS | {
    "relaxation": "each part's unit vector turns towards those of the parts it resembles",
    "rounding": "random hyperplanes split the vectors in two",
    "merging": "ten such solves vote on the borders, and the least supported ones go",
    "outline": "the border is redrawn pixel by pixel",
}
_VALUES = {
    "max_cut": "Share of the weight cut",
    "regions": "Modularity",
    "scribbles": "Agreement",
    "community": "Modularity",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SideBySide(solvers.Segmentation):
    """The split by MAX-CUT, and the one that is shown beside it."""

    communities: solvers.Segmentation


def watch(
    recorder: Recorder, pixels: np.ndarray, solver: Call[Any], strokes: Strokes | None, both: bool
) -> solvers.Segmentation | None:
    painter = Painter(pixels)
    kind = "scribbles" if strokes else solver.keywords["objective"]
    recorder.send(_scene(painter, kind, strokes, both))
    if strokes and len(strokes.kinds) < 2:
        missing = "the object" if OBJECT not in strokes.kinds else "the background"
        stats = [("Strokes", str(len(strokes.drawn)), f"now draw on {missing}")]
        caption = f"Choose the brush, and draw on {missing}."
        recorder.send(scenes.frame(caption, stats, {"picture": painter.plain()}, {}))
        return None
    rival: list[str] = []
    value = np.nan

    def keep(step: solvers.SegmentationIterate) -> None:
        recorder.check(None)
        if not step.inner:
            rival.append(painter.sides(step.field))

    def frame(step: solvers.SegmentationIterate) -> Message:
        nonlocal value
        arrays = {"picture": painter.paint(kind, step.labels, step.field)}
        if rival:
            arrays["rival"] = rival[
                -1 if step.stage == "best" else min(step.iteration, len(rival)) - 1
            ]
        value = step.metrics.get("value", value)
        decided = float(np.mean(np.abs(step.field[::4, ::4]) > 0.9))
        share = (
            "Object" if strokes else "Orange side",
            f"{np.mean(step.labels):.0%}",
            "of the picture",
        )
        stats = [
            (_VALUES[kind], f"{value:.3f}", "a random cut gets 0.5" if kind == "max_cut" else ""),
            ("Regions", f"{step.metrics['regions']:.0f}", "") if kind == "regions" else share,
            ("Decided", f"{decided:.0%}", "of the picture"),
            ("Pixels solved for", f"{step.labels.size:,}", f"of {np.prod(painter.shape):,}"),
        ]
        caption = "The best split found."
        if step.stage != "best":
            caption = f"Iteration {step.iteration}: {_STEPS[step.stage]}."
        numbers = {**step.metrics, "value": value, "decided": decided}
        return scenes.frame(caption, stats, arrays, numbers, step.stage)

    communities = solver(pixels, objective="community", callback=keep) if both else None
    # Each stage ends on the iterate that matters, so only long ADMM runs are thinned.
    callback = recorder.streaming(frame, thin=solver.keywords["method"] != "auto")
    result = solver(pixels, scribbles=strokes and strokes.mask(painter.shape), callback=callback)
    if len(recorder.messages) == 1:
        arrays = dict.fromkeys(("picture", "rival"), painter.plain())
        caption = "The picture is flat, so it is one region."
        recorder.send(scenes.frame(caption, [("Regions", "1", "")], arrays, {}))
    return SideBySide(**vars(result), communities=communities) if communities else result


def _scene(painter: Painter, kind: str, strokes: Strokes | None, both: bool) -> Message:
    main = painter.panel("picture", f"{OBJECTIVES[kind]}; click a region")
    if strokes:
        main.title, main.tool = f"{OBJECTIVES[kind]}; draw on the picture", {"kind": "brush"}
        main.data += strokes.traces(painter.shape)
    progress = curves("decided", "Share of the picture that is decided")
    charts = [curves("value", _VALUES[kind], from_zero=False), progress]
    view = str(painter.shape)
    if not both:
        original = painter.panel("original", "The picture", painter.plain())
        return scenes.beside(main, [original, *charts], view, 2.2)
    rival, width = painter.panel("rival", OBJECTIVES["community"]), painter.shape[1]
    # Its columns count on from the left picture's, so that a click says which one was meant.
    rival.tool = {"kind": "pick", "cols": width + np.arange(width)}
    marked = dict(zip("xy", scenes.points("xy", prefix="rival_"), strict=True))
    rival.data[-2:] = [trace | marked for trace in rival.data[-2:]]
    panels = [main, rival, *charts]
    areas = ["picture rival", f"value {progress.name}"]
    return scenes.scene(panels, areas, "1fr 1fr", "2.4fr 1fr", view, ["picture", "rival"])
