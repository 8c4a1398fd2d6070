"""The very first start, with nothing compiled, in a real browser on loopback."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser

from benchmarks.browser import chromium, serving
from benchmarks.measure import table
from ui.workbench.catalogue import entries

_DRAWN = ".rs-panel .main-svg", ".rs-player[data-run]"
_ANSWERED = "() => document.querySelector('.rs-player').player.done"


def _visit(browser: Browser, address: str) -> list[float]:
    """The seconds until a picture is drawn, until a frame is, and until the answer has come."""
    page, seconds = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(180_000)
    started = time.perf_counter()
    page.goto(address)
    for selector in _DRAWN:
        page.wait_for_selector(selector, state="attached")
        seconds.append(time.perf_counter() - started)
    page.wait_for_function(_ANSWERED, polling=100)
    seconds.append(time.perf_counter() - started)
    page.close()
    return seconds


def first_picture(data: Path | None) -> None:
    """Each page in a new tab, as soon as a new server answers: with no cache, then with it."""

    def rows() -> Iterator[list[object]]:
        for title, path in {"Home": "", **{e.title: a for a, e in entries().items()}}.items():
            with TemporaryDirectory(ignore_cleanup_errors=True) as cache:
                starts = []
                for _ in range(2):
                    with serving(NUMBA_CACHE_DIR=cache) as (address, _):
                        starts.append(_visit(browser, f"{address}/{path}"))
            yield [title, *starts[0], starts[1][0]]

    with chromium() as browser:
        header = ["Page", "First picture, s", "First frame, s", "Answer, s"]
        table([*header, "First picture at the second start, s"], rows())


CASES = (first_picture,)
