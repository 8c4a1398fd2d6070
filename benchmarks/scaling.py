"""Each reader and each "auto" solver at its usual size and at ten times that."""

import io
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from PIL import Image
from scipy.spatial.distance import pdist, squareform

import datasets
import solvers
from benchmarks.measure import table, timed, with_peak_memory

_HEADER = ["Usual size", "Seconds", "At 10×", "MB", "At 10×"]
Job = Callable[[], Any]


def _rows(cases: dict[str, tuple[int, Callable[[int], Job]]]) -> Iterator[list[object]]:
    """Memory is the peak that Python and NumPy allocate, in a second run."""
    for name, (size, prepare) in cases.items():
        prepare(size)()
        seconds, peaks = [], []
        for job in (prepare(size), prepare(10 * size)):
            seconds.append(timed(job)[1])
            tracemalloc.start()
            job()
            peaks.append(round(tracemalloc.get_traced_memory()[1] / 2**20, 1))
            tracemalloc.stop()
        yield [name.format(f"{size:,}"), *seconds, *peaks]


def _file(header: str, lines: Iterable[str]) -> io.BytesIO:
    return io.BytesIO("\n".join([header, *lines]).encode())


def _links(header: str, count: int, tail: str = "") -> io.BytesIO:
    return _file(
        header, (f"n{i // 5},n{i // 5 + i % 5 + 1},1.{i % 97}{tail}" for i in range(count))
    )


def _picture(pixels: int) -> Image.Image:
    side = round(pixels**0.5)
    return Image.fromarray(np.uint8(datasets.sample_picture().pixels)).resize((side, side))


def readers(data: Path | None) -> None:
    def image(pixels: int) -> Job:
        _picture(pixels).save(stream := io.BytesIO(), "JPEG")
        return partial(datasets.read_image, stream)

    def structure(count: int) -> Job:
        atom = "ATOM  {0:5d}  CA  ALA A{0:4d}    {0:8.3f}   0.000   0.000  1.00  0.00           C"
        return partial(datasets.read_structure, _file("", map(atom.format, range(1, count))))

    def ranges(count: int) -> Job:
        anchors = _file("name,x,y", ["n0,0,0", "n1,1,0", "n2,0,1"])
        return partial(datasets.read_ranges, _links("from,to,range", count), anchors)

    def linked(reader: Callable[..., Any], header: str, tail: str = "") -> Callable[[int], Job]:
        return lambda count: partial(reader, _links(header, count, tail))

    def sequences(count: int) -> Job:
        return partial(
            datasets.read_sequences, _file("", (f">s{i}\n{'MVLW' * 40}" for i in range(count)))
        )

    cases = {
        "`read_ranges`, {} rows": (10_000, ranges),
        "`read_matrix`, {} rows": (10_000, linked(datasets.read_matrix, "row,column,value")),
        "`read_graph`, {} edges": (10_000, linked(datasets.read_graph, "from,to,weight")),
        "`read_table`, {} rows": (10_000, linked(datasets.read_table, "label,note,value")),
        "`read_bounds`, {} rows": (2000, linked(datasets.read_bounds, "from,to,lower,upper", ",3")),
        "`read_dissimilarities`, {} pairs": (
            1000,
            linked(datasets.read_dissimilarities, "from,to,value"),
        ),
        "`read_sequences`, {} sequences": (500, sequences),
        "`read_structure`, {} atoms": (900, structure),
        "`read_image`, {} pixels": (1_000_000, image),
    }
    table(_HEADER, _rows(cases))


