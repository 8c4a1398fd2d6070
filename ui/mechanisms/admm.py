"""Nonconvex ADMM: a rising penalty hardens the free copy until it meets the constrained one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import solvers
from ui.player.figures import bars, dots, lines
from ui.player.mechanism import Mechanism, held, reported
from ui.player.scenes import Panel

# What an iteration does, by its stage, for a page's captions.
CAPTIONS = {
    "admm_vector": "a free copy x and its signs y are pulled together by a growing penalty",
    "admm_rank_one": "Z = xy′ is kept on the edges while x and the signs y are pulled together",
    "admm_low_rank": "Z = XY′ is kept on the edges while X and the unit rows Y are pulled together",
}
# The bars have their centres on −1, 0 and 1. The outermost also hold all that lies beyond.
_CENTRES = np.linspace(-2, 2, 33)
_MOST_COUNTED, _MOST_DOTS = 20_000, 200


@dataclass
class Hardening(Mechanism):
    method: solvers.NonconvexADMM

    def panels(self) -> list[Panel]:
        residuals = {"primal_residual": "Residual", "dual_residual": "Step"}
        return [
            _pairs() if self.method.form == "low_rank" else _histogram(),
            reported("method_penalty", "The penalty ρ", {"penalty": ""}, log=True),
            reported("method_residual", "How far the copies are apart", residuals, log=True),
        ]

    def arrays(self, iterate: solvers.Iterate) -> dict[str, Any]:
        free, bound = iterate.variables["X"].ravel(), iterate.variables["Y"].ravel()
        if self.method.form != "low_rank":
            some = free[:: len(free) // _MOST_COUNTED + 1]
            places = np.searchsorted((_CENTRES[1:] + _CENTRES[:-1]) / 2, some)
            return {"shares": np.bincount(places, minlength=len(_CENTRES)) / len(some)}
        some = np.linspace(0, len(free) - 1, min(len(free), _MOST_DOTS)).astype(int)
        unit = np.abs(bound).max() or 1
        return {"free": (free[some] / unit).clip(-2, 2), "bound": bound[some] / unit}


def _histogram() -> Panel:
    data = [
        lines([[-1, -1, None, 1, 1], [0, 1, None, 0, 1]], "$orange", 1.5, "dash"),
        bars(_CENTRES, held("shares"), "$blue", hovertemplate="%{y:.0%}<extra></extra>"),
    ]
    ticks = {"tickvals": [-2, -1, 0, 1, 2], "ticktext": ["≤ −2", "−1", "0", "+1", "≥ 2"]}
    layout = {
        "bargap": 0.08,
        "xaxis": {"range": [-2.2, 2.2], "showgrid": False, **ticks},
        "yaxis": {"range": [0, 1], "tickformat": ".0%"},
    }
    summary = "A histogram of the free copy's entries, which end at −1 and +1."
    return Panel("method_copies", "The free copy x; hardens to ±1", data, layout, summary=summary)


def _pairs() -> Panel:
    data = [
        lines([[-2, 2], [-2, 2]], "$orange", 1.5, "dash"),
        dots([held("free"), held("bound")], 5, "$blue/70"),
    ]
    layout = {
        "xaxis": {"range": [-2.1, 2.1], "dtick": 1, "title": {"text": "Free X"}},
        "yaxis": {"range": [-1.15, 1.15], "dtick": 1, "title": {"text": "Constrained Y"}},
    }
    summary = "A dot for each entry, in units of Y's largest. On the line, X equals Y."
    return Panel("method_copies", "X and Y; meet on the line", data, layout, summary=summary)
