"""Files to take away."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from datasets.internal import Floats
from ui.player import text


def csv_bytes(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles accents. NaN is left blank."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return text.csv_cell(value)
        if isinstance(value, float | np.floating):
            return "" if np.isnan(value) else f"{value:.12g}"
        return value

    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    if header:
        writer.writerow(map(cell, header))
    writer.writerows(map(cell, row) for row in rows)
    return stream.getvalue().encode("utf-8-sig")


def columns_csv(columns: Mapping[str, Iterable[object]]) -> bytes:
    return csv_bytes(list(columns), zip(*columns.values(), strict=True))


def table_csv(rows: Sequence[str], columns: Sequence[str], values: Floats) -> bytes:
    return csv_bytes(["", *columns], ([name, *row] for name, row in zip(rows, values, strict=True)))
