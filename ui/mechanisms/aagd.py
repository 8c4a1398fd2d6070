"""AAGD: the penalty γ draws two factors together."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

import solvers
from solvers.internal import principal
from ui.player.figures import dots, geometry, lines
from ui.player.mechanism import Mechanism, held, reported
from ui.player.scenes import Panel

_ROWS = 40
# The factors differ by a few percent at most, which would not show.
_MAGNIFIED = 20


@dataclass
class TwoFactors(Mechanism):
    method: solvers.AAGD
    _last: np.ndarray | None = field(default=None, init=False)

    def panels(self) -> list[Panel]:
        data = [
            lines([held("join_x"), held("join_y")], "$ink/55"),
            dots([held("first_x"), held("first_y")], 5, "$blue", name="X"),
            dots([held("second_x"), held("second_y")], 10, "$orange", "circle-open", name="Y"),
        ]
        return [
            reported("method_distance", "‖X − Y‖; as a share of ‖X‖", {"distance": ""}, log=True),
            Panel(
                "method_factors",
                f"Rows of X, Y; gaps ×{_MAGNIFIED}",
                data,
                geometry(2, None, ticks=False),
            ),
            reported("method_penalty", "The penalty γ", {"penalty": ""}, log=True, steps=True),
        ]

    def arrays(self, iterate: solvers.Iterate) -> dict[str, Any]:
        """Both factors in their widest plane, which is turned to match the last frame's."""
        some = slice(None, None, len(iterate.variables["X"]) // _ROWS + 1)
        rows = np.vstack([iterate.variables[name][some] for name in "XY"])
        plane = np.pad(principal(rows), ((0, 0), (0, 1)))[:, :2]
        if self._last is not None and self._last.shape == plane.shape:
            left, _, right = np.linalg.svd(plane.T @ self._last)
            plane = plane @ left @ right
        self._last = plane
        first, second = np.split(plane, 2)
        middle, half = (first + second) / 2, _MAGNIFIED * (first - second) / 2
        first, second = middle + half, middle - half
        joins = np.stack([first, second, np.full_like(first, np.nan)], axis=1).reshape(-1, 2)
        parts = {"first": first, "second": second, "join": joins}
        return {
            f"{name}_{axis}": values
            for name, points in parts.items()
            for axis, values in zip("xy", points.T, strict=True)
        }
