"""The app in a real browser, on loopback."""

import time
from pathlib import Path

import numpy as np

from benchmarks.browser import await_new_run, chromium, current_run, serving, skip_to_end
from benchmarks.measure import table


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


CASES = (slider,)
