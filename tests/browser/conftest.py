import os

import pytest
from playwright.sync_api import expect

from benchmarks import browser as rig

PATIENCE = 1000 * int(os.environ.get("RANKSCOPE_BROWSER_TIMEOUT", "90"))
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="session")
def chromium():
    if rig.find_chromium() is None:
        reason = "Chromium is not on PATH: install it, or name it in RANKSCOPE_CHROMIUM."
        (pytest.fail if os.environ.get("RANKSCOPE_REQUIRE_BROWSER") else pytest.skip)(reason)
    with rig.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def address(chromium):
    with rig.serving() as (address, _):
        yield address


@pytest.fixture
def visit(chromium, address):
    """Open a page. The test fails on a script error, a traceback, or a request to another host."""
    contexts, faults = [], []

    def go(path, size=(1366, 768), script=None, **options):
        viewport = {"width": size[0], "height": size[1]}
        contexts.append(chromium.new_context(viewport=viewport, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        local = (address, "data:", "blob:", "file:")
        page.on("request", lambda r: r.url.startswith(local) or faults.append(r.url))
        if script:
            page.add_init_script(script)
        page.goto(path if path.startswith("file:") else f"{address}/{path}")
        return page

    yield go
    for context in contexts:
        for page in context.pages:
            faults += page.get_by_test_id("stException").all_inner_texts()
        context.close()
    assert not faults
