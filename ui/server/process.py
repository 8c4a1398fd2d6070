"""A worker process, from both ends of its pipe. It does one piece of work at a time.

The server sends an `Order`, and then perhaps `STOP` or `CANCEL`. The worker sends pairs of a kind
and its content: "ready" once, and for each order any "message" and "progress", then "result" or
"error".
"""

import os
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import cloudpickle
import psutil
from loky.backend import get_context

import datasets
import solvers
from solvers.internal import single_threaded_blas
from ui.player.recorder import Recorder, Stopped
from ui.server import warmup
from ui.server.jobs import Cancelled, Failed

STOP, CANCEL = "stop", "cancel"
_HEARTBEAT = 0.25
_PASSED_ON = Cancelled, Stopped, MemoryError, solvers.InputError, datasets.ReadError


class Order(NamedTuple):
    """Call `work(recorder, cargo)`. With `again`, the cargo is the one that was last sent."""

    work: Callable[[Recorder, Any], Any]
    cargo: Any = None
    again: bool = False


class Process:
    """The server's end."""

    def __init__(self) -> None:
        # Unlike `multiprocessing`, loky does not run the page's script again in the child.
        context = get_context("loky")
        self._pipe, theirs = context.Pipe()
        self._child = context.Process(target=_serve, args=(theirs, os.getpid()), daemon=True)
        self._child.start()
        theirs.close()
        self.system = psutil.Process(self._child.pid)

    def send(self, order: Order | str) -> None:
        self._pipe.send_bytes(cloudpickle.dumps(order))

    def receive(self, seconds: float | None) -> tuple[str, Any]:
        """The kind is "" if nothing came within these `seconds`."""
        return self._pipe.recv() if self._pipe.poll(seconds) else ("", None)

    @property
    def bytes(self) -> int:
        return self.system.memory_info().rss

    @property
    def alive(self) -> bool:
        try:
            return self.system.status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False

    def kill(self) -> None:
        with suppress(psutil.Error):
            self.system.kill()

    def end(self) -> None:
        self.kill()
        self._child.join()
        self._pipe.close()


class _Child:
    """The worker's end."""

    def __init__(self, pipe: Any) -> None:
        self._pipe, self._sending = pipe, threading.RLock()
        self._recorder: Recorder | None = None
        self._cargo: Any = None

    def serve(self) -> None:
        self._send("ready", None)
        while True:
            # A STOP or a CANCEL may have crossed the result on its way.
            if isinstance(order := self._pipe.recv(), Order):
                self._obey(order)
            del order

    def beat(self, server: int) -> None:
        """Report progress, which a busy solve cannot, and never outlive the server."""
        parent = psutil.Process(server)
        with suppress(OSError):
            while parent.is_running():
                time.sleep(_HEARTBEAT)
                # Progress that followed the result would be read as the next visitor's.
                with self._sending:
                    if (recorder := self._recorder) is not None:
                        share, words = recorder.progress
                        self._send("progress", (share, warmup.compiling() or words))
        os._exit(0)

    def _obey(self, order: Order) -> None:
        if order.cargo is not None:
            self._cargo = order.cargo
        recorder = self._recorder = Recorder(self._check, lambda m: self._send("message", m))
        try:
            answer = "result", order.work(recorder, self._cargo if order.again else order.cargo)
        except _PASSED_ON as error:
            answer = "error", error
        except (Exception, SystemExit) as error:
            answer = "error", Failed(type(error).__name__, traceback.format_exc())
        self._recorder = None
        self._send(*answer)

    def _check(self, _: object) -> None:
        if self._pipe.poll() and self._recorder is not None:
            if self._pipe.recv() == CANCEL:
                raise Cancelled
            self._recorder.stopping = True

    def _send(self, kind: str, content: Any) -> None:
        packed = cloudpickle.dumps((kind, content))
        with self._sending:
            self._pipe.send_bytes(packed)


def _serve(pipe: Any, server: int) -> None:
    child = _Child(pipe)
    with suppress(EOFError, OSError, KeyboardInterrupt), single_threaded_blas():
        threading.Thread(target=child.beat, args=(server,), daemon=True).start()
        child.serve()
