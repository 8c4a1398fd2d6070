"""A download that a page needs: who may start it, its button, and its progress."""

import os
import threading
import time
from collections.abc import Callable, Iterable

import streamlit as st

from solvers.internal import Progress
from ui.player import text
from ui.server import jobs, lifespan
from ui.workbench import widgets
from ui.workbench.live import LivePage
from ui.workbench.settings import Unfetched

VARIABLE = "RANKSCOPE_ALLOW_DOWNLOAD"
_FORBIDDEN = (
    "A visitor may not start a download on this server. The person who runs it can allow that, "
    f"by starting it with `{VARIABLE}=1`."
)


class _Transfer:
    """It belongs to the server, so it outlasts a run of the page, and takes no solve's seat."""

    def __init__(self, fetch: Callable[[], Iterable[Progress]]) -> None:
        self.progress, self.error, self.done = Progress("Starting the download", 0.0), "", False
        threading.Thread(target=self._run, args=(fetch,), name="fetch", daemon=True).start()

    def _run(self, fetch: Callable[[], Iterable[Progress]]) -> None:
        try:
            for progress in fetch():
                self.progress = progress
        except OSError as error:
            self.error = str(error)
        except Exception as error:
            jobs.log(error)
            self.error = f"The download failed unexpectedly ({type(error).__name__})."
        finally:
            self.done = True


_transfers: dict[str, _Transfer] = {}
_lock = threading.Lock()


def allowed() -> bool:
    if chosen := os.environ.get(VARIABLE):
        return chosen == "1"
    return not lifespan.is_shared(st.context.headers)


def offer(page: LivePage, wanted: Unfetched) -> None:
    """Once the file is there, the page runs again."""
    st.info(str(wanted))
    transfer = _transfers.get(wanted.label)
    under_way = transfer is not None and not transfer.done
    if not allowed():
        st.warning(_FORBIDDEN)
    with st.container(horizontal=True):
        if allowed() and st.button(wanted.label, type="primary", disabled=under_way):
            _start(wanted)
            st.rerun()
        widgets.draw(page, page.settings, wanted.instead)
    if under_way:
        st.session_state["transfer"] = transfer
    # Only a visitor who saw it start hears how it ended, and only once.
    if (watched := st.session_state.get("transfer")) is not None:
        _follow(watched)
        if under_way:
            st.rerun()
        del st.session_state["transfer"]
        if not watched.error:  # it ended just after this run had looked for the file
            st.rerun()
        else:
            st.error(text.markdown(watched.error))


def _start(wanted: Unfetched) -> None:
    with _lock:
        if wanted.label not in _transfers or _transfers[wanted.label].done:
            _transfers[wanted.label] = _Transfer(wanted.fetch)
        st.session_state["transfer"] = _transfers[wanted.label]


def _follow(transfer: _Transfer) -> None:
    bar = st.empty()
    while not transfer.done:
        doing, share = transfer.progress
        share = min(max(share or 0.0, 0.0), 1.0)
        bar.progress(share, text.markdown(f"{doing}: {share:.0%}"))
        time.sleep(0.1)
    bar.empty()
