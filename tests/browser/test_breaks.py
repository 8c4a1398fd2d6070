"""A tab outlives its connection: the server restarts, the session expires, or the line drops."""

import re
import socket
import threading
from contextlib import suppress
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from benchmarks.browser import await_new_run, current_run, file_input, skip_to_end

PLAYER = "document.querySelector('.rs-player').player"
SQUARE = {"name": "square.csv", "mimeType": "text/csv", "buffer": b"from,to\na,b\nb,c\nc,d\nd,a\n"}


class Line:
    """Stands between the tab and the test's server, so that the connection can be cut."""

    def __init__(self, port):
        self.port, self.up, self._ends = port, True, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                if not self.up:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self.port))
                self._ends += near, far
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target):
        with suppress(OSError):
            while data := source.recv(2**16):
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def cut(self):
        self.up = False
        while self._ends:
            with self._ends.pop() as end, suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)


# A restart and an expiry look alike to a tab: the server does not know the session that it names.
# Streamlit gives that name as the third of the WebSocket's protocols.
FORGETFUL = """window.WebSocket = class extends WebSocket {
  constructor(url, protocols) { super(url, window.forgotten ? protocols.slice(0, 2) : protocols); }
};"""


@pytest.fixture(scope="module")
def line(address):
    made = Line(urlsplit(address).port)
    yield made
    made.close()


def cut(page, line, forgotten):
    page.evaluate("forgotten => { window.forgotten = forgotten; }", forgotten)
    line.cut()
    page.wait_for_selector(
        "[data-test-connection-state]:not([data-test-connection-state=CONNECTED])"
    )


def query(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def session(page):
    return page.evaluate(f"{PLAYER}.link.source.session")


def test_sliders_moved_during_a_break_reach_the_picture_and_the_address(visit, line):
    page = visit(f"{line.address}/localization?method=auto&sensors=20&share=60", script=FORGETFUL)
    skip_to_end(page)
    sliders = [page.get_by_role("slider", name=name) for name in ("Sensors", "Noise")]
    for forgotten in (False, True):
        before = session(page)
        cut(page, line, forgotten)
        for slider in sliders:
            slider.press("ArrowRight")
        sensors, noise = moved = [slider.input_value() for slider in sliders]
        line.up = True
        page.wait_for_url(lambda url, moved=moved: moved[1] in url and f"={moved[0]}" in url)
        picture = page.locator(".rs-words[role=img]").first
        expect(picture).to_have_attribute("aria-label", re.compile(f"{sensors} sensors"))
        expect(page.locator(".rs-stats")).to_contain_text(f"noise {noise}")
        page.wait_for_function("!rankscopeTab.unconfirmed")
        assert [slider.input_value() for slider in sliders] == moved
        assert query(page) == {"method": "auto", "share": "60", "sensors": sensors, "noise": noise}
        assert (session(page) != before) == forgotten


def test_a_file_that_went_with_the_session_is_asked_for_again(visit, line):
    page = visit(f"{line.address}/graphs?data=upload&click=flip", script=FORGETFUL)
    file_input(page, "graph").set_input_files(SQUARE)
    before, alerts = current_run(page), page.locator(".st-key-alerts")
    page.wait_for_url("**click=flip*")
    cut(page, line, forgotten=True)
    line.up = True
    expect(alerts).to_contain_text(re.compile("no longer has square.*Upload the file again"))
    expect(page.locator(".st-key-uploader-graph")).not_to_contain_text("square")
    expect(page.locator(".rs-player")).to_have_count(0)
    page.wait_for_function("!rankscopeTab.unconfirmed")
    file_input(page, "graph").set_input_files(SQUARE)
    await_new_run(page, before)
    expect(alerts).not_to_contain_text("no longer")
    page.wait_for_url("**click=flip*")
