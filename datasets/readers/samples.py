"""Read a table with one row for each sample."""

import numpy as np
from scipy import sparse

from ..files import Contents, File, load
from ..formats.arrays import read_array
from ..formats.signatures import ARRAYS, TABLES, recognise
from ..records import Floats, Samples
from ..report import Assumptions, counted, reporting
from ..tabular import numerals, titles
from ..tabular.codes import without_codes
from ..tabular.grids import (
    is_textual,
    label_column,
    measurements,
    warn_of_lost_numbers,
    warn_of_short_rows,
)
from ..tabular.roles import Assignment, Choices, Kind, Role, resolved
from ..tabular.table import Table, note_unused, parse_table

_NAME = Role("name", Kind.KEY, "name id")
_LABEL = Role("label", Kind.WORD, "label class target group cluster species")
_MOST_CLASSES, _PROFILED = 12, 30


def read_table(
    file: File, *, columns: Choices | None = None, assume: Assumptions | None = None
) -> Samples:
    """Read a table with a row for each sample.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed; or a DataFrame or an array.
    columns : the columns of "name" and "label", by title or number from 0, or None for none. By
        default they go by such titles. Failing that, the first column of text that never repeats
        names the samples, and the first other one labels them.
    assume : answers in place of the reader's guesses, as in the result's `alternatives`.

    Returns
    -------
    `Samples`. Their `values` are the columns of numbers, less any that give names or labels.

    Examples
    --------
    >>> import io
    >>> table = read_table(io.BytesIO(b"name,height,weight\\nA,1.5,50\\nB,1.8,80"))
    >>> table.names, table.columns
    (('A', 'B'), ('height', 'weight'))
    """
    with reporting(assume) as report:
        contents = load(file, report)
        format = recognise(contents, TABLES + ARRAYS, "a table with one row for each sample")
        names: tuple[str, ...] = ()
        labels: tuple[str, ...] = ()
        taken = ""
        if format in ARRAYS and not columns:
            values = _from_array(contents, format)
            headings = [f"column {column + 1}" for column in range(values.shape[1])]
        else:
            table = parse_table(contents, format, {*_NAME.titles.split(), *_LABEL.titles.split()})
            found, kept = _roles(table, columns)
            warn_of_short_rows(table, kept)
            values = table.numbers(kept)
            headings = [table.title(column) for column in kept]
            names, labels = (() if c is None else tuple(table.labels(c)) for c in found.values())
            taken = "".join(
                f", {role}s from {table.title(c)}" for role, c in found.items() if c is not None
            )
        values = without_codes(contents, values)
    summary = (
        f"{counted(len(values), 'sample')} with {counted(len(headings), 'column')} of "
        f"numbers{taken}."
    )
    return Samples(
        values=values, columns=tuple(headings), names=names, labels=labels, **report.fields(summary)
    )


def _from_array(contents: Contents, format: str) -> Floats:
    array = read_array(contents, format)
    contents.check_cells(int(np.prod(array.shape)))
    values = array.toarray() if sparse.issparse(array) else array
    if np.isinf(values).any():
        raise contents.error(
            "some of its entries are not finite. Make them NaN if they are missing."
        )
    return values.reshape(len(values), -1)


def _roles(table: Table, choices: Choices | None) -> tuple[Assignment, list[int]]:
    """The columns of the names and the labels, and those of the numbers."""
    chosen = resolved(table, (_NAME, _LABEL), choices)
    found = dict(chosen)
    keys = [titles.key(table.heading(column)) for column in range(table.width)]
    texts = [column for column in range(table.width) if is_textual(table, column)]
    index = label_column(table)
    indexes = [] if index is None or index in texts else [index]
    named = [c for c, key in enumerate(keys) if key in _NAME.titles.split()]
    unique = [c for c in named + texts if len(set(table.cells[:, c])) == table.height]
    labelled = [c for c, key in enumerate(keys) if key in _LABEL.titles.split()]
    for role, likely in (
        ("name", sorted(unique, key=lambda c: c not in texts) + indexes),
        ("label", labelled + [c for c in texts if not table.profile(c).time]),
    ):
        found.setdefault(role, next((c for c in likely if c not in found.values()), None))
    if found["label"] is None and "label" not in chosen:
        found["label"] = _untitled_classes(table, found)
    found = {"name": found["name"], "label": found["label"]}
    table.show(found)
    aside = {found["name"], *(indexes if found["name"] is not None else [])}
    numeric = [
        column
        for column in measurements(table)
        if column not in aside and not all(map(numerals.is_missing, table.cells[:, column]))
    ]
    if not numeric:
        raise table.error(
            "it has no column of numbers. Give one row for each sample, such as Ash,1.5,20."
        )
    kept = [column for column in numeric if column != found["label"]] or numeric
    warn_of_lost_numbers(table, [column for column in texts if column not in chosen.values()])
    note_unused(table, {*kept, *found.values()})
    return found, kept


def _untitled_classes(table: Table, found: Assignment) -> int | None:
    """A first or last column of a few whole numbers beside fractions, as in UCI's data sets."""
    columns = [column for column in range(table.width) if column != found["name"]]
    if len(columns) < 3 or not all(titles.is_automatic(table.heading(c)) for c in columns):
        return None
    for column in (columns[-1], columns[0]):
        cells = table.profile(column)
        few = 1 < len(cells.names) <= min(_MOST_CLASSES, table.height / 3)
        if not (cells.whole and few) or cells.blank:
            continue
        others = [table.profile(c) for c in columns[:_PROFILED] if c != column]
        if all(not other.whole or len(other.names) > 2 * len(cells.names) for other in others):
            warning = (
                f"took {table.title(column)}, which holds only {len(cells.names)} different whole "
                "numbers, as class labels."
            )
            as_data = {"name": found["name"], "label": None}
            table.contents.guess("columns", None, as_data, warning, "Read it as data")
            return column
    return None
