"""The app in a real browser, on loopback."""

import re
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import Page

from benchmarks.browser import await_new_run, chromium, current_run, serving, skip_to_end
from benchmarks.measure import table
from benchmarks.visitor import Visitor
from ui.workbench.catalogue import entries

# Each page's address, and the slider to move.
_SLIDERS = (
    ("localization?method=auto", "Noise"),
    ("localization", "Noise"),
    ("completion", "Outliers"),
    ("graphs", "Mean degree"),
    ("graphs?data=blocks", "Chance between groups, q"),
    ("segmentation", "Granularity"),
    ("kernels", "Links flipped"),
    ("factors", "Nonzeros in each"),
)
# The same for the methods' own parameters.
_PARAMETERS = (
    ("completion?method=sdp_rl", "Width of the loss θ"),
    ("completion?method=sdp_rl", "Ridge λ"),
    ("graphs?method=admm_vector", "First penalty ρ₀"),
    ("graphs?method=admm_vector", "Growth α"),
    ("localization", "Penalty α"),
    ("kernels?method=aagd", "Penalty γ"),
)
_RECORD = """() => {
  const player = document.querySelector(".rs-player");
  window.answers = new Map();
  window.addEventListener("keydown", (event) => { window.pressed = event.timeStamp; }, true);
  new MutationObserver(() => {
    const { run, finished } = player.dataset;
    if (finished === "true" && !answers.has(run)) answers.set(run, performance.now());
  }).observe(player, { attributes: true });
}"""


def _open(page: Page, address: str) -> None:
    page.goto(address)
    skip_to_end(page)
    page.evaluate(_RECORD)
    time.sleep(1)


def _key_to_answer(page: Page, label: str) -> tuple[float, float]:
    """The seconds until the answer is drawn, and those of them that the solver reports."""
    count = page.evaluate("answers.size")
    page.get_by_role("slider", name=label, exact=True).press("ArrowRight")
    page.wait_for_function("count => answers.size > count", arg=count, polling=100)
    seconds = page.evaluate("([...answers.values()].at(-1) - pressed) / 1000")
    time.sleep(1.2)
    solve = re.search(r"after ([\d.]+) s", page.locator(".st-key-notices").inner_text())
    return seconds, float(solve[1]) if solve else np.nan


def _answers_per_second(page: Page, label: str, seconds: float = 4.0) -> float:
    """Drag over the slider's first four fifths, at a steady pace."""
    slider = page.get_by_role("slider", name=label, exact=True)
    box, started = slider.bounding_box(), time.perf_counter()
    assert box is not None
    page.mouse.move(box["x"] + 10, box["y"] + box["height"] / 2)
    page.mouse.down()
    count = page.evaluate("answers.size")
    while (share := (time.perf_counter() - started) / seconds) < 1:
        page.mouse.move(box["x"] + 10 + 0.8 * share * box["width"], box["y"] + box["height"] / 2)
        time.sleep(0.016)
    count = page.evaluate("answers.size") - count
    page.mouse.up()
    return count / seconds


def slider(data: Path | None) -> None:
    """The sliders that change the data."""
    _sliders(_SLIDERS)


def parameter(data: Path | None) -> None:
    """The sliders that change a method."""
    _sliders(_PARAMETERS)


def _sliders(sliders: Sequence[tuple[str, str]]) -> None:
    """No solve is cached, so each answer is computed while the hand waits."""

    def rows() -> Iterator[list[object]]:
        for path, label in sliders:
            _open(page, f"{address}/{path}")
            drawn, solve = np.transpose([_key_to_answer(page, label) for _ in range(6)][1:])
            _open(page, f"{address}/{path}")
            times = np.median(solve), np.median(drawn), np.median(drawn - solve)
            yield [path, label, *times, _answers_per_second(page, label)]

    with serving(RANKSCOPE_CACHE_MB="0") as (address, _), chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        _open(page, f"{address}/proteins")  # the last thing that the server warms up
        header = ["Page", "Slider", "Solve, s", "Key to answer, s", "Beyond the solve, s"]
        table([*header, "Answers a second in a drag"], rows())


def defaults(data: Path | None) -> None:
    """Each page on a new server with nothing compiled, and from the menu in Chromium."""

    def rows() -> Iterator[list[object]]:
        for entry in entries().values():
            with TemporaryDirectory() as cache, serving(NUMBA_CACHE_DIR=cache) as (address, _):
                first = Visitor(address, entry.address)
                cold = first.first_frame()
                first.leave()
            yield [entry.title, cold, sent[entry.address], warm[entry.address]]

    warm, sent = {}, {}
    with serving(RANKSCOPE_CACHE_MB="0") as (address, _), chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.goto(address)
        for entry in [*entries().values()] * 2:
            before, started = current_run(page), time.perf_counter()
            if not entry.main:
                page.get_by_test_id("stHeader").get_by_text("More").click()
            role: Any = "link" if entry.main else "menuitem"
            page.get_by_role(role, name=entry.title, exact=True).first.click()
            await_new_run(page, before)
            warm[entry.address] = time.perf_counter() - started
            skip_to_end(page)
        page.close()
        for entry in entries().values():
            visitor = Visitor(address, entry.address, "seed=1")
            sent[entry.address] = visitor.first_frame()
            visitor.watch(2)
            visitor.leave()
    table(["First frame, s", "Very first start", "Warm, received", "Warm, drawn"], rows())


def _drag(visitor: Visitor, number: int) -> list[float]:
    """As the player does: the next value goes out as soon as the last is answered."""
    # No two visitors ask for the same pair of values, so no solve is shared.
    visitor.answer({"anchors": 5 + number})
    return [visitor.answer({"noise": 0.005 * step}) for step in range(2, 10)]


def classroom(data: Path | None) -> None:
    """Thirty visitors open a page. Ten drag a slider, while the others move one in turn."""

    def attend(query: str) -> list[object]:
        visitors = [Visitor(address, "localization", query) for _ in range(30)]
        opened = list(pool.map(Visitor.first_frame, visitors))
        dragging = [pool.submit(_drag, visitors[number], number) for number in range(10)]
        waits = []
        for number, visitor in enumerate(visitors[10:]):
            if not all(drag.done() for drag in dragging):
                waits.append(visitor.answer({"share": 16 + number}))
        waits += [wait for drag in dragging for wait in drag.result()]
        for visitor in visitors:
            visitor.leave()
        return [query, max(opened), np.median(waits), max(waits)]

    def sample() -> None:
        while not over.wait(0.2):
            held.append(psutil.Process(server).memory_info().rss / 2**30)

    held: list[float] = []
    over = threading.Event()
    with serving() as (address, server), ThreadPoolExecutor(30) as pool:
        threading.Thread(target=sample, daemon=True).start()
        lecturer = Visitor(address, "localization")
        lecturer.first_frame()
        lecturer.watch(15)
        before = held[-1]
        rows = [attend(query) for query in ("method=auto", "method=padm")]
        time.sleep(170)  # Streamlit keeps a session for two minutes, in case its visitor returns
        over.set()
    table(["Localization", "Slowest first frame, s", "Median answer, s", "Slowest answer, s"], rows)
    table(
        ["Memory before, GB", "At the peak", "Three minutes after"], [[before, max(held), held[-1]]]
    )


CASES = (slider, parameter, defaults, classroom)
