"""Change some cells of a workbook, and leave the rest of it as it is.

The sheet's XML is edited in place. A library that loads and saves the whole workbook would drop
its charts and pictures, and the saved results of its formulas.
"""

import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.sax.saxutils import escape

from ..records import Origin

_NAME = r"(?P<space>(?:\w+:)?)"
_ELEMENT = "<" + _NAME + r"{0}\b(?P<about>[^>]*?)(?:/>|>(?P<inside>.*?)</(?P=space){0}>)"
_ROW, _CELL = (re.compile(_ELEMENT.format(tag), re.DOTALL) for tag in ("row", "c"))
_STYLES = re.compile(_ELEMENT.format("cellXfs"), re.DOTALL)
_FORMULA = re.compile(r"<(\w+:)?f[\s/>]")
_CALCULATION = re.compile(rf"<{_NAME}calcPr\b")
# What the standard puts after the settings for calculation.
_LATER = re.compile(
    rf"</?{_NAME}(oleSize|customWorkbookViews|pivotCaches|smartTag|webPublish|fileRecoveryPr"
    r"|extLst|(?<=[/:])workbook>)"
)
_TEXTS = ("s", "inlineStr")
_SAMPLED_ROWS = 200


class Value(NamedTuple):
    """A number, and its text for a column whose numbers are stored as text; or text alone."""

    number: float | None
    text: str


class _Look(NamedTuple):
    style: str
    is_text: bool
    is_boolean: bool = False


def edit_workbook(
    data: bytes, origin: Origin, changes: Mapping[int, Mapping[int, Value]], body: range
) -> bytes:
    """`changes` holds new cells by row from 1 and column from 0. A formula is never replaced.

    A new cell looks as its column does in the rows of `body`.
    """
    if not changes:
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    formats = _number_formats(parts.get("xl/styles.xml", b"").decode(errors="replace"))
    parts[origin.sheet] = _edited(parts[origin.sheet].decode(), changes, body, formats).encode()
    sheets = (part.decode("latin-1") for name, part in parts.items() if "sheets/" in name)
    if "xl/workbook.xml" in parts and any(map(_FORMULA.search, sheets)):
        parts["xl/workbook.xml"] = _recalculating(parts["xl/workbook.xml"].decode()).encode()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return stream.getvalue()


def _edited(
    sheet: str, changes: Mapping[int, Mapping[int, Value]], body: range, formats: dict[str, str]
) -> str:
    looks, pieces, done = _looks(sheet, body), [], 0
    for line, row in _rows(sheet):
        if line not in changes:
            continue
        old = dict(_cells(row))
        cells = {column: _placed(cell, line, column) for column, cell in old.items()}
        for column, value in changes[line].items():
            if _FORMULA.search(cells.get(column, "")):
                continue
            look = looks.get(column, _Look("", is_text=False))
            # A gap keeps its own colours and borders, unless it lacks the column's number format.
            own = _attribute(old[column]["about"], "s") if column in old else ""
            if column in old and formats.get(own or "0") == formats.get(look.style or "0"):
                look = look._replace(style=own)
            cells[column] = _cell(row["space"], _address(line, column), value, look)
        pieces += [sheet[done : row.start("inside")], *(cells[c] for c in sorted(cells))]
        done = row.start("inside") + max(cell.end() for cell in old.values())
    return "".join([*pieces, sheet[done:]])


def _rows(sheet: str) -> Iterator[tuple[int, re.Match[str]]]:
    line = 0
    for row in _ROW.finditer(sheet):
        line = int(float(_attribute(row["about"], "r") or line + 1))
        yield line, row


def _cells(row: re.Match[str]) -> Iterator[tuple[int, re.Match[str]]]:
    from openpyxl.utils import coordinate_to_tuple  # slow to import

    column = -1
    for cell in _CELL.finditer(row["inside"] or ""):
        address = _attribute(cell["about"], "r")
        column = coordinate_to_tuple(address)[1] - 1 if address else column + 1
        yield column, cell


def _looks(sheet: str, body: range) -> dict[int, _Look]:
    """The commonest look of each column's numbers."""
    seen: defaultdict[int, Counter[_Look]] = defaultdict(Counter)
    step = len(body) // _SAMPLED_ROWS + 1
    for line, row in _rows(sheet):
        for column, cell in _cells(row) if line in body[::step] else ():
            style, kind = (_attribute(cell["about"], name) for name in "st")
            if cell["inside"]:
                seen[column][_Look(style, kind in _TEXTS, kind == "b")] += 1
    # Marks such as NA are text, and may outnumber the numbers.
    return {
        column: max(looks, key=lambda look: (not look.is_text, looks[look]))
        for column, looks in seen.items()
    }


def _cell(space: str, address: str, value: Value, look: _Look) -> str:
    about = f' r="{address}"' + (f' s="{look.style}"' if look.style else "")
    if look.is_boolean and value.text in ("True", "False"):
        return f'<{space}c{about} t="b"><{space}v>{int(value.text == "True")}</{space}v></{space}c>'
    if look.is_text or value.number is None:
        text = f"<{space}is><{space}t>{escape(value.text)}</{space}t></{space}is>"
        return f'<{space}c{about} t="inlineStr">{text}</{space}c>'
    return (
        f"<{space}c{about}><{space}v>{repr(value.number).removesuffix('.0')}</{space}v></{space}c>"
    )


def _placed(cell: re.Match[str], line: int, column: int) -> str:
    """A cell without an address follows its neighbour, and would move if one came between."""
    if _attribute(cell["about"], "r"):
        return cell[0]
    start = cell.start("about") - cell.start()
    return f'{cell[0][:start]} r="{_address(line, column)}"{cell[0][start:]}'


def _address(line: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{line}"


def _attribute(about: str, name: str) -> str:
    found = re.search(rf"""\s{name}\s*=\s*["']([^"']*)""", about)
    return found[1] if found else ""


def _number_formats(styles: str) -> dict[str, str]:
    """The number format of each style of cell, by the style's number."""
    found = _STYLES.search(styles)
    listed = re.findall(r"<(?:\w+:)?xf\b([^>]*)", (found and found["inside"]) or "")
    return {str(number): _attribute(about, "numFmtId") for number, about in enumerate(listed)}


def _recalculating(book: str) -> str:
    """Totals were saved without the new cells, so the workbook must work them out when opened."""
    book = re.sub(r'\sfullCalcOnLoad="\w*"', "", book)
    if _CALCULATION.search(book):
        return _CALCULATION.sub(r'\g<0> fullCalcOnLoad="1"', book, count=1)
    return _LATER.sub(r'<\g<space>calcPr fullCalcOnLoad="1"/>\g<0>', book, count=1)
