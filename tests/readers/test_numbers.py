"""Which decimal mark a table has, and which of its numbers measure nothing."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import datasets

SHEETS = Path(__file__).parent / "files" / "sheets"


def read(delimiter=",", **columns):
    rows = zip(*(cells.split() for cells in columns.values()), strict=True)
    lines = [["site", *columns], *([f"S{k}", *(f'"{c}"' for c in r)] for k, r in enumerate(rows))]
    return datasets.read_matrix(io.BytesIO("\n".join(map(delimiter.join, lines)).encode()))


@pytest.mark.parametrize(
    ("delimiter", "a", "b", "values", "odd"),
    [
        (",", "5.369 5,88 4.720", "1 2 3", [5.369, 5.88, 4.72], "5,88"),
        (",", "1,369 9,12 4,720", "1.5 2.5 3.5", [1369, 9.12, 4720], "9,12"),
        (",", "1,369 912 4,720", "1.5 2,5 3.5", [1369, 912, 4720], "2,5"),
        (";", "1.369 912 4.720", "1,5 2.5 3,5", [1369, 912, 4720], "2.5"),
        (",", "5.1 5.2 4,720 6.3 5.5", "1 2 3 4 5", [5.1, 5.2, 4.72, 6.3, 5.5], "4,720"),
        (",", "950.5 850.2 1,020 700.5 99.5", "1 2 3 4 5", [950.5, 850.2, 1020, 700.5, 99.5], ""),
        (";", "1.369 912 4.720", "1,5 2,5 3,5", [1369, 912, 4720], ""),
        (";", "1.369 9.12 4.72", "1,5 2,5 3,5", [1.369, 9.12, 4.72], ""),
        (",", "($1,200.50) 3.5- $(2)", "1 2 3", [-1200.5, -3.5, -2], ""),
    ],
)
def test_the_weight_of_evidence_chooses_the_decimal_mark(delimiter, a, b, values, odd):
    data = read(delimiter, a=a, b=b)
    assert data.values[data.cols == 0] == pytest.approx(values)
    assert [repr(odd) in warning for warning in data.warnings] == [True] * bool(odd)


def test_one_comma_in_a_log_is_named_and_changes_no_other_range():
    log = datasets.read_ranges(SHEETS / "log_comma.csv", SHEETS / "anchors.csv")
    assert 10 < log.distances.max() < 80
    assert any("row 19" in warning and "'24,1'" in warning for warning in log.warnings)


@pytest.mark.parametrize(
    ("title", "cells", "is_measured"),
    [
        ("ZIP", "84361 63422 NA 27439 31167", False),
        ("area", "84361 05015 NA 27439 31167", False),
        ("Order no.", "8436 6342 5109 2743 3116", False),
        ("phone", "0 1 1 0 1", True),
        ("cell number", "84 6342 510 27 3116", True),
    ],
)
def test_identifiers_are_not_measurements(title, cells, is_measured):
    data = read(a="1.5 2.5 3.5 4.5 5.5", b="2.5 1.5 0.5 4.5 3.5", **{title: cells})
    assert (title in data.col_names) == is_measured


@pytest.mark.parametrize(
    ("a", "missing"), [("34 -1 51 -1 78 20", 2), ("0 -1 1 -1 2 0", 0), ("3 -1 -2 -1 7 5", 0)]
)
def test_a_lone_negative_number_that_recurs_is_a_code(a, missing):
    data = read(a=a, b="1.5 2.5 3.5 4.5 5.5 6.5")
    assert np.prod(data.shape) - len(data.values) == missing and bool(data.warnings) == bool(
        missing
    )


@pytest.mark.parametrize(
    ("text", "shape", "warning"),
    [
        ("site,lead,zinc\na,ND,1.5\nb,0.2,2.5\nc,<LOD,3.5\nd,ND,4.5\ne,0.4,1.2", (5, 2), "'ND'"),
        ("site,mass,a,b\nx,1.5 kg,1.5,2\ny,2.5 kg,2.5,3\nz,3.1 kg,3.5,4", (3, 2), "'1.5 kg'"),
        ("geo,2019,2020\nAT,1.5,:\nBE,2.5,3.5\nCZ,:,2.2", (3, 2), ""),
        ("Region,1,2,3\nN,1200,3400,560\nS,4100,150,2900\nE,830,7700,6100", (3, 3), ""),
        ("n,a,b\nx,1.5,2\ny,2.5,3\nSubtotal,4,5\nz,1.0,3\nGesamt,5,8", (3, 2), "Subtotal, Gesamt"),
        (
            "Form,a,b\n" + "".join(f"{k + 501},{k % 3}.5,{k % 4}.2\n" for k in range(9)),
            (9, 2),
            "Form",
        ),
    ],
)
def test_what_is_left_out_of_a_grid_is_named(text, shape, warning):
    data = datasets.read_matrix(io.BytesIO(text.encode()))
    assert data.shape == shape
    assert [warning in said for said in data.warnings] == [True] * bool(warning)


def test_named_sums_and_compact_dates_are_no_measurements():
    rows = [f"S{n},{10 + n}.5,{n % 4 + 1},202401{n + 1:02}" for n in range(12)]
    rows[3] = "All Saints,11.5,2,20240104"
    rows[6:6] = ["North total,75.0,13,"]
    text = "\n".join(["Store,Sales,Staff,Opened", *rows, "All stores,190.0,30,"])
    read = datasets.read_matrix(io.BytesIO(text.encode()))
    assert read.shape == (12, 2) and "All Saints" in read.row_names
    assert any("North total" in said and "All stores" in said for said in read.warnings)


def test_a_typed_percentage_among_a_workbooks_fractions_is_one_too():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [("Site", "Share", "Size"), *((f"S{n}", 0.41 + n / 100, n) for n in range(8))]:
        book.active.append(row)
    book.active["B4"] = "45%"
    book.save(stream)
    read = datasets.read_matrix(io.BytesIO(stream.getvalue()))
    assert read.values[(read.rows == 2) & (read.cols == 0)] == pytest.approx([0.45])
