"""Files that a careless reader would take for something else, in several spellings each."""

import io

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat
from scipy.spatial.distance import pdist, squareform

import datasets
from datasets import ReadError

ANCHORS = "name,x,y\nA1,0,0\nA2,6,0\nA3,6,8\nA4,0,8"
RANGES = {"A1": 3.61, "A2": 5.02, "A3": 6.43, "A4": 5.38}
SQUARE = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]


def file(text):
    return io.BytesIO(text.encode())


def ranges(text, anchors=ANCHORS, **options):
    return datasets.read_ranges(file(text), file(anchors), **options)


def log(header, row, rounds=3):
    rows = (row.format(k=k, a=a, r=r, n=a[1]) for k in range(rounds) for a, r in RANGES.items())
    return "\n".join([header, *rows])


def triangle(matrix):
    rows = ("\t".join([f"item{i}", *map(str, row[:i])]) for i, row in enumerate(matrix))
    return file("\n".join([str(len(matrix)), *rows]))


@pytest.mark.parametrize("title", ["similarity", "Percent identity", "pident", "correlation"])
def test_similarities_are_told_by_their_title(title):
    with pytest.raises(ReadError, match="similarities"):
        datasets.read_dissimilarities(file(f"from,to,{title}\na,b,.9\na,c,.2\nb,c,.1\nc,d,.3"))


@pytest.mark.parametrize("title", ["cosine_distance", "1 - correlation", "dissimilarity"])
def test_a_distance_may_be_named_after_a_similarity(title):
    assert not datasets.read_dissimilarities(file(f"from,to,{title}\na,b,.9\na,c,.2")).warnings


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("count", [12, 40])
def test_similarities_are_told_by_their_values(count, seed):
    distances = squareform(pdist(np.random.default_rng(seed).normal(size=(count, 2 + seed))))
    assert not datasets.read_dissimilarities(triangle(distances)).warnings
    for alike in (np.exp(-distances / 3), 100 - distances):
        assert "similarities" in datasets.read_dissimilarities(triangle(alike)).warnings[0]


@pytest.mark.parametrize("code", [-1, 0, -999, 99999])
def test_a_code_among_large_distances_is_a_missing_pair(code):
    distances = squareform(pdist([[0, 0], [3000, 0], [0, 4000], [3000, 4000], [900, 900]]))
    distances[3, 0] = distances[2, 1] = code
    read = datasets.read_dissimilarities(triangle(distances))
    assert np.isnan(read.matrix).sum() == 4 and "missing" in read.warnings[0]


def test_items_that_coincide_keep_their_zero():
    read = datasets.read_dissimilarities(triangle(squareform(pdist([[0], [0], [3], [7]]))))
    assert read.matrix[0, 1] == 0 and not read.warnings


@pytest.mark.parametrize(
    "text",
    [
        "a1,b1,c1,name\n0,3,4,a1\n3,0,5,b1\n4,5,0,c1",
        "no,site,c1,a1,b1\n1,a1,4,0,3\n2,b1,5,3,0\n3,c1,0,4,5",
        "name,year,a1,b1,c1\na1,1999,0,3,4\nb1,2004,3,0,5\nc1,2001,4,5,0",
        "C1,B1,A1,NAME\n4,3,0,a1\n5,0,3,b1\n0,5,4,c1",
        "west,a1,0,3,4\nwest,b1,3,0,5\neast,c1,4,5,0",
        "0,3,4,a1\n3,0,5,b1\n4,5,0,c1",
        "3\na1 0.0000 3.0 4.0\nb1 0.0000 5.0\nc1 0.0000",
        "3\na1 0.0000\nb1 3.0000 0.0000\nc1 4.0000 5.0000 0.0000",
    ],
)
def test_a_square_finds_its_names(text):
    read = datasets.read_dissimilarities(file(text))
    assert read.names == ("a1", "b1", "c1") and read.matrix.tolist() == SQUARE


@pytest.mark.parametrize(
    ("header", "row", "first"),
    [
        ("Residue i,Atom i,Residue j,Atom j,upper", "{},CA,{},CA,3.9", "1 CA"),
        ("resid,name,resid,name,min,max", "{},CA,{},CA,3.7,3.9", "1 CA"),
        ("res_a,res_b,atom_a,atom_b,distance", "{},{},CA,CA,3.9", "1 CA"),
        ("chain1,resi1,atom1,chain2,resi2,atom2,lo,hi", "A,{},CA,A,{},CA,3,3.9", "A 1 CA"),
        ("", "{} CA {} CA 3.7 3.9", "1 CA"),
    ],
)
def test_an_atom_may_be_named_by_several_columns(header, row, first):
    text = "\n".join([header, *(row.format(k, k + 1) for k in range(1, 5))])
    bounds = datasets.read_bounds(file(text))
    assert len(bounds.names) == 5 and bounds.names[0] == first and set(bounds.upper) == {3.9}


