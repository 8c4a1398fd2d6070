"""Molecular conformation: atoms' positions from bounds on some of their distances."""

from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import count, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.background import LONG_ORDER, stoppable
from ...core.checks import InputError, counted, whole_number
from ...core.factored import FactorIterate
from ...core.loop import Run, Steps, paused, relay
from ...core.method import Baseline, Method, choose, menu
from ...core.notices import warning
from ...core.records import inherited, is_record, parts
from ...core.results import Iterate, Outcome, Progress, Status, opening, working
from ...core.threads import single_threaded_blas
from ...methods.ppa.ppa import PPA
from ..gram.distances import DistanceFit, largest_part, on_principal_axes, spread_out
from ..gram.factorized import factorized
from ..gram.iterate import EmbeddingIterate
from . import diagnosis
from .bounds import NEAR_LIMIT, Restraints, checked_bounds, upper_limits, violations
from .chemistry import Protein, handedness
from .model import model
from .refinement import Fold, Refinement
from .results import Conformation
from .spread import looseness
from .volume import covalent_bonds, excluded_volume

METHODS = menu(Baseline("auto", "Auto: CG on a factor"), PPA())
MAX_ATOMS = {"auto": 5000, "ppa": 1500}

_RHO_SHARE = 8e-4
_RANK, _THINNEST = 24, 0.015
_GAP = 1e-6
# Bounds are wide when the lower one is under this share of the upper one.
_WIDE = 0.5
# Bounds are NMR restraints if this share are upper limits, or if they spell out covalent geometry
# and some are wider than a bond.
_NMR_SHARE = 0.25
# Their relaxation aims at guesses and converges slowly, so it gets only this many iterations.
_NMR_ITERATIONS = 20


