"""Which sensors the ranges pin to one place, with no mirror image and no flex."""

import numpy as np
from scipy import sparse

from ...core.alignment import principal_axes
from ...core.arrays import Bools, Floats, Ints
from ...core.links import Links
from ...core.range_loss import RangeLoss
from ...core.stiffness import Stiffness
from ...methods.distances.trilateration import Trilateration
from .missing_links import out_of_place
from .network import Network

# Points are off a common flat when their spread across it is this many deviations.
_THICKNESS = 3.0
_SEED_TRIES = 30
_LEAST_BODY = 10
# Scattered stragglers below this share of the nodes form no body worth seeding.
_FEW_LEFT = 0.03
# The stress test is dense.
_MOST_STRESS_NODES = 1500
# A sensor whose deviation among exact neighbours exceeds this share of a link can flex.
_FLEX = 0.5


def rigid(
    network: Network, loss: RangeLoss, positions: Floats, sound: Bools, rng: np.random.Generator
) -> Bools:
    """The nodes that links through `sound` nodes hold in place."""
    links = network.links
    walk = Trilateration(links, loss, network.dimension, sound & ~network.tags)
    sure = rigid_body(network, walk, loss, positions, ~network.free, move=False)
    if (
        not (sure | network.tags).all()
        and links.n_nodes <= _MOST_STRESS_NODES
        and not links.is_local(positions)
    ):
        sure |= _stressed_core(network, walk, loss, positions, rng)
        sure = walk.grow(positions, sure)
    others = np.flatnonzero(~sure)
    sure[others] = walk.margins(positions, sure, others, move=False)
    sure |= network.tags & (links.degrees > network.dimension)
    thickness = _anchor_thickness(network, positions)
    for members in network.groups:
        if not _spans_space(positions[members[~network.free[members]]], loss, thickness):
            sure[members[network.free[members]]] = False
    weights = loss.terms(links.spans(positions)).curvatures
    system = Stiffness(
        links, network.free, positions, weights * (sure[links.first] & sure[links.second])
    )
    firm = np.einsum("ijj->i", system.compliance) < (_FLEX * links.typical_length) ** 2
    return sure & sound & firm & (network.tags | ~out_of_place(links, positions))


def rigid_body(
    network: Network,
    walk: Trilateration,
    loss: RangeLoss,
    positions: Floats,
    known: Bools,
    *,
    move: bool,
) -> Bools:
    """The nodes that trilateration reaches from the `known` ones.

    Where anchors are too far apart to start from, a body is grown from a clique instead. It
    counts once it holds anchors that are not on one flat.
    """
    movable = network.free & move
    sure = walk.grow(positions, known, movable)
    links = network.links
    misfit = links.node_sums(((loss.targets - links.spans(positions)) / loss.deviations) ** 2)
    promise = links.degrees / (1 + misfit / np.maximum(links.degrees, 1))
    tried = sure | network.tags | (links.degrees <= network.dimension)
    bodies: list[Bools] = []
    for _ in range(_SEED_TRIES):
        if tried.all() or np.mean(~sure & ~network.tags) < _FEW_LEFT:
            break
        centre = int(np.argmax(np.where(tried, -1, promise)))
        tried[centre] = True
        seed = clique(links, loss, positions, centre)
        if seed is None:
            continue
        body = walk.grow(positions, seed, movable)
        while joined := [b for b in bodies if _welded(network, loss, positions, body, b)]:
            bodies = [b for b in bodies if not any(b is other for other in joined)]
            body = walk.grow(positions, np.any([body, *joined], axis=0), movable)
        if _welded(network, loss, positions, body, sure):
            sure = walk.grow(positions, sure | body, movable)
        elif body.sum() >= _LEAST_BODY:
            bodies.append(body)
        tried |= body | sure
    for body in bodies:
        if _welded(network, loss, positions, body, sure):
            sure = walk.grow(positions, sure | body, movable)
    return sure


