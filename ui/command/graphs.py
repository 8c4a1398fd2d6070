"""What `cut` and `communities` share."""

import datasets
from ui.command import reading
from ui.command.job import Job
from ui.command.options import Parser


def declare(parser: Parser, label: str) -> None:
    parser.reads("file", "rows of from, to, weight; a matrix; GraphML, GML, GEXF, Pajek or DIMACS")
    parser.writes("-o", f"each node and its {label} (default: standard output)")
    reading.declare(parser, "an edge's from, to or weight")


def read(job: Job) -> datasets.Graph:
    columns, assume = reading.columns(job.args), reading.assumptions(job.args)
    return job.read(datasets.read_graph, job.args.file, columns=columns, assume=assume)
