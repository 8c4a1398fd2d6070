"""Read protein sequences."""

import re
from itertools import islice

from ..files import File, load
from ..formats.alignments import TITLES, read_records
from ..formats.signatures import identify, recognise
from ..names import distinct
from ..records import Sequences
from ..report import counted, listed, reporting

# The share of A, C, G, T, U and N above which a sequence is taken for DNA or RNA.
_NUCLEOTIDE_SHARE = 0.9
_RESIDUES = re.compile(r"[A-Za-z*.~-]{10,}")


def read_sequences(file: File) -> Sequences:
    """Read protein sequences from FASTA, an alignment or database records. Gaps are dropped.

    Parameters
    ----------
    file : a path or a binary file, which may be compressed.

    Returns
    -------
    `Sequences`, as `sequence_dissimilarities` takes them.

    Examples
    --------
    >>> import io
    >>> read = read_sequences(io.BytesIO(b">one\\nMKW-VFL\\n>two\\nMKWHVYL"))
    >>> read.sequences
    ('MKWVFL', 'MKWHVYL')
    """
    with reporting() as report:
        contents = load(file, report)
        format = recognise(contents, TITLES, "protein sequences, as FASTA or an alignment")
        written = read_records(contents, format)
        records = [
            (name, re.sub("[^A-Z]", "", s.upper().replace("?", "X"))) for name, s, _ in written
        ]
        if empty := [name for name, sequence in records if not sequence]:
            contents.warn(f"skipped names with no sequence: {listed(empty)}.")
        kept = [(name, sequence) for name, sequence in records if sequence]
        if not kept:
            raise contents.error("it holds no sequence.")
        joined = "".join(sequence for _, sequence in kept)
        if len(joined) >= 8 and _is_nucleic(joined):
            raise contents.error(
                "these look like nucleotide sequences. Translate them to amino acids."
            )
        if nucleic := [
            name for name, sequence in kept if len(sequence) >= 20 and _is_nucleic(sequence)
        ]:
            contents.warn(
                f"some look like DNA or RNA ({listed(nucleic)}). Translate or remove them."
            )
        if dropped := sum(sequence.count(sign) for _, sequence, _ in written for sign in "*.~-"):
            contents.note(f"dropped {dropped:,} gaps and stop signs.")
        if unknown := sum(map(joined.count, "JOUX")):
            contents.note(f"{unknown:,} unknown or rare residues are scored as X.")
        names = distinct(contents, (name for name, _ in kept))
    summary = f"{counted(len(kept), 'sequence')}, read as {TITLES.get(format, 'FASTA')}."
    about = tuple(r.description for r, (_, s) in zip(written, records, strict=True) if s)
    return Sequences(
        sequences=tuple(s for _, s in kept),
        names=names,
        descriptions=about if any(about) else (),
        **report.fields(summary),
    )


def holds_sequences(file: File) -> bool:
    """By its signature; or without one, by whether most of its lines end in residues."""
    with reporting() as report:
        contents = load(file, report)
        if (format := identify(contents)) is not None:
            return format.name in TITLES
        ends = [_RESIDUES.fullmatch(line.split()[-1]) for _, line in islice(contents.lines(), 50)]
    return 2 * sum(map(bool, ends)) >= len(ends)


def _is_nucleic(sequence: str) -> bool:
    return sum(map(sequence.count, "ACGTUN")) > _NUCLEOTIDE_SHARE * len(sequence)
