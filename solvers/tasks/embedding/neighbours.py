"""A map from the distances between near neighbours alone, which a charge on the trace would fold.

As in localization, shortest paths give a start, a spare dimension lets its folds swing open, and
Gauss-Newton steps fit the distances under a heavy-tailed law of errors. The map has the fewest
dimensions that fit about as well as more.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from ...core.alignment import align, principal_axes
from ...core.arrays import Bools, Floats
from ...core.checks import counted
from ...core.links import Links
from ...core.loop import paused
from ...core.notices import warning
from ...core.range_loss import ErrorLaw, RangeLoss
from ...core.stiffness import Stiffness
from ...methods.distances.gauss_newton import gauss_newton
from ...methods.distances.lifted_stress import flatten
from ...methods.distances.patch_mds import patch_count, patch_mds
from .layout import disagreeing

# How much likelier than chance two partners of an item are partners too. Random pairs give about
# 0, give or take a few times 1 / n. Neighbours give 0.5 in three dimensions, and 0.1 in fifty.
_CLUSTERING, _CHANCE = 0.04, 4
# With more of the pairs, or more partners, the trace has little room to fold the map.
_MOST_SHARE, _MOST_PARTNERS = 0.95, 200
_LAW = ErrorLaw(3.0)
_EXACT = 1e-4  # errors, as shares of the distances nearby
_ROUGH = 0.15
# A wrong pair is off by this many deviations, and by more than this share of its length.
_GROSS, _SLIGHT = 8, 0.2
_MOST_DIMENSIONS = 6
# A further dimension counts if it leaves no more than this share of the error. They are
# tried until one leaves more than the second share.
_GAIN, _PLATEAU = 0.75, 0.87
# Doubt about the places, as a share of the map's radius, that is worth a warning.
DOUBT = 0.08
_RIVAL = 5.0  # a map whose log-likelihood is within this of the best is as good
_SWEEPS, _ROUNDS, _STEPS, _RETRIES = 25, 4, 12, 3


class _Fit(NamedTuple):
    points: Floats
    error: float
    rivals: list[Floats]


def near_links(distances: Floats) -> Links | None:
    """The known pairs, if they join near items only. Such pairs close many triangles."""
    known, size = np.isfinite(distances), len(distances)
    count = np.count_nonzero(known)
    share = count / (size * (size - 1))
    if share > _MOST_SHARE or count > _MOST_PARTNERS * size:
        return None
    first, second = np.nonzero(np.triu(known))
    links = Links(size, first, second, distances[first, second])
    closed = 2 * _shared_partners(links).sum() / (links.degrees @ (links.degrees - 1) or 1)
    return links if closed - share > (_CLUSTERING + _CHANCE / size) * (1 - share) else None


def is_braced(links: Links) -> bool:
    """Whether most pairs are known, or all of one item's. The gaps may then not be the far ones."""
    size = links.n_nodes
    return bool(4 * len(links) > size * (size - 1) or links.degrees.max() == size - 1)


def apart(points: Floats, other: Floats) -> float:
    """The distance between two maps after the best turn, as a share of the second one's radius."""
    width = max(points.shape[1], other.shape[1])
    points, other = (np.pad(x, ((0, 0), (0, width - x.shape[1]))) for x in (points, other))
    radius = np.linalg.norm(other - other.mean(axis=0)) or 1
    return float(np.linalg.norm(align(points, points, other) - other) / radius)


