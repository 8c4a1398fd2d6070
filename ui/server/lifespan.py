"""What the server does at its start, while it runs, and at its end."""

import asyncio
import ctypes
import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from streamlit import config, net_util
from streamlit.runtime import Runtime

from solvers.internal import single_threaded_blas
from ui.server import jobs, warmup, workers
from ui.server.cache import CACHE

_TIDY_EVERY = 20.0
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def expire_sessions() -> None:
    """Streamlit drops an expired session, and its uploads, only when another one comes or goes."""
    with suppress(AttributeError):  # it has no public way to do so
        manager: Any = Runtime.instance()._session_mgr
        with manager._storage_lock:
            expired = manager._session_storage._cache.expire()
        for _, info in expired:
            info.session.shutdown()


def keep_to_this_machine() -> None:
    """Ask no outside service for our address, and on loopback answer to no other name.

    Any web page could otherwise reach the app through a name that it points at 127.0.0.1.
    """
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    if config.get_option("server.address") in _LOOPBACK and not config.get_option(
        "server.allowedHosts"
    ):
        config.set_option("server.allowedHosts", list(_LOOPBACK))


async def _tidy() -> None:
    """Hand the memory of departed visitors back to the system."""
    while True:
        await asyncio.sleep(_TIDY_EVERY)
        CACHE.tidy()
        workers.tidy()
        expire_sessions()
        gc.collect()
        with suppress(OSError, AttributeError):  # only glibc hoards freed memory, and has this
            ctypes.CDLL("libc.so.6").malloc_trim(0)


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    keep_to_this_machine()
    # Pages and frames need the interpreter often and briefly, and would queue behind the solves.
    sys.setswitchinterval(0.001)
    # Visitors' solves run side by side, so each gets one core.
    with single_threaded_blas():
        warmup.start()
        tidying = asyncio.create_task(_tidy())
        yield
        tidying.cancel()
    jobs.cancel_all()
