"""A command's files. No input is overwritten, and an output is whole or is not there."""

import codecs
import errno
import io
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from datasets.internal import MAX_BYTES
from ui.command.terminal import Exit, Failure, harmless, is_terminal

STREAM = "-"
TEXTS = "csv", "tsv", "txt", "dat-s", "json"
# Other programs go by these endings, so a file must not bear one that it does not keep.
_TELLING = {
    "csv", "tsv", "json", "xlsx", "xlsm", "xls", "ods", "parquet", "npy", "npz", "mat", "mtx", "gz",
    "bz2", "xz", "zip", "png", "jpg", "jpeg", "tif", "tiff", "webp", "bmp", "gif", "svg", "pdf",
}  # fmt: skip


def ending(name: str) -> str:
    return Path(name).suffix[1:].lower()


def opened(name: str) -> io.BytesIO:
    """In memory, since a pipe can be read only once. The readers refuse what is over the limit."""
    try:
        with nullcontext(sys.stdin.buffer) if name == STREAM else open(name, "rb") as source:
            stream = io.BytesIO(source.read(MAX_BYTES + 1))
    except OSError as error:
        raise Failure(f"{name} cannot be read: {error.strerror}.") from None
    stream.name = "standard input" if name == STREAM else name
    return stream


def check_inputs(names: Sequence[str]) -> list[os.stat_result]:
    """Each one's identity, which links and other spellings of its path share."""
    if names.count(STREAM) > 1:
        raise Failure("Only one file can come from standard input.")
    found = []
    for name in names:
        try:
            own = _identity(sys.stdin) if name == STREAM else os.stat(name)
        except OSError as error:
            raise Failure(f"{name} cannot be read: {error.strerror}.") from None
        if own and stat.S_ISDIR(own.st_mode):
            raise Failure(f"{name} is a folder. Give a file.")
        if name == STREAM and is_terminal(sys.stdin):
            raise Failure("Nothing is piped to standard input. Name a file in place of -.")
        found += [own] if own else []
    return found


def _identity(stream: Any) -> os.stat_result | None:
    try:
        return os.fstat(stream.fileno())
    except (OSError, ValueError, AttributeError):
        return None


class Output:
    """The file that a `flag` names. Making this checks that it can be written."""

    def __init__(self, flag: str, name: str, inputs: Sequence[os.stat_result]) -> None:
        self.flag, self.name = flag, name
        if not name:
            raise Failure(f"{flag} has an empty name. Give a file, or - for standard output.")
        self._path, printed = Path(os.path.realpath(name)), _identity(sys.stdout)
        found = None
        with self.writing(), suppress(FileNotFoundError):
            found = printed if name == STREAM else os.stat(name)
        self._is_device = found is not None and not stat.S_ISREG(found.st_mode)
        # A name such as /dev/stdout must not replace the file that the shell has opened.
        self.is_printed = name == STREAM or bool(
            found and printed and os.path.samestat(found, printed) and name != os.devnull
        )
        if found and not self._is_device and any(os.path.samestat(found, i) for i in inputs):
            raise Failure(f"{self._title} is an input, and is never overwritten. Write elsewhere.")
        if not self.is_printed:
            with self.writing():
                self._probe(found)

    @property
    def place(self) -> str:
        """Two outputs with the same place would overwrite each other."""
        if self.is_printed:
            return STREAM
        return self.flag if self._is_device else os.path.normcase(self._path)

    @property
    def _title(self) -> str:
        return "Standard output" if self.name == STREAM else self.name

    def expect(self, kind: str) -> None:
        """Refuse a name or a terminal that does not suit a file of this `kind`."""
        if self.is_printed and kind not in TEXTS and is_terminal(sys.stdout):
            raise Failure(f"{self.flag} writes {kind.upper()}, which is no text. Name a file.")
        if ending(self.name) in _TELLING - {kind}:
            raise Failure(
                f"{self.flag} writes {kind.upper()} here, which {self.name} does not suggest. End "
                f"its name with .{kind}."
            )

    def _probe(self, found: os.stat_result | None) -> None:
        if self.name.endswith(("/", os.sep)) or (found and stat.S_ISDIR(found.st_mode)):
            raise OSError(errno.EISDIR, "That names a folder")
        if found and not os.access(self.name, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        if not self._is_device:
            if not self._path.parent.exists():
                raise OSError(errno.ENOENT, "Its folder does not exist")
            with self._draft(b""):
                pass

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            problem = f"{self._title} cannot be written: {error.strerror or error}."
            raise Failure(problem, Exit.UNWRITABLE) from None

    @contextmanager
    def _draft(self, content: bytes) -> Iterator[Path]:
        """Beside the file, since only a rename within one disk is all or nothing."""
        draft = self._path.with_name(f".rankscope-{secrets.token_hex(6)}.part")
        try:
            with open(draft, "xb") as stream:
                with suppress(OSError):  # a private file stays private
                    shutil.copymode(self._path, draft)
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            yield draft
        finally:
            with suppress(OSError):
                draft.unlink()

    @contextmanager
    def prepared(self, content: bytes) -> Iterator[Callable[[], object]]:
        """Gives the last step, before which nothing has changed under the file's name."""
        with self.writing():
            if self.is_printed:
                yield lambda: _print(content)
            elif self._is_device:
                yield lambda: Path(self.name).write_bytes(content)
            else:
                with self._draft(content) as draft:
                    yield lambda: os.replace(draft, self._path)


def write_all(contents: Mapping[Output, bytes]) -> None:
    """Every file is drafted before any takes its name, and a closed pipe loses none of them."""
    with ExitStack() as drafts:
        steps = {out: drafts.enter_context(out.prepared(data)) for out, data in contents.items()}
        for output in sorted(steps, key=lambda output: output.is_printed):
            with output.writing():
                steps[output]()


def _print(content: bytes) -> None:
    """The byte-order mark is for Excel. In a pipe it would become part of the first title."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, "It is closed")
    content = content.removeprefix(codecs.BOM_UTF8)
    if is_terminal(sys.stdout):
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        lines = content.decode("utf-16" if wide else "utf-8", "replace").replace("\r\n", "\n")
        content = harmless(lines, kept="\t\n").encode()
    rest = memoryview(content)
    while rest:  # an unbuffered stream may take only a part
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()
