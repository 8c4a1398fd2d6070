"""For a method that brings no panels, such as a student's own."""

from dataclasses import dataclass

from solvers.internal import Method
from ui.player.mechanism import Mechanism, reported
from ui.player.scenes import Panel


@dataclass
class Plain(Mechanism):
    method: Method

    def panels(self) -> list[Panel]:
        first = list(self.method.reports.items())[:3]
        return [
            reported(
                f"method_{metric}",
                label[0].upper() + label[1:],
                {metric: ""},
                log=metric != "objective",  # which may be negative
                from_zero=False,
            )
            for metric, label in first
        ]
