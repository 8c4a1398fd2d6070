"""The app in a real browser, on loopback."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.browser import await_new_run, chromium, current_run, serving, skip_to_end
from benchmarks.measure import table
from benchmarks.visitor import Visitor
from ui.navigation import ENTRIES


def slider(data: Path | None) -> None:
    with serving() as (address, _), chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.goto(f"{address}/localization")
        delays = []
        for _ in range(10):
            skip_to_end(page)
            time.sleep(0.5)
            before, started = current_run(page), time.perf_counter()
            page.get_by_role("slider", name="Noise").press("ArrowRight")
            await_new_run(page, before)
            delays.append(time.perf_counter() - started)
    header = [
        "From a key on the noise slider to the first new frame",
        "Median, s",
        "Worst of ten, s",
    ]
    table(header, [["Localization", np.median(delays), max(delays)]])


def defaults(data: Path | None) -> None:
    """Each page on a new server with nothing compiled, and from the menu in Chromium."""

    def rows() -> Iterator[list[object]]:
        for entry in ENTRIES:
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
        for entry in ENTRIES * 2:
            before, started = current_run(page), time.perf_counter()
            page.get_by_test_id("stHeader").get_by_role("link", name=entry.title).click()
            await_new_run(page, before)
            warm[entry.address] = time.perf_counter() - started
            skip_to_end(page)
        page.close()
        for entry in ENTRIES:
            visitor = Visitor(address, entry.address, "seed=1")
            sent[entry.address] = visitor.first_frame()
            visitor.watch(2)
            visitor.leave()
    table(["First frame, s", "Very first start", "Warm, received", "Warm, drawn"], rows())


def classroom(data: Path | None) -> None:
    def slide(number: int) -> list[float]:
        rng, delays = np.random.default_rng(number), []
        for step in rng.permutation(np.arange(5, 40))[:8]:
            # No two visitors ask for the same pair of values, so no solve is shared.
            moved = {"Noise": 0.005 * step, "Anchors": 5 + number}
            delays.append(visitors[number].first_frame(moved))
            visitors[number].watch(rng.uniform(1, 3))
        return delays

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
        visitors = [Visitor(address, "localization", "lesson=fold") for _ in range(30)]
        opened = list(pool.map(Visitor.first_frame, visitors))
        delays = np.concatenate(list(pool.map(slide, range(10))))
        for visitor in visitors:
            visitor.leave()
        time.sleep(170)  # Streamlit keeps a session for two minutes, in case its visitor returns
        over.set()
    rows = [
        ["30 visitors open a lesson: slowest first frame, s", max(opened)],
        ["10 move sliders: 95th percentile to a frame, s", np.quantile(delays, 0.95)],
        ["Memory before, GB", before],
        ["Memory at the peak, GB", max(held)],
        ["Memory three minutes after they leave, GB", held[-1]],
    ]
    table(["A class", "Measured"], rows)


CASES = (slider, defaults, classroom)