class NeighbourMap:
    """Its points are in the `unit` of the median link."""

    def __init__(self, links: Links, weights: Floats | None, rng: np.random.Generator) -> None:
        self.unit, self.rng = links.typical_length, rng
        self.links = links = Links(
            links.n_nodes, links.first, links.second, links.lengths / self.unit
        )
        self.free = np.ones(links.n_nodes, dtype=bool)
        starts, _, numbers = links.neighbours
        # Errors grow with the spacing nearby. A link's own length may be the wrong one.
        spacing = np.array([np.median(x) for x in np.split(links.lengths[numbers], starts[1:-1])])
        self.scales = np.maximum((spacing[links.first] + spacing[links.second]) / 2, 0.05)
        if weights is not None:
            trust = weights[links.first, links.second]
            self.scales /= np.sqrt(trust / np.median(trust))

    def steps(self) -> Generator[Floats | None, None, tuple[Floats, list[str]]]:
        """Yield points, or None while there are no new ones. Return them with their notices."""
        links, fits = self.links, list[_Fit]()
        # Beyond this, there are hardly more distances than coordinates, and anything fits.
        most = int(np.clip(len(links) / links.n_nodes - 0.5, 2, _MOST_DIMENSIONS))
        trusted, settled = _trusted(links), False
        for dimension in range(1, most + 1):
            found = []
            for used, patched, spare in (
                (trusted, True, 1),
                (links, False, 1),
                (trusted, False, 2),
            ):
                graph = used.graph()
                count = patch_count(graph, dimension) if patched else 1
                start = yield from paused(patch_mds(graph, dimension, count), None)
                yield start
                found.append((yield from self._unfold(used, self._lift(start, spare), dimension)))
            fits.append(self._best(found))
            settled = fits[-1].error <= _EXACT
            settled |= dimension > 2 and fits[-1].error > _PLATEAU * fits[-2].error
            if settled:
                break
        least = min(fit.error for fit in fits)
        best = next(fit for fit in fits if _GAIN * fit.error <= least)
        # Before a pair is called wrong, see whether it is only caught in a fold.
        for attempt in range(_RETRIES if settled else 0):
            if not self._wrong(best).any():
                break
            # One try believes every pair, and the others let the wrong ones go.
            used, law = (links, ErrorLaw()) if attempt == 1 else (trusted, _LAW)
            loss = RangeLoss(links.lengths, 0.05 * self.scales, law)
            lifted = yield from self._descend(loss, self._lift(best.points, 1 + attempt // 2, 0.5))
            lifted = lifted @ principal_axes(lifted)[1]
            again = yield from self._unfold(used, lifted, best.points.shape[1])
            best = self._best([*best.rivals, again])
        return best.points, list(self._notices(best, settled))

    def _lift(self, points: Floats, spare: int, noise: float = 0.1) -> Floats:
        lifted = np.pad(points, ((0, 0), (0, spare)))
        return lifted + noise * self.rng.standard_normal(lifted.shape)

    def _unfold(
        self, used: Links, lifted: Floats, dimension: int
    ) -> Generator[Floats, None, Floats]:
        for _ in flatten(used, lifted, self.free, dimension, _SWEEPS):
            yield lifted[:, :dimension]
        points = lifted[:, :dimension].copy()
        if used is self.links:  # the few links between two clusters must not pass for wrong
            plain = RangeLoss(used.lengths, self._error(points) * self.scales)
            points = yield from self._descend(plain, points)
        return (yield from self._polish(points))

    def _best(self, found: list[Floats]) -> _Fit:
        loss = self._loss(min(map(self._error, found)))
        costs = np.array([loss.terms(self.links.spans(x)).costs.sum() for x in found])
        best = found[costs.argmin()]
        close = np.flatnonzero(costs <= costs.min() + _RIVAL)
        return _Fit(best, self._error(best), [found[i] for i in close])

    def _wrong(self, fit: _Fit) -> Bools:
        spans = self.links.spans(fit.points)
        allowed = max(_GROSS * fit.error, _SLIGHT) * np.maximum(self.scales, spans)
        return np.abs(spans - self.links.lengths) > allowed

    def _polish(self, points: Floats) -> Generator[Floats, None, Floats]:
        level = np.inf
        for _ in range(_ROUNDS):
            before, level = level, self._error(points)
            if level > 0.9 * before:
                break
            points = yield from self._descend(self._loss(level), points, _STEPS)
        return points

    def _descend(
        self, loss: RangeLoss, start: Floats, most: int = _ROUNDS * _STEPS
    ) -> Generator[Floats, None, Floats]:
        steps = gauss_newton(self.links, loss, start, self.free, tolerance=0.1, max_steps=most)
        return (yield from steps)[0]

    def _misfits(self, points: Floats) -> Floats:
        return np.abs(self.links.spans(points) - self.links.lengths) / self.scales

    def _error(self, points: Floats) -> float:
        """The deviation of the errors, from the best nine tenths and allowing for the unknowns."""
        misfits = np.sort(self._misfits(points))[: int(0.9 * len(self.links)) + 1]
        spare = max(1 - points.size / len(self.links), 0.05)
        # Those nine tenths of a normal law have 0.62 of its variance.
        return max(float(np.sqrt(np.mean(misfits**2) / (0.62 * spare))), _EXACT)

    def _loss(self, level: float) -> RangeLoss:
        return RangeLoss(self.links.lengths, level * self.scales, _LAW)

    def _looseness(self, fit: _Fit) -> float:
        """How far a draw from the linearised posterior lies from the map. A hinge swings wide."""
        points, rng = fit.points, self.rng
        weights = self._loss(max(fit.error, 0.01)).terms(self.links.spans(points)).curvatures
        system = Stiffness(self.links, self.free, points, weights)
        prior = 1 / (np.var(points, axis=0).sum() * len(points) or 1)
        system.damp(prior)
        coarse, moves = system.coarse_correction(), []
        for _ in range(3):
            forces = system.gather(np.sqrt(weights) * rng.standard_normal(len(weights)))
            move = system.solve(
                forces + np.sqrt(prior) * rng.normal(size=points.shape), coarse, 1e-6
            )
            # Scaled down, so that a rigid turn stays one; and one loose item is not the whole map.
            near = points + 1e-4 * move
            shifts = 1e4 * np.linalg.norm(align(near, near, points) - points, axis=1)
            moves.append(np.quantile(shifts, 0.8))
        return float(np.mean(moves) * np.sqrt(prior * len(points)))

    def _notices(self, fit: _Fit, settled: bool) -> Iterator[str]:
        dimensions = counted(fit.points.shape[1], "dimension")
        yield (
            f"Only near pairs are known, so the map was unfolded in {dimensions}, with no charge "
            "on the trace. A sheet that is bent without stretching comes out flat."
        )
        if fit.error > _ROUGH or not settled:
            yield warning(
                f"The near pairs do not settle on a map in {dimensions}, and miss it by "
                f"{fit.error:.0%} of their length. Long distances in it are guesses: add far pairs."
            )
        elif max(self._looseness(fit), *(apart(x, fit.points) for x in fit.rivals)) > DOUBT:
            yield warning(
                "Parts of the map are joined by so few pairs that they could bend or flip. Add "
                "more neighbours, or some far pairs."
            )
        if (wrong := self._wrong(fit)).any():
            yield disagreeing(np.column_stack([self.links.first, self.links.second])[wrong])


def _shared_partners(links: Links) -> Floats:
    graph = links.graph()
    graph.data[:] = 1
    return np.asarray((graph @ graph)[links.first, links.second]).ravel()


def _trusted(links: Links) -> Links:
    """Without the links that close few triangles, since one false shortcut bends every path."""
    fewest = np.minimum(links.degrees[links.first], links.degrees[links.second])
    support = _shared_partners(links) / fewest
    ends = links.first.astype(np.int32), links.second.astype(np.int32)
    tree = minimum_spanning_tree(sparse.csr_array((2 - support, ends), (links.n_nodes,) * 2))
    needed = np.asarray((tree + tree.T)[links.first, links.second]).ravel() > 0
    kept: Bools = needed | (support > np.median(support) / 3)
    return links.subset(kept)[0]
