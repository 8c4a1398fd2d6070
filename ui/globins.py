"""The sample proteins' alignments, which are made once and shared."""

import threading
from collections.abc import Callable
from functools import cache

import datasets
import solvers
from solvers.internal import Alignments, Steps

_aligning = threading.Lock()


def globin_alignments(
    report: Callable[[solvers.Iterate], object] = lambda _: None, scaling: str = "pair"
) -> Alignments:
    """Aligned once, and shared. Whoever waits takes the next step, and may leave in `report`."""
    while True:
        with _aligning:
            aligned, steps = _globins_under_way(scaling)
            step = next(steps, None)
        if step is None:
            return aligned
        report(step)


@cache
def _globins_under_way(scaling: str) -> tuple[Alignments, Steps[solvers.Iterate]]:
    aligned = Alignments(datasets.globins().sequences, scaling)
    return aligned, aligned.steps()
