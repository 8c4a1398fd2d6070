"""A solved program: its factor, its duals, and the program itself in SDPA's format."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

import datasets
import solvers
from datasets.internal import Floats
from ui.workbench.exports import columns_csv, table_csv


def maximised(found: solvers.Solution) -> solvers.Solution:
    """In the sense of a program that maximises, whose negated objective the solver was given."""
    return replace(found, objective=-found.objective, duals=0 - found.duals)


def factor_csv(factor: Floats) -> bytes:
    rows = [str(row + 1) for row in range(len(factor))]
    return table_csv(rows, [f"column {k + 1}" for k in range(factor.shape[1])], factor)


def duals_csv(duals: Floats) -> bytes:
    return columns_csv({"constraint": range(1, len(duals) + 1), "dual": duals})


def sdpa(program: datasets.Program, senses: Sequence[str] | None) -> str:
    """That format has only equalities, so inequalities get a last block of slack variables."""
    size, sizes = program.cost.shape[0], np.abs(program.blocks)
    loose = [k for k, sense in enumerate(senses or ()) if sense != "="]
    blocks = [*program.blocks, -len(loose)] if loose else program.blocks
    found = sparse.vstack([-program.cost.reshape(1, -1), program.constraints], format="csr").tocoo()
    rows, cols = np.divmod(found.col.astype(np.int64), size)
    block: Any = np.searchsorted(np.cumsum(sizes), rows, side="right")
    first = (np.cumsum(sizes) - sizes - 1)[block]
    table = zip(found.row, block + 1, rows - first, cols - first, found.data.tolist(), strict=True)
    entries = [f"{k} {b} {i} {j} {value!r}" for k, b, i, j, value in table if i <= j and value]
    for place, k in enumerate(loose, 1):
        entries.append(
            f"{k + 1} {len(blocks)} {place} {place} {1 if senses and senses[k] == '<=' else -1}"
        )
    header = [
        '"From Rankscope. This format maximises, so matrix 0 is the negative of the cost.',
        str(len(program.targets)),
        str(len(blocks)),
        " ".join(map(str, blocks)),
        " ".join(map(repr, program.targets.tolist())),
    ]
    return "\n".join([*header, *entries, ""])