def conform(
    n_atoms: Any,
    pairs: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    names: Sequence[str] | None = None,
    method: str | Method = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    callback: Callable[[EmbeddingIterate], object] | None = None,
) -> Conformation:
    """Find a molecule's shape from bounds on the distances between its atoms.

    It solves the relaxation (81) of Jiang, Sun and Toh, and then refines its answer and other
    starts, keeping the atoms from overlapping. It warns of bounds that contradict each other, and
    of bounds that hardly determine the fold.

    Parameters
    ----------
    n_atoms : the number of atoms. Or else what `read_bounds` returns, which holds the next four
        arguments too.
    pairs : (m, 2) atoms, numbered from 0.
    lower, upper : (m,) bounds on their distances, in any unit. They may be equal. A lower bound of
        zero, or a low one that many pairs share, marks an upper limit.
    names : such as "A:GLY:12:CA", as `read_structure` gives them. Distances fit a mirror image
        equally well; with names, the one made of L-amino acids is chosen. Names also give
        the atoms' radii. Without them, the radii follow from any exact bonds and bond angles.
    method : "auto" works on a factor and certifies it; "ppa" or a `PPA` is the paper's, and dense.
    seed, time_limit, callback : as for every solver. It stops promptly up to its limit of 5,000
        atoms.

    Returns
    -------
    A `Conformation`, with the atoms' `coordinates`, the `spread` by which each could move, and
    the `violations` of the bounds.

    Examples
    --------
    >>> import numpy as np
    >>> sides = [3, 4, 5]
    >>> found = conform(3, [(0, 1), (0, 2), (1, 2)], sides, sides)
    >>> round(float(np.linalg.norm(found.coordinates[1] - found.coordinates[2])), 1)
    5.0
    """
    run = Run(time_limit, callback)
    given = n_atoms
    n_atoms, pairs, lower, upper = parts(
        given, "names", "read_bounds", pairs=pairs, lower=lower, upper=upper
    )
    if is_record(given):
        n_atoms, names = len(given.names), given.names if names is None else names
    chosen = choose(method, METHODS)
    if (size := whole_number("n_atoms", n_atoms, 2)) > MAX_ATOMS[chosen.name]:
        raise InputError(
            f'n_atoms is {size:,}, but the limits are {MAX_ATOMS["auto"]:,} for method="auto" '
            f'and {MAX_ATOMS["ppa"]:,} for "ppa". Leave out hydrogens, or take one chain.'
        )
    if names is not None and len(names) != size:
        raise InputError(f"names has {len(names)} items: give one for each of the {size} atoms.")
    ends, low, high, notices = checked_bounds(size, pairs, lower, upper)
    notices[:0] = inherited(given)
    kept, lost = largest_part(size, ends[:, 0], ends[:, 1], "atom")
    inside = kept[ends[:, 0]]
    ends, low, high = (np.cumsum(kept) - 1)[ends[inside]], low[inside], high[inside]
    limits = upper_limits(low, high)
    targets = (low + high) / 2
    if chosen.name == "auto":
        targets[limits] = np.maximum(NEAR_LIMIT * high, targets)[limits]
        if limits.any():
            notices.append(
                f"Took the bounds of {counted(int(limits.sum()), 'pair')} as upper limits, as in "
                "NMR, since their lower bounds are zero or share one low value."
            )
    elif (wide := np.mean(limits | (low < _WIDE * high))) > 0.25:
        notice = (
            f"The bounds of {wide:.0%} of the pairs are wide. PPA aims at the midpoints, so if "
            "these are upper limits, as in NMR, the structure comes out too small. Use the method "
            "auto."
        )
        notices.append(warning(notice))
    squared = targets**2
    fit = DistanceFit(
        int(kept.sum()),
        ends[:, 0].copy(),
        ends[:, 1].copy(),
        squared,
        1 / np.maximum(squared, 0.01 * squared.mean()),
    )
    atoms, bounds = (
        np.flatnonzero(kept),
        Restraints(int(kept.sum()), ends, low, high, limits, targets),
    )
    protein = Protein(
        [] if names is None else [name for name, own in zip(names, kept, strict=True) if own]
    )
    centres, (bonds, bond) = atoms[protein.centres()], covalent_bonds(bounds)
    nmr = bool(limits.mean() > _NMR_SHARE or 0 < bond < (high - low).max())
    doubts: list[str] = []
    tolerance = np.inf
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    factor, gap, spread = np.empty(0), 1.0, np.full(size, np.nan)

    def show(step: Iterate, points: Floats, values: Floats) -> EmbeddingIterate:
        coordinates = spread_out(points, kept, 3)
        coordinates[:, 2] *= -1 if handedness(coordinates, centres) < 0 else 1
        return EmbeddingIterate(
            **step.header(), coordinates=coordinates, spectrum=values / (values.sum() or 1)
        )

    latest: tuple[Floats | None, Floats] = None, factor

    def relaxed(step: FactorIterate) -> EmbeddingIterate:
        nonlocal factor, gap, latest
        if step.factor is not latest[0]:  # a "working" iterate repeats the last factor
            factor, values = on_principal_axes(step.factor)
            latest = step.factor, values
        gap = step.metrics.get("certified_gap", gap)
        return show(step, np.sqrt(fit.unit) * factor, latest[1])

    def steps() -> Steps[EmbeddingIterate]:
        nonlocal gap, tolerance
        if isinstance(chosen, PPA):
            start = np.zeros((kept.sum(),) * 2), np.zeros(len(ends))
            newton = chosen.filled(warm_up=100).steps(fit.dense_problem(), *start, usual_step=100.0)
            zero = FactorIterate(**opening("objective"), factor=np.zeros((kept.sum(), 1)))
            solved = relay(newton, lambda step: FactorIterate(**step.header(), factor=step.left))
            outcome = yield from relay(stoppable(solved, kept.sum() >= LONG_ORDER, zero), relaxed)
            gap = fit.certify(factor)[1]
        else:
            scatter = 0.3 * rng.standard_normal((kept.sum(), min(_RANK, kept.sum())))
            solving = factorized(
                fit, scatter, rng, stage="relaxation", gap=_GAP, thinnest=_THINNEST
            )
            outcome = yield from relay(_cut_short(solving) if nmr else solving, relaxed)
        refined = spread_out(np.sqrt(fit.unit) * factor, np.ones(len(factor), dtype=bool), 3)
        shown = show(Iterate(**opening()), refined, latest[1])
        strays, play = np.zeros(len(refined)), 0.0
        if not chosen.printed:
            sizing = excluded_volume(bounds, protein, bonds, bond)
            volume = yield from paused(sizing, working(shown, "Sizing the atoms"))
            energy, iterations = model(bounds, protein, volume, nmr), count(1)

            def folded(step: Fold | Progress) -> EmbeddingIterate:
                nonlocal refined, shown
                if isinstance(step, Progress):
                    return working(shown, *step)
                refined, metrics = step.points, {"energy": step.energy}
                header = Iterate(stage="refinement", iteration=next(iterations), metrics=metrics)
                return (shown := show(header, refined, on_principal_axes(refined)[1]))

            refining = Refinement(bounds, energy, rng).steps(np.sqrt(fit.unit) * factor)
            strays, play = yield from relay(refining, folded)
            tolerance = diagnosis.BROKEN * energy.unit
            doubts.extend(diagnosis.broken_bounds(bounds, refined, atoms, tolerance))
        measuring = looseness(refined, ends, low, high, rng)
        loose = yield from paused(measuring, working(shown, "Measuring the looseness"))
        spread[kept] = np.hypot(loose, strays)
        if not diagnosis.is_complete(bounds):
            doubts.extend(diagnosis.open_fold(refined, max(float(np.median(spread[kept])), play)))
        return outcome

    with single_threaded_blas():
        fit.price = -_RHO_SHARE * fit.pull()
        last = run.follow(steps())
    hand = handedness(last.coordinates, centres)
    notices.append(
        f"Distances cannot fix handedness; chose the mirror image in which {(1 + hand) / 2:.0%} "
        "of residues are L-amino acids."
        if hand
        else "Distances cannot fix handedness: without atom names, this may be the mirror image."
    )
    proofs = diagnosis.contradictions(bounds, last.coordinates[kept], atoms)
    excess = violations(last.coordinates, pairs, lower, upper)
    unrefined = show(last, np.sqrt(fit.unit) * factor, last.spectrum).coordinates
    return Conformation(
        _names=None if names is None else tuple(names),
        coordinates=last.coordinates,
        unrefined=unrefined,
        spread=spread,
        violations=excess,
        broken=diagnosis.worst_rows(excess, tolerance),
        gap=gap,
        **run.summary(notices + lost + proofs + diagnosis.beyond(proofs, doubts)),
    )


def _cut_short(steps: Steps[FactorIterate]) -> Steps[FactorIterate]:
    with closing(steps):
        yield from islice(steps, _NMR_ITERATIONS)
    return Outcome(
        Status.CONVERGED,
        "The answer is the best of several starts. The relaxation gave one, and was cut short.",
    )
