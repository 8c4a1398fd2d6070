"""The Method menu for a program in standard form. It offers only the methods that can take it."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

import datasets
from solvers.internal import SDP_METHODS, Method
from ui.workbench.controls import Note
from ui.workbench.settings import Settings
from ui.workbench.tuning import Methods

# The limits of `solve_sdp` with the interior-point method.
_MOST_CONSTRAINTS, _MOST_CELLS = 10_000, 10_000_000
_NEEDS = {
    "interior": "takes only programs that fit into dense matrices",
    "admm": "needs constraints that fix the whole diagonal of X, or only its trace",
}


def chosen(s: Settings, program: datasets.Program, senses: Sequence[str] | None) -> str | Method:
    unequal = np.array([sense != "=" for sense in senses or ["="] * len(program.targets)], bool)
    takes = {"interior": _fits_dense(program, unequal), "admm": _fixes_diagonal(program, unequal)}
    menu = {name: method for name, method in SDP_METHODS.items() if takes.get(name, True)}
    why_not = {
        name: f"“{SDP_METHODS[name].title}” is not offered here: it {needs}."
        for name, needs in _NEEDS.items()
        if name not in menu
    }
    method = Methods(menu, " ".join(["All seek the same optimum.", *why_not.values()])).chosen(s)
    if words := why_not.get(s.chosen.get("method", "")):
        s.add(Note(words, place="top"))
    return method


def _fits_dense(program: datasets.Program, unequal: np.ndarray) -> bool:
    blocks = np.array(program.blocks)
    squares = np.where(blocks > 0, blocks**2, -blocks).sum()
    rows = np.abs(blocks).sum() + unequal.sum()
    cells = max(squares, rows * max(blocks.max(), 1) / 10)
    return bool(len(program.targets) <= _MOST_CONSTRAINTS and cells <= _MOST_CELLS)


def _fixes_diagonal(program: datasets.Program, unequal: np.ndarray) -> bool:
    """Whether each diagonal entry is in one constraint, alone or with all the others."""
    size, found = program.cost.shape[0], sparse.coo_array(program.constraints)
    stored = found.data != 0
    owners, values = found.row[stored], found.data[stored]
    return bool(
        np.array_equal(np.sort(found.col[stored]), np.arange(size) * (size + 1))
        and len(np.unique(owners)) in (1, size)
        and (values * program.targets[owners] > 0).all()
        and not unequal[owners].any()
    )
