"""The list of entries to check: those that could not be read, and those that do not fit."""

import numpy as np

import datasets
from datasets.internal import Corrupted, Floats, Source
from solvers.internal import check_entries, is_table
from ui.outputs.completion import Outcome
from ui.workbench.tables import entry_names

_TITLES = ("row", "column", "value", "expected", "chance")
_OF_A_FILE = ("row in file", "written")
_ENDS = ("lower", "upper")


def column_scales(data: datasets.Entries) -> tuple[bool, Floats, Floats]:
    """Whether it is a table, whose columns differ in kind, and each one's centre and unit."""
    entries = check_entries(data.rows, data.cols, data.values, data.shape)
    tabular = bool(data.levels) or (
        bool(data.col_names)
        if isinstance(data, Corrupted)
        else is_table(entries) or entries.has_mixed_units()
    )
    centres, units = np.zeros(data.shape[1]), np.ones(data.shape[1])
    if tabular:
        centres, units = map(np.copy, entries.column_spreads)
    for col, levels in data.levels.items():
        centres[col], units[col] = (len(levels) - 1) / 2, (len(levels) - 1) / 4
    return tabular, centres, units


def suspects(data: datasets.Entries, outcome: Outcome, units: Floats) -> dict[str, list[object]]:
    """Unreadable cells and skipped rows, then the entries that are more likely corrupt than clean.

    Of those, the furthest from the fit come first, in the `units` of their columns.
    """
    found = np.flatnonzero(outcome.robust.outliers > 0.5)
    fitted = outcome.final.predict(data.rows[found], data.cols[found])
    order = np.argsort(-np.abs(fitted - data.values[found]) / units[data.cols[found]])
    found, (rows, cols), source = found[order], entry_names(data), data._source
    columns: list[list[object]] = [
        [rows[row] for row in data.rows[found]],
        [cols[col] for col in data.cols[found]],
        data.values[found].tolist(),
        fitted[order].tolist(),
        outcome.robust.outliers[found].round(4).tolist(),
    ]
    ends = [end.tolist() for end in outcome.interval(data.rows[found], data.cols[found])]
    if source is None:
        return dict(zip(_TITLES + _ENDS, columns + ends, strict=True))
    entries = zip(data.rows[found], data.cols[found], data.values[found], strict=True)
    places = _places(source, list(entries))
    listed = [
        (*entry, *place, low, high)
        for *entry, place, low, high in zip(*columns, places, *ends, strict=True)
    ]
    listed[:0] = _unread(data, outcome, source)
    return {
        title: [row[k] for row in listed] for k, title in enumerate(_TITLES + _OF_A_FILE + _ENDS)
    }


def _unread(data: datasets.Entries, outcome: Outcome, source: Source) -> list[tuple[object, ...]]:
    """These have no value and no chance, so that the list still reads as a matrix's entries."""
    (rows, cols), listed = entry_names(data), list[tuple[object, ...]]()
    cells = np.nonzero(source.unreadable)
    if len(cells[0]):
        down, across = source.rows[cells], source.cols[cells]
        expected = outcome.final.predict(down, across).tolist()
        ends = np.transpose(outcome.interval(down, across)).tolist()
        for row, col, fit, both, *cell in zip(down, across, expected, ends, *cells, strict=True):
            place = _place(source, *cell)
            listed.append((rows[row], cols[col], np.nan, fit, np.nan, *place, *both))
    for line, text in source.skipped.items():
        listed.append(
            (f"row {line}", "whole row", np.nan, np.nan, np.nan, line, text, np.nan, np.nan)
        )
    return listed


def _places(source: Source, entries: list[tuple[int, int, float]]) -> list[tuple[object, str]]:
    """Each entry's row in the file, and its text. A value typed on the page has neither."""
    near = np.argwhere(np.isin(source.values, [value for *_, value in entries])).tolist()
    cells = {(source.rows[i, j], source.cols[i, j], source.values[i, j]): (i, j) for i, j in near}
    return [_place(source, *cells[entry]) if entry in cells else (None, "") for entry in entries]


def _place(source: Source, row: int, place: int) -> tuple[int, str]:
    return int(source.lines[row]), str(source.cells[row, source.columns[place]])
