"""A map of items: which of them it leaves out, which way it faces, and its tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import eigh

import solvers
from datasets.internal import Floats, listed
from solvers.internal import Alignments, with_names
from ui.outputs.items import Items
from ui.player.orientation import Orientation, first_axes
from ui.workbench.exports import table_csv


def unrelated(aligned: Alignments) -> list[int]:
    """The sequences to leave off the map. In a file with no related pair, all stay."""
    return [] if len(aligned.unrelated) == len(aligned) else aligned.unrelated


def without(aligned: Alignments, alone: list[int]) -> Floats:
    """The dissimilarities. Those sequences get none, and so no place."""
    matrix = aligned.matrix()
    matrix[alone] = matrix[:, alone] = np.nan
    return matrix


def named_warnings(items: Items, doubts: Sequence[str], alone: list[int]) -> list[str]:
    """The sequences that we left out get one warning, in place of the library's two."""
    names = dict.fromkeys(("item", "sequence"), items.names)
    found = [with_names(doubt, names) for doubt in doubts if not _only_about(doubt, alone)]
    if alone:
        found[:0] = [
            "Some sequences are related to nothing else here: no alignment beats chance "
            f"({listed([items.names[i] for i in alone])}). They are left off the map. "
            "Add their relatives to place them."
        ]
    return found


def _only_about(warning: str, items: list[int]) -> bool:
    about = {item for group in getattr(warning, "items", ()) for item in group}
    return bool(about) and about <= set(items)


def classical_mds(matrix: Floats) -> Floats:
    """Three axes of a matrix without gaps."""
    squares, size = matrix**2, len(matrix)
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = eigh(-centred / 2, subset_by_index=(max(size - 3, 0), size - 1))
    return first_axes((vectors * np.sqrt(values.clip(0)))[:, ::-1], 3)


def steady_orientation(matrix: Floats) -> Orientation:
    """That of classical MDS, which no setting of the solver changes."""
    return Orientation(3, classical_mds(np.nan_to_num(matrix, nan=float(np.nanmean(matrix)))))


def facing(result: solvers.Embedding, orientation: Orientation) -> tuple[solvers.Embedding, Floats]:
    """The result with the signs of its axes chosen, and those signs."""
    width = max(result.factor.shape[1], result.layout.shape[1], 3)
    signs = orientation.signs(first_axes(result.factor, width))
    turned = {name: getattr(result, name) for name in ("coordinates", "layout", "factor")}
    return replace(result, **{name: x * signs[: x.shape[1]] for name, x in turned.items()}), signs


def coordinates(items: Items, points: Floats) -> dict[str, Any]:
    """The columns of a table of every item, with its place and its labels."""
    width = points.shape[1]
    axes = "xyz"[:width] if width <= 3 else [f"axis_{axis + 1}" for axis in range(width)]
    table: dict[str, Any] = {"name": items.names, **dict(zip(axes, points.T, strict=True))}
    for title, values in items.columns.items():
        title = "label" if values is items.labels else title
        while title in (*table, "pasted"):
            title += " (given)"
        table[title] = values
    return table


def kernel_csv(items: Items, result: solvers.Embedding) -> bytes:
    return table_csv(items.names, items.names, result.factor @ result.factor.T)
