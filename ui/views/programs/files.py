"""The program page's exports and sample file."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import datasets
from datasets.internal import Floats
from ui.workbench import exports
from ui.workbench.view import (
    Download,
)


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


def sample() -> str:
    return sdpa(datasets.theta_program(20, 6), None)


def factor(found: Floats) -> Download:
    rows = map(str, range(1, len(found) + 1))
    titles = [f"column {k + 1}" for k in range(found.shape[1])]
    make = partial(exports.table_csv, list(rows), titles, found)
    return Download("Factor (CSV)", "factor.csv", make, "R, where X's blocks are those of RR′.")


def problem(program: datasets.Program, senses: Sequence[str] | None = None) -> Download:
    about = "The program in SDPA's sparse format, for other solvers."
    return Download("Program (SDPA)", "program.dat-s", partial(sdpa, program, senses), about)
