"""PADM: V turns onto the directions that X should give up, and their price rises."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import solvers
from ui.player.figures import bars, dots
from ui.player.mechanism import Mechanism, held, reported
from ui.player.scenes import Panel

_DIRECTIONS = 10


@dataclass
class Selector(Mechanism):
    method: solvers.PADM

    def panels(self) -> list[Panel]:
        places = np.arange(1, _DIRECTIONS + 1)
        hover = "%{y:.3~g}<extra></extra>"
        data = [
            bars(places, held("x"), "$blue", name="X, as a share", hovertemplate=hover),
            dots([places, held("v")], 9, "$orange", name="V", yaxis="y2", hovertemplate=hover),
        ]
        shares = {"tickvals": [1e-3, 1e-2, 0.1, 1], "ticktext": ["0.1%", "1%", "10%", "100%"]}
        right = {"overlaying": "y", "side": "right", "showgrid": False, "fixedrange": True}
        right |= {"tickvals": [0, 0.5, 1], "zeroline": False, "tickfont": {"color": "$orange"}}
        layout = {
            "xaxis": {"range": [0.4, _DIRECTIONS + 0.6], "dtick": 1, "showgrid": False},
            "yaxis": {"type": "log", "range": [-3.5, 0.15], **shares},
            "yaxis2": right | {"range": [-0.06, 1.06]},
            "margin": {"r": 26},
        }
        return [
            Panel("method_directions", "X and V; along X's eigenvectors", data, layout),
            reported("method_price", "The price π", {"multiplier": ""}, from_zero=False),
            reported(
                "method_overlap", "⟨V, X⟩; what is charged for", {"complementarity": ""}, log=True
            ),
        ]

    def arrays(self, iterate: solvers.Iterate) -> dict[str, Any]:
        """X's eigenvalues, and u'Vu for each eigenvector u."""
        factor, selector = iterate.variables["factor"], iterate.variables["V"]
        values = np.sum(factor**2, axis=0)
        # The factor lacks the directions in which X is zero, so it is completed to a basis.
        size = len(factor)
        spare = np.cos(np.outer(np.arange(size) + 0.5, np.arange(1, _DIRECTIONS + 1) ** 2.0))
        basis = np.linalg.qr(np.hstack([factor, spare])[:, : min(_DIRECTIONS, size)])[0]
        charged = np.sum(basis * (selector @ basis), axis=0)
        return {"x": values[:_DIRECTIONS] / (values.sum() or 1), "v": charged}
