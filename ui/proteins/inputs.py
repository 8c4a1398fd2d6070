"""The protein page's sources of data."""

import gzip
from dataclasses import dataclass
from typing import Any

import datasets
from datasets.files import BUNDLE
from datasets.readers.annotations import read_labels
from datasets.records import Dataset, Floats, Labels
from datasets.report import listed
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


def as_items(
    read: datasets.Sequences | datasets.Dissimilarities | None, given: Labels | None
) -> Items:
    """What was read, or the globins for None, with the labels that were `given`."""
    read = read or datasets.globins()
    parts = [read, given] if given else [read]
    labels, unlabelled = getattr(read, "labels", ()), []
    if given:
        labels = tuple(given.by_name.get(name, "No label") for name in read.names)
        if missing := [name for name in read.names if name not in given.by_name]:
            unlabelled.append(
                f"The labels file lacks {len(missing):,} of the {len(read.names):,} names "
                f"({listed(missing)}). Spell them alike in both files."
            )
    return Items(
        names=read.names,
        labels=labels,
        sequences=getattr(read, "sequences", ()),
        matrix=getattr(read, "matrix", None),
        notices=(*(notice for part in parts for notice in part.notices), *unlabelled),
        warnings=(*(warning for part in parts for warning in part.warnings), *unlabelled),
        layouts=tuple(layout for part in parts for layout in part.layouts),
    )


def items(source: str) -> Call[Items] | None:
    if source == "globins":
        return Call(as_items, None, None)
    if source == "fasta":
        file = uploads.box(
            "fasta",
            "Sequences",
            "Amino acids, as FASTA or an alignment.",
            ("globins.fa", _sample_fasta),
        )
    else:
        format = (
            "A square or one triangle, with blanks for missing pairs; PHYLIP; or from, to, value."
        )
        file = uploads.box(
            "dissimilarities", "Dissimilarities", format, ("roads.csv", _sample_table)
        )
    labels = uploads.box(
        "labels", "Labels (optional)", "Rows of name, label.", ("labels.csv", _sample_labels)
    )
    if file is None:
        return None
    read: Call[Any]
    if source == "fasta":
        read = uploads.read("fasta", datasets.read_sequences, file)
    else:
        read = uploads.read("dissimilarities", datasets.read_dissimilarities, file)
    return Call(as_items, read, labels and uploads.read("labels", read_labels, labels))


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
    return gzip.decompress((BUNDLE / "eurodist.csv.gz").read_bytes())
