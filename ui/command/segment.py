"""`rankscope segment`."""

import sys
from argparse import Namespace
from functools import partial

import datasets
import solvers
from solvers.internal import SEGMENT_METHODS, network_hub
from ui.command import files, reading
from ui.command.job import Answer, Job
from ui.command.options import Parser, nonnegative, positive, several, whole
from ui.command.scribbles import read_scribbles
from ui.command.terminal import Failure, is_terminal
from ui.outputs import segmentation
from ui.workbench.exports import csv_bytes

ABOUT = "Divide a picture into regions, or cut out the object that your scribbles mark."
EXAMPLE = "rankscope segment photo.png --scribbles marks.png -o labels.png --cutout object.png"


def declare(parser: Parser) -> None:
    parser.reads("file", "PNG, JPEG, TIFF, WebP, BMP or GIF")
    parser.reads(
        "--scribbles",
        "a picture of the same size, with red strokes on the object and blue ones on the "
        "background; or a mask with 1 and 2 for those, and 0 elsewhere",
    )
    parser.writes("-o", "each pixel's region, as PNG; or as CSV, to a .csv file or a pipe", "")
    parser.writes("--cutout", "the kept regions on a transparent ground", "png")
    parser.writes("--soft-cutout", "the same, with an edge that fades", "png")
    parser.choice("--method", SEGMENT_METHODS)
    parser.choice("--objective", ("regions", "max_cut", "community"), "regions")
    about = f"learned ones tell objects apart, and download {network_hub.SIZE} on first use"
    parser.option("--features", about, choices=("colour", "learned"), default="colour")
    parser.option("--model", "a copy of that network, in place of the download", metavar="FOLDER")
    parser.option("--granularity", "more gives more regions", type=positive, default=1, metavar="X")
    about = "of a pixel's place against its looks"
    parser.option("--position-weight", about, type=nonnegative, default=0.5, metavar="X")
    about = "the regions to cut out (default: 1, which is the object)"
    parser.option("--keep", about, type=several(whole(0)), metavar="N[,N...]")
    reading.declare(parser)


def work(job: Job, args: Namespace) -> Answer:
    # Nobody wants a number for every pixel on the screen.
    if args.output is None and is_terminal(sys.stdout):
        job.outputs.pop("output", None)
        if not job.outputs:
            raise Failure("Name a file for the answer, as in -o labels.png.")
    labels = job.outputs.get("output")
    as_table = labels is not None and (
        labels.name == files.STREAM or files.ending(labels.name) == "csv"
    )
    if labels:
        labels.expect("csv" if as_table else "png")
    picture = job.read(datasets.read_image, args.file, assume=reading.assumptions(args))
    marks = None
    if args.scribbles:
        marks = job.read(read_scribbles, args.scribbles, picture=picture).marks
    chosen = "objective", "features", "model", "granularity", "position_weight"
    options = {name: getattr(args, name) for name in chosen}
    found = solvers.segment(picture, scribbles=marks, **options, **job.solving)
    count = found.labels.max() + 1
    kept = args.keep or [segmentation.usual_region(found.labels)]
    if max(kept) >= count:
        raise Failure(f"--keep has {max(kept)}, but the regions are 0 to {count - 1}.")
    divided = picture.pixels, found.labels
    makers = {
        "output": partial(segmentation.label_image, found.labels),
        "cutout": partial(segmentation.cut_out, *divided, kept),
        "soft_cutout": partial(segmentation.soft_cut_out, *divided, found.alpha, kept),
    }
    if as_table:
        makers["output"] = partial(csv_bytes, [], found.labels)
    summary = f"Regions: {count:,}."
    if marks is not None:
        summary = f"The object covers {found.labels.mean():.1%} of the picture."
    return Answer(found, summary, {"regions": count}, makers)
