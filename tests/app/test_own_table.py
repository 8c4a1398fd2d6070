"""An uploaded table comes back as the same file, with only its gaps filled."""

import csv
import io
import os
import re
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference

import datasets
import solvers
from ui.outputs import completion
from ui.outputs.completion import Outcome
from ui.outputs.suspects import suspects
from ui.views.completion import files
from ui.workbench import exports

SHEETS = Path(__file__).parents[1] / "readers" / "files" / "sheets"
SEEDS = range(15 * int(os.environ.get("RANKSCOPE_SEEDS", "4")))


def read(content):
    return datasets.read_matrix(io.BytesIO(content))


def made(data, outcome, typed=None):
    return {offer.file: offer.make() for offer in files.tables(data, outcome, typed or {})}


def fitted(data, matrix, suspect=()):
    """An outcome that predicts `matrix`, and suspects the entries of these numbers."""
    matrix = np.broadcast_to(np.asarray(matrix, float), data.shape)
    fit = SimpleNamespace(
        predict=lambda rows, cols: matrix[rows, cols],
        deviation=lambda rows, cols: np.ones(data.shape),
        interval=lambda rows, cols: (matrix[rows, cols] - 2, matrix[rows, cols] + 2),
        outliers=np.isin(np.arange(len(data.values)), suspect).astype(float),
    )
    return Outcome(fit, fit)


def cells(content):
    if content.startswith(b"PK"):
        sheet = openpyxl.load_workbook(io.BytesIO(content)).active
        return [["" if value is None else value for value in row] for row in sheet.values]
    return list(csv.reader(io.StringIO(content.decode())))


def changes(before, after):
    """The old and the new cell, by the row's number and the column's title."""
    before, after = cells(before), cells(after)
    titles = next(row for row in before if "Staff" in row)
    return {
        (line, titles[column]): pair
        for line, rows in enumerate(zip(before, after, strict=True), 1)
        for column, pair in enumerate(zip(*rows, strict=True))
        if pair[0] != pair[1]
    }


@pytest.fixture(scope="module")
def solved():
    def run(name):
        content = (SHEETS / name).read_bytes()
        data = read(content)
        result = solvers.complete(data.rows, data.cols, data.values, data.shape)
        return content, data, Outcome(result, result)

    return run


@pytest.mark.parametrize("name", ["depots.csv", *sorted(p.name for p in SHEETS.glob("stores*"))])
def test_a_shop_s_sheet_comes_back_with_only_its_gaps_filled(solved, name):
    content, data, outcome = solved(name)
    offered, ending = made(data, outcome), Path(name).suffix
    assert data.col_names == (
        "Area m2",
        "Staff",
        "Revenue",
        "Costs",
        "Visitors",
        "Basket",
        "Energy",
    )
    changed = changes(content, offered[f"completed{ending}"])
    fills = {place: new for place, (old, new) in changed.items() if old == ""}
    assert all(new == f"'{old}" for old, new in changed.values() if old != "")
    unread = 2 if name == "stores_letters.xlsx" else 0
    assert len(fills) == np.prod(data.shape) - len(data.values) - unread > 0
    for (_, title), new in fills.items():
        column = data.values[data.cols == data.col_names.index(title)]
        assert 0.5 * column.min() < float(str(new).strip("$%")) < 1.5 * column.max()
        if name == "stores_fmt.csv":
            form = {"Revenue": r"\$\d+\.\d\d", "Energy": r"\d+\.\d%", "Visitors": r"\d+"}
            assert re.fullmatch(form.get(title, r"[\d.]+"), new)
    assert np.max(data.values[data.cols == 5]) < 100  # baskets such as 4.533 are no thousands

    found = suspects(data, outcome, np.ones(data.shape[1]))
    flagged = set(zip(found["row in file"], found["column"], strict=True)) - {(21, "whole row")}
    assert set(changes(content, offered[f"mended{ending}"])) == set(changed) | flagged
    assert len(read(offered[f"mended{ending}"]).values) == np.prod(data.shape)
    assert read(offered["fitted.csv"]).shape == read(offered["deviation.csv"]).shape == data.shape


