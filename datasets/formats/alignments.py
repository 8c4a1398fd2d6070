"""Files of sequences: FASTA and its aligned forms by our own rules, the others by Biopython."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import groupby, islice, pairwise
from typing import Any, NamedTuple

from ..files import Contents
from ..limits import MAX_ITEMS

TITLES = {
    "fasta": "FASTA",
    "clustal": "Clustal",
    "stockholm": "Stockholm",
    "phylip": "PHYLIP",
    "pir": "PIR",
    "nexus": "NEXUS",
    "msf": "MSF",
    "genbank": "GenBank",
    "swiss": "UniProt",
}
# HH-suite keeps predictions and a consensus among the sequences of an A3M file.
_ANNOTATION = re.compile(r"(ss|sa|aa)_(pred|conf|dssp)|.*_consensus|Consensus")
_RESIDUES = re.compile(r"[A-Z*.-]{10,}|[A-Za-z*.-]{25,}")
# Programs wrap a sequence at no fewer columns than this.
_LEAST_WRAP = 50
# Unrelated lines agree in about 6% of their places, and rows of an alignment in far more.
_ALIGNED = 0.3
_EXAMPLE = "Give FASTA: a line such as >name, then the sequence."


class Record(NamedTuple):
    """A sequence as it is written. Its `description` is the rest of its header."""

    name: str
    sequence: str
    description: str = ""


def read_records(contents: Contents, format: str) -> list[Record]:
    if format == "phylip":
        records = _phylip(contents)
    elif format in TITLES and format != "fasta":
        with contents.library(f"{TITLES[format]} file"):
            records = _biopython(_tidied(contents.text, format), format)
    else:
        headed = re.search(r"^[ \t]*>", contents.text, re.MULTILINE)
        records = list(islice(_fasta(contents) if headed else _bare(contents), MAX_ITEMS + 1))
    if len(records) > MAX_ITEMS:
        raise contents.error(f"it holds over {MAX_ITEMS:,} sequences, the limit. Use a sample.")
    return records


def _fasta(contents: Contents) -> Iterator[Record]:
    name, count, description = None, 0, ""
    parts: list[str] = []
    for number, line in _lines(contents):
        if line.startswith(">"):
            if name is not None:
                yield Record(name, "".join(parts), description)
            count += 1
            name, *words = line[1:].split() or [f"sequence {count}"]
            description, parts = " ".join(words), []
            if _ANNOTATION.fullmatch(name):
                contents.note(f"left out {name}, which is an annotation and no protein.")
                name = None
        elif name is not None:
            _check_codes(contents, line, number)
            if len(parts) > 1 and len(parts[-2]) == len(line) > max(len(parts[-1]), _LEAST_WRAP):
                contents.warn(
                    f"{name} seems to end above row {number}, and then goes on. Add a header "
                    "there if one was lost."
                )
            parts.append(line)
        elif count == 0 and _RESIDUES.fullmatch(line) and len(set(line)) > 3:
            name, count, parts = "sequence 1", 1, [line]
            contents.warn(f"its first sequence has no header, and was called {name}. {_EXAMPLE}")
        elif count == 0:
            contents.note(f"skipped row {number}, above the first header.")
    if name is not None:
        yield Record(name, "".join(parts), description)


def _bare(contents: Contents) -> Iterator[Record]:
    """Without headers, a paragraph is one wrapped sequence, or has a sequence on each line."""
    sequences: list[str] = []
    for _, paragraph in groupby(enumerate(_lines(contents)), lambda item: item[1][0] - item[0]):
        lines = []
        for _, (number, line) in paragraph:
            _check_codes(contents, line, number)
            if not _is_in_blocks(line):
                raise contents.error(f"this is not a bare sequence. {_EXAMPLE}", number)
            lines.append(line)
        sequences += ["".join(lines)] if _is_wrapped(lines) else lines
    if len(sequences) > 1:
        tell = contents.note if _are_aligned(sequences) else contents.warn
        tell(f"it has no headers, and was read as {len(sequences):,} sequences. {_EXAMPLE}")
    return (Record(f"sequence {number}", sequence) for number, sequence in enumerate(sequences, 1))


def _lines(contents: Contents) -> Iterator[tuple[int, str]]:
    return (item for item in contents.lines() if item[1][0] not in ";#" and item[1] != "//")


def _check_codes(contents: Contents, line: str, number: int) -> None:
    if odd := re.search(r"[^A-Za-z?\s\d*.~-]", line):
        raise contents.error(f"{odd[0]!r} is not an amino acid code. {_EXAMPLE}", number)


def _are_aligned(lines: list[str]) -> bool:
    if len(set(map(len, lines))) > 1:
        return False
    same = [a == b for one, other in pairwise(lines[:20]) for a, b in zip(one, other, strict=True)]
    return sum(same) > _ALIGNED * len(same) or any("-" in line for line in lines)


def _is_wrapped(lines: list[str]) -> bool:
    *full, last = (len(re.sub(r"[\d\s]", "", line)) for line in lines)
    if len(set(full)) != 1 or last > full[0] or _are_aligned(lines):
        return False
    usual = " " in lines[0] or (full[0] >= _LEAST_WRAP and full[0] % 10 == 0)
    return usual or (len(full) > 1 and last < full[0])


def _is_in_blocks(line: str) -> bool:
    """Whether it is one word, or blocks of one length as in GenBank, and not names or prose."""
    words = [word for word in line.split() if not word.isdecimal()]
    lengths = [len(word) for word in words]
    even = len(set(lengths[:-1])) <= 1 and lengths[-1:] <= lengths[:1]
    return (
        even
        and not any(re.search(r"\d", word) for word in words)
        and (len(words) < 2 or lengths[0] % 5 == 0)
    )


def _tidied(text: str, format: str) -> str:
    text = text.lstrip()
    if format == "clustal":
        # Biopython stumbles over a line of conservation marks that an editor has trimmed.
        rows = (line for line in text.split("\n")[1:] if not line[:1].isspace() or not line.strip())
        body = "\n".join(row.rstrip() for row in rows).strip()
        return f"CLUSTAL\n\n{body}\n" if body else ""  # it never returns from a header alone
    if format == "pir":  # MODELLER's comments and chain breaks
        return re.sub(r"(?m)^[CR];.*\n|/(?=[A-Z*.-]*$)", "", text)
    return text


def _biopython(text: str, format: str) -> list[Record]:
    from Bio import SeqIO  # slow to import

    with warnings.catch_warnings(action="ignore"):
        records = islice(SeqIO.parse(io.StringIO(text), format), MAX_ITEMS + 1)
        return [Record(r.id, str(r.seq), _description(r)) for r in records]


def _description(record: Any) -> str:
    return record.description.removeprefix(record.id).replace("<unknown description>", "").strip()


def _phylip(contents: Contents) -> list[Record]:
    """Nothing says which dialect it is, but only the right one gives the declared length."""
    text = contents.text.lstrip()
    count, length = (int(word[:18]) for word in re.findall(r"\d+", text[:200])[:2])
    if count == 0:  # Biopython would never return
        return []
    if count > MAX_ITEMS:
        raise contents.error(f"it holds over {MAX_ITEMS:,} sequences, the limit. Use a sample.")
    body = text.partition("\n")[2].lstrip("\n")
    for dialect in ("phylip-relaxed", "phylip", "phylip-sequential"):
        try:
            records = _biopython(f"{count} {length}\n{body}", dialect)
        except (ValueError, AssertionError, IndexError) as error:
            if "dots" in str(error):
                raise contents.error(
                    "a dot in a PHYLIP sequence could be a gap, or the residue of the first "
                    "sequence. Save it as FASTA."
                ) from error
            continue
        if all(len(record.sequence) == length for record in records):
            return records
    raise contents.error(
        f"this PHYLIP file does not hold the {count:,} sequences of {length:,} residues that it "
        "declares. Save it as FASTA."
    )
