"""`rankscope cut`."""

from argparse import Namespace
from functools import partial

import solvers
from solvers.internal import CUT_METHODS
from ui.command import graphs
from ui.command.job import Answer, Job
from ui.command.options import Parser
from ui.outputs.graphs import labels_csv

ABOUT = (
    "Split a graph's nodes in two so that the edges between the sides weigh the most, and bound "
    "the weight of any such cut."
)
EXAMPLE = "rankscope cut edges.csv -o sides.csv --time-limit 60"


def declare(parser: Parser) -> None:
    graphs.declare(parser, "side, 0 or 1")
    parser.choice("--method", CUT_METHODS)


def work(job: Job, args: Namespace) -> Answer:
    graph = graphs.read(job)
    cut = solvers.max_cut(graph, **job.solving)
    verdict = "no cut is heavier" if cut.optimal else f"the bound is {cut.upper_bound:.10g}"
    return Answer(
        cut,
        f"The cut weighs {cut.value:.10g}, and {verdict}.",
        {name: getattr(cut, name) for name in ("value", "upper_bound", "certified", "optimal")},
        {"output": partial(labels_csv, graph, cut.labels)},
        {"node": graph.names},
    )
