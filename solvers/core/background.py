"""A chance to stop during a step that cannot yield, such as one large eigendecomposition."""

from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Any

from .loop import ReturnT
from .results import IterateT, working

# From this order, one eigendecomposition takes a good part of a second.
LONG_ORDER = 800
# From this many measurements or nonzeros, so does one step on a factor.
LONG_COUNT = 300_000
_PATIENCE = 0.25  # seconds


def stoppable(
    steps: Generator[IterateT, None, ReturnT], long: bool, start: IterateT | None = None
) -> Generator[IterateT, None, ReturnT]:
    """If the `steps` are `long`, take each on a second thread, and yield "working" meanwhile.

    `start` is shown until the first iterate comes. After a stop, the step under way ends unseen,
    so it must not change anything from which the result is made.
    """
    return _on_a_thread(steps, start) if long else steps


def _on_a_thread(
    steps: Generator[IterateT, None, ReturnT], shown: IterateT | None
) -> Generator[IterateT, None, ReturnT]:
    def advance() -> tuple[bool, Any]:
        try:
            return False, next(steps)
        except StopIteration as end:
            return True, end.value

    worker, context = ThreadPoolExecutor(1, "long step"), copy_context()
    try:
        while True:
            step = worker.submit(context.run, advance)
            while not wait([step], _PATIENCE).done:
                if shown is not None:
                    yield working(shown, "Taking a long step")
            ended, value = step.result()
            if ended:
                return value
            yield (shown := value)
    finally:
        worker.submit(context.run, steps.close)
        worker.shutdown(wait=step.done())
