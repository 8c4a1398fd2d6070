"""The program page's controls, and the programs that follow from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

import datasets
from ui.calls import Call
from ui.views.programs import files
from ui.workbench.controls import SEED, Cells, Choice, Sheet, Slider, UploadBox, percent
from ui.workbench.settings import Settings

SOURCES = {
    "elliptope": "The 3 × 3 elliptope",
    "theta": "Lovász's theta",
    "rotations": "Rotation synchronization",
    "phase": "Phase retrieval",
    "nuclear": "Nuclear-norm least squares",
    "typed": "Type your own",
    "upload": "Your own file",
}
_MOST_TYPED = 50

DATA = Choice("data", "Program", SOURCES, "A classic one, or your own.", place="top")
NODES = Slider("nodes", "Nodes", (10, 200, 5), 40, "The order of X.")
DEGREE = Slider("degree", "Mean degree", (1.0, 30.0, 0.5), 10.0, "Each edge is one constraint.")
CAMERAS = Slider("cameras", "Cameras", (5, 200, 5), 40, "Each has two rows of X.")
SHARE = percent("share", "Pairs measured", (5, 100, 5), 30, "The share of all pairs.")
OUTLIERS = percent("outliers", "Outliers", (0, 90, 2), 20, "These turns are random.")
ENTRIES = Sheet(
    "entries",
    "Matrices",
    ("k", "i", "j", "value"),
    (int, int, int, float),
    [
        (0, 1, 2, 1.0),
        (0, 2, 3, 1.0),
        (0, 1, 3, 1.0),
        (1, 1, 1, 1.0),
        (2, 2, 2, 1.0),
        (3, 3, 3, 1.0),
    ],
    "Each row sets the entries (i, j) and (j, i) of the cost, for k = 0, or of constraint k.",
)
TARGETS = Sheet(
    "targets",
    "Constraints",
    ("k", "is", "target"),
    (int, str, float),
    [(1, "=", 1.0), (2, "=", 1.0), (3, "<=", 2.0)],
    "What ⟨Aₖ, X⟩ must be. The cost is minimised.",
    ("=", "<=", ">="),
)
_BOX = UploadBox(
    "program", "Program", "SDPA, as in SDPLIB, or SeDuMi.", ("theta.dat-s", files.sample)
)


def program(s: Settings) -> Call[Any]:
    match s[DATA]:
        case "theta":
            return Call(datasets.theta_program, s[NODES], s[DEGREE], seed=s[SEED])
        case "rotations":
            count, share, outliers = s[CAMERAS], s[SHARE] / 100, s[OUTLIERS] / 100
            return Call(
                datasets.rotation_program, count, share=share, outliers=outliers, seed=s[SEED]
            )
        case "typed":
            return Call(typed, s[ENTRIES], sorted(s[TARGETS]))
    return s.required(_BOX, datasets.read_sdp)


def senses(s: Settings) -> list[str]:
    """Of the typed constraints that are in use."""
    return [sense for _, sense, _ in _whole(s[ENTRIES], sorted(s[TARGETS]))]


def _whole(entries: Sequence[Cells], targets: Sequence[Cells]) -> list[Cells]:
    """A constraint is typed into two tables, and counts once it stands in both."""
    numbers = {k for k, *_ in entries}
    return [row for row in targets if row[0] in numbers]


def typed(entries: Sequence[Cells], targets: Sequence[Cells]) -> datasets.Program:
    """From the two tables. `targets` are in the order of their constraints."""
    numbers = [k for k, *_ in targets]
    if len(set(numbers)) < len(numbers) or min(numbers, default=1) < 1:
        raise datasets.ReadError("Number the rows of Constraints from 1, each number once.")
    used = _whole(entries, targets)
    places = {k: place for place, k in enumerate([0, *(k for k, *_ in used)])}
    given: dict[tuple[int, int, int], float] = {}
    for row, (k, i, j, value) in enumerate(entries, 1):
        where = f"Matrices, row {row}"
        if not 1 <= min(i, j) <= max(i, j) <= _MOST_TYPED:
            raise datasets.ReadError(f"{where}: i and j must be from 1 to {_MOST_TYPED}.")
        if value and given.setdefault((k, min(i, j), max(i, j)), value) != value:
            raise datasets.ReadError(f"{where}: an earlier row gives this entry another value.")
    size = max((max(i, j) for k, i, j, _ in entries if k in places), default=1)
    stack = np.zeros((len(places), size, size))
    for (k, i, j), value in given.items():
        if k in places:
            stack[places[k], i - 1, j - 1] = stack[places[k], j - 1, i - 1] = value
    waiting = tuple(
        f"Constraint {k} is left out until {'Matrices' if k in numbers else 'Constraints'} "
        f"has a row with k = {k}."
        for k in sorted({*numbers, *(k for k, *_ in entries)} - set(places))
    )
    return datasets.Program(
        cost=sparse.csr_array(stack[0]),
        constraints=sparse.csr_array(stack[1:].reshape(-1, size * size)),
        targets=np.array([target for *_, target in used]),
        blocks=(size,),
        notices=waiting,
        warnings=waiting,
    )