def _welded(network: Network, loss: RangeLoss, positions: Floats, one: Bools, other: Bools) -> bool:
    """Whether two rigid bodies can meet in one way only."""
    if _spans_space(positions[one & other], loss):
        return True
    if one.sum() < _LEAST_BODY:
        return False
    first, second = network.links.first, network.links.second
    forward = one[first] & ~other[first] & other[second] & ~one[second]
    seam = np.flatnonzero(forward | one[second] & ~other[second] & other[first] & ~one[first])
    near, far = np.where(forward[seam], [first[seam], second[seam]], [second[seam], first[seam]])
    errors = loss.targets[seam] - np.linalg.norm(positions[near] - positions[far], axis=1)
    fitting = np.abs(errors) < 3 * loss.deviations[seam]
    shared = np.flatnonzero(one & other)
    # Twice the bars that would merely stop the bodies from moving, on no common hinge.
    enough = fitting.sum() + network.dimension * len(shared) > network.dimension * (
        network.dimension + 1
    )
    sides = (positions[np.union1d(ends[fitting], shared)] for ends in (near, far))
    return bool(enough) and all(_spans_space(side, loss, 2 * _THICKNESS) for side in sides)


def _anchor_thickness(network: Network, positions: Floats) -> float:
    """Many links in all directions locate an anchor more finely than one, unless the body bends."""
    links = network.links
    if links.is_local(positions):
        return _THICKNESS
    degree = max(np.median(links.degrees[~network.free]), 1)
    return _THICKNESS * min(float(np.sqrt(network.dimension / degree)), 1)


def _spans_space(points: Floats, loss: RangeLoss, thickness: float = _THICKNESS) -> bool:
    if len(points) <= points.shape[1]:
        return False
    return bool(principal_axes(points)[0][-1] > thickness * loss.typical_deviation)


def clique(links: Links, loss: RangeLoss, positions: Floats, centre: int) -> Bools | None:
    """A fat simplex of mutually linked nodes around `centre`. Its ranges fix its shape."""
    starts, nodes, _ = links.neighbours

    def around(node: int) -> Ints:
        return nodes[starts[node] : starts[node + 1]]

    members, shared = [centre], around(centre)
    offsets = positions[shared] - positions[centre]
    while len(members) <= positions.shape[1] and len(shared):
        heights = np.linalg.norm(offsets, axis=1)
        among = np.zeros(len(positions), dtype=bool)
        among[shared] = True
        company = np.array([np.count_nonzero(among[around(node)]) for node in shared[:40]])
        best = int(np.argmax(heights[:40] * (company + 0.1)))
        members.append(int(shared[best]))
        axis = offsets[best] / (heights[best] or 1)
        among[around(members[-1])] = False
        keep = ~among[shared]
        shared = shared[keep]
        offsets = (offsets - np.outer(offsets @ axis, axis))[keep]
    if not _spans_space(positions[members], loss):
        return None
    seed = np.zeros(len(positions), dtype=bool)
    seed[members] = True
    return seed


def _stressed_core(
    network: Network,
    walk: Trilateration,
    loss: RangeLoss,
    positions: Floats,
    rng: np.random.Generator,
) -> Bools:
    """For links between random pairs, which can be rigid although trilateration cannot start.

    Drop sensors that can flip alone. Of the rest, those on which the kernel of a random
    equilibrium stress vanishes have one place only (Connelly's test of global rigidity).
    """
    links, core = network.links, np.ones(len(positions), dtype=bool)
    while True:
        sensors = np.flatnonzero(core & network.free)
        clear = walk.margins(positions, core, sensors, move=False)
        core[sensors[~clear]] = False
        if clear.all():
            break
    held = core[links.first] & core[links.second]
    heard = np.unique(links.first[held & ~network.free[links.first]])
    if len(sensors) == 0 or not _spans_space(
        positions[heard], loss, _anchor_thickness(network, positions)
    ):
        return ~network.free
    weights = held * (loss.terms(links.spans(positions)).clear > 0.5).astype(float)
    system = Stiffness(links, network.free, positions, weights)
    system.damp(1e-10)
    forces = weights * rng.standard_normal(len(links))
    motion = system.solve(system.gather(forces), None, 1e-10)
    forces -= weights * system.stretch(motion)
    stress = forces / np.maximum(system.spans, 0.01)
    half = sparse.coo_array((stress, (links.first, links.second)), shape=(links.n_nodes,) * 2)
    matrix = np.diag(links.node_sums(stress)) - (half + half.T).toarray()
    values, vectors = np.linalg.eigh(matrix[np.ix_(sensors, sensors)])
    kernel = vectors[:, np.abs(values) < 1e-6]
    core[sensors[np.sum(kernel**2, axis=1) > 1e-8]] = False
    return core
