"""The panels that a method brings to every page on which it runs."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import solvers
from ui.player import figures
from ui.player.scenes import Message, Panel


class Mechanism(ABC):
    """One is made for each run. It draws only on the iterates' `metrics` and `variables`."""

    @abstractmethod
    def panels(self) -> list[Panel]:
        """Up to three, the most telling first. Their names must differ from any page's."""

    def arrays(self, iterate: solvers.Iterate) -> dict[str, Any]:
        """What the panels bind with `held`, for an iterate that has variables."""
        return {}

    def beside(self, scene: Message) -> Message:
        panels = self.panels()
        specs = [*scene["panels"], *map(vars, panels)]
        return scene | {"panels": specs, "mechanism": [panel.name for panel in panels]}


def held(array: str) -> dict[str, str]:
    """One of the mechanism's arrays. It stays up during the stages that follow the method."""
    return {"$held": array}


def reported(name: str, title: str, labels: Mapping[str, str], **style: Any) -> Panel:
    """A timeline of the method's metrics, by their `labels`. `style` is as for `curves`."""
    panel = figures.curves(name, title, labels, **style)
    for trace, metric in zip(panel.data, labels, strict=False):
        trace["y"] = {"$series": metric, "reported": True}
    return panel
