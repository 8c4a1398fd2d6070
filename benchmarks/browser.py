"""A real server and a real Chromium, for the browser tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
]


def find_chromium() -> str | None:
    names = (os.environ.get("RANKSCOPE_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next((path for name in names if name and (path := shutil.which(name))), None)


@contextmanager
def serving(*flags: str, **environment: str) -> Iterator[tuple[str, int]]:
    """The app on a free loopback port. Gives its address and its process number."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"), *flags]
    command += ["--server.port", str(port), "--server.headless", "true"]
    address = f"http://127.0.0.1:{port}"
    with subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.DEVNULL
    ) as server:
        try:
            for _ in range(600):
                try:
                    urllib.request.urlopen(f"{address}/_rankscope/plotly.js").close()
                    break
                except OSError:
                    time.sleep(0.1)
            yield address, server.pid
        finally:
            server.kill()


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)


def current_run(page: Page) -> str:
    return page.locator(".rs-player[data-run]").first.get_attribute("data-run") or ""


def await_new_run(page: Page, old: str) -> None:
    script = "old => ![undefined, old].includes(document.querySelector('.rs-player')?.dataset.run)"
    page.wait_for_function(script, arg=old)


def skip_to_end(page: Page) -> None:
    current_run(page)
    page.get_by_role("button", name="Skip to the end").click()
    page.wait_for_selector(".rs-player[data-finished=true]")


def file_input(page: Page, box: str) -> Locator:
    """An upload box by its name. On a slow load the boxes appear out of order."""
    return page.locator(f".st-key-uploader-{box} input[type=file]")
