"""The localization page."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import MAX_DENSE_SENSORS, OWN_STAGE, remembering, with_unit
from ui.player import figures, scenes
from ui.player.recorder import Check, Recorder
from ui.player.text import number
from ui.views.localization import files, picture, settings
from ui.views.localization.scene import Scene
from ui.views.localization.yardstick import Yardstick
from ui.workbench import repeats, scripts
from ui.workbench.controls import (
    Changes,
)
from ui.workbench.scores import largest, touching
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Race,
    Row,
    Study,
    Table,
    View,
)

_GENERATED = {"data": "generated"}


class Localization(View[solvers.Localization]):
    answer = "positions"
    measures = {
        "error": Measure("Position error (RMS)", log=True, yardstick="limit"),
        "limit": Measure("Cramér–Rao limit"),
        "confirmed": Measure("Share of sensors confirmed"),
    }
    studies = {
        "Error against noise": Study({"noise": (0.005, 0.01, 0.02, 0.05, 0.1, 0.15)}, _GENERATED),
        "Error against sensors": Study({"sensors": (40, 60, 80, 100, 120, 140)}, _GENERATED),
        "Error against sampling": Study(
            {"share": (8, 12, 20, 30, 50, 70)}, _GENERATED | {"links": "pairs"}
        ),
    }

    def __init__(self, s: Settings) -> None:
        self.source = settings.network(s)
        self.data: datasets.Ranges = s.load(self.source)
        self.solver = settings.solver(s, self.data)
        assert s.method is not None
        self._method = s.method
        self.names = {"node": self.data.names}
        self._asked = s.find("Ask about a node", self.data.names)
        self._dragged = s[settings.DRAGGED] if settings.DRAGGED.name in s.used else None
        self._view = f"{s[settings.DATA]} {self.data.anchors.shape[1]} {list(s.reads)}"

    def solve(self, **changes: Any) -> solvers.Localization:
        data = self.data
        return self.solver(
            data.anchors, data.pairs, data.distances, n_nodes=len(data.names), **changes
        )

    def watch(self, recorder: Recorder) -> solvers.Localization:
        scene = Scene(self.data, self._method)
        recorder.send(scene.layout(self._dragged is not None, self._view))
        with remembering():
            result = self.solve(callback=recorder.streaming(scene.frame))
        recorder.send(scene.last_frame(result))
        return result

    def solved(self, result: solvers.Localization) -> solvers.Result:
        notices, warnings = (
            tuple(with_unit(notice, self.data.unit) for notice in said)
            for said in (result.notices, result.warnings)
        )
        return replace(result, notices=notices, warnings=warnings)

    def on_gesture(self, gesture: Gesture) -> Changes:
        if "ask" in gesture:
            return super().on_gesture(gesture)
        return settings.drag_anchor(self._dragged or {}, gesture)

    def overlay(self, result: solvers.Localization) -> dict[str, Any]:
        data, node = self.data, self._asked
        if node is None:
            return {}
        links, ends = touching(data.pairs, node)
        order = np.argsort(-np.abs(result.residuals[links]))
        links, ends, place = links[order], ends[order], result.positions[node]
        words = f"At ({', '.join(f'{x:.6g}' if abs(x) >= 100 else number(x) for x in place)})"
        words = f"{words} {data.unit}".rstrip()
        if node < len(data.anchors):
            words = f"{words}, an anchor."
        elif np.isnan(place).any():
            words = "No path of links joins it to an anchor."
        else:
            spread = number(np.sqrt(result.covariances[node].trace()), data.unit)
            verdict = "It is confirmed." if result.confirmed[node] else "It may belong elsewhere."
            words = f"{words}, give or take {spread}. {verdict}"
        table = {"Link to": [data.names[end] for end in ends], "Range": data.distances[links]}
        table["Too long by"] = result.residuals[links]
        card = scenes.card(data.names[node], words, table, ends)
        return figures.spokes(node, np.unique(ends)) | {"card": card}

    def worst(self, result: solvers.Localization) -> Table:
        links = largest(result.residuals)
        names = np.array(self.data.names, dtype=object)
        first, second = names[self.data.pairs[links]].T
        table = {"From": first, "To": second, "Range": self.data.distances[links]}
        table |= {"Too long by": result.residuals[links]}
        table |= {"Chance that it is obstructed": result.obstructed[links]}
        return Table("**The readings that fit worst**", table, "No reading could be fitted.")

    def score(self, check: Check) -> dict[str, float]:
        result, yardstick = self.solve(callback=check), Yardstick(self.data)
        confirmed = float(result.confirmed[len(self.data.anchors) :].mean())
        return {
            "error": yardstick.error(result.positions),
            "limit": yardstick.limit,
            "confirmed": confirmed,
        }

    def race(self, result: solvers.Localization) -> Race:
        data, methods, yardstick = self.data, settings.METHODS.titles, Yardstick(self.data)

        def run(method: str, check: Check) -> Row:
            latest: list[Floats] = []

            def keep(iterate: solvers.LocalizationIterate) -> None:
                check(iterate)
                if iterate.stage in (method, OWN_STAGE):
                    latest[:] = [iterate.positions]

            found = self.solve(**repeats.entrant(self.solver, method), polish=True, callback=keep)
            unpolished = latest[0] if latest else found.positions
            title = f"{methods[method]}; rank {found.rank}"
            return {
                "Error": number(yardstick.error(unpolished), data.unit),
                "Rank": found.rank,
                "Error after the polish": number(yardstick.error(found.positions), data.unit),
                "result": found,
                "panel": picture.thumbnail(method, title, data, unpolished),
            }

        remark = "The pictures and the first error are before the polish, which Auto always has."
        if np.isfinite(yardstick.limit):
            remark += f" The Cramér–Rao limit is {number(yardstick.limit, data.unit)}."
        if data.anchors.shape[1] == 3:
            remark += " The network is seen from above."
        if len(data.names) - len(data.anchors) > MAX_DENSE_SENSORS:
            methods = {"auto": methods["auto"]}
            remark += f" The other methods take at most {MAX_DENSE_SENSORS} sensors."
        if yardstick.scored.any():
            return Race(
                methods, run, self.measures["error"], lambda s: yardstick.error(s.positions), remark
            )
        return Race(
            methods, run, Measure("Misfit", log=True), lambda s: s.metrics["misfit"], remark
        )

    def describe(self) -> Table:
        known, count = len(self.data.anchors), len(self.data.distances)
        return Table(
            f"{known:,} anchors, {len(self.data.names) - known:,} sensors and {count:,} readings.",
            {},
        )

    def downloads(self, result: solvers.Localization) -> list[Download]:
        places = (
            "Every node by name, whether it is confirmed, and its standard deviations and "
            "covariances. A moving tag has a row for each epoch, with its time."
        )
        ranges = "Every reading with its residual, and the chance that its link is obstructed."
        return [
            Download(
                "Positions (CSV)",
                "positions.csv",
                partial(files.positions, self.data, result),
                places,
            ),
            Download(
                "Ranges (CSV)", "ranges.csv", partial(files.ranges, self.data, result), ranges
            ),
        ]

    def script(self, result: solvers.Localization) -> list[str]:
        fields = "anchors", "pairs", "distances"
        return scripts.simple(self.source, self.solver, *fields, n_nodes="len(data.names)")
