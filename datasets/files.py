"""From a path or a binary file to its contents: the size limit, unpacking and decoding."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias, Union

from numpy.typing import NDArray

from .encodings import find_encoding
from .in_memory import as_file
from .limits import MAX_BYTES, MAX_CELLS, MAX_SIDE
from .records import Alternative, ReadError
from .report import Report, counted, listed

if TYPE_CHECKING:
    import pandas as pd

File: TypeAlias = Union[str, PathLike[str], IO[bytes], "pd.DataFrame", NDArray[Any]]

BUNDLE = Path(__file__).parent / "bundle"

_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
# A zip that holds one of these is a document or a set of arrays, and has a format of its own.
_PACKAGE = re.compile(r"\[Content_Types\]\.xml|mimetype|xl/workbook\.xml|.*\.npy")
_CLUTTER = re.compile(r"__MACOSX/.*|(.*/)?(\.DS_Store|Thumbs\.db|)")
_BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's bytes, unpacked. `prefix` sets its questions apart from another file's."""

    name: str
    data: bytes
    report: Report
    prefix: str = ""

    def error(self, problem: str, line: int | None = None) -> ReadError:
        return ReadError(f"{self.name}{'' if line is None else f', row {line}'}: {problem}")

    def note(self, notice: str) -> None:
        self.report.notices.append(f"{self.name}: {notice}")

    def warn(self, warning: str) -> None:
        self.note(warning)
        self.report.warnings.append(self.report.notices[-1])

    def assumed(self, question: str, otherwise: Any = None) -> Any:
        return self.report.assume.get(self.prefix + question, otherwise)

    def guess(self, question: str, likely: Any, other: Any, warning: str, label: str) -> Any:
        """The caller's answer to `question`; or else the `likely` one, with a warning."""
        if (answer := self.assumed(question)) is not None:
            return answer
        self.warn(warning)
        choice = {self.prefix + question: other}
        self.report.alternatives.append(Alternative(self.report.warnings[-1], label, choice))
        return likely

    def check_cells(self, count: int) -> None:
        if count > MAX_CELLS:
            raise self.error(f"it has over {MAX_CELLS:,} cells, the limit. Use a part of it.")

    def check_side(self, count: int, noun: str) -> None:
        if count > MAX_SIDE:
            raise self.error(f"it has {count:,} {noun}; the limit is {MAX_SIDE:,}. Use a part.")

    @contextmanager
    def library(self, format: str) -> Iterator[None]:
        """Other people's parsers raise anything at all on a damaged file."""
        try:
            yield
        except (ReadError, MemoryError):
            raise
        except Exception as error:
            cause = str(error)[:200].rstrip(". \n") or type(error).__name__
            raise self.error(f"this {format} cannot be read ({cause}). Save it again.") from error

    @cached_property
    def text(self) -> str:
        """Decoded, with plain line ends."""
        encoding, guessed = find_encoding(self.data)
        try:
            text = self.data.decode(encoding, "replace" if guessed else "strict")
        except UnicodeDecodeError as error:
            raise self.error("this is not readable text. Save it as UTF-8.") from error
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "")
        text = text.lstrip("\ufeff")
        if "\0" in text:
            # Fixed-width exports pad text with NUL, but hold no other control characters.
            if re.search(r"[\x01-\x08\x0e-\x19]", text) or 4 * text.count("\0") > len(text):
                raise self.error("this is a binary file, not text. Save it as plain UTF-8 text.")
            text = text.replace("\0", "")
        if guessed and encoding == "utf-8":
            self.warn("it has damaged characters, which are shown as \ufffd. Check its names.")
        elif guessed:
            self.warn(f"it is not UTF-8 and was read as {encoding}. Check any accented names.")
        return text

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, stripped, with their numbers."""
        for number, line in enumerate(split_lines(self.text), 1):
            if line := line.strip():
                yield number, line


def split_lines(text: str) -> Iterator[str]:
    """A block at a time, since a list of all the lines of a large file takes gigabytes."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def load(file: Any, report: Report, default_name: str = "The file", prefix: str = "") -> Contents:
    try:
        if isinstance(file, str | PathLike):
            name = Path(file).name
            with open(file, "rb") as stream:
                data = stream.read(MAX_BYTES + 1)
        elif not hasattr(file, "__array__") and not hasattr(file, "nnz"):
            name = Path(str(getattr(file, "name", default_name))).name
            if file.seekable():
                file.seek(0)
            data = file.read(MAX_BYTES + 1)
        else:
            name, data = default_name.replace("file", "table"), as_file(file)
    except OSError as error:
        raise ReadError(f"{default_name} cannot be opened: {error}.") from error
    except (AttributeError, TypeError, ValueError) as error:
        raise ReadError(
            f"{default_name} must be a path, a file opened as binary, a DataFrame or an array."
        ) from error
    contents = Contents(name, data.encode() if isinstance(data, str) else data, report, prefix)
    for _ in range(2):  # a zip may hold a gzipped file
        if len(contents.data) <= MAX_BYTES:
            contents = Contents(name, _unpacked(contents), report, prefix)
    if len(contents.data) > MAX_BYTES:
        raise contents.error(f"it holds over {MAX_BYTES >> 20} MB, the limit. Use a part of it.")
    if not contents.data or contents.data.isspace():
        raise contents.error("the file is empty.")
    report.layouts[prefix] = None
    return contents


def open_zip(contents: Contents) -> zipfile.ZipFile:
    with contents.library("zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(contents.data))
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise contents.error(f"it unpacks to over {MAX_BYTES >> 20} MB, the limit. Use a part.")
    return archive


def _unpacked(contents: Contents) -> bytes:
    for name, (signature, opener) in _COMPRESSIONS.items():
        if re.match(signature, contents.data):
            try:
                return opener(io.BytesIO(contents.data)).read(MAX_BYTES + 1)
            except _UNPACKING_ERRORS as error:
                raise contents.error(f"its {name} data is damaged or cut short.") from error
    if not contents.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return contents.data
    archive = open_zip(contents)
    members = [name for name in archive.namelist() if not _CLUTTER.fullmatch(name)]
    if any(map(_PACKAGE.fullmatch, members)):
        return contents.data
    if len(members) != 1:
        raise contents.error(
            f"this zip archive holds {counted(len(members), 'file')} ({listed(members)}). "
            "Unpack it, and give the one with the data."
        )
    with contents.library("zip archive"), archive.open(members[0]) as member:
        return member.read(MAX_BYTES + 1)
