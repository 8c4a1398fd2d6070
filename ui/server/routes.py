"""The routes beside Streamlit's own: Plotly, a solve's frames, and changes made in mid-drag."""

import asyncio
import json
import time
import weakref
from collections.abc import Callable
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from ui.player.assets import PLOTLY_JS
from ui.server import jobs, sessions
from ui.server.jobs import Job

# A request for frames is held this long if there are none yet.
_PATIENCE = 0.5
# A solve that ends within this time of a change is sent whole, so only its answer is drawn.
# In mid-drag the wait is longer, since drawing the first frames would take a core from the solve.
_QUICK_SOLVE, _QUICK_IN_A_DRAG = 0.3, 0.7
_MOST_BYTES_PER_REPLY = 4 * 2**20
_MOST_BYTES_PER_REQUEST, _MOST_CHANGES, _MOST_NESTING = 2**18, 16, 8

# A visitor's changes wait here for each other, where waiting takes none of the shared threads.
_applying: "weakref.WeakValueDictionary[str, asyncio.Lock]" = weakref.WeakValueDictionary()


class TooLarge(Exception):
    """The player sends no such request."""


async def _plotly(request: Request) -> Response:
    headers = {"Cache-Control": "max-age=86400"}
    return FileResponse(PLOTLY_JS, media_type="text/javascript", headers=headers)


async def _frames(request: Request) -> Response:
    """The messages after those that the player holds. The token is the only key to a solve."""
    job = jobs.find(request.path_params["token"])
    held = request.query_params.get("after", "0")
    if job is None or not (held.isdecimal() and len(held) < 10):
        return Response(status_code=404)
    await _until(lambda: job.done or len(job.messages) > int(held), _PATIENCE)
    return _reply(job, request.path_params["token"], int(held), job.done)


async def _live(request: Request) -> Response:
    """Apply a visitor's changes without running the page, and send on the solve that it shows.

    The body names the `page`, the `changes`, and the `token` of the solve of which the player
    holds `after` messages.
    """
    visitor = request.path_params["token"]
    if (page := sessions.find_page(visitor)) is None:
        return Response(status_code=404)
    try:
        asked = await run_in_threadpool(parse, await _body(request))
        if asked["page"] != page.address:
            return Response(status_code=404)
        token, held = asked["token"], max(int(asked["after"]), 0)
        if asked["changes"]:
            async with _applying.setdefault(visitor, asyncio.Lock()):
                await run_in_threadpool(page.apply, asked["changes"])
    except TooLarge:
        return Response(status_code=413)
    except (ValueError, TypeError, LookupError, OverflowError):
        return Response(status_code=400)
    if (shown := page.shown) is None:
        return Response(status_code=404)
    job = shown.job
    if asked.get("preview") and not job.done and len(job.messages) < 2:
        preview = await run_in_threadpool(shown.preview)
        return _reply(job, token, held, False, preview=preview, **shown.notes(False))
    if asked["changes"]:
        held_down = any(change.get("held") for change in asked["changes"])
        await _until(lambda: job.done, _QUICK_IN_A_DRAG if held_down else _QUICK_SOLVE)
    else:
        await _until(lambda: _has_news(job, token, held), _PATIENCE)
    done = job.done
    return await run_in_threadpool(lambda: _reply(job, token, held, done, **shown.notes(done)))


def _has_news(job: Job[Any], token: str, held: int) -> bool:
    return job.done or len(job.messages) > (held if job.token == token else 0)


async def _body(request: Request) -> bytes:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > _MOST_BYTES_PER_REQUEST:
            raise TooLarge
    return body


def parse(body: bytes) -> dict[str, Any]:
    try:
        asked = json.loads(body)
    except RecursionError:
        raise TooLarge from None
    level = [asked]
    for _ in range(_MOST_NESTING):
        parts = (part.values() if isinstance(part, dict) else part for part in level)
        level = [item for part in parts for item in part if isinstance(item, dict | list)]
    changes = asked["changes"]
    if not isinstance(changes, list) or not all(isinstance(c, dict) for c in changes):
        raise TypeError("The changes must be a list of objects.")
    if level or len(changes) > _MOST_CHANGES:
        raise TooLarge
    return asked


async def _until(condition: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        await asyncio.sleep(0.008)


def _reply(job: Job[Any], token: str, held: int, done: bool, **notes: Any) -> Response:
    """The player holds `held` messages of the solve `token`, which may be another one."""
    current, messages = job.token, job.messages
    pending = messages[held if current == token else 0 :]
    batch: list[str] = []
    size = 0
    while len(batch) < len(pending) and size < _MOST_BYTES_PER_REPLY:
        batch.append(pending[len(batch)])
        size += len(batch[-1])
    state = {"token": current, "done": done and len(batch) == len(pending), "status": job.status}
    body = f'{json.dumps(state | notes)[:-1]}, "messages": [{",".join(batch)}]}}'
    return Response(body, media_type="application/json", headers={"Cache-Control": "no-store"})


# Under any prefix, so that `server.baseUrlPath` works.
ROUTES = [
    Route("/{prefix:path}_rankscope/plotly.js", _plotly),
    Route("/{prefix:path}_rankscope/frames/{token}", _frames),
    Route("/{prefix:path}_rankscope/live/{token}", _live, methods=["POST"]),
]
