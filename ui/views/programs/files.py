"""The program page's exports and sample file."""

from collections.abc import Sequence
from functools import partial

import datasets
from datasets.internal import Floats
from ui.outputs.programs import factor_csv, sdpa
from ui.workbench.view import (
    Download,
)


def sample() -> str:
    return sdpa(datasets.theta_program(20, 6), None)


def factor(found: Floats) -> Download:
    make = partial(factor_csv, found)
    return Download("Factor (CSV)", "factor.csv", make, "R, where X's blocks are those of RR′.")


def problem(program: datasets.Program, senses: Sequence[str] | None = None) -> Download:
    about = "The program in SDPA's sparse format, for other solvers."
    return Download("Program (SDPA)", "program.dat-s", partial(sdpa, program, senses), about)
