"""The three jobs of `segment`, each as a stream of iterates at the working size."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.checks import InputError
from ...core.constraints import unit_rows
from ...core.costs import Cost
from ...core.loop import Steps, relay
from ...core.method import Method
from ...core.results import Iterate, Outcome, Status, working
from ...methods.general.mixing import NONNEGATIVE, mixing
from ...methods.nonconvex_admm.method import NonconvexADMM
from ..cuts.bipartition import Bipartition
from ..cuts.results import PartitionIterate
from . import cutout, regions
from .results import SegmentationIterate
from .superpixels import superpixels

_CUTOUT_RANK = 4
# Pixels are many, and start near their answer, so the penalty rises sooner than in a graph.
_ON_PIXELS = NonconvexADMM(penalty=0.3, growth=1.15, tolerance=1e-2, max_iterations=2000)
# The shares of red, green and blue in brightness, by ITU-R BT.601.
_LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)


class Jobs:
    def __init__(self, pixels: Floats, method: Method, rng: np.random.Generator) -> None:
        self._pixels, self._method, self._rng = pixels, method, rng

    def split_pixels(self, objective: str, position_weight: float) -> Steps[SegmentationIterate]:
        """The weights |f_i - f_j|^2 = s_i + s_j - 2 f_i . f_j have rank at most seven."""
        shape = self._pixels.shape[:2]
        rows = np.ones((7, *shape))
        rows[2:5] = np.moveaxis(self._pixels, 2, 0)
        rows[5:] = np.indices(shape) * (position_weight / max(shape))
        rows = rows.reshape(7, -1)
        rows[2:] -= rows[2:].mean(axis=1, keepdims=True)
        rows[2:] /= np.sqrt(np.einsum("ij,ij->", rows[2:], rows[2:]) / rows.shape[1])
        rows[1] = np.einsum("ij,ij->j", rows[2:], rows[2:])
        core = np.diag([0.0, 0, -2, -2, -2, -2, -2])
        core[0, 1] = core[1, 0] = 1
        # The paper's a11' - A would part the mid-tones from the extremes; the sign is reversed.
        core[0, 0] = -2.0 * (objective == "community")
        split = Bipartition(Cost.low_rank(rows, core), self._rng)
        count = rows.shape[1]
        del rows

        def rename(step: PartitionIterate) -> SegmentationIterate:
            # As a share of the weight of all pairs, which is 2 n^2.
            value = (objective == "max_cut") / 2 - step.metrics["objective"] / (4 * count**2)
            field = step.vectors[:, 0].reshape(shape)
            return SegmentationIterate(
                **step.header(value=value), labels=step.labels.reshape(shape), field=field
            )

        # A random start often ends in noise.
        start = self._brighter_positive(split.cost.lowest[1] * np.sqrt(count))[:, None]
        outcome = yield from relay(split.steps(self._method, start, _ON_PIXELS), rename)
        sides = self._brighter_positive(split.best)
        best = PartitionIterate(
            stage="best",
            iteration=1,
            metrics={"objective": split.value},
            labels=(sides > 0).astype(np.int8),
            vectors=sides[:, None],
        )
        yield rename(best)
        return outcome

    def _brighter_positive(self, field: Floats) -> Floats:
        """Either sign gives the same split."""
        brightness = self._pixels.reshape(-1, 3) @ _LUMA
        return field if field @ (brightness - brightness.mean()) >= 0 else -field

    def find_regions(
        self, position_weight: float, granularity: float
    ) -> Steps[SegmentationIterate]:
        parts = superpixels(self._pixels, regions.SUPERPIXELS)

        def shown(step: Iterate, groups: Ints, firmness: Floats) -> SegmentationIterate:
            header = step.header(regions=len(np.unique(groups)))
            return SegmentationIterate(
                **header,
                labels=groups.astype(np.int32)[parts.labels],
                field=firmness.astype(np.float32)[parts.labels],
            )

        firm = np.ones(len(parts))
        if len(parts) == 1:
            yield shown(Iterate(stage="merging", iteration=1), firm, firm)
            return Outcome(Status.CONVERGED, "The picture is one superpixel.")
        cost = regions.region_cost(parts, regions.OPINIONS[0], position_weight, granularity)
        scale = 1 / cost.matrix.sum()
        if self._method.name != "auto":
            split = Bipartition(replace(cost, weights=np.array([-cost.matrix.sum()])), self._rng)

            def rename(step: PartitionIterate) -> SegmentationIterate:
                return shown(
                    Iterate(**step.header(value=scale * step.metrics["objective"])),
                    step.labels,
                    step.vectors[:, 0],
                )

            outcome = yield from relay(split.steps(self._method), rename)
            yield shown(
                Iterate(stage="best", iteration=1, metrics={"value": scale * split.value}),
                split.best > 0,
                split.best,
            )
            return outcome
        votes = np.zeros(len(parts.first))
        for opinion in regions.OPINIONS:
            cost = regions.region_cost(parts, opinion, position_weight, granularity)
            vectors = unit_rows(self._rng.random((len(parts), regions.GROUPS)))
            for step in mixing(cost, vectors, rows=NONNEGATIVE, tolerance=1e-4, max_sweeps=60):
                if opinion is regions.OPINIONS[0]:
                    header = step.header(value=scale * step.metrics["objective"])
                    last = shown(
                        Iterate(**header), vectors.argmax(axis=1), vectors.max(axis=1) ** 2
                    )
                    yield last
            votes += regions.standing_borders(parts, vectors.argmax(axis=1), opinion, granularity)
            done = (regions.OPINIONS.index(opinion) + 1) / len(regions.OPINIONS)
            yield working(last, "Voting on the borders", done)
        stages = list(
            regions.merges(
                parts, votes > 0, votes / len(regions.OPINIONS), regions.MAJORITY, granularity
            )
        )
        for index in np.unique(len(stages) - np.geomspace(1, len(stages), 12).astype(int)):
            yield shown(Iterate(stage="merging", iteration=int(index) + 1), stages[index], firm)
        return Outcome(Status.CONVERGED, "Every remaining border is a strong one.")

    def cut_out(self, scribbles: Ints) -> Steps[SegmentationIterate]:
        if not (np.any(scribbles == 1) and np.any(scribbles == 2)):
            raise InputError("scribbles: one kind of stroke covers the other. Draw them apart.")
        parts = superpixels(self._pixels, cutout.SUPERPIXELS)
        if len(parts) == 1:
            parts = superpixels(self._pixels, scribbles.size)
        model = cutout.Cutout(parts, scribbles)
        vectors = unit_rows(
            np.column_stack(
                [model.start(), 0.3 * self._rng.standard_normal((len(parts) + 1, _CUTOUT_RANK - 1))]
            )
        )
        outcome = Outcome(
            Status.CONVERGED, "The relaxation has converged, and its outline is refined."
        )

        def shown(step: Iterate, vectors: Floats) -> SegmentationIterate:
            field = (vectors[:-1] @ vectors[-1]).astype(np.float32)[parts.labels]
            value = {"value": -step.metrics["objective"] / len(parts)}
            return SegmentationIterate(
                **step.header(**value), labels=(field > 0).view(np.int8), field=field
            )

        for round_number in range(cutout.ROUNDS):
            if self._method.name == "auto":
                yield from relay(
                    mixing(model.cost(), vectors, tolerance=1e-6, max_sweeps=60),
                    lambda step: shown(step, vectors),
                )
                inside = model.chosen(vectors[:-1] @ vectors[-1] > 0)
            else:
                split = Bipartition(model.cost(), self._rng)
                steps = split.steps(self._method, model.start()[:, None])
                outcome = yield from relay(steps, lambda step: shown(step, step.vectors))
                inside = model.chosen(split.best[:-1] == split.best[-1])
            if round_number + 1 < cutout.ROUNDS:
                model.relearn(inside)
        field = model.outline(inside)
        yield SegmentationIterate(
            stage="outline", iteration=1, labels=(field > 0).view(np.int8), field=field
        )
        return outcome
