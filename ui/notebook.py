"""`rankscope.watch`: a page's run from Python, with its player in the cell of a notebook."""

import os
import sys
import uuid
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import solvers
from ui import arguments
from ui.player import replay
from ui.player.recorder import Recorder
from ui.record import Recording, record
from ui.workbench import catalogue, lessons, own, replays
from ui.workbench.view import View

# These steer the app around a run, and would be accepted to no effect.
_APP_ONLY = lessons.ON_EVERY_PAGE - {"lesson", "algorithm", *lessons.OWN_TEXTS}


def watch(page: str, /, **settings: Any) -> "Watched":
    """Run a page of the app without a server. In a notebook, the run plays in its cell.

    Parameters
    ----------
    page : the page's address, such as "localization", "completion" or "graphs".
    **settings : named as in the page's URL. `method` may also be an object such as
        `solvers.PADM(penalty=10)` or a function, and `loss` a `solvers.Loss`. Your own data goes
        under the name of its upload box, or under `data`. It may be a path, a DataFrame, an array,
        a NetworkX graph, a dictionary of sequences, or what a reader returned.

    Returns
    -------
    The run, with the solver's `result`, the `data`, the `warnings`, and `save(path)`.

    Examples
    --------
    >>> watch("graphs", data="petersen").result.value
    12.0
    """
    if page == "papers":
        raise solvers.InputError("The page papers has no player. Its experiments run in the app.")
    catalogue.derive(page)  # an unknown page comes before any other fault
    given = arguments.sort(page, settings)
    for name in given.settings.keys() & _APP_ONLY:
        raise solvers.InputError(f"The setting {name} works only in the app. Leave it out.")
    if given.settings.get("algorithm", "0") not in ("0", "1"):
        raise solvers.InputError("algorithm shows the method's equations: give True or False.")
    with own.adding(given.own):
        return Watched(page, given.settings, record(page, given.settings, given.files))


class Watched:
    """A finished run.

    Attributes
    ----------
    result : what the page's solver returned.
    data : what the page solved, with the names of its items. None for a chapter of the course.
    warnings : those of the data and of the solver.
    """

    def __init__(self, page: str, given: Mapping[str, str], run: Recording) -> None:
        view, lesson = run.view, lessons.named_in(page, given)
        later = view.later(run.result)
        overlay = (later(Recorder()) if later else {}) | view.overlay(run.result)
        entry = catalogue.entries().get(page)
        self._title = (lesson and lesson.question) or (entry.question if entry else "Rankscope")
        self._page, self._messages = page, run.messages
        self._setting = replays.setting(
            page,
            run.settings,
            lesson,
            [*view.warnings(run.result), *overlay.get("warnings", ())],
            shows_algorithm=run.settings.chosen.get("algorithm") == "1",
            panels=view.panels(),
            overlay=overlay | {"card": _for_reading(overlay.get("card"))},
        )
        self.result = view.solved(run.result) if isinstance(view, View) else run.result
        self.data = getattr(view, "data", None)
        self.warnings = tuple(self._setting.warnings)

    def save(self, path: str | PathLike[str]) -> None:
        """Write one HTML file that plays offline. If that fails, an older file stays as it was."""
        target = Path(path).expanduser().resolve()
        if target.suffix.lower() not in (".html", ".htm"):
            raise solvers.InputError(
                f"A replay is a web page: name it {target.stem}.html. The player's own buttons "
                "save pictures and videos."
            )
        if not target.parent.is_dir():
            raise FileNotFoundError(f"There is no folder {target.parent}.")
        partial = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            partial.write_text(replay.page(self._title, self._messages, self._setting), "utf-8")
            os.replace(partial, target)
        finally:
            partial.unlink(missing_ok=True)

    def _repr_html_(self) -> str:
        return replay.cell(self._title, self._messages, self._setting, _CARRIER.takes_plotly())

    def __repr__(self) -> str:
        """Outside a notebook, this is where the warnings show."""
        frames = len(self._messages) - 1
        count = f"{frames:,} frame{'s' * (frames != 1)}"
        facts = ", ".join(filter(None, [self._setting.names["method"], count]))
        doubts = "".join(f"\nWarning: {warning}" for warning in self.warnings)
        return f"<Rankscope run of {self._page}: {facts}>{doubts}"


def _for_reading(card: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """Without the parts that ask a server for something."""
    live = "entry", "actions", "asks", "choice"
    return {key: part for key, part in card.items() if key not in live} if card else None


class _Carrier:
    """Which cell's output holds Plotly for the whole notebook.

    When that cell is run again or deleted, its output is gone, and the next player takes over.
    """

    def __init__(self) -> None:
        self._cell: str | None = None
        self._listening = False

    def takes_plotly(self) -> bool:
        # Colab gives each output a page of its own.
        if self._cell is not None and "google.colab" not in sys.modules:
            return False
        if not self._listening and (shell := _shell()):
            shell.events.register("pre_run_cell", self._before_cell)
            self._listening = True
        self._cell = _running_cell()[0]
        return True

    def _before_cell(self, _: object = None) -> None:
        cell, deleted = _running_cell()
        if self._cell in (cell, *deleted):
            self._cell = None


def _shell() -> Any:
    ipython = sys.modules.get("IPython")
    return ipython and ipython.get_ipython()


def _running_cell() -> tuple[str, list[str]]:
    """Its id, or its code where the notebook sends no id; and the ids of newly deleted cells."""
    request = getattr(_shell(), "parent_header", None) or {}
    about = request.get("metadata") or {}
    cell = about.get("cellId") or request.get("content", {}).get("code", "")
    return cell, about.get("deletedCells") or []


_CARRIER = _Carrier()
