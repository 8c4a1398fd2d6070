"""A visitor that speaks the app's protocol. Thirty browsers would starve the server of cores."""

import json
import re
import time
import urllib.request
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect


class Visitor:
    def __init__(self, address: str, page: str, query: str = "") -> None:
        self._address, self._page, self._query = address, page, query
        self._sliders: dict[str, str] = {}
        self._token, self._held = "", 0
        stream = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
        self._socket = connect(stream, max_size=None, max_queue=None, proxy=None, close_timeout=0.2)

    def first_frame(self, sliders: dict[str, float] | None = None) -> float:
        """Run the page with these sliders moved. Returns the seconds until a frame has come."""
        started, request = time.perf_counter(), BackMsg()
        request.rerun_script.page_name = self._page
        request.rerun_script.query_string = self._query
        for label, value in (sliders or {}).items():
            widget = request.rerun_script.widget_states.widgets.add(id=self._sliders[label])
            widget.double_array_value.data.append(value)
        self._socket.send(request.SerializeToString())
        old = self._token
        while self._token == old:
            self._receive()
        self._held = 0
        while self._held < 2:  # the scene, then a frame
            self._pull()
        return time.perf_counter() - started

    def watch(self, seconds: float) -> None:
        """Keep pulling frames for this long, as the player does."""
        until = time.perf_counter() + seconds
        while time.perf_counter() < until and not self._pull()["done"]:
            time.sleep(0.05)
        time.sleep(max(until - time.perf_counter(), 0))

    def leave(self) -> None:
        self._socket.close()

    def _receive(self) -> None:
        raw = self._socket.recv(timeout=120)
        assert isinstance(raw, bytes)
        message = ForwardMsg.FromString(raw)
        if (element := message.delta.new_element).HasField("slider"):
            self._sliders[element.slider.label] = element.slider.id
        if message.HasField("page_info_changed"):
            self._query = message.page_info_changed.query_string
        if found := re.search(rb'"token": ?"([\w-]+)"', raw):
            self._token = found[1].decode()

    def _pull(self) -> Any:
        url = f"{self._address}/_rankscope/frames/{self._token}?after={self._held}"
        with urllib.request.urlopen(url) as response:
            reply = json.load(response)
        self._held += len(reply["messages"])
        return reply
