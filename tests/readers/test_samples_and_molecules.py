import gzip
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import datasets
from ui.views.conformation import files
from ui.workbench import exports


def file(text):
    return io.BytesIO(text.encode() if isinstance(text, str) else text)


@settings(max_examples=60)
@given(
    st.integers(0, 999),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["", "Results of the trial", "# by hand"]),
    st.booleans(),
)
def test_a_table_reads_the_same_however_it_is_saved(
    seed, separator, encoding, ending, title, zipped
):
    values = np.random.default_rng(seed).normal(size=(5, 3)).round(4)
    names = ("Zoë", "007", "a b", "#4", "Åsa")
    rows = [
        ["name", "u", "v", "w"],
        *([n, *map(str, v)] for n, v in zip(names, values, strict=True)),
    ]
    text = ending.join([title, *map(separator.join, rows), ""])
    data = (text.replace(".", ",") if separator == ";" else text).encode(encoding)
    table = datasets.read_table(file(gzip.compress(data) if zipped else data))
    assert table.names == names and np.array_equal(table.values, values)


def test_an_exported_table_reads_back_with_its_formula_like_names():
    table = datasets.read_table(file(exports.columns_csv({"name": ["=a", "+b"], "x": [1.5, -2.0]})))
    assert table.names == ("=a", "+b") and table.values.ravel().tolist() == [1.5, -2]


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,3,4\nb,3,0,5\nc,4,5,0",
        ",a,b,c\na,0\nb,3,0\nc,4,5,0",
        "from,to,value\na,b,3\nc,a,4\nb,c,5",
    ],
)
def test_dissimilarities_as_a_square_a_triangle_or_a_list(text):
    read = datasets.read_dissimilarities(file(text))
    assert read.names == ("a", "b", "c") and read.matrix.tolist() == [
        [0, 3, 4],
        [3, 0, 5],
        [4, 5, 0],
    ]


def test_fasta_may_be_wrapped_gapped_and_in_lower_case():
    read = datasets.read_sequences(file(">one\r\nmvl-sp\r\nADKW*\r\n\r\n>two\r\nMVHLTPEEK\r\n"))
    assert read.names == ("one", "two") and read.sequences == ("MVLSPADKW", "MVHLTPEEK")


def test_the_sample_structure_reads_as_ubiquitin():
    read = datasets.read_structure(file(files.sample_structure()))
    assert read.coordinates.shape == (602, 3)
    assert np.linalg.norm(read.coordinates[0] - read.coordinates[1]) == pytest.approx(
        1.47, abs=0.05
    )


def test_bounds_go_by_their_titles():
    read = datasets.read_bounds(file("upper,lower,from,to\n3,2,a,b\n5,4,b,c\n"))
    assert (read.lower.tolist(), read.upper.tolist()) == ([2, 4], [3, 5])


@pytest.mark.parametrize(
    "text",
    [",a,b,c,Remarks\na,0,3,4,ok\nb,3,0,5,\nc,4,5,0,ok", "c,b,a,\n4,3,0,a\n5,0,3,b\n0,5,4,c"],
)
def test_a_square_may_have_remarks_or_its_columns_in_another_order(text):
    read = datasets.read_dissimilarities(file(text))
    assert read.names == ("a", "b", "c")
    assert read.matrix.tolist() == [[0, 3, 4], [3, 0, 5], [4, 5, 0]]


def test_one_damaged_byte_does_not_garble_the_other_names():
    read = datasets.read_table(file("name,x\nZoë,1\nÅsa,2\n".encode() + b"B\xffb,3\n"))
    assert read.names[:2] == ("Zoë", "Åsa") and "damaged" in read.notices[0]


def test_a_total_and_names_that_differ_in_case_are_pointed_out():
    assert "Total" in " ".join(datasets.read_table(file("name,x\na,1\nb,2\nTotal,3")).notices)
    graph = datasets.read_graph(file("from,to\nAnn,Bob\nANN,Cy"))
    assert "ANN and Ann look alike" in " ".join(graph.notices)


def test_an_empty_column_is_left_out_by_name():
    read = datasets.read_table(file("x,later,y\n1,,2\n3,NA,4\n"))
    assert read.columns == ("x", "y") and "did not use later" in read.notices[0]
