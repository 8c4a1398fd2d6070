"""Write random data, save it in some way that people do, and read it back."""

import csv
import gzip
import io

import networkx as nx
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.spatial.distance import pdist, squareform

import datasets
from datasets.readers.annotations import read_labels, read_links
from ui.views.conformation import files

NAMES = ["Zoë", "007", "a b", "n#4", "Åsa", "Süd, alt", "x;y", "O'Neil", "7b"]
seeds = st.integers(0, 9999)
name_lists = st.lists(st.sampled_from(NAMES), min_size=5, unique=True)
newlines = st.sampled_from(["\n", "\r\n", "\r"])
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])


def stream(data, zipped=False):
    return io.BytesIO(gzip.compress(data) if zipped else data)


@st.composite
def savers(draw):
    """A function from a header and rows to a file. Columns of a list may move and be added to."""
    delimiter = draw(st.sampled_from([",", ";", "\t", "xlsx"]))
    newline, encoding = draw(newlines), draw(encodings)
    above = draw(st.sampled_from([[], [["Results of the trial"]], [["# 2 May"], []]]))
    flags = draw(st.sets(st.sampled_from(["comma", "gzip", "upper", "extra", "reorder", "blank"])))

    def save(header, rows, listed=True):
        if listed and "extra" in flags:
            header, rows = [*header, "remark"], [[*row, "checked"] for row in rows]
        table = [[title.upper() if listed and "upper" in flags else title for title in header]]
        table += [list(row) for row in rows]
        table = [row[::-1] if listed and "reorder" in flags else row for row in table]
        table = above + table[:3] + [[]] * ("blank" in flags) + table[3:]
        if delimiter == "xlsx":
            book, data = openpyxl.Workbook(), io.BytesIO()
            for row in table:
                book.active.append(row)
            book.save(data)
            return stream(data.getvalue())
        mark, text = "," if "comma" in flags else ".", io.StringIO()
        csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(
            [f"{c:.4f}".replace(".", mark) if isinstance(c, float) else c for c in row]
            for row in table
        )
        return stream(text.getvalue().encode(encoding), "gzip" in flags)

    return save


def some_pairs(names, seed):
    """A chain through all the names and a few pairs more, each with a number."""
    rng = np.random.default_rng(seed)
    pairs = [
        (names[i], names[j])
        for i, j in zip(*np.triu_indices(len(names), 1), strict=True)
        if j == i + 1 or rng.random() < 0.4
    ]
    return {pair: round(rng.uniform(0.1, 99), 4) for pair in pairs}


@given(savers(), name_lists, seeds)
def test_edges(save, names, seed):
    edges = some_pairs(names, seed)
    read = datasets.read_graph(save(["from", "to", "weight"], [[*p, w] for p, w in edges.items()]))
    at = read.names.index
    assert {(a, b): read.adjacency[at(a), at(b)] for a, b in edges} == edges
    assert read.adjacency.nnz == 2 * len(edges)


@given(st.sampled_from([nx.write_gml, nx.write_graphml]), name_lists, seeds, st.booleans())
def test_graph_formats(write, names, seed, zipped):
    edges, data = some_pairs(names, seed), io.BytesIO()
    write(nx.Graph((*pair, {"weight": weight}) for pair, weight in edges.items()), data)
    read = datasets.read_graph(stream(data.getvalue(), zipped))
    at = read.names.index
    assert {(a, b): read.adjacency[at(a), at(b)] for a, b in edges} == edges


@given(savers(), name_lists, seeds, st.sampled_from(["triples", "", "NA", "n/a", "NaN"]))
def test_entries(save, names, seed, form):
    entries = some_pairs(names, seed)
    if form == "triples":
        file = save(["row", "column", "value"], [[*pair, v] for pair, v in entries.items()])
    else:
        rows = [[a, *(entries.get((a, b), form) for b in names[1:])] for a in names[:-1]]
        file = save(["name", *names[1:]], rows, listed=False)
    read = datasets.read_matrix(file)
    found = zip(read.rows, read.cols, read.values, strict=True)
    assert {(read.row_names[i], read.col_names[j]): value for i, j, value in found} == entries


