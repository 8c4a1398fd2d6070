"""The values of a page's controls, and the data that follows from them. There is no Streamlit here.

A view reads the controls that it needs from `Settings`, which notes each. The sidebar, the URL,
the solve's key and the axes of a sweep all come from those notes.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import datasets
from datasets.internal import Dataset
from solvers.internal import Method, Progress
from ui.calls import Call, Read, Upload
from ui.workbench import marks
from ui.workbench.controls import (
    PRIVATE,
    Button,
    Control,
    Find,
    Hidden,
    Item,
    Mark,
    Slider,
    UploadBox,
    ValueT,
)

DatasetT = TypeVar("DatasetT", bound=Dataset)

_KEPT_DATASETS = 4


class Incomplete(Exception):
    """There is nothing to solve until the visitor follows the advice in the message."""


class Unfetched(Incomplete):
    """There is nothing to solve until a file is downloaded, which only a visitor's press starts.

    `label` is the button's, and `fetch` yields the progress. `instead` is a way to do without.
    """

    def __init__(
        self, message: str, label: str, fetch: Callable[[], Iterable[Progress]], instead: Button
    ) -> None:
        super().__init__(message)
        self.label, self.fetch, self.instead = label, fetch, instead


class Unread(Exception):
    """An upload must be parsed first. Store the outcome in `Inputs.reads`, and try again."""

    def __init__(self, call: Read[Any]) -> None:
        self.call = call


@dataclass
class Inputs:
    """A visitor's uploads by box, what was said about them, and the data made last.

    `lost` names the files that went with an earlier session.
    """

    uploads: dict[str, Upload] = field(default_factory=dict)
    columns: dict[str, dict[str, int | None]] = field(default_factory=dict)
    assumed: dict[str, dict[str, Any]] = field(default_factory=dict)
    reads: dict[str, tuple[str, Any]] = field(default_factory=dict)
    made: dict[str, Any] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)

    def store(self, box: str, upload: Upload | None) -> None:
        for kept in (self.uploads, self.columns, self.assumed, self.reads, self.lost):
            kept.pop(box, None)
        self.made.clear()
        if upload is not None:
            self.uploads[box] = upload

    def clear(self) -> None:
        for kept in vars(self).values():
            kept.clear()

    def copy(self) -> "Inputs":
        return Inputs(**{name: dict(kept) for name, kept in vars(self).items()})


class Setting(NamedTuple):
    """`raw` is None unless the value was chosen."""

    control: Control[Any]
    value: Any
    raw: str | None


class Settings:
    """`chosen` holds settings as they stand in the URL, after the browser's change `stamp`."""

    def __init__(
        self, chosen: Mapping[str, str], inputs: Inputs | None = None, stamp: float = 0.0
    ) -> None:
        self.chosen, self.inputs, self.stamp = dict(chosen), inputs or Inputs(), stamp
        self.items: list[Item] = []
        self.used: dict[str, Setting] = {}
        self.refused: dict[str, str] = {}
        self.reads: dict[Read[Any], Dataset | datasets.ReadError] = {}
        self.loaded: list[Dataset] = []
        # The chosen method, and the titles of those on the menu. See `tuning`.
        self.method: Method | None = None
        self.titles: dict[str, str] = {}
        self.tuned: list[str] = []  # the settings that are about that method alone
        self._sources: list[Call[Any]] = []

    def __getitem__(self, control: Control[ValueT]) -> ValueT:
        if control.name not in self.used:
            if isinstance(control, Mark | Find):
                self._turn_to_data(control)
            value, raw = control.usual, self.chosen.get(control.name)
            try:
                value = value if raw is None else control.parse(raw)
            except (ValueError, OverflowError):
                self.refused[control.name], raw = control.allowed, None
            self.used[control.name] = Setting(control, value, raw)
            self.items.append(control)
        return self.used[control.name].value

    def _turn_to_data(self, mark: Mark[Any] | Find) -> None:
        """Marks are about the data that the view has loaded so far."""
        scope = self[mark.scope] if isinstance(mark, Mark) and mark.scope else None
        subject = marks.subject(zip(self._sources, self.loaded, strict=True), scope)
        marks.turn_to(self.chosen, mark.name, subject)
        if self.reads and mark.name in self.chosen:
            # The rest of a link does not say which file it was.
            self[Hidden(marks.tag(mark.name), "", "", str, solves=False)]

    def add(self, item: Item) -> None:
        self.items.append(item)

    def find(self, label: str, names: Sequence[str]) -> int | None:
        return self[Find("ask", label, names, solves=False)]

    def drawn_at(self, slider: Slider[Any]) -> Any:
        """The value at which the measurements of a slider that resamples were drawn."""
        return self[Hidden(slider.drawn_name, "", self[slider], slider.parse)]

    def resampled(
        self, slider: Slider[int], make: Callable[[float], Call[DatasetT]]
    ) -> Call[DatasetT]:
        """`make(share)` for a slider in percent, but keeping the measurements first drawn."""
        share, drawn = self[slider] / 100, self.drawn_at(slider) / 100
        if share == drawn:
            return make(share)
        return Call(datasets.resample, make(drawn), make(1.0), drawn, share)

    def upload(self, box: UploadBox) -> Upload | None:
        self.items.append(box)
        return self.inputs.uploads.get(box.name)

    def reader(
        self, box: str, function: Callable[..., DatasetT], *args: Any, **keywords: Any
    ) -> Read[DatasetT]:
        """A reader on the upload in `box`, with all that the visitor has said about it."""
        inputs = self.inputs
        said = {"columns": inputs.columns.get(box), "assume": inputs.assumed.get(box)}
        return Read((box,), function, inputs.uploads[box], *args, **said, **keywords)

    def required(self, box: UploadBox, function: Callable[..., DatasetT]) -> Read[DatasetT]:
        if self.upload(box) is None:
            raise Incomplete("Upload a file in the sidebar. The box has a sample to start from.")
        return self.reader(box.name, function)

    def load(self, call: Call[DatasetT]) -> DatasetT:
        """The data of a call whose arguments may be calls too."""
        self.loaded.append(self._made(call))
        self._sources.append(call)
        return self.loaded[-1]  # type: ignore[return-value]

    def _made(self, call: Call[Any]) -> Any:
        if isinstance(call, Read):
            key, found = self.inputs.reads.get(call.box, ("", None))
            if key != call.key:
                raise Unread(call)
            self.reads[call] = found
            if isinstance(found, datasets.ReadError):
                raise found
            return found
        args = [self._made(arg) if isinstance(arg, Call) else arg for arg in call.args]
        made = self.inputs.made
        made[call.key] = made.pop(call.key, None) or call.function(*args, **call.keywords)
        for old in list(made)[:-_KEPT_DATASETS]:
            del made[old]
        return made[call.key]

    @property
    def key(self) -> str:
        """Names all that the solve depends on."""
        values = [
            (name, setting.raw if isinstance(setting.control, Hidden) else setting.value)
            for name, setting in self.used.items()
            if setting.control.solves
        ]
        return f"{values} {list(self.reads)}"

    @property
    def private(self) -> list[str]:
        """What only this visitor has, of all that the solve depends on."""
        own = [s.control for name, s in self.used.items() if name.startswith(PRIVATE)]
        words = [f"your {control.label.lower()}" for control in own if control.solves]
        return ["your upload", *words] if self.reads else words

    def link(self, implied: Mapping[str, str]) -> dict[str, str]:
        """What a URL must hold to restore these settings, if a lesson sets the `implied` ones."""
        link = {}
        for name, (control, value, raw) in self.used.items():
            differs = raw != implied[name] if name in implied else value != control.usual
            if raw is not None and not name.startswith(PRIVATE) and differs:
                link[name] = raw
        return link

    def for_study(self) -> dict[str, str]:
        """All that was chosen of the problem. Its marks apply to every run, whatever the seed."""
        used = self.used.items()
        return {name: raw for name, (c, _, raw) in used if c.solves and raw is not None}
