"""No guess is silent: it gives a warning, and its other reading can be asked for."""

import io
import pickle
import tarfile
import zipfile

import numpy as np
import openpyxl
import pytest
import tifffile
from scipy.io import savemat

import datasets
from datasets import ReadError


def file(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet() if number else book.active
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def size(data):
    return data.values.shape if hasattr(data, "values") else data.adjacency.sum() / 2


@pytest.mark.parametrize(
    ("reader", "content", "likely", "other"),
    [
        ("read_table", "0,1,2,3\n5,1,7,3\n2,8,4,6\n9,3,1,5\n", (3, 4), (4, 4)),
        ("read_table", "n,x\n1,.5\n2,.1\n3,.9\n4,.2\n5,.7\n", (5, 1), (5, 2)),
        ("read_table", "name,x\na,1\nb,2\nTotal,3\n", (2, 1), (3, 1)),
        ("read_table", workbook([[1, 7], [5, 2]], [[4, 1, 8], [1, 9, 2]]), (2, 2), (2, 3)),
        (
            "read_table",
            saved(lambda s: savemat(s, {"X": np.eye(3), "Y": np.eye(2)})),
            (3, 3),
            (2, 2),
        ),
        ("read_matrix", "a,b\n1.5,2\n-999,3\n1.7,1\n1.1,4\n", (7,), (8,)),
        ("read_matrix", "5,7,1.5\n5,8,2.5\n6,7,3.5\n", (3,), (9,)),
        ("read_graph", "a b 1 5\nb c 2 7\n", 3, 12),
        ("read_graph", "from,to\na,b\nNA,a\n", 1, 2),
        ("read_graph", "who,whom\nann,bob\nann,cy\nbob,cy\n", 4, 3),
    ],
)
def test_the_likelier_reading_is_taken_and_the_other_offered(reader, content, likely, other):
    first = getattr(datasets, reader)(file(content))
    (alternative,) = first.alternatives
    assert size(first) == likely and first.warnings == (alternative.warning,)
    second = getattr(datasets, reader)(file(content), assume=alternative.assume)
    assert size(second) == other and second.warnings == ()


def test_an_unknown_assumption_is_refused():
    with pytest.raises(ValueError, match="choose among header"):
        datasets.read_table(file("1,2\n"), assume={"heading": True})


def test_a_few_bad_readings_in_a_long_log_are_skipped_and_counted():
    rows = [f"T,A{k % 3},{5 + k / 100}" for k in range(100)]
    rows[10], rows[40], rows[99] = "T,A1,ERR", "T,A1,5.1T,A2,5.3", "T,A"
    read = datasets.read_ranges(file("\n".join(rows)), file("A0,0,0\nA1,9,0\nA2,0,9"))
    assert len(read.distances) == 97 and len(read.names) == 4
    assert "1 of 100" in read.warnings[0] and "1 range of ERR" in read.warnings[1]
    assert "1 of 99" in read.warnings[2]


def test_tags_numbered_like_anchors_are_told_from_ranges_between_anchors():
    anchors = "id,x,y\n1,0,0\n2,3,0\n3,0,4\n"
    between = datasets.read_ranges(file("1,2,3.1\n1,3,4.1\n2,3,5.1\n7,1,2.5\n"), file(anchors))
    assert between.names == ("1", "2", "3", "7") and not between.warnings
    tags = datasets.read_ranges(file("1,2,0.4\n1,3,4.9\n2,3,1.1\n2,1,2.9\n"), file(anchors))
    assert tags.names[3:] == ("tag 1", "tag 2") and "numbered like" in tags.warnings[0]


def test_an_anchor_spelt_in_two_ways_is_pointed_out():
    read = datasets.read_ranges(file("T,A1,2\nT,a2,3\n"), file("A1,0,0\nA2,4,0\n"))
    assert "A2 and the ranges' a2" in read.warnings[0]


def test_pajek_nodes_that_share_a_label_stay_apart():
    graph = datasets.read_graph(file('*Vertices 3\n1 "Li"\n2 "Li"\n3 "Wu"\n*Arcslist\n3 1 2\n'))
    assert graph.names == ("Li", "Li (2)", "Wu") and graph.adjacency.sum(axis=0).tolist() == [
        1,
        1,
        2,
    ]


def test_one_filled_cell_in_the_last_column_is_left_out():
    book = openpyxl.Workbook()
    for row in range(300):
        book.active.append([row / 7, 1 / (row + 1)])
    book.active["XFD5"] = "x"
    read = datasets.read_table(file(saved(book.save)))
    assert read.values.shape == (300, 2) and "1 cell far to the right" in read.warnings[0]


@pytest.mark.parametrize("kind", ["uint16", "int16", "int32", "float32", "float64"])
@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_deep_pictures_keep_their_contrast(kind, planar):
    levels = np.random.default_rng(0).integers(256, size=(20, 30, 3))
    stored = (levels + 3000).astype(kind)
    stored = np.moveaxis(stored, 2, 0) if planar == "separate" else stored
    data = saved(lambda s: tifffile.imwrite(s, stored, photometric="rgb", planarconfig=planar))
    assert np.array_equal(datasets.read_image(file(data)).pixels, levels)


def two_files(stream):
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("a.csv", "1,2")
        archive.writestr("b.csv", "1,2")


def tar(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


@pytest.mark.parametrize(
    ("reader", "content", "cause"),
    [
        ("read_matrix", saved(lambda s: np.save(s, np.array([{}]))), "pickled"),
        ("read_matrix", saved(lambda s: np.savez(s, a=np.array([{}]))), "pickled"),
        ("read_matrix", pickle.dumps([1, 2]), "pickle"),
        ("read_matrix", saved(two_files), r"2 files \(a.csv, b.csv\)"),
        ("read_matrix", saved(tar), "tar archive"),
        ("read_matrix", "<!DOCTYPE html>\n<html>", "HTML page"),
        ("read_matrix", "p edge 2 1\ne 1 2\n", "DIMACS graph.*a table or a matrix"),
        ("read_table", "@relation iris\n@data\n1,2\n", "ARFF"),
        ("read_table", "+1 1:0.5 7:1\n-1 2:1 3:1\n", "LIBSVM"),
        ("read_graph", '{"nodes": [], "links": []}', "JSON"),
        ("read_graph", "digraph G {\n a -> b;\n}", "DOT"),
        ("read_graph", ">one\nMKVL\n", "FASTA"),
        ("read_graph", "0.5,1.5\n2.5,0.1\n0.7,0.2\n", "measurements, not names.*such as"),
        ("read_dissimilarities", "((a:1,b:2):1,c:3);\n", "Newick"),
        ("read_sequences", "Dear colleague please find attached", "not a bare sequence"),
        ("read_sequences", "@read1\nACGT\n+\nIIII\n", "FASTQ"),
        ("read_structure", "@<TRIPOS>MOLECULE\nx\n", "MOL2"),
        ("read_image", '<svg xmlns="x"/>', "SVG"),
    ],
)
def test_what_is_not_taken_is_refused_by_name(reader, content, cause):
    with pytest.raises(ReadError, match=cause):
        getattr(datasets, reader)(file(content))


def test_last_rows_that_hold_only_a_name_are_no_footer():
    text = "name,x,y\nA:GLY:1:N,1,2\nA:GLY:1:C,3,5\nB:GLY:1:N,,\nB:GLY:1:C,,\nSource: a survey,,\n"
    assert datasets.read_table(file(text)).names[2:] == ("B:GLY:1:N", "B:GLY:1:C")
