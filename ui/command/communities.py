"""`rankscope communities`."""

from argparse import Namespace
from functools import partial

import numpy as np

import solvers
from solvers.internal import COMMUNITY_METHODS
from ui.command import graphs
from ui.command.job import Answer, Job
from ui.command.options import Parser, positive, whole
from ui.command.terminal import Failure
from ui.outputs.graphs import labels_csv

ABOUT = "Find groups of nodes that are linked more among themselves than with the rest."
EXAMPLE = "rankscope communities edges.csv -o groups.csv --groups 2"


def declare(parser: Parser) -> None:
    graphs.declare(parser, "group, from 0 for the largest")
    parser.choice("--method", COMMUNITY_METHODS)
    about = "how many to find, or 0 to choose (default: as many as the file has labels, or 0)"
    parser.option("--groups", about, type=whole(0), metavar="N")
    about = "instead of --groups: 1 is Newman's modularity, and more gives smaller groups"
    parser.option("--resolution", about, type=positive, metavar="X")
    about = "do not expect more edges at nodes of high degree"
    parser.option("--no-degree-correction", about, action="store_true")


def work(job: Job, args: Namespace) -> Answer:
    graph = graphs.read(job)
    for first, second in np.transpose((graph.adjacency < 0).nonzero())[:1]:
        raise Failure(
            f"The edge {graph.names[first]} – {graph.names[second]} has a negative weight, which "
            "communities cannot use. Drop such edges, or use rankscope cut."
        )
    wanted, is_free = args.groups, args.method == "auto" and args.resolution is None
    if wanted is None and is_free and graph.groups is not None:
        wanted = int(graph.groups.max()) + 1
        job.tell(f"Groups in the file's own labels: {wanted:,}. Add --groups 0 to choose anew.")
    found = solvers.find_communities(
        graph,
        wanted or None,
        resolution=args.resolution,
        degree_corrected=not args.no_degree_correction,
        **job.solving,
    )
    count = found.labels.max() + 1
    return Answer(
        found,
        f"Groups: {count:,}. Modularity: {found.modularity:.4f}.",
        {"groups": count, "modularity": found.modularity},
        {"output": partial(labels_csv, graph, found.labels)},
        {"node": graph.names},
    )
