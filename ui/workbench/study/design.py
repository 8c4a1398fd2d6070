"""The study that a visitor sets up under a page. Its link holds all of it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ui.workbench import tuning
from ui.workbench.controls import SEED, Hidden, Knob, Slider
from ui.workbench.settings import Settings
from ui.workbench.study.plan import Case, Given, Study
from ui.workbench.view import View

MOST_SEEDS = 20
# For each run but those of the page's own method, which has ended once already.
_SECONDS_PER_RUN = 10.0
_VALUES_PER_AXIS = 7

Axis = tuple[str, float, float]


def _parse_axis(raw: str) -> Axis:
    name, low, high = raw.split("~")
    if not np.isfinite([float(low), float(high)]).all():
        raise ValueError
    return name, float(low), float(high)


def _parse_seeds(raw: str) -> int:
    return 1 + range(1, MOST_SEEDS + 1).index(int(raw))


METHODS: Hidden[list[str] | None] = Hidden(
    "study_methods", "", None, lambda raw: raw.split("~"), solves=False
)
FIRST: Hidden[Axis | None] = Hidden("study_x", "", None, _parse_axis, solves=False)
SECOND: Hidden[Axis | None] = Hidden("study_y", "", None, _parse_axis, solves=False)
SEEDS: Hidden[int] = Hidden("study_seeds", "", 1, _parse_seeds, solves=False)
CONTROLS: list[Hidden[Any]] = [METHODS, FIRST, SECOND, SEEDS]


@dataclass
class Design:
    """What can be compared and varied on the page as it stands, and what of that is chosen."""

    page: str
    settings: Settings
    view: View[Any]

    @property
    def entrants(self) -> dict[str, tuple[str, Given]]:
        """Each method's title and settings, by name. The page's own keeps its parameters."""
        used = self.settings.used
        menu = self.settings.titles or {"": "This method"}
        found: dict[str, tuple[str, Given]] = {
            name: (title, {"method": name} if name else {}) for name, title in menu.items()
        }
        found |= self.view.variants
        turned = {name: used[name].raw for name in self._tuned if used[name].raw is not None}
        title, given = found[self.own]
        return found | {self.own: (title, {**given, **turned})}

    @property
    def own(self) -> str:
        """The name of the entrant that is the run above."""
        used = {name: setting.value for name, setting in self.settings.used.items()}
        for name, (_, given) in self.view.variants.items():
            if all(used.get(setting) == value for setting, value in given.items()):
                return name
        return used.get("method", "")

    @property
    def _tuned(self) -> list[str]:
        return [name for name in self.settings.tuned if name in self.settings.used]

    @property
    def sliders(self) -> dict[str, Slider[Any]]:
        controls = (setting.control for setting in self.settings.used.values())
        return {c.name: c for c in controls if isinstance(c, Slider) and c.solves}

    @property
    def axes(self) -> list[Axis]:
        given = (self.settings[FIRST], self.settings[SECOND])
        return list({axis[0]: axis for axis in given if axis and axis[0] in self.sliders}.values())

    @property
    def methods(self) -> list[str]:
        """At first all are compared. Once a setting is varied, only the page's own is."""
        named = [name for name in self.settings[METHODS] or () if name in self.entrants]
        return named or ([self.own] if self.axes else list(self.entrants))

    @property
    def seeded(self) -> bool:
        return SEED.name in self.settings.used

    def study(self) -> Study:
        entrants, axes = self.entrants, self.axes
        base = self.settings.for_study()
        left_out = {*self._tuned, tuning.SUBSTEPS.name}
        return Study(
            self.page,
            dict(entrants[name] for name in self.methods),
            self._cases(axes),
            {name: raw for name, raw in base.items() if name not in left_out},
            self.settings[SEEDS] if self.seeded else 1,
            tracks=() if axes else list(self.view.tracks),
            pictures=not axes,
            time_limit=_SECONDS_PER_RUN,
            unlimited=entrants[self.own][0],
        )

    def _cases(self, axes: Sequence[Axis]) -> list[Case]:
        sliders = [self.sliders[name] for name, _, _ in axes]
        grid = [values(slider, *axis[1:]) for slider, axis in zip(sliders, axes, strict=True)]
        cases = []
        for point in itertools.product(*grid):
            pairs = list(zip(sliders, point, strict=True))
            label = ", ".join(slider.show(value) for slider, value in pairs)
            x, y, *_ = *point, None, None
            cases.append(Case(label, {slider.name: value for slider, value in pairs}, x, y))
        return cases

    @property
    def log_x(self) -> bool:
        first = self.sliders[self.axes[0][0]] if self.axes else None
        return isinstance(first, Knob) and not first.declared.above and not first.declared.whole


def nearest(slider: Slider[Any], value: float) -> int:
    """The number of the stop that is nearest to `value`."""
    return int(np.argmin(np.abs(np.subtract(slider.stops, value))))


def values(slider: Slider[Any], low: float, high: float) -> list[float]:
    places = np.linspace(nearest(slider, low), nearest(slider, high), _VALUES_PER_AXIS).round()
    stops = slider.stops
    return [stops[int(place)] for place in np.unique(places)]
