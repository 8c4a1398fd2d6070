"""A study is data: a page, some methods, some cases and seeds. Every cell is a run of that page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import urlencode

from ui.workbench.controls import PRIVATE, as_in_url

# Settings of a page, under their names in its URL.
Given = Mapping[str, object]


@dataclass(frozen=True)
class Case:
    """One problem for all methods. A chart draws one `group` of them over `x`, or `x` and `y`."""

    label: str
    settings: Given = field(default_factory=dict)
    x: float | None = None
    y: float | None = None
    group: str = ""


@dataclass(frozen=True)
class Study:
    """`methods` hold each one's settings under its title. `settings` are common to all runs.

    `tracks` name what is noted at each iteration: one of the view's own, or a solver's metric.
    Runs have `time_limit` seconds each, but for those of the method `unlimited`.
    """

    page: str
    methods: Mapping[str, Given]
    cases: Sequence[Case] = (Case(""),)
    settings: Given = field(default_factory=dict)
    seeds: int = 1
    tracks: Sequence[str] = ()
    pictures: bool = False
    time_limit: float | None = None
    unlimited: str = ""

    def chosen(self, method: str, case: Case, seed: int = 0) -> dict[str, str]:
        """One run's settings. Seeds count on from the one that is set."""
        given = {**self.settings, **self.methods[method], **case.settings}
        if seed:
            given["seed"] = int(str(given.get("seed", 0))) + seed
        return {name: as_in_url(value) for name, value in given.items()}

    def link(self, method: str, case: Case) -> str:
        """The address of a cell's first run, relative to any page's."""
        chosen = self.chosen(method, case).items()
        public = {name: raw for name, raw in chosen if not name.startswith(PRIVATE)}
        return f"{self.page}?{urlencode(public)}"

    @property
    def size(self) -> int:
        return len(self.methods) * len(self.cases) * self.seeds


def over(name: str, values: Sequence[float], label: str = "{:g}", group: str = "") -> list[Case]:
    """A case for each value of one setting. `label` is their format."""
    prefix = f"{group}, " if group else ""
    return [Case(prefix + label.format(x), {name: x}, x, group=group) for x in values]
