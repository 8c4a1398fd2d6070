"""The localization page."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import cached_property, remembering, with_unit
from ui.outputs.localization import anchor_check, positions, ranges
from ui.player import figures, scenes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Panel
from ui.player.text import number
from ui.views.localization import anchors, picture, settings, survey
from ui.views.localization.scene import Scene
from ui.views.localization.yardstick import LIMIT, Yardstick
from ui.workbench import scripts
from ui.workbench.controls import (
    Changes,
)
from ui.workbench.scores import largest, touching
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)


class Localization(View[solvers.Localization]):
    answer = "positions"
    remark = "The pictures are before the polish, and from above if the network is in 3D."
    measures = {
        "error": Measure("Position error (RMS)", log=True, yardstick="limit"),
        "limit": Measure(LIMIT),
        "rank": Measure("Rank of X"),
        "confirmed": Measure("Share of sensors confirmed"),
    }

    def __init__(self, s: Settings) -> None:
        self.source, stated, self._height = settings.site(s)
        loaded: datasets.Ranges = s.load(self.source)
        self.data = loaded if stated is None else replace(loaded, anchors=stated)
        self._misstated = np.flatnonzero((self.data.anchors != loaded.anchors).any(axis=1))
        if s[settings.DATA] == "upload" and loaded.anchors.shape[1] == 2:
            self._height = survey.typed_height(s, len(loaded.anchors))
        self.solver = settings.solver(s, self.data, self._height)
        assert s.method is not None
        self._method = s.method
        self.tracks = {"error": self.measures["error"]}
        if self.data.truth is None:
            self.tracks = {"misfit": Measure("Misfit of the ranges", log=True)}
        self.names = {"node": self.data.names}
        self._asked = s.find("Ask about a node", self.data.names)
        self._dragged = s[settings.DRAGGED] if settings.DRAGGED.name in s.used else None
        self._slips = None if stated is None else s[survey.SLIPS]
        self._surveyed = settings.surveyed(s)
        self._view = f"{s[settings.DATA]} {self.data.anchors.shape[1]} {list(s.reads)}"

    def solve(self, **changes: Any) -> solvers.Localization:
        data = self.data
        return self.solver(
            data.anchors, data.pairs, data.distances, n_nodes=len(data.names), **changes
        )

    def preview(self) -> Panel:
        return picture.given_panel(self.data)

    def watch(self, recorder: Recorder) -> solvers.Localization:
        scene = Scene(self.data, self._method, self._height, self._surveyed)
        drag = "" if self._dragged is None else "an anchor"
        drag = drag if self._slips is None else "an anchor to mistype it"
        recorder.send(scene.layout(drag, self._view))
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
        if self._slips is not None:
            return survey.drag(self._slips, self.data.anchors, gesture)
        return settings.drag_anchor(self._dragged or {}, gesture)

    def overlay(self, result: solvers.Localization) -> dict[str, Any]:
        data, node = self.data, self._asked
        if node is None:
            return {}
        links, ends = touching(data.pairs, node)
        order = np.argsort(-np.abs(result.residuals[links]))
        links, ends, place = links[order], ends[order], result.positions[node]
        if node < len(data.anchors):
            words = anchors.words(data, result, node)
        elif np.isnan(place).any():
            words = "No path of links joins it to an anchor."
        else:
            spread = number(np.sqrt(result.covariances[node].trace()), data.unit)
            verdict = "It is confirmed." if result.confirmed[node] else "It may belong elsewhere."
            words = f"At {anchors.place(place, data.unit)}, give or take {spread}. {verdict}"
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

    def score(self, result: solvers.Localization, check: Check) -> dict[str, float]:
        confirmed = float(result.confirmed[len(self.data.anchors) :].mean())
        scores = self._errors(result.positions) | {"limit": self._yardstick.limit}
        return scores | {"rank": result.rank, "confirmed": confirmed}

    @cached_property
    def _yardstick(self) -> Yardstick:
        return Yardstick(self.data)

    def tracked(self, iterate: solvers.LocalizationIterate) -> dict[str, float]:
        return {} if iterate.stage == "pilot" else self._errors(iterate.positions)

    def _errors(self, positions: Floats) -> dict[str, float]:
        return {"error": self._yardstick.error(positions), "dist": self._yardstick.dist(positions)}

    def picture(self, result: solvers.Localization, own: Any) -> Panel:
        return picture.thumbnail("", f"rank {result.rank}", self.data, (own or result).positions)

    def describe(self) -> Table:
        known, count = len(self.data.anchors), len(self.data.distances)
        return Table(
            f"{known:,} anchors, {len(self.data.names) - known:,} sensors and {count:,} readings.",
            anchors.stated(self.data, self._height) if self._surveyed else {},
        )

    def downloads(self, result: solvers.Localization) -> list[Download]:
        places = (
            "Every node by name, whether it is confirmed, and its standard deviations and "
            "covariances. A moving tag has a row for each epoch, with its time."
        )
        readings = "Every reading with its residual, and the chance that its link is obstructed."
        checked = (
            "Every anchor as it was stated, the chance that it is misplaced or faulty, where the "
            "ranges put it, and its median residual."
        )
        check = partial(anchor_check, self.data, self._height, result)
        return [
            Download(
                "Positions (CSV)",
                "positions.csv",
                partial(positions, self.data, result),
                places,
            ),
            Download("Ranges (CSV)", "ranges.csv", partial(ranges, self.data, result), readings),
            Download("Check of the anchors (CSV)", "anchor_check.csv", check, checked),
        ]

    def script(self, result: solvers.Localization) -> list[str]:
        fields = "anchors", "pairs", "distances"
        load, solve = scripts.simple(self.source, self.solver, *fields, n_nodes="len(data.names)")
        if not len(self._misstated):
            return [load, solve]
        typos = (f"stated[{a}] = {self.data.anchors[a].tolist()}" for a in self._misstated)
        solve = solve.replace("data.anchors", "stated", 1)
        return [load, "stated = data.anchors.copy()", *typos, solve]
