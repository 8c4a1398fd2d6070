"""`rankscope solve`."""

from argparse import Namespace
from functools import partial

import datasets
import solvers
from solvers.internal import SDP_METHODS
from ui.command.job import Answer, Job
from ui.command.options import Parser, positive
from ui.outputs import programs

ABOUT = (
    "Solve a semidefinite program. The objective and the duals are in the file's own sense: an "
    "SDPA file maximises, and a SeDuMi file minimises. If the program is infeasible, the duals "
    "prove it. If it is unbounded, the factor does."
)
EXAMPLE = "rankscope solve program.dat-s -o factor.csv --duals duals.csv --report report.json"
_VERDICTS = {
    solvers.Status.INFEASIBLE: "The program is infeasible. --duals writes the certificate.",
    solvers.Status.UNBOUNDED: "The program is unbounded. The factor is the certificate.",
}


def declare(parser: Parser) -> None:
    parser.reads("file", "SDPA's sparse or dense format, or a MATLAB file for SeDuMi")
    parser.writes("-o", "R, where X's blocks are those of RR' (default: standard output)")
    parser.writes("--duals", "the price of each constraint")
    parser.writes("--program", "the program in SDPA's sparse format", "dat-s")
    parser.choice("--method", SDP_METHODS)
    about = "for the relative primal and dual errors, and the gap"
    parser.option("--tolerance", about, type=positive, default=1e-5, metavar="X")


def work(job: Job, args: Namespace) -> Answer:
    program = job.read(datasets.read_sdp, args.file)
    found = solvers.solve_sdp(
        program.cost,
        program.constraints,
        program.targets,
        blocks=program.blocks,
        tolerance=args.tolerance,
        **job.solving,
    )
    sense = "maximised" if program.maximises else "minimised"
    found = programs.maximised(found) if program.maximises else found
    summary = (
        f"The {sense} objective is {found.objective:.9g}, and the largest relative error is "
        f"{max(found.errors):.1e}."
    )
    errors = {f"{name}_error": error for name, error in found.errors._asdict().items()}
    return Answer(
        found,
        _VERDICTS.get(found.status, summary),
        {"objective": found.objective, "maximises": program.maximises, **errors},
        {
            "output": partial(programs.factor_csv, found.factor),
            "duals": partial(programs.duals_csv, found.duals),
            "program": lambda: programs.sdpa(program, None).encode(),
        },
    )