def automatic(data: Path | None) -> None:
    def localize(count: int) -> Job:
        net = datasets.sensor_network(
            count, count // 20, radio_range=2.2 / count**0.5, noise=0.05 / count**0.5
        )
        return partial(solvers.localize, net.anchors, net.pairs, net.distances)

    def complete(side: int) -> Job:
        seen = datasets.low_rank_matrix(side, share=60 / side)
        return partial(solvers.complete, seen.rows, seen.cols, seen.values, seen.shape, psd=True)

    def factorize(side: int) -> Job:
        seen = datasets.overlapping_groups(side, share=60 / side)
        return partial(solvers.symmetric_nmf, seen.rows, seen.cols, seen.values, side, 4)

    def communities(count: int) -> Job:
        graph = datasets.block_model(count, 30 / count, 3 / count, n_groups=4)
        return partial(solvers.find_communities, graph.adjacency)

    def embed(pairs: int) -> Job:
        points = np.random.default_rng(0).random((round((2 * pairs) ** 0.5), 5))
        return partial(solvers.embed, squareform(pdist(points, "cityblock")))

    def conform(atoms: int) -> Job:
        """A ball of atoms as dense as a protein's, since the samples are smaller."""
        points = np.random.default_rng(0).standard_normal((atoms, 5))
        points = (4.5 * atoms) ** (1 / 3) * (points / np.linalg.norm(points, axis=1)[:, None])[
            :, :3
        ]
        bounds = datasets.simulate_bounds(datasets.Structure(coordinates=points, names=()))
        return partial(solvers.conform, atoms, bounds.pairs, bounds.lower, bounds.upper)

    def nuclear(side: int) -> Job:
        seen = datasets.low_rank_matrix(side, side, share=80 / side, noise=0, outliers=0)
        return partial(solvers.nuclear_least_squares, seen.rows, seen.cols, seen.values, seen.shape)

    def kernel(count: int) -> Job:
        moons = datasets.sample_table("moons", count)
        links = datasets.random_links(moons.labels, count // 5)
        return partial(solvers.learn_kernel, moons.values, *links, 2)

    def components(count: int) -> Job:
        return partial(solvers.sparse_pca, np.random.default_rng(0).random((count, 64)), 3, 12)

    cases: dict[str, tuple[int, Callable[[int], Job]]] = {
        "`localize`, {} sensors": (1000, localize),
        "`complete`, {} rows": (500, complete),
        "`max_cut`, {} nodes": (
            500,
            lambda n: partial(solvers.max_cut, datasets.random_graph(n).adjacency),
        ),
        "`find_communities`, {} nodes": (500, communities),
        "`segment`, {} pixels": (
            240_000,
            lambda n: partial(solvers.segment, np.array(_picture(n))),
        ),
        "`embed`, {} pairs": (50_000, embed),
        "`conform`, {} atoms": (400, conform),
        "`nuclear_least_squares`, {} rows": (300, nuclear),
        "`learn_kernel`, {} samples": (300, kernel),
        "`unfold`, {} samples": (
            500,
            lambda n: partial(solvers.unfold, datasets.sample_table("swiss_roll", n).values),
        ),
        "`sparse_pca`, {} samples": (2000, components),
        "`symmetric_nmf`, {} items": (120, factorize),
    }
    table(_HEADER, _rows(cases))


def _limit_file(kind: str) -> bytes:
    if kind == "spaces":
        return b"0.25 1.5 2.75 3.5 4.25\n" * 4_000_001
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in range(1, 7001):
        book.active.append([row / 7, 1 / row])
        book.active.cell(row, 16_384).font = openpyxl.styles.Font(bold=True)
    if kind == "filled":
        book.active.cell(5, 16_384, "x")
    book.save(stream)
    return stream.getvalue()


def _read_at_limit(kind: str) -> tuple[str, float, float]:
    data = _limit_file(kind)
    started = time.perf_counter()
    try:
        outcome = datasets.read_table(io.BytesIO(data)).summary
    except datasets.ReadError as error:
        outcome = str(error)
    return outcome, len(data) / 2**20, time.perf_counter() - started


def limits(_: Path | None) -> None:
    """Files that are small to send, or just too large, and costly to read carelessly."""
    kinds = {
        "spaces": "Separated by spaces, just over the limit",
        "styled": "A workbook styled to its last column",
        "filled": "The same, with one cell filled there",
    }
    measured = ((label, *with_peak_memory(_read_at_limit, kind)) for kind, label in kinds.items())
    table(["File", "Outcome", "MB", "Seconds", "GB"], ((a, *b, c) for a, b, c in measured))


CASES = (readers, automatic, limits)
