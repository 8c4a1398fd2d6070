"""Random data, laid out as pandas, R, NumPy, spreadsheets and loggers do, reads back as it was.

None of these files is ambiguous, so none may give a warning.
"""

import io
import os

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import datasets

SEEDS = range(int(os.environ.get("RANKSCOPE_SEEDS", "4")))
WORDS = ["Ash", "Elm", "Fir", "Oak", "Yew", "Box", "Bay", "Fig", "Lime", "Pine", "Teak", "Larch"]


def file(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def some_names(rng, count):
    kind = rng.integers(3)
    if kind == 0:
        return [f"P{number:04}" for number in rng.choice(9999, count, replace=False)]
    if kind == 1:
        return [str(number) for number in rng.choice(5000, count, replace=False) + 100]
    return [WORDS[k % 12] + "s" * (k // 12) for k in rng.permutation(count)]


def like_r(frame, separator=" "):
    """As `write.table` does: quoted names, NA, and no corner above the row names."""
    header = separator.join(f'"{title}"' for title in frame.columns)
    return (
        header
        + "\n"
        + frame.rename(index='"{}"'.format).to_csv(
            sep=separator, header=False, na_rep="NA", quoting=3
        )
    )


def plain(frame, separator=" "):
    return frame.to_csv(sep=separator, header=False, index=False, na_rep="nan")


def with_units(frame):
    header, rest = frame.to_csv(index_label="name").split("\n", 1)
    return f"{header}\n{',(mm)' * frame.shape[1]}\n{rest}"


GRIDS = {
    "pandas": lambda f: f.to_csv(),
    "pandas, no index": lambda f: f.to_csv(index=False),
    "pandas, index reset": lambda f: f.reset_index(drop=True).to_csv(),
    "pandas, untitled": lambda f: pd.DataFrame(f.values).to_csv(),
    "pandas, years": lambda f: f.set_axis(range(1990, 1990 + f.shape[1]), axis=1).to_csv(
        index_label="country"
    ),
    "pandas, two levels": lambda f: f.set_axis(
        pd.MultiIndex.from_arrays(
            [
                [f"g{c // 2}" for c in range(f.shape[1])],
                [["lo", "hi"][c % 2] for c in range(f.shape[1])],
            ]
        ),
        axis=1,
    ).to_csv(),
    "dates": lambda f: f.set_axis(pd.date_range("2020-01-01", periods=len(f))).to_csv(),
    "identifiers": lambda f: f.set_axis(range(1001, 1001 + len(f))).to_csv(
        index_label="patient_id"
    ),
    "European": lambda f: f.to_csv(sep=";", decimal=",", index_label="name"),
    "R": like_r,
    "R, tabs": lambda f: like_r(f, "\t"),
    "aligned": lambda f: f.to_string(),
    "bare": plain,
    "savetxt": lambda f: saved(lambda s: np.savetxt(s, f.values)),
    "savetxt, titled": lambda f: saved(
        lambda s: np.savetxt(s, f.values, delimiter=",", header=",".join(f.columns))
    ),
    "units": with_units,
    "footer": lambda f: f"Survey of May\n\n{f.to_csv()}\nSource: the field station\nNotes\n",
    "logger": lambda f: f"Device,L200\nRate,100\nGain,2\n{f.to_csv(index_label='name')}",
    "trailing commas": lambda f: f.to_csv().replace("\n", ",\n"),
    "Markdown": lambda f: "".join(
        f"| {line} |\n" + "|---|---|\n" * (k == 0)
        for k, line in enumerate(f.to_csv(sep="|", index_label="name", na_rep="NA").splitlines())
    ),
    "QIIME": lambda f: (
        "# Constructed from biom file\n"
        + f.assign(taxonomy="k__A; p__B").to_csv(sep="\t", index_label="#OTU ID")
    ),
    "xlsx": lambda f: saved(lambda s: f.to_excel(s, startrow=2, startcol=1)),
    "Parquet": lambda f: saved(f.to_parquet),
    "npy": lambda f: saved(lambda s: np.save(s, f.values)),
    "npz": lambda f: saved(lambda s: np.savez_compressed(s, table=f.values)),
    "mat": lambda f: saved(lambda s: scipy_io.savemat(s, {"X": f.values, "n": 3})),
    "bzip2": lambda f: saved(lambda s: f.to_csv(s, compression="bz2")),
    "xz": lambda f: saved(lambda s: f.to_csv(s, compression="xz")),
    "zip": lambda f: saved(
        lambda s: f.to_csv(s, compression={"method": "zip", "archive_name": "a"})
    ),
}


@pytest.mark.parametrize("layout", GRIDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_grids(layout, seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(8, 60), rng.integers(3, 13)
    values = (rng.normal(size=shape) + rng.normal(0, 3, shape[1])) * 10.0 ** rng.integers(
        3, size=shape[1]
    )
    values = values.round(3)
    values[1:, 1:][rng.random(values[1:, 1:].shape) < rng.choice([0, 0.2])] = np.nan
    frame = pd.DataFrame(values, some_names(rng, shape[0]), [w.lower() for w in WORDS[: shape[1]]])
    content = GRIDS[layout](frame)
    entries = datasets.read_matrix(file(content))
    samples = datasets.read_table(file(content))
    dense = np.full(entries.shape, np.nan)
    dense[entries.rows, entries.cols] = entries.values
    np.testing.assert_allclose(dense, values)
    np.testing.assert_allclose(samples.values, values)
    assert entries.warnings == samples.warnings == ()


TRIPLES = {
    "bare": plain,
    "titled": lambda f: f.to_csv(index=False),
    "with an index": lambda f: f.to_csv(),
    "other titles": lambda f: f.set_axis(["reader_id", "novel_id", "mark"], axis=1).to_csv(
        index=False
    ),
    "times": lambda f: plain(f.assign(when=880_000_000 + 977 * np.arange(len(f))), "\t"),
    "colons": lambda f: plain(f.assign(when=978_300_760)).replace(" ", "::"),
    "reordered": lambda f: f.assign(date="2020-05-01").iloc[:, [3, 2, 1, 0]].to_csv(index=False),
    "R": like_r,
}


@pytest.mark.parametrize("layout", TRIPLES)
@pytest.mark.parametrize("seed", SEEDS)
def test_ratings(layout, seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(10, 60, 2)
    cells = np.argwhere(rng.random(shape) < 0.3)
    cells = rng.permutation(cells) if seed % 2 else cells
    rows, cols = (
        np.array(some_names(rng, n) if seed % 4 < 2 else np.arange(1, n + 1), str) for n in shape
    )
    ratings = rng.integers(1, 6, len(cells))
    frame = pd.DataFrame({"user": rows[cells[:, 0]], "item": cols[cells[:, 1]], "rating": ratings})
    read = datasets.read_matrix(file(TRIPLES[layout](frame)))
    found = zip(read.rows, read.cols, read.values, strict=True)
    assert [[read.row_names[i], read.col_names[j], v] for i, j, v in found] == frame.values.tolist()
    assert read.warnings == ()


def edge_frame(graph, titles=("source", "target", "weight")):
    return pd.DataFrame(graph.edges(data="weight"), columns=titles)


def numbered_edges(graph, template):
    number = {node: k for k, node in enumerate(graph, 1)}
    return "".join(
        template.format(number[a], number[b], w) for a, b, w in graph.edges(data="weight")
    )


def metis(graph):
    number = {node: k for k, node in enumerate(graph, 1)}
    lines = (" ".join(str(number[other]) for other in graph[node]) for node in graph)
    return f"% made up\n{len(graph)} {graph.size()}\n" + "\n".join(lines)


# Each layout, and whether it keeps the names and the weights.
GRAPHS = {
    "bare": (lambda g: plain(edge_frame(g)), True, True),
    "pairs": (lambda g: plain(edge_frame(g).iloc[:, :2], ","), True, False),
    "pandas": (lambda g: edge_frame(g).to_csv(), True, True),
    "twin titles": (
        lambda g: edge_frame(g, ("gene_a", "gene_b", "r")).to_csv(index=False),
        True,
        True,
    ),
    "twin titles alone": (
        lambda g: edge_frame(g, ("char1", "char2", "r")).iloc[:, :2].to_csv(index=False),
        True,
        False,
    ),
    "R": (lambda g: like_r(edge_frame(g, ("V1", "V2", "V3"))), True, True),
    "Gephi": (
        lambda g: (
            edge_frame(g)
            .assign(Type="Undirected", Id=range(g.size()), Label="")
            .iloc[:, [0, 1, 3, 4, 5, 2]]
            .to_csv(index=False)
        ),
        True,
        True,
    ),
    "SIF": (lambda g: "".join(f"{a}\tpp\t{b}\n" for a, b in g.edges), True, False),
    "SNAP": (
        lambda g: (
            "# Nodes: many\n# FromNodeId\tToNodeId\n" + plain(edge_frame(g).iloc[:, :2], "\t")
        ),
        True,
        False,
    ),
    "KONECT": (
        lambda g: "% sym posweighted\n" + numbered_edges(g, "{} {} {} 1082040961\n"),
        False,
        True,
    ),
    "DIMACS": (
        lambda g: f"c x\np sp {len(g)} {g.size()}\n" + numbered_edges(g, "a {} {} {}\n"),
        False,
        True,
    ),
    "Gset": (lambda g: f"{len(g)} {g.size()}\n" + numbered_edges(g, "{} {} {}\n"), False, True),
    "METIS": (metis, False, False),
    "NetworkX": (lambda g: saved(lambda s: nx.write_edgelist(g, s)), True, True),
    "neighbours": (lambda g: saved(lambda s: nx.write_adjlist(g, s)), True, False),
    "Pajek": (lambda g: saved(lambda s: nx.write_pajek(g, s)), True, True),
    "GEXF": (lambda g: saved(lambda s: nx.write_gexf(g, s)), True, True),
    "adjacency": (lambda g: nx.to_pandas_adjacency(g).to_csv(), True, True),
    "adjacency, titles alone": (
        lambda g: nx.to_pandas_adjacency(g).to_csv(index=False),
        True,
        True,
    ),
    "adjacency, R": (lambda g: like_r(nx.to_pandas_adjacency(g)), True, True),
    "adjacency, bare": (
        lambda g: plain(nx.to_pandas_adjacency(g, weight=None, dtype=int)),
        False,
        False,
    ),
    "savetxt": (
        lambda g: saved(
            lambda s: np.savetxt(s, np.loadtxt(io.StringIO(numbered_edges(g, "{} {} {}\n"))))
        ),
        False,
        True,
    ),
    "Matrix Market": (
        lambda g: saved(lambda s: scipy_io.mmwrite(s, nx.to_scipy_sparse_array(g))),
        False,
        True,
    ),
    "sparse npz": (
        lambda g: saved(lambda s: sparse.save_npz(s, nx.to_scipy_sparse_array(g))),
        False,
        True,
    ),
    "SuiteSparse": (
        lambda g: saved(
            lambda s: scipy_io.savemat(
                s, {"Problem": {"A": nx.to_scipy_sparse_array(g) * 1.0, "id": 7}}
            )
        ),
        False,
        True,
    ),
}


@pytest.mark.parametrize("layout", GRAPHS)
@pytest.mark.parametrize("seed", SEEDS)
def test_graphs(layout, seed):
    rng, (write, named, weighted) = np.random.default_rng(seed), GRAPHS[layout]
    graph = nx.connected_watts_strogatz_graph(int(rng.integers(8, 40)), 4, 0.6, seed=seed)
    graph = nx.relabel_nodes(graph, dict(enumerate(some_names(rng, len(graph)))))
    for _, _, data in graph.edges(data=True):
        data["weight"] = int(rng.integers(1, 9)) if seed % 2 else round(rng.uniform(0.1, 5), 3)
    read = datasets.read_graph(file(write(graph)))
    order = [read.names.index(node) for node in graph] if named else range(len(read.names))
    expected = nx.to_numpy_array(graph, weight="weight" if weighted else None)
    np.testing.assert_allclose(read.adjacency.toarray()[np.ix_(order, order)], expected)
    assert len(read.names) == len(graph) and read.warnings == ()


def phylip(frame, part, name="{:<10}", wrap=99):
    lines = []
    for k, (label, row) in enumerate(frame.iterrows()):
        cells = [f"{value:.3f}" for value in part(row.values, k)]
        pieces = [" ".join(cells[start : start + wrap]) for start in range(0, len(cells), wrap)]
        lines.append(name.format(label) + "\n ".join(pieces))
    return f"  {len(frame)}\n" + "\n".join(lines)


def pair_list(frame):
    return frame.where(np.triu(np.ones(frame.shape, bool), 1)).stack().dropna().reset_index()


DISTANCES = {
    "pandas": lambda f: f.to_csv(),
    "titles alone": lambda f: f.to_csv(index=False),
    "names alone": lambda f: f.to_csv(header=False),
    "R": like_r,
    "R's print": lambda f: f.where(np.tri(len(f), k=-1, dtype=bool)).iloc[1:, :-1].to_csv(sep="\t"),
    "blank diagonal": lambda f: f.where(np.tri(len(f), k=-1, dtype=bool)).to_csv(),
    "rounded diagonal": lambda f: (f + 1e-8 * np.eye(len(f))).to_csv(),
    "PHYLIP": lambda f: phylip(f, lambda row, k: row, wrap=7),
    "PHYLIP, lower": lambda f: phylip(f, lambda row, k: row[:k]),
    "PHYLIP, upper": lambda f: phylip(f, lambda row, k: row[k + 1 :]),
    "mothur": lambda f: phylip(f, lambda row, k: row[:k], "{}\t"),
    "mothur, columns": lambda f: plain(pair_list(f)),
    "stacked": lambda f: pair_list(f).to_csv(),
    "bare": plain,
    "condensed": lambda f: saved(lambda s: np.save(s, squareform(f.values))),
}


@pytest.mark.parametrize("layout", DISTANCES)
@pytest.mark.parametrize("seed", SEEDS)
def test_distances(layout, seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(5, 30)
    points = np.sort(rng.random((count, rng.integers(1, 4))), axis=0)
    matrix = squareform(pdist(points * rng.choice([1, 1000])) + 1).round(3 * (seed % 2))
    names = some_names(rng, count)
    frame = pd.DataFrame(matrix if seed % 2 else matrix.astype(int), names, names)
    read = datasets.read_dissimilarities(file(DISTANCES[layout](frame)))
    order = (
        range(count) if layout in ("bare", "condensed") else [read.names.index(n) for n in names]
    )
    np.testing.assert_allclose(read.matrix[np.ix_(order, order)], matrix)
    assert len(read.names) == count and read.warnings == ()


def wide(log, prefix=""):
    table = log.pivot(index=["time", "tag"], columns="anchor", values="range")
    return table.add_prefix(prefix).reset_index()


LOGS = {
    "bare": lambda f: plain(f.iloc[:, 1:]),
    "timed": lambda f: plain(f, ","),
    "titled": lambda f: f.assign(rssi=-70).to_csv(),
    "other titles": lambda f: (
        f.set_axis(["ts", "tag_mac", "anchor_mac", "dist_uwb"], axis=1)
        .assign(dist_std=0.1)
        .to_csv(index=False)
    ),
    "anchor first": lambda f: f.iloc[:, [2, 1, 0, 3]].to_csv(index=False),
    "clock": lambda f: plain(f.assign(time="2024-01-05T10:00:00.1")),
    "units in cells": lambda f: f.assign(range=f["range"].map("{} m".format)).to_csv(index=False),
    "joined": lambda f: f[:5].to_csv(index=False) + f[5:].to_csv(index=False),
    "wide": lambda f: wide(f).to_csv(index=False),
    "wide, prefixed": lambda f: wide(f, "range_").to_csv(index=False),
}


@pytest.mark.parametrize("layout", LOGS)
@pytest.mark.parametrize("seed", SEEDS)
def test_range_logs(layout, seed):
    rng = np.random.default_rng(seed)
    count, n_tags = rng.integers(3, 9), rng.integers(1, 7)
    anchors = [f"A{k}" if seed % 2 else str(k) for k in range(1, count + 1)]
    tags = [f"T{k}" if seed % 3 else str(100 + k) for k in range(n_tags)]
    still = {(tag, a): rng.uniform(1, 9) for tag in tags for a in anchors}
    rows = [
        (1.7e9 + t, *ends, r + rng.normal(0, 0.01)) for t in range(4) for ends, r in still.items()
    ]
    log = pd.DataFrame(rows, columns=["time", "tag", "anchor", "range"]).round(3)
    points = pd.DataFrame(rng.uniform(0, 9, (count, rng.integers(2, 4))).round(2), anchors)
    titled = points.set_axis(list("xyz")[: points.shape[1]], axis=1)
    positions = [titled.to_csv(), titled.to_csv(index_label="id"), points.to_csv(header=False)]
    read = datasets.read_ranges(file(LOGS[layout](log)), file(positions[rng.integers(3)]))
    found = zip(read.pairs, read.distances, strict=True)
    assert [[read.names[i], read.names[j], r] for (i, j), r in found] == log.values[:, 1:].tolist()
    assert np.array_equal(read.anchors, points) and read.warnings == ()


@pytest.mark.parametrize(
    "format", ["clustal", "stockholm", "phylip", "phylip-sequential", "phylip-relaxed", "nexus"]
)
@pytest.mark.parametrize("seed", SEEDS)
def test_alignments(format, seed):
    from Bio.Align import MultipleSeqAlignment
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

    rng = np.random.default_rng(seed)
    names, length = some_names(rng, rng.integers(2, 9)), rng.integers(20, 200)
    rows = ["".join(rng.choice(list("ACDEFGHIKLMNPQRSTVWY--"), length)) for _ in names]
    protein = {"molecule_type": "protein"}
    records = [SeqRecord(Seq(r), n, annotations=protein) for n, r in zip(names, rows, strict=True)]
    read = datasets.read_sequences(file(f"{MultipleSeqAlignment(records):{format}}"))
    assert read.sequences == tuple(row.replace("-", "") for row in rows)
    assert read.names == tuple(names) and read.warnings == ()
