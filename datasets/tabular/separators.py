"""Find what separates the cells of a text file, and split its lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

SPACES, WIDE_SPACES, COLONS = " ", "  ", "::"

_SNIFFED_LINES = 200
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+([eE][-+]?\d+)?")
_WORD = re.compile(r'"((?:[^"]|"")*+)"|(\S+)')
_SEVERAL_NUMBERS = re.compile(r"[-+\d.eE]+( +(?!\d{3}\b)[-+\d.eE]+)+")
# A date and a time of day are one cell, though a space parts them.
_DATE_AND_TIME = re.compile(r"(\d{4}-\d\d-\d\d) (?=\d\d:\d\d)")


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line and its cells, stripped. Raises `csv.Error` on an endless quotation."""
    if len(delimiter) == 1 and delimiter != SPACES:
        # A stray quotation mark in a comment must not swallow the rows below it.
        safe = ((line.replace('"', "") if line[:2] == "# " else line) + "\n" for line in lines)
        reader = csv.reader(safe, delimiter=delimiter, skipinitialspace=True)
        number = 1
        for cells in reader:
            yield number, list(map(str.strip, cells))
            number = reader.line_num + 1
        return
    for number, line in enumerate(lines, 1):
        if delimiter == COLONS:
            yield number, list(map(str.strip, line.split(COLONS)))
        elif '"' in line:
            yield (
                number,
                [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line)],
            )
        elif delimiter == WIDE_SPACES:
            yield number, re.split(r"\s{2,}|\t", line.strip())
        else:
            yield number, (_DATE_AND_TIME.sub(r"\1T", line) if ":" in line else line).split()


def sniff(text: str) -> tuple[str, str]:
    """The separator, and a mark that ends the lines without separating anything, if any does."""
    lines = [line for line in text[:1_000_000].split("\n")[: 5 * _SNIFFED_LINES] if line.strip()]
    lines = [line for line in lines if not re.match(r"\s*(#|%|//)+(\s|$)", line)] or lines
    sample = "\n".join(line[:20_000] for line in lines[:_SNIFFED_LINES])
    lines = re.sub(r'"[^"]*"', "_", sample).replace('"', "").split("\n")
    for mark in ";,":
        ended = [line.rstrip()[:-1] for line in lines if line.rstrip().endswith(mark)]
        alone = not any(mark in line for line in ended) and all(
            re.search(r"\S[\s,]+\S", e) for e in ended
        )
        if alone and len(ended) >= max(len(lines) - 1, 0.75 * len(lines)):
            return _separator([line.rstrip().removesuffix(mark) for line in lines]), mark
    return _separator(lines), ""


def _separator(lines: list[str]) -> str:
    def agreement(delimiter: str) -> int:
        widths = Counter(len(cells) for _, cells in split_rows(lines, delimiter))
        return max((count for width, count in widths.items() if width > 1), default=0)

    def common(delimiter: str) -> bool:
        return 2 * sum(delimiter in line for line in lines) >= len(lines)

    def mostly_decimal(cells: list[str]) -> bool:
        found = [_DECIMAL_COMMA.fullmatch(cell.strip()) for cell in cells if "," in cell]
        return 2 * sum(map(bool, found)) > len(found)

    if common("\t"):
        # Tabs may only align columns, or set a name apart from numbers that spaces separate.
        cells = [cell.strip() for line in lines for cell in line.split("\t")[-1:]]
        packed = 2 * sum(bool(_SEVERAL_NUMBERS.fullmatch(cell)) for cell in cells) > len(cells)
        aligned = agreement("\t") < 0.8 * agreement(SPACES) and agreement(SPACES) >= len(lines) - 1
        padded = agreement(",") >= max(agreement("\t"), 1) and all(
            ",\t" in line for line in lines[-3:]
        )
        if padded:
            return ","
        return SPACES if packed or aligned else "\t"
    if (
        common(COLONS)
        and agreement(COLONS) >= agreement(",")
        and all(line.count(COLONS) > 1 for line in lines[-2:])
    ):
        return COLONS
    for delimiter in filter(common, ";|"):
        # Between commas, such a mark may only be part of some cells.
        cells = delimiter.join(lines).split(delimiter)
        rival = agreement(",") if common(",") else agreement(SPACES) - 1
        in_names = (
            delimiter == "|"
            and not common(",")
            and agreement(SPACES) == len(lines)
            and not common(" |")
        )
        if not in_names and (agreement(delimiter) >= rival or mostly_decimal(cells)):
            return delimiter
    spaces = WIDE_SPACES if agreement(WIDE_SPACES) > agreement(SPACES) else SPACES
    if not common(",") and agreement(",") <= agreement(spaces):
        return spaces
    # Commas that are mostly decimal marks, between columns that spaces separate.
    decimal = mostly_decimal(" ".join(lines).split())
    return spaces if decimal and 2 * agreement(spaces) >= len(lines) else ","
