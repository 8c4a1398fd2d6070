"""`rankscope complete`."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import datasets
import solvers
from datasets.internal import extension, listed
from solvers.internal import COMPLETE_METHODS, SHAPES
from ui.command import files, reading
from ui.command.job import Answer, Job
from ui.command.options import Parser, whole
from ui.command.terminal import Failure
from ui.outputs import completion
from ui.outputs.suspects import column_scales, suspects
from ui.workbench.exports import columns_csv
from ui.workbench.tables import entry_names

ABOUT = (
    "Fill the gaps of a table, and find the entries that do not fit. A text file or a workbook "
    "comes back as you gave it, with only its gaps changed. A list of row, column and value comes "
    "back as a grid."
)
EXAMPLE = "rankscope complete table.csv -o filled.csv --suspects suspects.csv"
_GRIDS = {"output": "completed", "mended": "mended", "fitted": "fitted", "deviation": "deviation"}
_LISTS = {"list": "completed", "mended_list": "mended"}
# A grid may have more than `MOST_CELLS` if the file gives at least this share of them.
_DENSE = 0.1


def declare(parser: Parser) -> None:
    parser.reads("file", "a grid with blanks, or rows of row, column and value")
    parser.writes("-o", "the table with its gaps filled (default: standard output)", "")
    parser.writes("--mended", "the same, with the suspect entries replaced too", "")
    parser.writes("--fills", "each gap's fill, with its 95%% interval or its probability")
    parser.writes("--suspects", "the entries that are unreadable or do not fit")
    parser.writes("--fitted", "the fit in every cell")
    parser.writes("--deviation", "the standard deviation of the fit's error in every cell")
    parser.writes("--list", "a list as you gave it, with its blank values filled", "")
    parser.writes("--mended-list", "the same, with the suspect values replaced too", "")
    parser.choice("--method", COMPLETE_METHODS)
    parser.choice("--loss", dict.fromkeys(["auto", "square", *SHAPES]))
    parser.option("--rank", "of the fit (default: chosen)", type=whole(1), metavar="N")
    parser.option("--psd", "the matrix is positive semidefinite", action="store_true")
    about = "whether text and yes/no columns are used and filled (default: unless it is sparse)"
    parser.option("--categories", about, choices=("yes", "no"))
    reading.declare(parser, "a list's row, column or value")


def work(job: Job, args: Namespace) -> Answer:
    assume = reading.assumptions(args)
    layout = {"list": "triples", "grid": "grid"}.get(assume.get("layout", ""), "auto")
    given: dict[str, Any] = {"layout": layout, "columns": reading.columns(args), "assume": assume}
    data = _with_categories(job, job.read(datasets.read_matrix, args.file, **given))
    own = _own_files(job, data)
    fit = solvers.complete(data, rank=args.rank, psd=args.psd, loss=args.loss, **job.solving)
    outcome = completion.Outcome(fit, fit)
    makers: dict[str, Callable[[], bytes]] = {
        name: partial(completion.own_file if name in own else completion.table, data, outcome, kind)
        for name, kind in (_GRIDS | _LISTS).items()
    }
    makers["fills"] = lambda: columns_csv(completion.fills(data, outcome))
    makers["suspects"] = lambda: columns_csv(suspects(data, outcome, column_scales(data)[2]))
    cells = data.rows.astype(np.int64) * data.shape[1] + data.cols
    gaps = data.shape[0] * data.shape[1] - len(np.unique(cells))
    odd = int(np.sum(fit.outliers > 0.5))
    return Answer(
        fit,
        f"Gaps: {gaps:,}. Suspect entries: {odd:,}.",
        {"gaps": gaps, "suspects": odd, "rank": fit.rank},
        makers,
        dict(zip(("row", "column"), entry_names(data), strict=True)),
        [*fit.warnings, *completion.often_blank(data)],
    )


def _with_categories(job: Job, data: datasets.Entries) -> datasets.Entries:
    args, plain = job.args, replace(data, _categories=())
    if not data._categories or args.categories == "no":
        return plain
    obstacles = {
        "--method": args.method != "auto",
        "--loss": args.loss not in ("auto", "square"),
        "--rank": args.rank,
        "--psd": args.psd,
    }
    wanted = args.categories == "yes" or not len(data.values)
    if flags := " and ".join(flag for flag, given in obstacles.items() if given):
        remedy = f"Leave out {flags}"
    elif wanted or completion.suits_categories(data):
        return data.with_categories()
    else:
        remedy = "Add --categories yes"
    titles = listed([category.title for category in data._categories])
    if wanted:
        raise Failure(f"{remedy} to fill the categories in {titles}.")
    job.warn(
        f"The categories in {titles} were left out, and their gaps stay empty. {remedy} to use "
        "them."
    )
    return plain


def _own_files(job: Job, data: datasets.Entries) -> set[str]:
    """The outputs that are the user's own file. The others are plain CSV."""
    source = data._source
    kind = None if source is None else extension(source)
    is_list = source is not None and source.is_list
    cells, own = data.shape[0] * data.shape[1], set()
    if kind and is_list and job.args.output is None and _LISTS.keys() & job.outputs.keys():
        job.outputs.pop("output", None)
    for name, output in job.outputs.items():
        if name in _LISTS and not (kind and is_list):
            raise Failure(
                f"{output.flag} needs a list of row, column and value, as text or a workbook. "
                "This file is none, so use -o."
            )
        ending = files.ending(output.name)
        same_name = kind in files.TEXTS and ending == files.ending(job.args.file) in files.TEXTS
        as_csv = ending == "csv" or (output.is_printed and kind not in files.TEXTS)
        is_grid = name in ("output", "mended") and not is_list
        if kind and (name in _LISTS or (is_grid and (same_name or kind == "csv" or not as_csv))):
            own.add(name)
            output.expect(ending if same_name else kind)
        elif name in _GRIDS or name == "fills":
            output.expect("csv")
            if cells > max(completion.MOST_CELLS, len(data.values) / _DENSE):
                raise Failure(
                    f"A grid of all rows and columns would have {cells:,} cells, and the limit is "
                    f"{completion.MOST_CELLS:,}. In a list of row, column and value, leave the "
                    "values that you want blank, and use --list in place of -o."
                )
    return own
