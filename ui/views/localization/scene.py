"""A run of `localize` as a scene and its frames."""

import numpy as np

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import OWN_STAGE, Method
from ui.outputs import localization
from ui.outputs.localization import Height
from ui.player import figures, scenes
from ui.player.figures import curves
from ui.player.scenes import Message, Stat, columns
from ui.player.text import number
from ui.views.localization import anchors, picture
from ui.views.localization.yardstick import LIMIT, Yardstick

_STEPS = {
    "feasibility": "find any X that fits the ranges",
    "trace": "minimise the trace of X, which pulls the sensors inwards",
    "logdet": "minimise the trace, reweighted against the small eigenvalues",
    "schatten": "minimise the trace, reweighted against the small eigenvalues",
    "penalty": "move X towards its own low-rank copy",
    OWN_STAGE: "a step on the squared misfit of the ranges",
    "pilot": "A sparse fit estimates the noise, which sets how closely X must fit the ranges.",
    "shortest paths": "Shortest paths between the nodes give a first layout.",
    "unfold": "Unfolding: a spare dimension lets folds swing open, and is then pressed flat.",
    "polish": "Polish: Gauss-Newton on the ranges themselves, with little weight on outliers.",
}


class Scene:
    """Where the anchors were `surveyed`, and so may be wrong, their check is always shown."""

    def __init__(
        self,
        network: datasets.Ranges,
        method: Method,
        height: Height = None,
        surveyed: bool = False,
    ) -> None:
        self._network, self._method, self._height = network, method, height
        self._rows = anchors.Rows(network) if surveyed else None
        # Auto forms no X, so the check of the anchors takes the room of its spectrum and rank.
        self._shows_rank = not (surveyed and method.name == "auto")
        self._yardstick = Yardstick(network)
        self._dimension = network.anchors.shape[1]
        self._n_sensors = len(network.names) - len(network.anchors)
        self._noun = "epochs" if picture.tracks(network) else "sensors"
        self._last: solvers.LocalizationIterate | None = None
        # The named method's own last layout, once a polish has taken over from it.
        self._own: Floats | None = None

    def layout(self, drag: str, view: str) -> Message:
        dimension, yardstick = self._dimension, self._yardstick
        unit = f" ({self._network.unit})" if self._network.unit else ""
        limit, noise = (LIMIT, yardstick.limit), ("noise", yardstick.noise)
        error = curves("error", f"Error{unit}", log=True, level=limit, own="errors")
        misfit = curves("misfit", f"Misfit of the ranges{unit}", log=True, level=noise)
        charts = [
            figures.spectrum(f"Eigenvalues of X; rank {dimension} has only blue ones", dimension),
            error if yardstick.scored.any() else misfit,
            curves("rank", "Rank of X", level=(f"rank {dimension}", dimension), steps=True),
        ]
        if yardstick.scored.any():
            charts.append(misfit)
        network = picture.network_panel(self._network, drag, labels=self._rows is not None)
        if self._height:
            # The control may be out of sight, and keeps its value for the next upload.
            each = isinstance(self._height, list)
            length = f"{self._height} {self._network.unit}".rstrip()
            up = "at their given heights" if each else f"{length} up"
            network.title = network.title.replace(";", f", with the anchors {up};", 1)
        if self._method.name != "auto" and not self._method.printed:
            own = scenes.points("xyz"[:dimension], prefix="own_")
            size, count = 5 if dimension == 2 else 2, self._n_sensors
            mark = figures.dots(own, size, "$purple/80", name="Unpolished", count=count)
            network.data.insert(1, mark)
        if self._rows is None:
            return scenes.beside(network, charts, view)
        charts = charts[1:3] if self._shows_rank else charts[1:2]
        rows = self._rows.panel()
        areas = [f"{network.name} {panel.name}" for panel in (rows, *charts)]
        heights = f"1.8fr repeat({len(charts)}, 1fr)"
        panels = [network, rows, *charts]
        return scenes.scene(panels, areas, "1.6fr 1fr", heights, view, foremost=rows.name)

    def frame(self, iterate: solvers.LocalizationIterate) -> Message:
        own_stages = self._method.name, OWN_STAGE
        if self._last and self._last.stage in own_stages and iterate.stage == "polish":
            self._own = self._last.positions
        self._last = iterate
        if iterate.stage in own_stages:
            name = f"{self._method.title}, iteration {iterate.iteration}"
            caption, stage = _caption(iterate, name), self._method.title
        else:
            caption, stage = _STEPS[iterate.stage], iterate.stage.capitalize()
        frame = self._frame(caption, iterate.positions, dict(iterate.metrics), "…", stage)
        if self._rows:
            frame["arrays"] |= self._rows.arrays(self._residuals(iterate.positions))
            frame["stats"].append(anchors.stat(self._network, None))
        return frame

    def _residuals(self, positions: Floats) -> Floats:
        return anchors.residuals(self._network, self._height, positions)

    def last_frame(self, result: solvers.Localization) -> Message:
        metrics = self._last.metrics if self._last else {}
        numbers = {name: metrics.get(name, np.nan) for name in ("rank", "misfit")}
        numbers["rank"] = result.rank  # of X itself; a polished layout always has the full one
        confirmed = result.confirmed[len(self._network.anchors) :].sum()
        drawn = len(picture.outlined(result, self._network))
        some = f", drawn for {drawn:,} {self._noun}" if drawn < confirmed else ""
        caption = (
            f"The answer. Ellipses are 95% regions{some}; crossed sensors may belong elsewhere."
        )
        frame = self._frame(caption, result.positions, numbers, f"{confirmed:,}", "The answer")
        frame["arrays"] |= picture.verdict(result, self._network)
        suspects = localization.suspects(result)
        if self._rows:
            frame["arrays"] |= self._rows.arrays(result.residuals, suspects)
        if self._rows or len(suspects):
            frame["stats"].append(anchors.stat(self._network, result))
        if len(anchors.misplaced(self._network, result)):
            frame["caption"] = (
                "The answer. A ringed anchor is suspect; the ranges put it at the green mark."
            )
        return frame

    def _frame(
        self, caption: str, positions: Floats, numbers: dict[str, float], confirmed: str, stage: str
    ) -> Message:
        numbers["error"] = self._yardstick.error(positions)
        # The pilot's layout is not the method's start, so no curve begins there.
        charted = dict.fromkeys(numbers, np.nan) if stage == "Pilot" else numbers
        arrays = columns(positions) | {
            "spectrum": self._last.spectrum[:12] if self._last else np.empty(0),
            "errors": np.linalg.norm(positions - self._yardstick.truth, axis=1),
        }
        stats = self._stats(positions, numbers, confirmed)
        if self._own is not None:
            arrays |= columns(self._own[len(self._network.anchors) :], "own_")
            stats.insert(1, self._before_the_polish(self._own))
        return scenes.frame(caption, stats, arrays, charted, stage)

    def _before_the_polish(self, own: Floats) -> Stat:
        label, unit = f"{self._method.title} alone", self._network.unit
        if self._yardstick.scored.any():
            return label, number(self._yardstick.error(own), unit), "before the polish"
        misfits = self._residuals(own)
        return label, number(np.sqrt(np.nanmean(misfits**2)), unit), "misfit, unpolished"

    def _stats(self, positions: Floats, numbers: dict[str, float], confirmed: str) -> list[Stat]:
        unit, yardstick = self._network.unit, self._yardstick
        scored = int(yardstick.scored.sum())
        limit = "" if scored else "no true positions"
        if np.isfinite(yardstick.limit):
            limit = f"limit {number(yardstick.limit)} if Gaussian"
        elif scored and self._dimension == 3:
            limit = f"horizontally {number(yardstick.error(positions, 2))}"
        noise = f"noise {number(yardstick.noise)}" if np.isfinite(yardstick.noise) else ""
        subset = f" of {scored:,} sensors" if 0 < scored < self._n_sensors else ""
        rank = f"{numbers['rank']:.0f}" if np.isfinite(numbers["rank"]) else "–"
        ranks = [("Rank of X", rank, f"target {self._dimension}")] if self._shows_rank else []
        return [
            (f"Position error (RMS){subset}", number(numbers["error"], unit), limit),
            *ranks,
            ("Misfit of the ranges (RMS)", number(numbers["misfit"], unit), noise),
            (f"Confirmed {self._noun}", confirmed, f"of {self._n_sensors:,}"),
        ]


def _caption(iterate: solvers.LocalizationIterate, name: str) -> str:
    if iterate.stage != "padm":
        return f"{name}: {_STEPS[iterate.stage]}."
    if iterate.update == "V":
        return f"{name}, V step: V turns to the directions that X should give up."
    if iterate.update == "π":
        return f"{name}: X has fitted the ranges, V has turned, and the price π has risen."
    if iterate.iteration == 1:
        return (
            f"{name}, X step: the convex relaxation, which fits the ranges in too many dimensions."
        )
    return (
        f"{name}, X step: fit the ranges while paying for all that X holds in the directions of V."
    )
