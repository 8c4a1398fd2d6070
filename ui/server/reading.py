"""Uploads are parsed in a worker process, so that a crash there costs one visitor one message."""

import os
from functools import partial
from typing import Any

import datasets
from ui.calls import Read
from ui.player.recorder import Recorder
from ui.server.isolation import Limits, isolated
from ui.server.jobs import Failed, Job, Lost, Refused, log

MOST_SECONDS = float(os.environ.get("RANKSCOPE_READ_SECONDS", "120"))
MOST_BYTES = int(os.environ.get("RANKSCOPE_READ_MB", "4096")) * 2**20
_READING = None, "Reading…"


def read(call: Read[Any], job: Job[Any]) -> Any:
    """The data, or the `ReadError` that says what is wrong with the file.

    What may be the server's fault is raised instead, so that it is not held against the file.
    """
    job.recorder.progress = _READING
    refusal = "reading it takes over {limit}, the limit. Use a part of it."
    try:
        return isolated(partial(_read, call), None, job, Limits(refusal, MOST_BYTES, MOST_SECONDS))
    except datasets.ReadError as error:
        return error
    except Refused as error:
        return datasets.ReadError(f"{call.name}: {error}")
    except Failed as error:
        log(error)
        return datasets.ReadError(
            f"{call.name}: the reader broke down on it. It is probably damaged; save it again, or "
            "in another format."
        )
    except Lost:
        raise Refused(
            f"{call.name} was not read: the process that was reading it ended, twice. The server "
            "may be short of memory. If other files open, save this one again in another format."
        ) from None


def _read(call: Read[Any], recorder: Recorder, _: object) -> Any:
    recorder.progress = _READING
    return call.read()
