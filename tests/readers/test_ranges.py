import gzip
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from datasets import ReadError, read_ranges

ROWS = [("Café 1", "#2", 4.5), ("007", "#2", 3.25), ("Zürich, Süd", "#2", 12.0), ("#2", "7", 1.5)]
ANCHORS = "name,x,y\nCafé 1,0,0\n007,5,0\n"


def read(ranges, anchors=ANCHORS, **options):
    files = (io.BytesIO(f if isinstance(f, bytes) else f.encode()) for f in (ranges, anchors))
    return read_ranges(*files, **options)


def readings(network):
    names = np.array(network.names)[network.pairs].tolist()
    return [(*pair, distance) for pair, distance in zip(names, network.distances, strict=True)]


@settings(max_examples=150)
@given(
    delimiter=st.sampled_from([",", ";", "\t", "|", "   "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from([None, ("from", "to", "range"), ("Source", "TARGET", "Distance (m)")]),
    above=st.sampled_from(
        [[], ["Survey of hall 3"], ["# by the door, 2 May", "", "% second note"]]
    ),
    flags=st.sets(st.sampled_from(["comma", "gzip", "blank", "trailing", "extra", "reorder"])),
)
def test_every_way_of_saving_reads_the_same(delimiter, encoding, newline, header, above, flags):
    def line(cells, extra):
        cells = [str(c).replace(".", "," if "comma" in flags else ".") for c in cells]
        if header and "reorder" in flags:
            cells = cells[::-1]
        cells += [extra] * bool(header and "extra" in flags)
        quoted = [f'"{c}"' if delimiter.strip(" ") and delimiter in c else c for c in cells]
        return delimiter.join(quoted) + delimiter * ("trailing" in flags)

    lines = [*above, *[line(header or (), "rssi")] * bool(header), *(line(r, "-70") for r in ROWS)]
    data = (newline * (1 + ("blank" in flags))).join(lines).encode(encoding)
    assert readings(read(gzip.compress(data) if "gzip" in flags else data)) == ROWS


def test_a_workbook_reads_the_same():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [("A title",), (), ("from", "to", "range"), *ROWS]:
        book.active.append(row)
    book.save(stream)
    assert readings(read(stream.getvalue())) == ROWS


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("anchors", ["0.5 0\n2 1\n", "x,y\n0.5,0\n2,1\n", "{0},0.5,0\n{1},2,1\n"])
def test_numbered_nodes_count_from_zero_or_one(base, anchors):
    ranges = f"{base},{base + 2},1\n{base + 1},{base + 2},2\n"
    network = read(ranges, anchors.format(base, base + 1))
    assert network.anchors.tolist() == [[0.5, 0], [2, 1]]
    assert network.pairs.tolist() == [[0, 2], [1, 2]]


def test_stated_units_are_reconciled_and_columns_can_be_chosen():
    ranges, anchors = "from,to,raw,range_mm\nA,S,7,1500\n", "id,x_m,y_m\nA,1,2\n"
    assert read(ranges, anchors).distances.tolist() == [1.5]
    assert read(ranges, anchors, range_columns={"range": "raw"}).distances.tolist() == [7]


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ("from,to,range\n007,S,1\n007,T,-2\n", "row 3.*negative"),
        ("from,to,range\n007,S,1\n\n007,T,1e999\n", "row 4.*finite"),
        ("from,to,range\n007,S,far\n007,T,1\n007,U,1\n", "row 2.*'far'"),
        ("A,S,far\nA,T,1\n007,U,1\n", "row 1.*'far'"),
        ("from,to,range\n007,S,1\n007,T\n007,U,1\n", "row 3.*empty"),
        ("from,to,range\n007,S,1\n007,T,1,5\n007,U,1\n", "row 3.*4 cells"),
        ("from\tto\trange\n007\tS\t1,234\n", "decimal comma or a thousands"),
        ("from,to\n007,S\n", "no column for range"),
        ("from,to,range\n", "no rows"),
        ("from,to,range\nP,Q,1\n", "none of its names"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary"),
    ],
)
def test_faults_are_named(ranges, message):
    with pytest.raises(ReadError, match=message):
        read(ranges)


@pytest.mark.parametrize(
    ("anchors", "message"),
    [("name,lat,lon\nA,50,4\n", "angles"), ("name,x,y\nA,0,0\nA,1,0\n", "row 3.*row 2")],
)
def test_faulty_anchors_are_named(anchors, message):
    with pytest.raises(ReadError, match=message):
        read("A,S,1\n", anchors)


@pytest.mark.parametrize("heights", [[2.5] * 4, [2.45, 2.5, 2.56, 2.48]])
@pytest.mark.parametrize("tag", [(3, 4, 1), (5, 4, 1), (8, 1, 0), (1, 7, 1.5)])
def test_the_unit_of_anchors_on_a_ceiling_is_found(heights, tag):
    anchors = np.column_stack([[0, 10, 0, 10], [0, 0, 8, 8], heights])
    metres = np.linalg.norm(anchors - tag, axis=1) + np.array([0.05, -0.04, -0.03, 0.05])
    network = read(
        "tag,anchor,range_mm\n" + "".join(f"T,A{i},{1000 * m:.0f}\n" for i, m in enumerate(metres)),
        "id,x,y,z\n" + "".join(f"A{i},{x},{y},{z}\n" for i, (x, y, z) in enumerate(anchors)),
    )
    assert network.unit == "m" and network.distances == pytest.approx(metres, abs=1e-3)


def test_columns_for_anchors_called_a_to_d_are_no_list():
    network = read(
        "tag,A,B,C,D\nt1,5.0,8.1,5.0,8.1\nt2,7.1,3.2,9.9,7.6\n",
        "name,x,y\nA,0,0\nB,10,0\nC,0,8\nD,10,8\n",
    )
    assert network.names == (*"ABCD", "t1", "t2") and len(network.distances) == 8
