"""An object from scribbles, by MAX-CUT on a signed graph of the superpixels:

    maximise the sum of W_ij x_i x_j over pairs, plus the sum of h_i x_i,   x = 1 on the object

W draws together superpixels that touch or look alike, and h is a superpixel's area times its log
odds of being the object. h is the weight to one further node, an anchor that stands for the
object. Superpixels under a stroke keep its side, so they are folded into the anchor.
"""

import numpy as np
from scipy import sparse

from ...core.arrays import Bools, Floats, Ints
from ...core.checks import InputError
from ...core.constraints import signs, unit_rows
from ...core.costs import Cost
from ...core.links import component_labels
from ...core.loop import Steps, relay
from ...core.method import Method
from ...core.results import Iterate, Outcome, Status
from ...methods.general.mixing import mixing
from ...methods.nonconvex_admm.method import NonconvexADMM
from ..cuts.bipartition import Bipartition
from .evidence import colour_evidence, object_odds
from .features import Features
from .graph import PatchGraph, agreement
from .outline import outline
from .results import SegmentationIterate

# A plain border's weight in log odds, then the contrast and the chance of an edge that each divide
# it by e. Learned features give surer odds, which need less smoothing.
_TIES = {"colour": (16.0, 0.75, 0.25), "learned": (7.5, 0.5, 0.33)}
# The weight of each link to a superpixel that looks the same, wherever it is.
_LIKENESS = 0.1
# With one anchor the relaxation is nearly tight, so a few columns are enough.
_RANK, _MOST_SWEEPS = 4, 100
_LEVELS = np.cos(np.linspace(0, np.pi, 41)[1:-1])
_ON_SUPERPIXELS = NonconvexADMM(penalty=0.03, growth=1.05, tolerance=1e-2, max_iterations=400)


class Cutout:
    def __init__(self, found: Features, scribbles: Ints) -> None:
        self._found, self._scribbles, parts = found, scribbles, found.parts
        votes = [np.bincount(parts.labels[scribbles == k], minlength=len(parts)) for k in (1, 2)]
        if not (votes[0].any() and votes[1].any()):
            raise InputError("scribbles: one kind of stroke covers the other. Draw them apart.")
        self._touched, self._held = votes[0] > 0, np.sign(votes[0] - votes[1])
        self._odds = object_odds(found, *map(np.flatnonzero, votes))
        lengths = parts.lengths * len(parts.lengths) / max(parts.lengths.sum(), 1)
        weight, contrast, edge = _TIES[found.kind]
        ties = weight * lengths * np.exp(-found.contrasts / contrast - found.edges / edge)
        self.graph = PatchGraph(parts.labels, parts.graph(ties) + _LIKENESS * found.lookalikes)

    def _anchored(self) -> sparse.csr_array:
        """The weights among the superpixels that no stroke holds, and last the anchor."""
        free, areas = self._held == 0, self._found.parts.areas
        pull = self._odds * areas / areas.mean() + self.graph.weights @ self._held
        column = sparse.csr_array(pull[free, None])
        among = self.graph.weights[free][:, free]
        return sparse.block_array([[among, column], [column.T, None]], format="csr")

    def steps(self, method: Method, rng: np.random.Generator) -> Steps[SegmentationIterate]:
        weights, labels = self._anchored(), self._found.parts.labels
        cost = Cost.of(-weights)
        start = np.append(np.tanh(self._odds[self._held == 0] / 2), 1)[:, None]

        def shown(step: Iterate, vectors: Floats) -> SegmentationIterate:
            field = self._sides(vectors).astype(np.float32)[labels]
            header = step.header(
                value=agreement(weights, float(cost.values(signs(vectors @ vectors[-1]))))
            )
            return SegmentationIterate(**header, labels=(field > 0).view(np.int8), field=field)

        outcome = Outcome(Status.CONVERGED, "The cut is found, and its outline is refined.")
        if method.name == "auto" or not weights.nnz:
            spread = 0.3 * rng.standard_normal((len(start), _RANK - 1))
            vectors = unit_rows(np.hstack([start, spread]))
            steps = mixing(cost, vectors, tolerance=1e-6, max_sweeps=_MOST_SWEEPS)
            yield from relay(steps, lambda step: shown(step, vectors))
            # All ties attract, so the best cut is close to a level set of the relaxed field.
            cuts = signs((vectors @ vectors[-1])[:, None] - _LEVELS)
            vectors = cuts[:, [cost.values(cuts).argmin()]]
            yield shown(Iterate(stage="rounding", iteration=1), vectors)
        else:
            halves = Bipartition(cost, rng)
            outcome = yield from relay(
                halves.steps(method, start, _ON_SUPERPIXELS), lambda step: shown(step, step.vectors)
            )
            vectors = halves.best[:, None]
        inside = self._marked_pieces(self._sides(vectors) > 0)
        evidence = colour_evidence(self._found, inside.astype(float))
        field = outline(self._found.lab, inside[labels], evidence, self._scribbles)
        yield SegmentationIterate(
            stage="outline", iteration=1, labels=(field > 0).view(np.int8), field=field
        )
        return outcome

    def _sides(self, vectors: Floats) -> Floats:
        """How far each superpixel agrees with the anchor."""
        sides = self._held.astype(float)
        sides[self._held == 0] = (vectors[:-1] @ unit_rows(vectors[-1:])[0]).clip(-1, 1)
        return sides

    def _marked_pieces(self, inside: Bools) -> Bools:
        """Only the pieces of the object that hold one of its strokes."""
        parts = self._found.parts
        same = inside[parts.first] == inside[parts.second]
        pieces = component_labels(len(parts), parts.first[same], parts.second[same])
        return inside & np.isin(pieces, pieces[self._touched])
