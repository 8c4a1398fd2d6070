import os
from contextlib import ExitStack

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


@pytest.fixture(scope="session")
def tabs(chromium):
    """Tabs serve test after test. Each keeps its compiled scripts, which halves a page's load."""
    return chromium.new_context()


@pytest.fixture
def visit(chromium, tabs, address):
    """Open a page. The test fails on a script error, a traceback, or a request to another host."""
    pages, faults, scripts = [], [], ExitStack()
    local = [address, "data:", "blob:", "file:"]
    listeners = {
        "pageerror": lambda error: faults.append(str(error)),
        "request": lambda request: (
            request.url.startswith(tuple(local)) or faults.append(request.url)
        ),
    }

    def go(path, size=(1366, 768), script=None, color_scheme="light", offline=False):
        if offline:
            page = chromium.new_context(offline=True).new_page()
        else:
            page = next((tab for tab in tabs.pages if tab not in pages), None) or tabs.new_page()
        pages.append(page)
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(color_scheme=color_scheme)
        page.set_default_timeout(PATIENCE)
        for event, listener in listeners.items():
            page.on(event, listener)
        if script:
            scripts.enter_context(page.add_init_script(script))
        if path.startswith("http://127.0.0.1:"):  # another server of the test's own
            local.append("/".join(path.split("/")[:3]))
        page.goto(path if path.startswith(tuple(local)) else f"{address}/{path}")
        return page

    yield go
    scripts.close()
    for page in pages:
        if page.is_closed():
            continue
        faults += page.get_by_test_id("stException").all_inner_texts()
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        if page.context is tabs:
            page.unroute_all()
            page.goto("about:blank")
        else:
            page.context.close()
    assert not faults
