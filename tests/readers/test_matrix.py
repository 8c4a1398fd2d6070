import io

import numpy as np
import pytest

from datasets import ReadError, read_matrix

N = np.nan
GRID = [[1.5, N, 0, 4], [N, 2, 3, N], [7, 8, N, 9]]


def read(text, **options):
    return read_matrix(io.BytesIO(text.encode()), **options)


def dense(entries):
    matrix = np.full(entries.shape, N)
    matrix[entries.rows, entries.cols] = entries.values
    return matrix


def triples(template):
    return "".join(
        template(i, j, v) + "\n" for (i, j), v in np.ndenumerate(GRID) if not np.isnan(v)
    )


@pytest.mark.parametrize(
    "text",
    [
        "1.5,,0,4\n,2,3,\n7,8,,9\n",
        "a;b;c;d\n1,5;NA;0;4\nn/a;2;3;-\n7;8;?;9\n",
        "Title\n,a,b,c,d\nx,1.5,,0,4\ny,,2,3,\nz,7,8,,9\n",
        "a b c d\nx 1.5 NA 0 4\ny NA 2 3 NA\nz 7 8 NA 9\n",
        ",0,1,2,3\n0,1.5,,0,4\n1,,2,3,\n2,7,8,,9\n",
        "land,2001,2002,2003,2004\nx,1.5,,0,4\ny,,2,3,\nz,7,8,,9\n",
        triples(lambda i, j, v: f"{i} {j} {v}"),
        triples(lambda i, j, v: f"{i + 1},{j + 1},{v}"),
        "rating,userId,movieId,time\n" + triples(lambda i, j, v: f"{v},{i + 1},{900 * j + 70},5"),
        "%%MatrixMarket matrix coordinate real general\n3 4 8\n"
        + triples(lambda i, j, v: f"{i + 1} {j + 1} {v}"),
    ],
)
def test_grids_and_triples_read_the_same(text):
    np.testing.assert_array_equal(dense(read(text)), GRID)


def test_labels_are_kept_as_written():
    entries = read("user,item,rating\n007,Café,1\n7,#2,0\n")
    assert (entries.row_names, entries.col_names) == (("007", "7"), ("Café", "#2"))


@pytest.mark.parametrize("gap", [",,,", "NA,NA,NA,NA"])
def test_a_wholly_missing_row_keeps_its_place(gap):
    assert read(f"1,2,3,4\n{gap}\n5,6,7,8\n").rows.tolist() == [0] * 4 + [2] * 4


def test_the_layout_can_be_chosen():
    assert read("1,1,5\n1,2,6\n2,1,7\n", layout="grid").shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\nx,1,2\ny,oops,3\nz,4,5\n", "row 3: a is 'oops'"),
        ("1,2,3,4\n5,inf,7,8\n", "row 2.*finite"),
        ("%%MatrixMarket matrix coordinate real general\n9 9 99999999999\n1 1 1\n", "limit"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(ReadError, match=message):
        read(text)
