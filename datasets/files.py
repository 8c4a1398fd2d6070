"""From a path or a binary file to bytes and text: size limits, gzip and encodings."""

import codecs
import gzip
import io
import re
import zlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import IO, TypeAlias

from charset_normalizer import from_bytes

from .records import ReadError

File: TypeAlias = str | PathLike[str] | IO[bytes]

BUNDLE = Path(__file__).parent / "bundle"
MAX_BYTES = 200 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949"]


@dataclass(frozen=True)
class Contents:
    """A file's bytes, unpacked, and what to call it in messages."""

    name: str
    data: bytes

    def error(self, problem: str, line: int | None = None) -> ReadError:
        return ReadError(f"{self.name}{'' if line is None else f', row {line}'}: {problem}")

    def text(self) -> tuple[str, list[str]]:
        """The text with plain line ends, and a notice if the encoding had to be guessed."""
        encoding, guessed = _encoding(self.data)
        try:
            text = self.data.decode(encoding, "replace" if guessed else "strict")
        except UnicodeDecodeError as error:
            raise self.error("this is not readable text. Save it as UTF-8.") from error
        if "\0" in text:
            raise self.error("this is a binary file, not text. Save it as plain UTF-8 text.")
        text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
        notice = f"{self.name} is not UTF-8 and was read as {encoding}; check any accented names."
        if encoding == "utf-8":
            notice = f"{self.name} has damaged characters, which are shown as \ufffd."
        return text, [notice] * guessed


def load(file: File, default_name: str = "The file") -> Contents:
    try:
        if isinstance(file, str | PathLike):
            name = Path(file).name
            with open(file, "rb") as stream:
                data = stream.read(MAX_BYTES + 1)
        else:
            name = Path(str(getattr(file, "name", default_name))).name
            if file.seekable():
                file.seek(0)
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ReadError(f"{default_name} cannot be opened: {error}.") from error
    except (AttributeError, UnicodeError) as error:
        raise ReadError(f"{default_name} must be a path or a file opened as binary.") from error
    if isinstance(data, str):
        data = data.encode()
    if data[:2] == b"\x1f\x8b":
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ReadError(f"{name}: the gzip data is damaged or cut short ({error}).") from error
    contents = Contents(name, data)
    if len(data) > MAX_BYTES:
        raise contents.error(f"it holds over {MAX_BYTES >> 20} MB, the limit. Use a part of it.")
    if not data.strip():
        raise contents.error("the file is empty.")
    return contents


def _encoding(data: bytes) -> tuple[str, bool]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, False
    head = data[:2000]
    if 4 * head.count(0) > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", False
    try:
        data.decode()
    except UnicodeDecodeError:
        # A code page almost never makes valid UTF-8 of most of its accents.
        foreign = re.sub(r"[\x00-\x7f]+", "", data[: 2**20].decode(errors="replace"))
        return "utf-8" if 3 * foreign.count("\ufffd") <= len(foreign) > 0 else _code_page(
            data
        ), True
    return "utf-8", False


def _code_page(data: bytes) -> str:
    # Detectors are erratic on tables, which hold few words. Accents that stand alone among
    # ASCII letters are nearly always Western European.
    foreign = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    high = [byte > 127 for byte in foreign]
    in_runs = sum(a and b and c for a, b, c in zip(high, high[1:], high[2:], strict=False))
    if 5 * in_runs < sum(high) and not set(data) & {0x81, 0x8D, 0x8F, 0x90, 0x9D}:
        return "cp1252"
    best = from_bytes(foreign, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
