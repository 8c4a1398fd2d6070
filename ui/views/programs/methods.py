"""The Method menu for a program in standard form. It offers only the methods that can take it."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

import datasets
from solvers.internal import SDP_METHODS, Method, fits_dense, fixes_diagonal
from ui.workbench.controls import Note
from ui.workbench.settings import Settings
from ui.workbench.tuning import Methods

_NEEDS = {
    "interior": "takes only programs that fit into dense matrices",
    "admm": "needs constraints that fix the whole diagonal of X, or only its trace",
}


def chosen(s: Settings, program: datasets.Program, senses: Sequence[str] | None) -> str | Method:
    unequal = np.array([sense != "=" for sense in senses or ["="] * len(program.targets)], bool)
    size, found = program.cost.shape[0], sparse.coo_array(program.constraints)
    owners, places, values = (part[found.data != 0] for part in (found.row, found.col, found.data))
    takes = {
        "interior": fits_dense(program.blocks, len(program.targets), int(unequal.sum())),
        "admm": fixes_diagonal(size, owners, places, values, program.targets, unequal),
    }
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