@given(savers(), name_lists, seeds, st.sampled_from(["list", "square", "lower", "upper"]))
def test_dissimilarities(save, names, seed, form):
    matrix = squareform(pdist(np.random.default_rng(seed).random((len(names), 2)))).round(4)
    if form == "list":
        pairs = zip(*np.triu_indices(len(names), 1), strict=True)
        file = save(
            ["from", "to", "distance"], [[names[i], names[j], matrix[i, j]] for i, j in pairs]
        )
    else:
        lower = np.tri(len(names), dtype=bool)
        cells = matrix.astype(object)
        cells[~{"square": lower | lower.T, "lower": lower, "upper": lower.T}[form]] = ""
        file = save(["", *names], np.column_stack([np.array(names, dtype=object), cells]), False)
    read = datasets.read_dissimilarities(file)
    assert read.names == tuple(names) and np.array_equal(read.matrix, matrix)


@given(savers(), name_lists, seeds)
def test_bounds(save, names, seed):
    rows = [[*pair, low, round(low + 1.5, 4)] for pair, low in some_pairs(names, seed).items()]
    read = datasets.read_bounds(save(["atom 1", "atom 2", "lower", "upper"], rows))
    found = zip(read.pairs, read.lower, read.upper, strict=True)
    assert [[read.names[i], read.names[j], low, high] for (i, j), low, high in found] == rows


@given(savers(), name_lists, seeds)
def test_samples_with_their_labels_and_links(save, names, seed):
    values = np.random.default_rng(seed).normal(size=(len(names), 2)).round(4)
    labels = {name: "ab"[index % 2] for index, name in enumerate(names)}
    rows = [[name, *row, labels[name]] for name, row in zip(names, values.tolist(), strict=True)]
    samples = datasets.read_table(save(["name", "x", "y", "class"], rows))
    assert dict(zip(samples.names, samples.labels, strict=True)) == labels
    assert np.array_equal(samples.values[:, np.argsort(samples.columns)], values)
    assert read_labels(save(["name", "label"], labels.items())).by_name == labels
    rows = [[*names[:2], "must"], [*names[1:3], "Cannot-link"], [*names[3:5], "must"]]
    links = read_links(save(["from", "to", "kind"], rows), samples.names, len(names))
    assert (links.must.tolist(), links.cannot.tolist()) == ([[0, 1], [3, 4]], [[1, 2]])


@given(seeds, st.integers(5, 90), newlines, encodings, st.sets(st.sampled_from("lgzb")))
def test_sequences(seed, width, newline, encoding, flags):
    rng = np.random.default_rng(seed)
    letters = list("ACDEFGHIKLMNPQRSTVWY")
    lines = []
    sequences = {
        f"sp|P{n}|Zoë": "".join(rng.choice(letters, rng.integers(20, 150))) for n in range(4)
    }
    for name, sequence in sequences.items():
        sequence = sequence.lower() if "l" in flags else sequence
        sequence = f"-{sequence[:9]}--{sequence[9:]}*" if "g" in flags else sequence
        lines += [f">{name} and a description"] + [""] * ("b" in flags)
        lines += [sequence[start : start + width] for start in range(0, len(sequence), width)]
    read = datasets.read_sequences(stream(newline.join(lines).encode(encoding), "z" in flags))
    assert dict(zip(read.names, read.sequences, strict=True)) == sequences


@given(seeds, st.booleans(), newlines, encodings, st.booleans())
def test_structures(seed, as_mmcif, newline, encoding, zipped):
    gemmi = pytest.importorskip("gemmi")
    rng = np.random.default_rng(seed)
    names = datasets.sample_structure().names[: rng.integers(20, 200)]
    points = rng.uniform(-900, 900, (len(names), 3)).round(3)
    text = files.pdb(names, points, np.zeros(len(names)))
    if as_mmcif:
        text = gemmi.read_pdb_string(text).make_mmcif_document().as_string()
    read = datasets.read_structure(stream(text.replace("\n", newline).encode(encoding), zipped))
    assert read.names == names and read.coordinates == pytest.approx(points)


@given(
    seeds, st.sampled_from(["PNG", "TIFF", "BMP", "WEBP"]), st.sampled_from(["RGB", "RGBA", "L"])
)
def test_pictures(seed, format, mode):
    rng, data = np.random.default_rng(seed), io.BytesIO()
    pixels = rng.integers(256, size=(*rng.integers(1, 30, 2), 3), dtype=np.uint8)
    picture = Image.fromarray(pixels).convert(mode)
    picture.save(data, format, lossless=True)
    read = datasets.read_image(stream(data.getvalue()))
    assert np.array_equal(read.pixels[..., :3], picture.convert("RGB"))
