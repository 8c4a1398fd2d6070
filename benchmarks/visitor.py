"""A visitor that speaks the app's protocol. Thirty browsers would starve the server of cores."""

import json
import re
import time
import urllib.request
from typing import Any
from urllib.error import HTTPError

from streamlit.proto.BackMsg_pb2 import BackMsg
from websockets.sync.client import connect

_PATIENCE = 120


class Visitor:
    def __init__(self, address: str, page: str, query: str = "") -> None:
        self._address, self._page, self._query = address, page, query
        self._session, self._token, self._held = "", "", 0
        stream = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
        self._socket = connect(stream, max_size=None, max_queue=None, proxy=None, close_timeout=0.2)

    def first_frame(self) -> float:
        """Open the page. Returns the seconds until a frame has come."""
        started, request = time.perf_counter(), BackMsg()
        request.rerun_script.page_name = self._page
        request.rerun_script.query_string = self._query
        self._socket.send(request.SerializeToString())
        while not self._session:
            raw = self._socket.recv(timeout=_PATIENCE, decode=False)
            if found := re.search(rb'"session": ?"([\w-]+)"', raw):
                self._session = found[1].decode()
        while self._held < 2:  # the scene, then a frame
            try:
                self._pull()
            except HTTPError as error:
                # The player is drawn before its page has a solve to ask for.
                if error.code != 404 or time.perf_counter() - started > _PATIENCE:
                    raise
                time.sleep(0.05)
        return time.perf_counter() - started

    def answer(self, sliders: dict[str, float]) -> float:
        """Move sliders, by their names in the URL. Returns the seconds until the answer is here."""
        started = time.perf_counter()
        done = self._pull([{"name": name, "value": v, "stamp": 0} for name, v in sliders.items()])
        while not done:
            done = self._pull()
        return time.perf_counter() - started

    def watch(self, seconds: float) -> None:
        """Keep pulling frames for this long, as the player does."""
        until = time.perf_counter() + seconds
        while time.perf_counter() < until and not self._pull():
            time.sleep(0.05)
        time.sleep(max(until - time.perf_counter(), 0))

    def leave(self) -> None:
        self._socket.close()

    def _pull(self, changes: Any = ()) -> bool:
        body = {"page": self._page, "token": self._token, "after": self._held, "changes": changes}
        url = f"{self._address}/_rankscope/live/{self._session}"
        with urllib.request.urlopen(url, json.dumps(body).encode()) as response:
            reply = json.load(response)
        held = self._held if reply["token"] == self._token else 0
        self._token, self._held = reply["token"], held + len(reply["messages"])
        return reply["done"]
