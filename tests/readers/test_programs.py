import gzip
import io

import numpy as np
import pytest

import datasets
import solvers

PLAIN = """2
2
2 -1
3.0 -0.5
0 1 1 1 1.0
0 1 1 2 2.5
1 1 1 1 1
1 1 2 2 1
2 1 1 2 1
2 2 1 1 -1
"""
ENTRIES = PLAIN.split("\n", 4)[4]


def read(text):
    return datasets.read_sdp(io.BytesIO(text if isinstance(text, bytes) else text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        '"A remark: 7 things\n* another\n'
        " 2 = mDIM\n 2 =nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+3.0, -5e-1}\n" + ENTRIES,
        "2 2 2 -1\n3.0D+00\n-.5\n\n" + ENTRIES.replace(" ", ",\t") + "* the end\n",
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        gzip.compress(PLAIN.encode(), mtime=0),
        PLAIN.replace("0 1 1 2 2.5", "0 1 2 1 2.5 * below the diagonal"),
        PLAIN + "0 1 2 1 2.5\n",
    ],
)
def test_every_spelling_gives_the_same_program(text):
    program = read(text)
    assert program.blocks == (2, -1) and program.targets.tolist() == [3, -0.5]
    assert program.cost.toarray().tolist() == [[-1, -2.5, 0], [-2.5, 0, 0], [0, 0, 0]]
    second = [0, 1, 0, 1, 0, 0, 0, 0, -1]
    assert program.constraints.toarray().tolist() == [[1, 0, 0, 0, 1, 0, 0, 0, 0], second]
    assert not program.warnings


def test_what_is_read_can_be_solved():
    program = read(PLAIN)
    found = solvers.solve_sdp(
        program.cost, program.constraints, program.targets, blocks=program.blocks
    )
    assert -found.objective == pytest.approx(
        3 * np.linalg.eigvalsh([[1, 2.5], [2.5, 0]])[1], rel=1e-5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "1 1 1 3 1\n", "line 11: the entry lies outside its block"),
        (PLAIN + "1 1 0 1 1\n", "line 11: the entry lies outside its block"),
        (PLAIN + "3 1 1 1 1\n", "line 11: the matrix must be numbered"),
        (PLAIN + "1 3 1 1 1\n", "line 11: the block must be"),
        (PLAIN + "1 1 1 2 nan\n", "line 11: a number is not finite"),
        (PLAIN + "1 1 1 2\n", "line 11: an entry needs five numbers"),
        (PLAIN + "1 1 1 2 0,5\n", "line 11: an entry needs five numbers"),
        (PLAIN + "0 1 2 1 9\n", "line 11: this entry, or its mirror image"),
        (PLAIN.replace("2 -1", "-2 -1"), "line 6: a block of negative size"),
        (PLAIN.replace("3.0 -0.5", "3.0"), "line 5: there are not 2 targets"),
        ("1\n1\n1000000000\n1\n", "line 3: the blocks have 1,000,000,000 rows"),
        ("99999999999\n1\n2\n", "line 1: the number of constraints is"),
        ("2\n1\n", "ends before the blocks' sizes"),
        ("from,to\na,b\n", "line 1: expected the number of constraints"),
    ],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(datasets.ReadError, match=message):
        read(text)


def test_a_file_that_was_cut_short_is_a_warning():
    assert "no entries for 1 constraint" in read(PLAIN.split("2 1 1 2")[0]).warnings[0]
