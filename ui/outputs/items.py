"""The things on a map, with all that their files say about them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

import datasets
from datasets.internal import Dataset, Floats, Labels, listed

# Each item's category, with "" for none, or its number, with NaN for none.
Values = tuple[str, ...] | Floats
_UNIPROT_CODES = re.compile(r" OX=\d+ .*")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Items(Dataset):
    """Things to embed: `sequences` to align, or else a `matrix`.

    `columns` are all that the map can be coloured by, and any `labels` are the first of them.
    """

    names: tuple[str, ...]
    labels: tuple[str, ...]
    columns: Mapping[str, Values] = field(default_factory=dict)
    sequences: tuple[str, ...] = ()
    descriptions: tuple[str, ...] = ()
    matrix: Floats | None = None

    def header(self, item: int) -> str:
        """The name with its description, as in a FASTA file."""
        return f"{self.names[item]} {self.descriptions[item] if self.descriptions else ''}".strip()

    def full_name(self, item: int) -> str:
        """The header, less the codes with which UniProt ends one."""
        return _UNIPROT_CODES.sub("", self.header(item)).replace(" OS=", ", ")


def as_items(
    read: datasets.Sequences | datasets.Dissimilarities | None, given: Labels | None
) -> Items:
    """What was read, or the globins for None, with the labels that were `given`."""
    read = read or datasets.globins()
    parts = [read, given] if given else [read]
    labels, sequences = getattr(read, "labels", ()), getattr(read, "sequences", ())
    columns: dict[str, Values] = {"Family": labels} if labels else {}
    unlabelled = []
    if given:
        known = {name for column in given.columns.values() for name in column}
        keys = [_key(name, known) for name in read.names]
        columns = {title: _values(column, keys) for title, column in given.columns.items()}
        first = next(iter(columns.values()), ())
        labels = first if given.by_name and isinstance(first, tuple) else ()
        if missing := [key for key in keys if key not in known]:
            unlabelled.append(
                f"The labels file lacks {len(missing):,} of the {len(read.names):,} names "
                f"({listed(missing)}). Spell them alike in both files."
            )
    if sequences and "length" not in map(str.lower, columns):
        columns["Length"] = np.array([len(sequence) for sequence in sequences], dtype=float)
    return Items(
        names=read.names,
        labels=labels,
        columns=columns,
        sequences=sequences,
        descriptions=getattr(read, "descriptions", ()),
        matrix=getattr(read, "matrix", None),
        notices=(*(notice for part in parts for notice in part.notices), *unlabelled),
        warnings=(*(warning for part in parts for warning in part.warnings), *unlabelled),
    )


def _key(name: str, known: Collection[str]) -> str:
    """UniProt calls a protein sp|P69905|HBA_HUMAN in FASTA, and by either part in its tables."""
    return next((key for key in (name, *name.split("|")[1:]) if key in known), name)


def _values(column: Mapping[str, str] | Mapping[str, float], keys: Sequence[str]) -> Values:
    if isinstance(next(iter(column.values())), str):
        return tuple(str(column.get(key, "")) for key in keys)
    return np.array([column.get(key, np.nan) for key in keys], dtype=float)
