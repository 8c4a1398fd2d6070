"""What a page must say about itself. All of it follows from its `Settings`, without Streamlit."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import solvers
from solvers.internal import with_names
from ui import mechanisms
from ui.player import glossary
from ui.player.recorder import Check, Lens, Recorder
from ui.player.scenes import Panel
from ui.workbench import algorithms, tuning
from ui.workbench.controls import Changes
from ui.workbench.settings import Settings

ResultT = TypeVar("ResultT")
Gesture = Mapping[str, Any]


class Table(NamedTuple):
    """Without rows, the sentence `otherwise` stands in its place."""

    title: str
    columns: Mapping[str, Any]
    otherwise: str = ""


class Download(NamedTuple):
    """`make` runs only when the button is pressed. It gets those of `options` that are chosen."""

    label: str
    file: str
    make: Callable[..., bytes | str]
    about: str
    options: tuple[str, Mapping[int, str], list[int]] | None = None


class Measure(NamedTuple):
    """A number that a study shows, to so many `digits`. Its `yardstick` names a dashed line.

    Convergence of one that has an `excess` is drawn as its distance from the best run's last value.
    """

    label: str
    log: bool = False
    yardstick: str = ""
    digits: int = 3
    excess: bool = False


class Figure(ABC, Generic[ResultT]):
    """A solve that the player shows. `tool` changes the panels' tool with no new solve."""

    tool: Mapping[str, str] | None = None

    @abstractmethod
    def watch(self, recorder: Recorder) -> ResultT:
        """Solve, and send the recorder a scene and its frames. Visitors may share the result."""

    def preview(self) -> Panel | None:
        """The problem alone, shown while the first frame is awaited. It must need no kernel."""
        return None

    def on_gesture(self, gesture: Gesture) -> Changes:
        """The settings that a gesture in the picture changes."""
        return {"ask": None if gesture["ask"] is None else str(int(gesture["ask"]))}

    def panels(self) -> list[Panel]:
        """Panels that replace the scene's own, and follow settings that need no new solve."""
        return []

    def overlay(self, result: ResultT) -> dict[str, Any]:
        """What needs no new solve: a "card", indices, and for the last frame arrays, "stats" or a
        "caption"."""
        return {}

    def later(self, result: ResultT) -> Callable[[Recorder], dict[str, Any]] | None:
        """Work that adds to the overlay or its "warnings", but needs a turn of its own."""
        return None

    def warnings(self, result: ResultT) -> list[str]:
        return []


class View(Figure[ResultT]):
    """A whole page. Its script makes a `result`, and prints the attribute `answer` of that.

    `names` are the user's for each kind of item that a notice may list, such as "node".
    A study shows the answer's `measures`, and the `tracks` of each iteration. Beside the methods on
    the menu it offers `variants`, each a title and settings, and it ends with the `remark`.
    """

    answer: str
    measures: Mapping[str, Measure]
    names: Mapping[str, Sequence[str]] = {}
    tracks: Mapping[str, Measure] = {}
    variants: Mapping[str, tuple[str, Mapping[str, object]]] = {}
    remark: str = ""

    def solved(self, result: Any) -> solvers.Result:
        """The solver's own result, if `watch` returns more than that."""
        return result

    def warnings(self, result: ResultT) -> list[str]:
        return [with_names(warning, self.names) for warning in self.solved(result).warnings]

    def worst(self, result: ResultT) -> Table | None:
        """The measurements that fit worst."""
        return None

    @abstractmethod
    def solve(self, **changes: Any) -> Any:
        """Solve unwatched. A study passes the solver's `callback` and `time_limit`."""

    @abstractmethod
    def score(self, result: Any, check: Check) -> dict[str, float]:
        """The `measures` of what `solve` gave. `check` is the callback for any further solve."""

    def tracked(self, iterate: Any) -> dict[str, float]:
        """Those of the `tracks` that are not among the iterate's metrics."""
        return {}

    def picture(self, result: Any, own: Any) -> Panel | None:
        """A small one, to set beside the others'. `own` is the last iterate before a polish."""
        return None

    @abstractmethod
    def describe(self) -> Table:
        """The head of the Data tab."""

    @abstractmethod
    def downloads(self, result: ResultT) -> list[Download]: ...

    @abstractmethod
    def script(self, result: ResultT) -> list[str]: ...


def watch(
    view: Figure[ResultT], settings: Settings, recorder: Recorder, draft: bool = False
) -> ResultT:
    """Run a view, with its sentences, and the panels and steps that its method calls for."""
    method, substeps = settings.method, settings.used.get(tuning.SUBSTEPS.name)
    mechanism = mechanisms.of(method) if method else None
    inner = substeps is None or substeps.value
    variables = frozenset(method.variables if method else ())
    titles, sentences = algorithms.titles(settings), glossary.of(view, mechanism)
    recorder.lens = Lens(mechanism, inner, titles, variables, draft, sentences)
    result = view.watch(recorder)
    recorder.flush()
    return result