@pytest.mark.parametrize(
    ("name", "line", "written"),
    [
        ("stores_letters.xlsx", 12, "5O1.2"),
        ("stores_rowcomma.csv", 21, "Store 20,North,744,20,511,76"),
    ],
)
def test_what_could_not_be_read_heads_the_suspects(name, line, written):
    data = read((SHEETS / name).read_bytes())
    found = suspects(data, fitted(data, 1.0, suspect=[0, 9]), np.ones(data.shape[1]))
    assert list(found)[:5] == ["row", "column", "value", "expected", "chance"]
    assert found["row in file"][0] == line and found["written"][0].startswith(written)
    assert found["row in file"][-2:] == [2, 3] and found["written"][-2:] == ["915", "439.32"]
    assert read(exports.columns_csv(found)).values.tolist() == [915, 439.32]


def grouped(number, places, mark, separator):
    return f"{number:,.{places}f}".translate({ord(","): separator, ord("."): mark})


STYLES = [
    lambda x, mark: grouped(x, 2, mark, ""),
    lambda x, mark: grouped(x / 1000, 3, mark, ""),
    lambda x, mark: grouped(x, 0, mark, ""),
    lambda x, mark: f"{x:.0f}{mark}0",
    lambda x, mark: "$" + grouped(x, 2, mark, ".,"[mark == "."]),
    lambda x, mark: grouped(x, 2, mark, "\u00a0") + " €",
    lambda x, mark: grouped(x / 100, 1, mark, "") + "%",
    lambda x, mark: grouped(-x, 1, mark, ""),
    lambda x, mark: f"({grouped(x, 1, mark, '')})",
    lambda x, mark: f"{x:.3e}".replace(".", mark),
    lambda x, mark: grouped(x, 1, mark, "") + " m",
]
NOTES = ["ok", "", 'said "no"', "a, b; c", "two\nlines", "Süd", "2021-03-04", "-"]


def untidy(rng):
    """A table in full and with gaps, and the function that makes a file of either."""
    delimiter, mark = [(",", "."), (";", ","), ("\t", "."), ("\t", ","), (";", ".")][
        rng.integers(5)
    ]
    height, styles = rng.integers(25, 50), [STYLES[0], *rng.choice(STYLES, rng.integers(2, 6))]
    numbers = rng.uniform(1100, 9000, (height, len(styles)))
    full = [["Site", "Postcode", *(f"Level {k}" for k in "ABCDEF"[: len(styles)]), "Note"]]
    for row, values in enumerate(numbers):
        postcode = f"{rng.integers(1000, 30000):05}" * int(row != 7)
        written = [style(value, mark) for style, value in zip(styles, values, strict=True)]
        full.append([f"Site {row}", postcode, *written, NOTES[rng.integers(len(NOTES))]])
    full[9][2] = "5O1.2"
    holed = [list(row) for row in full]
    for row, column in np.argwhere(rng.random(numbers.shape) < 0.1):
        if column > 0 and row > 0:
            holed[row + 1][column + 2] = rng.choice(["", "", "NA", "n/a", "-"])
    width, quoting = len(full[0]), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]).item()
    above = [[], [["Survey of May"], []], [["Survey"] + [""] * (width - 1)]][rng.integers(3)]
    below = [[], [["Total", "", *full[1][2:-1], ""]], [[], ["Source: us"]]][rng.integers(3)]
    spacer = [[], [[]], [[""] * width]][rng.integers(3)]
    ending, encoding = rng.choice(["\n", "\r\n"]), rng.choice(["utf-8", "utf-8-sig", "utf-16"])

    def save(rows):
        stream = io.StringIO()
        writer = csv.writer(stream, delimiter=delimiter, lineterminator=ending, quoting=quoting)
        writer.writerows([*above, *rows[:12], *spacer, *rows[12:], *below])
        return stream.getvalue().encode(encoding)

    return save(full), save(holed), numbers.shape


@pytest.mark.parametrize("seed", SEEDS)
def test_a_perfect_fit_restores_an_untidy_table_to_the_byte(seed):
    full, holed, shape = untidy(np.random.default_rng(seed))
    whole, data = read(full), read(holed)
    assert data.shape == shape
    truth = np.full(shape, 1234.5)
    truth[whole.rows, whole.cols] = whole.values * (1 + 1e-7)
    outcome = fitted(data, truth)
    assert completion.own_file(data, outcome, "completed") == full
    assert suspects(data, outcome, np.ones(data.shape[1]))["written"] == ["5O1.2"]
    assert len(read(completion.own_file(data, outcome, "mended")).values) == truth.size


