"""The Method menu and what stands under it. All of it follows from the methods' declarations."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import solvers
from solvers.internal import SHAPES, Method, general, parameters
from ui.workbench import own
from ui.workbench.controls import Button, Choice, Hidden, Knob, Note, Toggle
from ui.workbench.settings import Settings

PRINTED = Toggle(
    "printed", "As printed", False, "The paper's own form, without our corrections.", place="top"
)
SUBSTEPS = Hidden("substeps", "", False, PRINTED.parse)
# The papers' experiments set these, and their links hold them.
LIMITS: list[Hidden[Any]] = [
    Hidden(
        "max_iterations", "Most iterations", None, lambda raw: range(1, 10**6).index(int(raw)) + 1
    ),
    Hidden("tolerance", "Tolerance", None, lambda raw: _parse_tolerance(float(raw))),
]


def _parse_tolerance(value: float) -> float:
    if not 0 < value < 1:
        raise ValueError
    return value


@dataclass(frozen=True)
class Methods:
    """A task's `menu`. If the task takes `any` method on a factor, those are offered too."""

    menu: Mapping[str, Method]
    help: str
    any: bool = False
    default: str = ""

    @property
    def offered(self) -> dict[str, Method]:
        more = general() | own.loaded().methods if self.any else {}
        return dict(self.menu) | {name: m for name, m in more.items() if name not in self.menu}

    @property
    def titles(self) -> dict[str, str]:
        return {name: method.title for name, method in self.offered.items()}

    def name(self, s: Settings) -> str:
        """Reads only the menu, which fixes its place in the sidebar."""
        return s[Choice("method", "Method", self.titles, self.help, self.default, place="top")]

    def chosen(self, s: Settings, **usual: float) -> str | Method:
        """The solver's argument `method`: its name, unless something about it was changed.

        `usual` values replace those that the library would choose. `s.method` is the object.
        """
        name = self.name(s)
        method = s.method = self.offered[name]
        s.titles |= self.titles
        changes = _turned(s, method, usual)
        printed = s[PRINTED] if method.departures else False
        s.tuned += [PRINTED.name, *(limit.name for limit in LIMITS)]
        for limit in LIMITS if method.lines else ():
            if (value := s[limit]) is not None:
                changes[limit.name] = value
                words = f"{limit.label}: {value:g}. Undo"
                s.add(Button(words, {limit.name: None}, place="top"))
        if printed:
            changes["printed"] = True
            s.add(Note("\n".join(f"- {change}" for change in method.departures), place="top"))
        if name != "auto" and s[SUBSTEPS] and method.lines:
            changes["substeps"] = True
        s.method = replace(method, **changes)
        return name if name in self.menu and not changes else s.method


def losses() -> dict[str, str]:
    """The robust losses' titles, by name."""
    ours = {name: shape.title for name, shape in SHAPES.items()}
    return ours | {name: name for name in own.loaded().losses if name not in ours}


def loss_named(name: str) -> str | solvers.Loss:
    return name if name in SHAPES else own.loaded().losses[name]


def loss(s: Settings, default: str = "leaky_mcp", unit: float = 1.0) -> str | solvers.Loss:
    """The solver's argument `loss`, and its width. `unit` is the size of the data's values."""
    help = "All of ours but l1 level off for large errors."
    name = s[Choice("loss", "Loss", losses(), help, default, place="top")]
    if name == "l1":
        return name
    chosen = solvers.Loss(name) if name in SHAPES else own.loaded().losses[name]
    changes = _turned(s, chosen, {}, unit)
    return replace(chosen, **changes) if changes else loss_named(name)


def _turned(
    s: Settings, thing: Any, usual: Mapping[str, float], unit: float = 1.0
) -> dict[str, Any]:
    """Reads a control for each parameter, and gives the values that are set."""
    changes = {}
    for name, declared in parameters(thing).items():
        address = declared.address or name
        s.tuned.append(address)
        if declared.options:
            choice = Choice(address, declared.label, declared.options, declared.help, place="top")
            value: Any = s[choice] if s[choice] != choice.usual else None
        else:
            own_default = usual.get(name, getattr(thing, name))
            value = s[Knob.of(address, name, declared, own_default, unit)]
        if value is not None:
            changes[name] = value
    return changes


def in_use(settings: Settings, history: Iterable[solvers.Record]) -> dict[str, float]:
    """The value of each knob in a run, as its method reported it."""
    knobs = [used.control for used in settings.used.values() if isinstance(used.control, Knob)]
    found: dict[str, float] = {}
    for record in history:
        for knob in knobs if record.update else ():
            if knob.metric in record.metrics and (knob.declared.settles or knob.name not in found):
                found[knob.name] = record.metrics[knob.metric]
    return found
