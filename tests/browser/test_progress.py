"""A long solve shows its problem and its progress, and can be stopped and then finished."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import await_new_run, current_run, serving, skip_to_end

# Files beside it hold the solve up, so that nothing depends on the machine's speed.
METHODS = """
import multiprocessing, pathlib, time

folder = pathlib.Path(__file__).parent
while multiprocessing.current_process().daemon and not (folder / "start").exists():
    time.sleep(0.02)

def patient(problem, factor):
    while not (folder / "end").exists():
        time.sleep(0.1)
        yield factor
    yield factor

METHODS = {"patient": patient}
"""


@pytest.fixture(scope="module")
def held_up(tmp_path_factory, chromium):
    folder = tmp_path_factory.mktemp("methods")
    (folder / "methods.py").write_text(METHODS)
    with serving(RANKSCOPE_METHODS=str(folder / "methods.py")) as (address, _):
        yield f"{address}/localization?method=patient&sensors=20", folder


def test_a_preview_gives_way_to_a_solve_that_is_stopped_and_then_finished(visit, held_up):
    address, folder = held_up
    page = visit(address)
    line, caption = page.locator(".rs-progress"), page.locator(".rs-caption")
    expect(page.locator(".rs-preview .scatterlayer .point").first).to_be_visible()
    expect(caption).to_be_empty()

    (folder / "start").touch()
    expect(line).to_contain_text(re.compile(r"patient, iteration \d+.*\d s", re.IGNORECASE))
    expect(page.locator(".rs-preview")).to_have_count(0)
    line.get_by_role("button", name="Stop").click()
    alerts = page.locator(".st-key-alerts")
    expect(alerts).to_contain_text("You stopped this solve")
    skip_to_end(page)
    expect(caption).to_contain_text("Stopped early")

    stopped = current_run(page)
    line.get_by_role("button", name="Solve to the end").click()
    await_new_run(page, stopped)
    expect(page.get_by_test_id("stMain")).not_to_contain_text("You stopped this solve")
    (folder / "end").touch()
    expect(caption).to_contain_text("The answer")
    expect(line).to_be_hidden()
