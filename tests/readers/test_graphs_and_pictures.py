import io

import networkx as nx
import numpy as np
import pytest
from PIL import Image

from datasets import ReadError, read_graph, read_image

ADJACENCY = [[0, 2, 0, 1], [2, 0, -1, 0], [0, -1, 0, 0], [1, 0, 0, 0]]
GRAPH = nx.Graph(np.array(ADJACENCY, dtype=float))


def read(text):
    return read_graph(io.BytesIO(text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        "1 2 2\n2 3 -1\n1 4 1\n",
        "# Nodes: 4\n0\t1\t2\n1\t2\t-1\n0\t3\t1\n1\t0\t2\n",
        "Weight;Target;Source\n2;2;1\n-1;3;2\n1;4;1\n9;4;4\n",
        "4 3\n1 2 2\n2 3 -1\n1 4 1\n",
        "4 3 0\r\n1 2 2\r\n2 3 -1\r\n1 4 1\r\n",
        "%%MatrixMarket matrix coordinate integer symmetric\n4 4 3\n2 1 2\n3 2 -1\n4 1 1\n",
        "\n".join(nx.generate_gml(GRAPH)),
        "\n".join(nx.generate_graphml(GRAPH)),
    ],
)
def test_formats_agree(text):
    assert read(text).adjacency.toarray().tolist() == ADJACENCY


@pytest.mark.parametrize("header", ["", "source,target\n"])
def test_names_survive_and_repeats_are_reported(header):
    graph = read(header + "Zoë,#1\nZoë,#1\n#1,007\n007,7\n")
    assert set(graph.names) == {"Zoë", "#1", "007", "7"} and graph.adjacency.sum() == 6
    assert "1 repeated edge" in graph.notices[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,1\nb,c,nan\n", "row 2: the edge b – c"),
        ("4 3\n1 2 2\n2 3 1\n", "cut short"),
        ("4 2\n1 2 2\n2 9 1\n", "row 3.*1 to 4"),
        ("99999999999 1\n1 2 1\n", "limit is 2,000,000"),
        ("graph [ node [ id", "cannot be read"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(ReadError, match=message):
        read(text)


def reread(image, format="PNG", **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return read_image(stream).pixels


def test_kinds_of_picture_agree():
    grey = np.arange(0, 240, 10, dtype=np.uint8).reshape(4, 6)
    image, exif = Image.fromarray(grey), Image.Exif()
    exif[0x0112] = 6
    copies = [reread(image.convert(mode)) for mode in ("L", "RGB", "RGBA", "P", "LA")]
    copies += [
        reread(Image.fromarray(grey.astype(np.uint16) * 257)),
        reread(image.rotate(90, expand=True), exif=exif),
    ]
    assert all(np.array_equal(copy, np.dstack([grey] * 3)) for copy in copies)


def test_a_huge_or_broken_picture_is_refused():
    with pytest.raises(ReadError, match="limit"):
        read_image(io.BytesIO(b"P5 9000 9000 255 "))
    with pytest.raises(ReadError, match="not a picture"):
        read_image(io.BytesIO(b"a,b\n1,2\n"))
