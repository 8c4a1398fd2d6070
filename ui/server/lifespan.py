"""What the server does at its start, while it runs, and at its end."""

import asyncio
import ctypes
import gc
import logging
import sys
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from functools import cache
from typing import Any

from streamlit import config, net_util
from streamlit.runtime import Runtime

from solvers.internal import single_threaded_blas
from ui.server import jobs, sessions, warmup, workers
from ui.server.cache import CACHE

_TIDY_EVERY = 20.0
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_PROXY_HEADERS = "forwarded", "x-forwarded-", "x-real-ip", "via"

# Streamlit's sessions at the last look, by name. It drops some without shutting them down.
_known: dict[str, Any] = {}


def expire_sessions() -> None:
    """Drop the uploads of visitors who have left, and all that was made from them."""
    runtime = Runtime.instance()
    patience = config.get_option("server.disconnectedSessionTTL")
    sessions.expire_absent(runtime.is_active_session, patience)
    try:
        _empty_expired(runtime)
    except (AttributeError, TypeError):
        _report_unknown_storage()


def _empty_expired(runtime: Any) -> None:
    """Streamlit has its own copy of each upload, and no public way to drop it.

    It expires a session only when another one comes or goes, and its loop holds on to the last.
    """
    manager = runtime._session_mgr
    with manager._storage_lock:
        expired = manager._session_storage._cache.expire()
        present = {info.session.id: info.session for info in manager.list_sessions()}
    seen = _known | {name: info.session for name, info in expired}
    _known.clear()
    _known.update(present)
    for name in seen.keys() - present.keys():
        session = seen[name]
        session.shutdown()
        session.session_state.clear()
        # Callbacks and fragments hold the page that made them.
        session.session_state._new_widget_state.widget_metadata.clear()
        session._fragment_storage.clear()


@cache
def _report_unknown_storage() -> None:
    logging.getLogger("rankscope").warning(
        "This version of Streamlit keeps its sessions in a way that Rankscope does not know. "
        "Its copies of uploads may stay in memory after their visitors have left."
    )


def keep_to_this_machine() -> None:
    """Ask no outside service for our address, and on loopback answer to no other name.

    Any web page could otherwise reach the app through a name that it points at 127.0.0.1.
    """
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    if config.get_option("server.address") in _LOOPBACK and not config.get_option(
        "server.allowedHosts"
    ):
        config.set_option("server.allowedHosts", list(_LOOPBACK))


def is_shared(headers: Iterable[str]) -> bool:
    """Whether others can reach this server, by its settings or by the `headers` of a request."""
    hosts = [config.get_option("server.address"), *config.get_option("server.allowedHosts")]
    proxied = any(name.lower().startswith(_PROXY_HEADERS) for name in headers)
    return proxied or not all(host in _LOOPBACK for host in hosts)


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
