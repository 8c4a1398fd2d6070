"""Which solves run in a worker process, and what they take there."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ui.player.recorder import Recorder
from ui.server import isolation
from ui.server.jobs import Job
from ui.server.workers import Cargo
from ui.workbench import own
from ui.workbench.settings import Inputs, Settings
from ui.workbench.view import Figure, watch

Derive = Callable[[Settings], Figure[Any]]
Solve = Callable[[Job[Any]], Any]

# A worker keeps the samples that it made last, so that a graph is laid out only once.
_SAMPLES = Inputs()


def solve(derive: Derive, settings: Settings, view: Figure[Any], draft: bool = False) -> Solve:
    """A job's work for `view`. A worker derives the same view from the same settings."""
    portable = partial(_watch, derive, dict(settings.chosen), draft)
    if settings.reads:
        return partial(isolation.isolated, portable, cargo(settings))
    if own.named_in(settings.chosen):
        return partial(isolation.isolated, portable, None)
    return partial(isolation.spread, partial(watch, view, settings, draft=draft), portable)


def cargo(settings: Settings) -> Cargo:
    """The uploads in use, as they are now. They are wanted while the visitor has them all."""
    inputs = settings.inputs
    boxes = {box for call in settings.reads for box in call.boxes}
    uploads, columns, assumed, reads = (
        {box: value for box, value in kept.items() if box in boxes}
        for kept in (inputs.uploads, inputs.columns, inputs.assumed, inputs.reads)
    )
    sent = Inputs(uploads, columns, assumed, reads)  # type: ignore[arg-type]
    keys = {box: key for box, (key, _) in sent.reads.items()}
    return Cargo(repr(keys), sent, partial(_still_held, inputs, keys))


def _still_held(inputs: Inputs, keys: Mapping[str, str]) -> bool:
    return all(inputs.reads.get(box, ("",))[0] == key for box, key in keys.items())


def _watch(
    derive: Derive, chosen: Mapping[str, str], draft: bool, recorder: Recorder, inputs: Any
) -> Any:
    settings = Settings(chosen, inputs or _SAMPLES)
    return watch(derive(settings), settings, recorder, draft)
