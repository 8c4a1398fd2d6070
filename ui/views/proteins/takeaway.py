"""The files and the script, which hold the map as it is on the screen."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import datasets
from ui.calls import Call
from ui.outputs import maps
from ui.outputs.items import Items
from ui.player.scenes import columns
from ui.views.proteins import lookup
from ui.views.proteins.few import STRIDE, few_globins
from ui.views.proteins.look import Look
from ui.views.proteins.outcome import Outcome, Problem
from ui.workbench import exports, repeats, scripts
from ui.workbench.view import Download

_FASTA_COLUMNS = 60


def downloads(
    items: Items, outcome: Outcome, look: Look, pasted: datasets.Sequences | None
) -> list[Download]:
    names, kernel = items.names, partial(maps.kernel_csv, items, outcome.result)

    def coordinates() -> bytes:
        table = _table(items, outcome, look, range(len(names)))
        if pasted:
            placed = lookup.places(outcome, look, pasted.sequences).points
            new = {"name": pasted.names, **columns(placed)}
            blank = [""] * len(placed)
            table = {title: [*cells, *new.get(title, blank)] for title, cells in table.items()}
            table["pasted"] = ["no"] * len(names) + ["yes"] * len(placed)
        return exports.columns_csv(table)

    def selection() -> bytes:
        return exports.columns_csv(_table(items, outcome, look, look.lassoed))

    about = f"Every item, as on the map: {look.title}. Pasted sequences come last."
    files = [
        Download("Coordinates (CSV)", "coordinates.csv", coordinates, about),
        Download("Kernel (CSV)", "kernel.csv", kernel, "The whole fitted kernel."),
    ]
    if look.lassoed:
        about = f"The {len(look.lassoed):,} in the lasso, with their places and labels."
        files.append(Download("Selection (CSV)", "selection.csv", selection, about))
    if look.lassoed and items.sequences:
        fasta = partial(_fasta, items, look.lassoed)
        files.append(Download("Selection (FASTA)", "selection.fasta", fasta, "Their sequences."))
    return files


def _table(items: Items, outcome: Outcome, look: Look, rows: Sequence[int]) -> dict[str, Any]:
    table = maps.coordinates(items, outcome.points(look))
    return {title: [cells[row] for row in rows] for title, cells in table.items()}


def _fasta(items: Items, members: Sequence[int]) -> str:
    lines = []
    for member in members:
        sequence = items.sequences[member]
        starts = range(0, len(sequence), _FASTA_COLUMNS)
        lines += [f">{items.header(member)}", *(sequence[s : s + _FASTA_COLUMNS] for s in starts)]
    return "\n".join([*lines, ""])


def script(
    source: Call[Items],
    problem: Problem,
    solver: Call[Any],
    outcome: Outcome,
    look: Look,
    pasted: datasets.Sequences | None,
) -> list[str]:
    width, result = look.dimensions, outcome.result
    flat = {"n_components": "2"} if width == 2 else {}
    steps = repeats.amended(
        [
            *_matrix(source, problem, outcome),
            f"result = {scripts.source(solver, 'matrix', **flat)}",
        ],
        repeats.SIGNS,
        *repeats.axis_signs(result.coordinates[:, :width], "max(result.factor.shape[1], 3)"),
        coordinates=f"result.coordinates * signs[:{width}]",
        layout=f"result.layout * signs[:{width}]",
        factor="result.factor * signs[: result.factor.shape[1]]",
    )
    steps.append(f"points = result.{'layout' if look.best else 'coordinates'}  # as on the map")
    if look.lassoed:
        steps.append(f"selected = {list(look.lassoed)}  # the rows in the lasso")
    if pasted is None:
        return steps
    places = lookup.places(outcome, look, pasted.sequences).points
    if not (related := np.flatnonzero(np.isfinite(places[:, 0]))).size:
        return steps
    named = {pasted.names[i]: pasted.sequences[i] for i in related}
    keywords = f"queries=pasted.values(), scaling={problem.scaling!r}"
    steps += [
        f"pasted = {scripts.literal(named)}",
        f"new = solvers.sequence_dissimilarities(sequences, {keywords})",
        f"placed = result.place(new, layout={look.best})",
    ]
    return [*steps, "print(dict(zip(pasted, placed.tolist())))"]


def _matrix(source: Call[Items], problem: Problem, outcome: Outcome) -> list[str]:
    read = source.args[0] if source.uploaded else Call(datasets.globins)
    steps = [f"data = {scripts.source(read)}"]
    if problem.items.sequences:
        stride = f"[::{STRIDE}]" if source.function is few_globins else ""
        steps += [
            f"sequences = data.sequences{stride}",
            f"matrix = solvers.sequence_dissimilarities(sequences, scaling={problem.scaling!r})",
        ]
    else:
        steps.append("matrix = data.matrix")
    if alone := problem.left_out(outcome.aligned):
        steps += [f"unrelated = {alone}", "matrix[unrelated] = matrix[:, unrelated] = np.nan"]
    if problem.damage.keywords["partners"] or problem.damage.keywords["noise"]:
        steps.append(f"matrix = {scripts.source(problem.damage, 'matrix')}")
    return steps
