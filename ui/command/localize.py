"""`rankscope localize`."""

from argparse import Namespace
from functools import partial

import numpy as np

import datasets
import solvers
from solvers.internal import LOCALIZE_METHODS
from ui.command import reading
from ui.command.job import Answer, Job
from ui.command.options import Parser, number, positive, several
from ui.command.terminal import Failure
from ui.outputs import localization
from ui.player import text

ABOUT = (
    "Place sensors, or track moving tags, from measured ranges and the known places of some "
    "anchors. Each position comes with its standard deviations."
)
EXAMPLE = "rankscope localize ranges.csv --anchors anchors.csv -o positions.csv"
_OTHER_FILES = "anchors", "truth"


def declare(parser: Parser) -> None:
    parser.usage = "%(prog)s FILE --anchors FILE [-o OUT] [options]"
    parser.reads("file", "rows of from, to, range; or a column for each anchor")
    parser.reads("--anchors", "rows of name, x, y and, in 3D, z", required=True)
    parser.reads("--truth", "true positions in the same form, only to measure the error")
    parser.writes("-o", "every node's position (default: standard output)")
    parser.writes("--residuals", "each reading, its residual, and the chance of an obstruction")
    parser.writes("--anchor-check", "the chance that each anchor is misplaced, and where it seems")
    parser.choice("--method", LOCALIZE_METHODS)
    about = "how far anchors given in 2D stand above the tags: one number, or one for each"
    parser.option("--height", about, type=several(number), metavar="H[,H...]")
    about = "the standard deviation of a range, in the anchors' unit (default: estimated)"
    parser.option("--noise", about, type=positive, metavar="X")
    roles = "from, to or range; or anchors.name, anchors.x and so on, and the same for truth"
    reading.declare(parser, roles, _OTHER_FILES)


def work(job: Job, args: Namespace) -> Answer:
    assume = reading.assumptions(args)
    for file in _OTHER_FILES:
        assume |= {f"{file}.{key}": own for key, own in reading.assumptions(args, file).items()}
    network = job.read(
        datasets.read_ranges,
        args.file,
        args.anchors,
        args.truth,
        range_columns=reading.columns(args),
        anchor_columns=reading.columns(args, "anchors"),
        truth_columns=reading.columns(args, "truth"),
        assume=assume,
    )
    known = len(network.anchors)
    height = _height(args.height or [0], known)
    found = solvers.localize(network, noise=args.noise, height=height, **job.solving)
    placed = np.isfinite(found.positions[known:, 0])
    figures = {"placed": placed.sum(), "confirmed": found.confirmed[known:].sum()}
    summary = f"Placed {placed.sum():,} of {len(placed):,}, and confirmed {figures['confirmed']:,}."
    if network.truth is not None:
        errors = np.linalg.norm(found.positions - network.truth, axis=1)[known:]
        errors = errors[np.isfinite(errors)]
        figures["error"] = np.sqrt(np.mean(errors**2)) if len(errors) else np.nan
        size = text.number(figures["error"], network.unit)
        summary += f" The RMS error of the {len(errors):,} with a true position is {size}."
    makers = {
        "output": partial(localization.positions, network, found),
        "residuals": partial(localization.ranges, network, found),
        "anchor_check": partial(localization.anchor_check, network, height, found),
    }
    return Answer(found, summary, figures, makers, {"node": network.names})


def _height(heights: list[float], n_anchors: int) -> localization.Height:
    if len(heights) not in (1, n_anchors):
        raise Failure(
            f"--height has {len(heights)} numbers. Give one, such as 2.1, or one for each of the "
            f"{n_anchors:,} anchors in the order of their file."
        )
    if not any(heights):
        return None
    return heights[0] if len(heights) == 1 else heights