@pytest.mark.parametrize(
    "text",
    [
        "3 3\nAsh Elm\nElm Fir\nFir Ash",
        "3 3\n10 20 1.5\n20 30 2\n30 10 1",
        "3,3\nAsh,Elm,1.5\nElm,Fir,2\nFir,Ash,1",
        "3\n0 1\n1 2\n2 0",
        ",0,1\n0,Ash,Elm\n1,Elm,Fir\n2,Fir,Ash",
        '"","X1","X2"\n"1","Ash","Elm"\n"2","Elm","Fir"\n"3","Fir","Ash"',
        "a,b,c,name\n0,1,1,a\n1,0,1,b\n1,1,0,c",
        "group,name,a,b,c\nx,a,0,1,1\nx,b,1,0,1\ny,c,1,1,0",
        "a,b,2\nb,c,3\nc,a,4\na,b,-999",
        "V2,V1,\nAsh,Elm,1\nElm,Fir,2\nFir,Ash,3",
        "V1,V2\nAsh,Elm\nElm,Fir\nFir,Ash",
        "geneA,geneB,fusion,mining,final\na,b,0,0.2,0.3\nb,c,0.1,0,0.4\nc,a,0,0.5,0.6",
    ],
)
def test_a_triangle_is_read_as_a_triangle(text):
    graph = datasets.read_graph(file(text))
    assert len(graph.names) == 3 and graph.adjacency.nnz == 6


def test_a_row_of_counts_can_be_read_as_an_edge():
    text = file("3 3\n10 20\n20 30\n30 10")
    other = datasets.read_graph(text).alternatives[0]
    assert "3" in datasets.read_graph(text, assume=other.assume).names


def test_a_quadratic_model_is_not_taken_for_a_graph():
    terms = "0 0 -2.5\n1 1 1.5\n0 1 2\n1 2 -1.5\n0 2 1"
    assert "QUBO" in datasets.read_graph(file(terms)).warnings[0]
    with pytest.raises(ReadError, match="Ising"):
        datasets.read_graph(file("# vartype=SPIN\n" + terms))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,packet,anchor,range", "0.{k},4{k},{a},{r}"),
        ("millis,anchor,distance,los", "10{k}0,{a},{r},NLOS"),
        ("time,n,anchor,range", "0.{k},4{k},{a},{r}"),
        ("anchor,range,remark", "{a},{r},OK"),
        ("round,beacon,range,rssi,quality", "{k},{a},{r},-70,9{n}"),
    ],
)
def test_a_counter_or_a_status_is_no_tag(header, row):
    read = ranges(log(header, row))
    assert read.names[4:] == ("tag",) and read.distances.tolist() == [*RANGES.values()] * 3


@pytest.mark.parametrize("silence", ["inf", "Infinity", "timeout", "ERR", "8190", "655.35"])
def test_a_reading_without_an_answer_is_skipped(silence):
    rows = ranges(log("tag,anchor,range", "T,{a},{r}") + f"\nT,A1,3.6\nT,A2,{silence}" * 2)
    columns = ranges(f"t,A1,A2,A3,A4\n0,3.6,{silence},6.4,5.3\n1,3.5,5,{silence},5.4\n2,3.6,5,6,5")
    assert (len(rows.distances), len(columns.distances)) == (14, 10)
    assert "nothing is heard" in rows.warnings[0] and "nothing is heard" in columns.warnings[0]


@pytest.mark.parametrize("title", ["{t}-{a}", "{a}_{t}", "range_{t}_to_{a} (m)", "{t} -> {a}"])
def test_a_column_may_hold_a_link(title):
    header = ",".join(title.format(t=t, a=a) for t in ("cart", "T2") for a in RANGES)
    read = ranges(f"time,{header}" + "".join(f"\n{k},1.5,2,3,4,5,6,7,8.5" for k in range(2)))
    assert read.names[4:] == ("cart", "T2") and read.pairs[5].tolist() == [5, 1]


@pytest.mark.parametrize("other", ["{} RSS (dBm)", "fp_power_{}", "{}_peak"])
def test_further_columns_of_an_anchor_are_not_its_ranges(other):
    header = ",".join(f"{a} range,{other.format(a)}" for a in RANGES)
    cells = ",".join(f"{r},71" for r in RANGES.values())
    read = ranges(f"time,{header},status\n0,{cells},OK\n1,{cells},NLOS")
    assert read.names[4:] == ("tag",) and read.distances.tolist() == [*RANGES.values()] * 2


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("tag,anchor,range\nT,A0,3.6\nT,A1,5\nT,A2,6.4\nT,A3,5.4", "A1 A2 A3 A4"),
        ("tag,anchor,range\nT,1,3.6\nT,2,5\nT,3,6.4\nT,4,5.4", "0 1 2 3"),
        ("tag,anchor,range\n4,0,3.6\n4,1,5\n4,2,6.4\n4,3,5.4", "1 2 3 4"),
        ("anchor,range\n0,3.6\n1,5\n2,6.4\n3,5.4", "1 2 3 4"),
        ("time,A0,A1,A2,A3\n0,3.6,5,6.4,5.4\n1,3.6,5,6.4,5.4", "A1 A2 A3 A4"),
        ("time,d0,d1,d2,d3\n0,3.6,5,6.4,5.4\n1,3.6,5,6.4,5.4", "1 2 3 4"),
    ],
)
def test_anchors_counted_from_0_in_one_file_and_from_1_in_the_other(text, names):
    anchors = "name,x,y\n{},0,0\n{},6,0\n{},6,8\n{},0,8".format(*names.split())
    assert "Number them alike" in ranges(text, anchors).warnings[0]


