"""A run of `segment` as a scene and its frames."""

from typing import Any

import numpy as np

import datasets
import solvers
from ui import figures
from ui.calls import Call
from ui.jobs import Job
from ui.schedule import CAPTIONS
from ui.segmentation.painting import Painter
from ui.segmentation.strokes import BACKGROUND, COLOURS, OBJECT, Strokes

OBJECTIVES = {
    "regions": "Regions",
    "scribbles": "Cut out an object",
    "max_cut": "MAX-CUT of the pixels",
    "community": "Communities of pixels",
    "both": "Those two, side by side",
}
_STEPS = CAPTIONS | {
    "relaxation": "each part's unit vector turns towards those of the parts it resembles",
    "rounding": "random hyperplanes split the vectors in two",
    "merging": "ten such solves vote on the borders, and the least supported ones go",
    "outline": "the border is redrawn pixel by pixel",
    "best": "the best split found",
}
_VALUES = {
    "max_cut": "Share of the weight cut",
    "regions": "Modularity",
    "scribbles": "Agreement",
    "community": "Modularity",
}


def watch(
    job: Job[Any],
    picture: datasets.Picture,
    solver: Call[solvers.Segmentation],
    strokes: Strokes | None,
    both: bool,
) -> solvers.Segmentation | None:
    painter, kind = (
        Painter(picture.pixels),
        "scribbles" if strokes else solver.keywords["objective"],
    )
    drawn = [] if strokes is None else _stroke_traces(strokes, painter.shape)
    main = painter.panel(
        "picture", OBJECTIVES[kind] + "; draw on the picture" * bool(strokes), data=drawn
    )
    main.tool = {"kind": "brush"} if strokes else None
    splitting = solver.keywords["method"].startswith("admm") or (
        kind in ("max_cut", "community") and solver.keywords["method"] == "auto"
    )
    charts = [
        figures.curves("value", _VALUES[kind], {"value": ""}, from_zero=False),
        figures.curves(
            "residuals",
            "Residuals",
            {"primal_residual": "‖x − y‖", "dual_residual": "Step"},
            log=True,
        )
        if splitting
        else figures.curves("firmness", "Share of the picture that is decided", {"decided": ""}),
    ]
    view = str(painter.shape)
    rival: list[str] = []
    if both:
        panels = [main, painter.panel("rival", OBJECTIVES["community"]), *charts]
        job.send(
            figures.scene(
                panels,
                ["picture rival", f"{charts[0].name} {charts[1].name}"],
                "1fr 1fr",
                "2.4fr 1fr",
                view,
            )
        )

        def keep(step: solvers.SegmentationIterate) -> None:
            job.check()
            rival.append(painter.sides(step.field))

        solver(picture.pixels, objective="community", callback=keep)
    else:
        scene = figures.beside(
            main, [painter.panel("original", "The picture", painter.plain()), *charts], view
        )
        scene["grid"]["columns"] = "2.2fr 1fr"
        job.send(scene)
    if strokes and len(strokes.kinds) < 2:
        missing = "the object" if OBJECT not in strokes.kinds else "the background"
        stats = [("Strokes", str(len(strokes.drawn)), f"now draw on {missing}")]
        job.send(
            figures.frame(
                f"Choose the brush in the sidebar, and draw on {missing}.",
                stats,
                {"picture": painter.plain()},
                {},
            )
        )
        return None
    count, value = 0, np.nan

    def frame(step: solvers.SegmentationIterate) -> dict[str, Any]:
        nonlocal count, value
        arrays = {"picture": paint(painter, kind, step.labels, step.field)}
        if rival:
            arrays["rival"] = rival[
                -1 if step.stage == "best" else min(step.iteration, len(rival)) - 1
            ]
        count, value = count + 1, step.metrics.get("value", value)
        decided = float(np.mean(np.abs(step.field[::4, ::4]) > 0.9))
        share = (
            ("Regions", f"{step.metrics['regions']:.0f}", "")
            if kind == "regions"
            else (
                "Object" if strokes else "Orange side",
                f"{np.mean(step.labels):.0%}",
                "of the picture",
            )
        )
        stats = [
            (_VALUES[kind], f"{value:.3f}", "a random cut: 0.5" * (kind == "max_cut")),
            share,
            ("Decided", f"{decided:.0%}", "of the picture"),
            ("Pixels solved for", f"{step.labels.size:,}", f"of {np.prod(painter.shape):,}"),
        ]
        caption = f"Step {step.iteration}: {_STEPS[step.stage]}."
        return figures.frame(
            caption,
            stats,
            arrays,
            {**step.metrics, "value": value, "decided": decided},
            step.stage * (step.iteration == 1),
        )

    # Each stage ends on the iterate that matters, so only long ADMM runs are thinned.
    callback = job.streaming(frame, thin=solver.keywords["method"] != "auto")
    result = solver(
        picture.pixels,
        scribbles=strokes.mask(painter.shape) if strokes else None,
        callback=callback,
    )
    if count == 0:
        job.send(
            figures.frame(
                "The picture is flat, so it is one region.",
                [("Regions", "1", "")],
                {"picture": painter.plain(), "rival": painter.plain()},
                {},
            )
        )
    return result


def paint(painter: Painter, kind: str, labels: Any, field: Any = None) -> str:
    if kind == "regions":
        return painter.regions(labels, field)
    field = 2.0 * labels - 1 if field is None else field
    return painter.cut_out(field) if kind == "scribbles" else painter.sides(field)


def _stroke_traces(strokes: Strokes, shape: tuple[int, ...]) -> list[figures.Trace]:
    traces = []
    for kind in (OBJECT, BACKGROUND):
        paths = [
            np.vstack([points, points[-1] + 0.002, [np.nan] * 2])
            for k, points in strokes.drawn
            if k == kind
        ]
        points = np.vstack([np.empty((0, 2)), *paths]) * shape[::-1]
        traces.append(
            figures.scatter(list(points.T), mode="lines", line={"color": COLOURS[kind], "width": 6})
        )
    return traces