@pytest.mark.parametrize(
    ("given", "filled"),
    [
        ("n,a,b\nx,1.5,2\ny,2.5\nz,1.0,3", "n,a,b\nx,1.5,2\ny,2.5,7\nz,1.0,3"),
        ("n,a,b\nx,1.5,2\ny,,4\nz,1.0,3\n", "n,a,b\nx,1.5,2\ny,7.3,4\nz,1.0,3\n"),
        ("n a b\nx  1.5 2\ny  NA  4\nz  1.0 3\n", "n a b\nx  1.5 2\ny  7.3  4\nz  1.0 3\n"),
        ("n a b;\nx 1.5 2;\ny 2.5 NA;\nz 1 3;\n", "n a b;\nx 1.5 2;\ny 2.5 7;\nz 1 3;\n"),
        (
            "|n|a|b|\n|---|---|---|\n|x|1.5|2|\n|y|  |4|",
            "|n|a|b|\n|---|---|---|\n|x|1.5|2|\n|y| 7.3 |4|",
        ),
        ("n,a,b\nx,1.5,2.\ny,2.5,\nz,-1.0\0,3.", "n,a,b\nx,1.5,2.\ny,2.5,7\nz,-1.0\0,3."),
        ("sep=;\rn;a;b\rx;1,5;2\ry;;4\r", "sep=;\rn;a;b\rx;1,5;2\ry;7,3;4\r"),
        (",,a,b\n,x,1.5,2\n,y,,4\n", ",,a,b\n,x,1.5,2\n,y,7.3,4\n"),
        ('n,a,b\n=x,-1.5,2\n"@y",,4\n\'+z,1.0,3', "n,a,b\n'=x,-1.5,2\n\"'@y\",7.3,4\n'+z,1.0,3"),
        ("n,a,b\nx,<0.1,2\ny,,4\nz,1.0,3\nw,2.0,1", "n,a,b\nx,<0.1,2\ny,7.3,4\nz,1.0,3\nw,2.0,1"),
    ],
)
def test_other_layouts_are_kept(given, filled):
    data = read(given.encode())
    for kind in ("completed", "mended"):
        assert completion.own_file(data, fitted(data, 7.26), kind).decode() == filled


def test_a_list_comes_back_as_a_list_beside_its_grid():
    given = "day,user,item,rating\nMo,A,x,4.5\nTu,A,y,\nTu,B,x,1.0\nWe,B,x,9.5\nWe,C,y,2.0\n"
    data = read(given.encode())
    offered = made(data, fitted(data, 3.14, suspect=[2]))
    completed = given.replace("y,\n", "y,3.1\n")
    assert offered["completed_list.csv"].decode() == completed
    assert offered["mended_list.csv"].decode() == completed.replace("9.5", "3.1")
    assert len(read(offered["completed.csv"]).values) == 6


def test_a_value_typed_on_the_page_keeps_its_digits():
    data = read(b"n,a,b\nx,$1.5,2\ny,$2.5,4\n")
    typed = made(data, fitted(data, 0), {(1, 0): 1.125})["completed.csv"]
    assert typed == b"n,a,b\nx,$1.5,2\ny,$1.125,4\n"


def test_a_workbook_keeps_its_other_sheets_charts_formats_and_formulas():
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    sheet = book.create_sheet("Data")
    for row in [[], [None, "Site", "Cost", "Share"]]:
        sheet.append(row)
    for k in range(6):
        sheet.append([None, f"S{k}", None if k == 2 else 10.25 + k, "NA" if k == 4 else k / 8])
        if k != 2:
            sheet.cell(k + 3, 3).number_format = "$0.00"
    sheet["B9"], sheet["C9"] = "Total", "=SUM(C3:C8)"
    chart = BarChart()
    chart.add_data(Reference(sheet, 3, 3, 3, 8))
    sheet.add_chart(chart)
    book.save(stream := io.BytesIO())
    data = read(stream.getvalue())
    content = made(data, fitted(data, 7.2561))["completed.xlsx"]
    again = openpyxl.load_workbook(io.BytesIO(content))["Data"]
    assert [again[at].value for at in ("C5", "D7", "C9")] == [7.26, 7.256, "=SUM(C3:C8)"]
    assert again["C5"].number_format == "$0.00" and again.parent.calculation.fullCalcOnLoad
    before, after = zipfile.ZipFile(stream), zipfile.ZipFile(io.BytesIO(content))
    differing = {name for name in before.namelist() if before.read(name) != after.read(name)}
    assert differing <= {"xl/worksheets/sheet2.xml", "xl/workbook.xml"}