def test_tag_0_does_not_renumber_anchors_without_names():
    read = ranges(log("tag,anchor,range", "0,{n},{r}"), "x,y\n0,0\n6,0\n6,8\n0,8")
    assert read.names == ("1", "2", "3", "4", "0") and not read.warnings


@pytest.mark.parametrize("typo", [("A1,0,0", "A1,O,0"), ("A4,0,8", "A4,0,8?")])
@pytest.mark.parametrize("header", ["name,x,y\n", ""])
def test_a_mistyped_anchor_is_no_title_or_footer(typo, header):
    anchors = ANCHORS.replace("name,x,y\n", header).replace(*typo)
    with pytest.raises(ReadError, match=r"row \d.*number"):
        ranges(log("tag,anchor,range", "T,{a},{r}"), anchors)


@pytest.mark.parametrize(
    ("first", "last", "seconds"),
    [
        ("01/04/2024 23:59:59", "02/04/2024 00:00:01", 2),
        ("04/01/2024 11:59:59 PM", "04/02/2024 12:00:01 AM", 2),
        ("12.03.24 23:59:59", "13.03.24 00:00:01", 2),
        ("23:59:59.5", "00:00:01.5", 2),
        ("08:00:00", "21:00:00", 13 * 3600),
        ("23:00:00", "25:00:00", 7200),
        ("23:00:00", "1 day, 1:00:00", 7200),
        ("23:00:00", "1900-01-01 01:00:00", 7200),
        ("59:58.5", "60:00.5", 2),
    ],
)
def test_times_keep_their_order_and_distance(first, last, seconds):
    text = f"time;A1;A2;A3;A4\n{first};3.6;5;6.4;5.4\n{last};4.6;5;5.4;5.1"
    assert np.diff(ranges(text, assume={"moving": True}).times[4:]).tolist() == [seconds]


@pytest.mark.parametrize(
    ("text", "lengths"),
    [
        ("MKWVFLLAAGHH\nMKWVYLLSAGHH\nMRWVFLLAAGHP", [12, 12, 12]),
        ("MKWVFLLAAGHHKL\nMKWVYLL\nMRWVFLLAAG", [14, 7, 10]),
        ("MKWVFLLAAG" * 6 + "\nMKW", [63]),
        ("MKWVFLLAAG" * 6 + "\nMKW\n\n" + "MKWVYLLSAG" * 6 + "\nMK", [63, 62]),
        ("first\nMKWVFLLAAGHH\nKL\n>b\nMKWVYLL", [14, 7]),
    ],
)
def test_sequences_without_headers(text, lengths):
    assert list(map(len, datasets.read_sequences(file(text)).sequences)) == lengths


def sedumi(**variables):
    savemat(stream := io.BytesIO(), variables)
    return stream


SPARSE = "0 1 1 1 -2\n0 2 1 2 -1.5\n1 1 1 1 1\n1 2 1 1 1\n1 2 2 2 1"
ROW = np.array([[1.0, 1, 0, 0, 1]])


@pytest.mark.parametrize(
    "program",
    [
        file("1 (1 constraint)\n2 (2 blocks)\n(-1, 2) (1 diagonal, 2x2)\n{3e0}\n" + SPARSE),
        file("1 (1)\n2, 2 blocks\n-1 2\n3 (1 target)\n" + SPARSE),
        file("1\n2\n-1 2\n3\n{ {-2} {{0,-1.5},{-1.5,0}} }\n{ {1} {{1,0},{0,1}} }"),
        file("1\n2\n-1 2\n3\n-2 0 -1.5 -1.5 0\n1 1 0 0 1"),
        sedumi(A=ROW, b=3, c=[2, 0, 3, 0, 0], K={"f": 0, "l": 1, "s": 2}),
        sedumi(At=sparse.csc_array(ROW.T), b=3, c=[2, 0, 1.5, 1.5, 0], K={"l": 1, "s": 2}),
    ],
)
def test_one_program_in_several_formats(program):
    read = datasets.read_sdp(program)
    assert read.blocks == (-1, 2) and read.targets.tolist() == [3] and not read.warnings
    assert np.allclose(read.cost.toarray(), [[2, 0, 0], [0, 0, 1.5], [0, 1.5, 0]])
    assert np.array_equal(read.constraints.toarray(), [np.eye(3).ravel()])


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (sedumi(A=ROW, b=3, c=ROW, K={"q": 1, "s": 2}), "second-order"),
        (sedumi(A=ROW, b=3, c=ROW, K={"s": 2}), "4 variables"),
        (sedumi(X=ROW), "SeDuMi"),
        (file("NAME  diet\nROWS\n N cost"), "MPS"),
    ],
)
def test_another_kind_of_program_is_refused_by_name(program, cause):
    with pytest.raises(ReadError, match=cause):
        datasets.read_sdp(program)
