"""Whatever is done to a file, a reader gives a result or a `ReadError`, and nothing else."""

import io
import json
import os
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

import datasets
from datasets.readers.annotations import read_labels, read_links

FILES = Path(__file__).parent / "files"
CASES = json.loads((FILES / "expected.json").read_text("utf-8"))
# The binary formats go to other people's parsers, which only the app's worker process can contain.
TEXTS = [name for name in CASES if not re.search(r"\.(tif|xlsx|mat|parquet)$", name)]
ROUNDS = int(os.environ.get("RANKSCOPE_FUZZ_ROUNDS", "25"))
SPLICES = [
    *(
        b"",
        b" ",
        b"\n",
        b"\n\n",
        b"\t",
        b",",
        b";",
        b"::",
        b"|",
        b'"',
        b"#",
        b"%",
        b"*",
        b"[",
        b"]",
    ),
    *(b"0", b"-1", b"0.5", b"1e308", b"-1e308", b"1e999", b"nan", b"NA", b"-999", b"1,234"),
    *(b"9" * 30, "²".encode(), "٣".encode(), b"\xff", b"\0", b"from", b"Total", b"{}", b">"),
]
OTHERS = [
    datasets.read_bounds,
    datasets.read_dissimilarities,
    datasets.read_graph,
    datasets.read_matrix,
    datasets.read_sequences,
    datasets.read_structure,
    datasets.read_table,
    datasets.read_image,
    read_labels,
    lambda file: read_links(file, (), 9),
    lambda file: datasets.read_ranges(file, FILES / "anchors_numbered.csv"),
    lambda file: datasets.read_ranges(FILES / "ranges_wide.csv", file, file),
]


def mutated(data, rng):
    for _ in range(rng.integers(1, 4)):
        pieces = re.split([rb"(\n)", rb"([\s,;]+)", rb"(.)"][rng.integers(3)], data)
        at, other = rng.integers(len(pieces), size=2)
        match rng.integers(6):
            case 0:
                pieces = pieces[: at + 1]
            case 1:
                pieces = pieces[at:]
            case 2:
                pieces.insert(at, pieces[other])
            case 3:
                pieces[at], pieces[other] = pieces[other], pieces[at]
            case _:
                pieces[at] = SPLICES[rng.integers(len(SPLICES))]
        data = b"".join(pieces)
    return data


@pytest.mark.parametrize("name", TEXTS)
def test_a_damaged_file_gives_a_result_or_a_read_error(name):
    case, rng = CASES[name], np.random.default_rng(zlib.crc32(name.encode()))
    anchors = [FILES / case["anchors"]] if "anchors" in case else []

    def own(file):
        return getattr(datasets, case["reader"])(file, *anchors)

    for _ in range(ROUNDS):
        data = mutated((FILES / name).read_bytes()[:1500], rng)
        for read in (own, OTHERS[rng.integers(len(OTHERS))]):
            try:
                result = read(io.BytesIO(data))
            except datasets.ReadError as error:
                assert ": " in str(error)
            except Exception as error:
                error.add_note(f"on {data!r}")
                raise
            else:
                assert set(result.warnings) <= set(result.notices)
