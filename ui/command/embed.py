"""`rankscope embed`."""

from argparse import Namespace
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import holds_sequences, read_labels
from solvers.internal import EMBED_METHODS, Alignments, Run
from ui.command import reading
from ui.command.job import Answer, Job
from ui.command.options import Parser, positive, whole
from ui.command.terminal import Exit, Failure
from ui.outputs import maps
from ui.outputs.items import as_items
from ui.workbench.exports import columns_csv

ABOUT = (
    "Place items on a map whose distances match their dissimilarities. Protein sequences are "
    "first aligned, pair by pair."
)
EXAMPLE = "rankscope embed proteins.fa -o map.csv --dimensions 2"


def declare(parser: Parser) -> None:
    parser.reads("file", "FASTA or an alignment; or a square, a triangle, or from, to, value")
    parser.reads("--labels", "rows of name and label, whose columns are added to the map's")
    parser.writes("-o", "every item's coordinates (default: standard output)")
    parser.writes("--kernel", "the whole fitted kernel")
    parser.choice("--method", EMBED_METHODS)
    parser.option("--dimensions", "of the map", type=whole(1), default=3, metavar="N")
    about = "the layout that fits best, or the kernel's largest axes"
    parser.option("--map", about, choices=("layout", "axes"), default="layout")
    about = "the charge on the trace; more lowers the rank"
    parser.option("--regularization", about, type=positive, default=1e-3, metavar="X")
    parser.option("--tolerance", "for the residuals", type=positive, default=1e-6, metavar="X")
    about = "with more items, the kernel is fitted to a sample"
    parser.option("--exact-up-to", about, type=whole(2), default=2500, metavar="N")
    about = "scale alignment scores by each pair's own, or by the range of all"
    parser.option("--scaling", about, choices=("pair", "range"), default="pair")
    about = "what the file holds (default: told from its contents)"
    parser.option("--kind", about, choices=("sequences", "dissimilarities"))
    reading.declare(
        parser, "a list's from, to or value; or labels.name or labels.label", ["labels"]
    )


def work(job: Job, args: Namespace) -> Answer:
    def corrections(file: str = "") -> dict[str, Any]:
        return {"columns": reading.columns(args, file), "assume": reading.assumptions(args, file)}

    read = job.read(_read_either, args.file, kind=args.kind, **corrections())
    labels = None
    if args.labels:
        labels = job.read(read_labels, args.labels, file="labels", **corrections("labels"))
    items = as_items(read, labels)
    for doubt in items.warnings:
        job.warn(doubt)
    matrix, solving = items.matrix, job.solving
    alone: list[int] = []
    doubts: tuple[str, ...] = ()
    if matrix is None:
        aligned, run = Alignments(items.sequences, args.scaling), Run(args.time_limit, job.progress)
        run.follow(aligned.steps())
        if run.interrupted:
            raise Failure(
                "The time ran out while the sequences were aligned, so there is no map to write. "
                "Raise --time-limit.",
                Exit.UNCONVERGED,
            )
        alone, doubts = maps.unrelated(aligned), aligned.warnings
        matrix = maps.without(aligned, alone)
        if args.time_limit is not None:
            solving["time_limit"] = max(round(run.left(1), 2), 0)
    found = solvers.embed(
        matrix,
        n_components=args.dimensions,
        rho_share=args.regularization,
        tolerance=args.tolerance,
        exact_up_to=args.exact_up_to,
        **solving,
    )
    found = maps.facing(found, maps.steady_orientation(matrix))[0]
    best = args.map == "layout"
    points, stress = (
        (found.layout, found.stress) if best else (found.coordinates, found.axes_stress)
    )
    placed = np.isfinite(points[:, 0]).sum()
    return Answer(
        found,
        f"Placed {placed:,} of {len(points):,} in {args.dimensions}D. The stress is {stress:.3g}.",
        {"placed": placed, "stress": stress, "rank": found.factor.shape[1], "gap": found.gap},
        {
            "output": lambda: columns_csv(maps.coordinates(items, points)),
            "kernel": lambda: maps.kernel_csv(items, found),
        },
        {"item": items.names},
        maps.named_warnings(items, [*doubts, *found.warnings], alone),
    )


def _read_either(
    file: Any, kind: str | None, **corrections: Any
) -> datasets.Sequences | datasets.Dissimilarities:
    if kind == "sequences" or (kind is None and holds_sequences(file)):
        if any(corrections.values()):
            raise Failure("This file holds sequences, so --column and --assume do not apply to it.")
        return datasets.read_sequences(file)
    return datasets.read_dissimilarities(file, **corrections)
