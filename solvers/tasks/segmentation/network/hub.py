"""The one download: the network's weights, into the Hugging Face client's own cache."""

import hashlib
import threading
from concurrent.futures import Future, wait
from functools import lru_cache
from pathlib import Path
from typing import Any

from ....core.loop import Work
from ....core.results import Progress
from .weights import FILE, MODEL, identity

REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
BYTES = 88_249_960
SIZE = f"{BYTES / 1e6:.0f} MB"
_PATIENCE = 0.2  # seconds between reports


class DownloadError(OSError):
    """The weights could not be fetched. The message says why, and what to do."""


def downloaded() -> Path | None:
    """The file, if it is on this machine and sound. This never uses the network."""
    from huggingface_hub import try_to_load_from_cache

    found = try_to_load_from_cache(MODEL, FILE, revision=REVISION)
    return Path(found) if isinstance(found, str) and _is_sound(Path(found)) else None


def fetch() -> Work[Path]:
    """The file, which is downloaded unless it is here. Closing this gives the download up."""
    if file := downloaded():
        return file
    doing = f"Downloading {MODEL} ({SIZE})"
    yield Progress(doing, 0.0)
    transfer = _Transfer(doing)
    # A daemon, so that a stalled connection does not keep the program from ending.
    threading.Thread(target=transfer.run, name="download", daemon=True).start()
    try:
        while not wait([transfer.file], _PATIENCE).done:
            yield Progress(doing, transfer.received / BYTES)
    finally:
        transfer.wanted = False
    try:
        return transfer.file.result()
    except Exception as error:
        raise DownloadError(
            f"{MODEL} ({SIZE}) could not be downloaded from the Hugging Face hub: {_cause(error)}. "
            f"Try again, or name a folder that holds its {FILE}. Colour features need no download."
        ) from error


class _Transfer:
    def __init__(self, title: str) -> None:
        self.title, self.received, self.wanted = title, 0, True
        self.file: Future[Path] = Future()

    def run(self) -> None:
        try:
            self.file.set_result(self._download())
        except Exception as error:
            self.file.set_exception(error)

    def _download(self) -> Path:
        from huggingface_hub import hf_hub_download, try_to_load_from_cache
        from huggingface_hub.utils import tqdm

        transfer = self

        class Bar(tqdm):
            """The client's bar for a terminal, which also counts for `fetch`."""

            def __init__(self, *args: Any, **keywords: Any) -> None:
                super().__init__(*args, **keywords | {"desc": transfer.title})

            def update(self, n: float | None = 1) -> None:
                if not transfer.wanted:
                    raise InterruptedError("it was stopped")
                transfer.received += int(n or 0)
                super().update(n)

        old = try_to_load_from_cache(MODEL, FILE, revision=REVISION)
        if isinstance(old, str) and not _is_sound(Path(old)):
            _discard(Path(old))
        # The model is public, so the user's token is not sent.
        file = Path(hf_hub_download(MODEL, FILE, revision=REVISION, token=False, tqdm_class=Bar))
        if not _is_sound(file):
            _discard(file)
            raise ValueError("the file that came has the wrong checksum, and was deleted")
        return file


def _is_sound(file: Path) -> bool:
    return _digest(*identity(file)) == SHA256


@lru_cache(maxsize=2)
def _digest(file: Path, *version: int) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _discard(file: Path) -> None:
    """The cache holds a link, and the bytes under another name."""
    file.resolve().unlink(missing_ok=True)
    file.unlink(missing_ok=True)


def _cause(error: Exception) -> str:
    from huggingface_hub.errors import LocalEntryNotFoundError

    if isinstance(error, LocalEntryNotFoundError):
        return "the hub could not be reached, or refused the request"
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
