"""Protein sequences: FASTA files, pasted text, and the globins."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from .files import BUNDLE, File, load
from .records import Dataset

MAX_SEQUENCES = 5000
_FAMILIES = {
    "Alpha": ("HBA", "HBPI"),
    "Beta": ("HBB", "HBD", "HBE", "HBG", "HBT", "HBRH"),
    "Myoglobin": ("MYG",),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Sequences(Dataset):
    """`sequences` are in upper case, without gaps or stops. `labels` may be empty."""

    sequences: tuple[str, ...]
    names: tuple[str, ...]
    labels: tuple[str, ...] = ()


def read_sequences(file: File) -> Sequences:
    """FASTA, or one sequence without a header. A name is the header's first word."""
    contents = load(file)
    text, notices = contents.text()
    records: list[tuple[str, list[str]]] = []
    has_headers, dropped = re.search(r"^\s*>", text, re.MULTILINE), 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            records.append(((line[1:].split() or [f"sequence {len(records) + 1}"])[0], []))
            if len(records) > MAX_SEQUENCES:
                raise contents.error(
                    f"it holds over {MAX_SEQUENCES:,} sequences, the limit. Use a sample."
                )
        elif line and line[0] not in ";#":
            if has_headers and not records:
                notices.append(f"{contents.name}: skipped row {number}, above the first header.")
                continue
            letters = re.sub(r"[\s\d*.~-]", "", line)
            if odd := re.search("[^A-Za-z?]", letters):
                raise contents.error(
                    f"{odd[0]!r} is not an amino acid code. Is this a FASTA file?", number
                )
            records = records or [("sequence 1", [])]
            records[-1][1].append(letters.upper().replace("?", "X"))
            dropped += len(re.findall("[*.~-]", line))
    if empty := [name for name, parts in records if not any(parts)]:
        notices.append(f"Skipped headers with no sequence: {', '.join(empty[:8])}.")
    kept = [(name, "".join(parts)) for name, parts in records if any(parts)]
    if not kept:
        raise contents.error("it holds no sequence.")
    joined = "".join(sequence for _, sequence in kept)
    if len(joined) >= 8 and sum(map(joined.count, "ACGTUN")) > 0.95 * len(joined):
        raise contents.error("these look like nucleotide sequences. Translate them to amino acids.")
    if dropped:
        notices.append(f"Dropped {dropped:,} gaps and stop signs.")
    if unknown := sum(map(joined.count, "JOUX")):
        notices.append(f"{unknown:,} unknown or rare residues are scored as X.")
    seen: Counter[str] = Counter()
    names = []
    for name, _ in kept:
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if len(seen) < len(names):
        notices.append("Some names repeat; the repeats were numbered.")
    return Sequences(
        sequences=tuple(s for _, s in kept), names=tuple(names), notices=tuple(notices)
    )


def globins() -> Sequences:
    """630 globins from Swiss-Prot, labelled with the family that their entry's name states."""
    read = read_sequences(BUNDLE / "globins630.fa.gz")
    labels = (
        next((f for f, starts in _FAMILIES.items() if name.startswith(starts)), "Other")
        for name in read.names
    )
    return replace(read, labels=tuple(labels), notices=())
