"""The protein page's sources of data."""

import io
from dataclasses import dataclass, replace

import datasets
from datasets.annotations import read_labels
from datasets.columns import Choices, collecting_layouts
from datasets.records import Dataset, Floats
from ui import uploads
from ui.calls import Call
from ui.exports import csv_bytes

SOURCES = {
    "globins": "630 globins",
    "fasta": "Your own sequences",
    "table": "Your own dissimilarities",
}
METHODS = {"auto": "Auto", "ppa": "PPA", "admm": "ADMM"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Items(Dataset):
    """Things to embed: `sequences` to align, or else a `matrix`."""

    names: tuple[str, ...]
    labels: tuple[str, ...]
    sequences: tuple[str, ...] = ()
    matrix: Floats | None = None


def read_items(
    file: io.BytesIO | None,
    labels: io.BytesIO | None,
    source: str,
    columns: Choices | None = None,
    label_columns: Choices | None = None,
) -> Items:
    if source == "table" and file is not None:
        table = datasets.read_dissimilarities(file, columns=columns)
        items = Items(
            names=table.names,
            labels=(),
            matrix=table.matrix,
            notices=table.notices,
            layouts=table.layouts,
        )
    else:
        read = datasets.globins() if file is None else datasets.read_sequences(file)
        items = Items(
            names=read.names, labels=read.labels, sequences=read.sequences, notices=read.notices
        )
    if labels is None:
        return items
    with collecting_layouts() as layouts:
        layouts += items.layouts
        given = read_labels(labels, columns=label_columns)
    missing = sum(name not in given.by_name for name in items.names)
    notices = (f"{missing:,} of {len(items.names):,} names are not in the labels file.",) * bool(
        missing
    )
    return replace(
        items,
        labels=tuple(given.by_name.get(n, "No label") for n in items.names),
        notices=items.notices + given.notices + notices,
        layouts=items.layouts + given.layouts,
    )


def items(source: str) -> Call[Items] | None:
    if source == "globins":
        return Call(read_items, None, None, source)
    if source == "fasta":
        file = uploads.box(
            "fasta", "Sequences", "FASTA, of amino acids.", ("globins.fa", _sample_fasta)
        )
    else:
        format = (
            "A square table or one triangle, with blanks for missing pairs; or from, to, value."
        )
        file = uploads.box(
            "dissimilarities", "Dissimilarities", format, ("roads.csv", _sample_table)
        )
    labels = uploads.box(
        "labels", "Labels (optional)", "Rows of name, label.", ("labels.csv", _sample_labels)
    )
    roles = {
        "columns": uploads.columns("dissimilarities"),
        "label_columns": uploads.columns("labels"),
    }
    return Call(read_items, file, labels, source, **roles) if file else None


def tables(source: str) -> list[str]:
    """The uploads that are tables, in the order in which they are read."""
    return ["dissimilarities"] * (source == "table") + ["labels"]


def _sample_fasta() -> str:
    globins = datasets.globins()
    return "".join(
        f">{n}\n{s}\n" for n, s in list(zip(globins.names, globins.sequences, strict=True))[::8]
    )


def _sample_labels() -> bytes:
    globins = datasets.globins()
    return csv_bytes(["name", "label"], list(zip(globins.names, globins.labels, strict=True))[::8])


def _sample_table() -> bytes:
    return datasets.files.load(datasets.files.BUNDLE / "eurodist.csv.gz").data
