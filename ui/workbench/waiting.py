"""Work that the page's script waits for, with a bar that shows its progress."""

import time
from collections.abc import Callable

import streamlit as st

from ui.player import text
from ui.server import sessions
from ui.server.jobs import Job, ResultT


def compute(slot: str, key: str, work: Callable[[Job[ResultT]], ResultT]) -> ResultT | None:
    """It takes turns like any solve, and a changed control cancels it."""
    job = sessions.current().job(slot, f"{slot} {key}", work)
    bar = st.empty()
    while not job.done:
        bar.progress(job.recorder.progress[0] or 0.0, job.status)
        time.sleep(0.05)
    bar.empty()
    if job.error:
        st.error(text.markdown(job.error))
    return job.result
