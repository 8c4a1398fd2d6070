"""The kernel-learning view."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import solvers
from datasets.internal import Bools, Floats, Ints
from solvers.internal import cached_property, principal, remembering
from ui.calls import Call
from ui.player import figures, scenes, text
from ui.player.orientation import Orientation, first_axes
from ui.player.recorder import Check, Recorder
from ui.player.scenes import Message, Panel, columns
from ui.player.text import number
from ui.views.kernels import common, links, panels
from ui.workbench import exports, scripts, tables
from ui.workbench.controls import (
    Changes,
    Slider,
    Toggle,
    zero_means,
)
from ui.workbench.scores import touching
from ui.workbench.settings import Settings
from ui.workbench.view import (
    Download,
    Gesture,
    Measure,
    Table,
    View,
)

SAMPLES = {
    "moons": ("Two moons", 300),
    "rings": ("Two rings", 300),
    "digits": ("Digits", 600),
    "a1a": ("Census records (a1a)", None),
}
_KERNEL_SIDE = 100
CLUSTERS = Slider("clusters", "Clusters", (2, 20, 1), 2, "How many to find.", place="advanced")
SMOOTHNESS = Slider(
    "smoothness",
    "Smoothness",
    (0.0, 6.0, 0.1),
    0.0,
    "How strongly neighbours are held together, against the links.",
    zero_means("Auto"),
    place="advanced",
)
SHARPEN = Toggle("sharpen", "Sharpen", True, "End at the rank of a clustering.", place="advanced")


class Learning(View[solvers.LearnedKernel]):
    answer = "labels"
    measures = {
        "rand": Measure("Rand index"),
        "met": Measure("Share of links satisfied"),
        "own objective": Measure("Objective", digits=5),
        "rmse": Measure("RMSE on pairs without a link"),
        "solving": common.SOLVING,
    }
    tracks, variants, remark = common.TRACKS, common.VARIANTS, common.REMARK

    def __init__(self, s: Settings) -> None:
        self.source = common.table(s, SAMPLES)
        self.data, options = s.load(self.source), common.method_options(s)
        self._links = links.choose(s, self.data)
        self._pairs = np.vstack(self._links)
        self._must = np.arange(len(self._pairs)) < len(self._links[0])
        options["n_neighbors"] = s[replace(common.NEIGHBOURS, place="advanced")]
        options |= {"smoothness": s[SMOOTHNESS]} if s[SMOOTHNESS] else {}
        options |= {} if s[SHARPEN] else {"sharpen": False}
        count = s[replace(CLUSTERS, default=min(max(len(set(self.data.labels)), 2), 20))]
        self.solver = Call(solvers.learn_kernel, n_clusters=count, **options)
        self._added, self._mode = s[links.ADDED], s[links.CLICK]
        self.tool = {"kind": "none" if self._mode == "ask" else "pair"}
        self.names = {"sample": tables.names(self.data), "column": self.data.columns}
        self._asked = s.find("Ask about a sample", self.names["sample"])

    def solve(self, **changes: Any) -> solvers.LearnedKernel:
        return common.after_preparation(self.solver(self.data.values, *self._links, **changes))

    @cached_property
    def _known(self) -> tuple[Ints, Ints]:
        """The rows and columns of the kernel's entries that were given, each once."""
        size = len(self.data.values)
        known = np.vstack([self._pairs, self._pairs[:, ::-1], np.arange(size)[:, None] * [1, 1]])
        return np.divmod(np.unique(known @ [size, 1]), size)

    def _rmse(self, factor: Floats) -> float:
        """Of the kernel, over all pairs without a link. The truth is 1 within a class, else 0."""
        if not self.data.labels:
            return np.nan
        classes, size = self._classes, len(factor)
        sums = np.array([np.bincount(classes, column) for column in factor.T])
        everywhere = np.sum((factor.T @ factor) ** 2) - 2 * np.sum(sums**2)
        everywhere += np.sum(np.bincount(classes) ** 2)
        first, second = self._known
        errors = np.sum(factor[first] * factor[second], axis=1) - (
            classes[first] == classes[second]
        )
        return float(np.sqrt(max(everywhere - errors @ errors, 0) / (size**2 - len(first) or 1)))

    def _met(self, labels: Ints) -> Bools:
        return (labels[self._pairs[:, 0]] == labels[self._pairs[:, 1]]) == self._must

    def _rand_index(self, labels: Ints) -> float:
        """The share of all pairs on which the clusters and the labels agree."""
        if not self.data.labels:
            return np.nan
        both = self._classes * (labels.max() + 1) + labels
        first, second, shared = (np.sum(np.bincount(x) ** 2) for x in (self._classes, labels, both))
        return float(1 - (first + second - 2 * shared) / (len(labels) * (len(labels) - 1)))

    @cached_property
    def _classes(self) -> Ints:
        return np.unique(self.data.labels, return_inverse=True)[1]

    def preview(self) -> Panel:
        return common.given_panel(self.data)

    def watch(self, recorder: Recorder) -> solvers.LearnedKernel:
        samples, count = self.data, self.solver.keywords["n_clusters"]
        centred = samples.values - samples.values.mean(axis=0)
        places = centred if centred.shape[1] == 2 else first_axes(principal(centred), 2)
        order = np.lexsort((places[:, 0], np.asarray(samples.labels or places[:, 0])))
        order = order[:: len(places) // _KERNEL_SIDE + 1]
        orientation = Orientation(2, places)
        recorder.send(panels.scene(samples, places, self._links, order))
        named = self.solver.keywords["method"] != "auto" and "sharpen" not in self.solver.keywords
        unsharpened: Floats | None = None

        def frame(
            caption: str, factor: Floats, labels: Ints, objective: float, stage: str
        ) -> Message:
            about = "pairs grouped as the labels do"
            if stage == "The answer" and named and samples.labels and unsharpened is not None:
                own = self._rand_index(_rough_clusters(unsharpened, count))
                about = f"{text.percent(own)} before sharpening"
            stats = [
                ("Rand index", text.percent(self._rand_index(labels)), about),
                ("Links satisfied", f"{self._met(labels).sum():,}", f"of {len(self._pairs):,}"),
                ("Objective", number(objective), ""),
            ]
            _, firsts, groups = np.unique(labels, return_index=True, return_inverse=True)
            arrays: dict[str, Any] = columns(orientation.follow(principal(factor)))
            arrays["groups"] = np.argsort(np.argsort(firsts))[groups] % len(figures.PALETTE)
            rows = np.sqrt(1 - 1 / count) * factor[order]
            arrays["kernel"] = scenes.product(rows, rows, 1 / count)
            return scenes.frame(caption, stats, arrays, {"objective": objective}, stage)

        def from_iterate(step: solvers.FactorIterate) -> Message:
            labels, objective = _rough_clusters(step.factor, count), step.metrics["objective"]
            return frame(common.caption(step), step.factor, labels, objective, step.stage)

        stream = recorder.streaming(from_iterate, thin=True)

        def on_iterate(step: solvers.FactorIterate) -> None:
            nonlocal unsharpened
            if step.stage != "sharpening":
                unsharpened = step.factor
            stream(step)

        with remembering():
            result = self.solver(samples.values, *self._links, callback=on_iterate)
        factor = result.factor[:, 1:] / np.sqrt(1 - 1 / count)
        caption = (
            "The answer. The links have spread from neighbour to neighbour, and the kernel calls "
            "two samples alike if they are in the same cluster."
        )
        if result.status == "numerical_failure":
            caption = "The method failed here, so these clusters mean nothing."
        objective = common.last_objective(result)
        recorder.send(frame(caption, factor, result.labels, objective, "The answer"))
        return result

    def on_gesture(self, gesture: Gesture) -> Changes:
        if "ask" in gesture:
            return super().on_gesture(gesture)
        return links.add(self._added, self._mode, gesture)

    def overlay(self, result: solvers.LearnedKernel) -> dict[str, Any]:
        if (sample := self._asked) is None:
            return {}
        (own, ends), names = touching(self._pairs, sample), self.names["sample"]
        table = {
            "Link to": [names[end] for end in ends],
            "Kind": np.where(self._must[own], "must", "cannot"),
        }
        table["Kernel"] = result.factor[ends] @ result.factor[sample]
        label = f", and its label is {self.data.labels[sample]}" if self.data.labels else ""
        words = f"It is in cluster {result.labels[sample]}{label}. Its links: {len(own) or 'none'}."
        card = scenes.card(f"Sample {names[sample]}", words, table, ends)
        return figures.spokes(sample, ends) | {"card": card}

    def worst(self, result: solvers.LearnedKernel) -> Table:
        broken = ~self._met(result.labels)
        first, second = np.array(self.names["sample"], dtype=object)[self._pairs[broken]].T
        table = {
            "From": first,
            "To": second,
            "Kind": np.where(self._must[broken], "must", "cannot"),
        }
        return Table("**The links that the clusters break**", table, "The clusters break no link.")

    def score(self, result: solvers.LearnedKernel, check: Check) -> dict[str, float]:
        met = self._met(result.labels).mean() if len(self._pairs) else np.nan
        scores = {"rand": self._rand_index(result.labels), "met": met}
        scores |= {"rand percent": 100 * scores["rand"], "rmse": self._rmse(result.factor)}
        return scores | {"solving": common.solving(result)}

    def tracked(self, iterate: solvers.FactorIterate) -> dict[str, float]:
        share = 1 / self.solver.keywords["n_clusters"]
        constant = np.full(len(iterate.factor), np.sqrt(share))
        return {
            "rmse": self._rmse(np.column_stack([constant, np.sqrt(1 - share) * iterate.factor]))
        }

    def describe(self) -> Table:
        return tables.describe(self.data)

    def downloads(self, result: solvers.LearnedKernel) -> list[Download]:
        table = {"name": self.names["sample"], "cluster": result.labels}
        table |= {f"factor {i}": column for i, column in enumerate(result.factor.T, 1)}
        about = "Each sample's cluster, and its row of the kernel's factor."
        return [
            Download("Clusters (CSV)", "clusters.csv", partial(exports.columns_csv, table), about)
        ]

    def script(self, result: solvers.LearnedKernel) -> list[str]:
        call = scripts.source(self.solver, "values", *map(scripts.literal, self._links))
        return [*tables.script(self.source), f"result = {call}"]


def _rough_clusters(factor: Floats, count: int) -> Ints:
    """Until the clustering, a sample goes with the nearest of a few that lie far apart."""
    seeds = [0]
    for _ in range(count - 1):
        seeds.append(int((factor @ factor[seeds].T).max(axis=1).argmin()))
    return (factor @ factor[seeds].T).argmax(axis=1)
