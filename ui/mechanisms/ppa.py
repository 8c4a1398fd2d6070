"""PPA: a threshold cuts W's spectrum, and a longer step buys progress with more Newton work."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import solvers
from datasets.internal import Floats
from ui.player.figures import lines
from ui.player.mechanism import Mechanism, held, reported
from ui.player.scenes import Panel

_POINTS = 50  # on each side of the threshold
# The spectrum has both signs and spans many decades. Its axis is linear only under this size.
_LINEAR = 1e-3


@dataclass
class Threshold(Mechanism):
    method: solvers.PPA

    def panels(self) -> list[Panel]:
        return [_spectrum(), _residuals(), _counts()]

    def arrays(self, iterate: solvers.Iterate) -> dict[str, Any]:
        spectrum, threshold = iterate.variables["spectrum"], iterate.variables["threshold"]
        rank = int(np.sum(spectrum > threshold))
        arrays = {"ends": np.array([1.0, len(spectrum)]), "level": _height(np.full(2, threshold))}
        for side, first, count in (("kept", 0, rank), ("cut", rank, len(spectrum) - rank)):
            places = np.geomspace(first + 1, first + max(count, 1), min(count, _POINTS))
            places = np.unique(places.round())
            values = spectrum[places.astype(int) - 1]
            arrays |= {f"{side}_x": places, f"{side}_y": _height(values), side: values}
        return arrays


def _height(values: Floats) -> Floats:
    return np.arcsinh(values / _LINEAR)


def _spectrum() -> Panel:
    data = []
    for side, colour in (("kept", "$blue"), ("cut", "$orange")):
        trace = lines([held(f"{side}_x"), held(f"{side}_y")], colour, 1.5, name=side.capitalize())
        del trace["hoverinfo"]
        hover = {"customdata": held(side), "hovertemplate": "%{x}: %{customdata:.3~g}"}
        marks = {"mode": "lines+markers", "marker": {"size": 4}}
        data.append(trace | hover | marks | {"fill": "tozeroy", "fillcolor": f"{colour}/20"})
    data.append(lines([held("ends"), held("level")], "$ink/70", 1.5, "dash"))
    sizes = np.array([0.1, 10, 1e3, 1e5])
    ticks = np.concatenate([-sizes, [0], sizes])
    words = [f"{tick:,g}".replace("-", "−") for tick in ticks]
    layout = {
        "xaxis": {"type": "log", "dtick": 1, "showgrid": False},
        "yaxis": {"tickvals": _height(ticks), "ticktext": words, "zeroline": False},
    }
    summary = "W's spectrum, largest first. X keeps the part above the threshold."
    title = "W's spectrum; dashed: the threshold"
    return Panel("method_spectrum", title, data, layout, summary=summary)


def _residuals() -> Panel:
    labels = {"primal_residual": "Primal", "dual_residual": "Dual", "step": "σ"}
    panel = reported("method_residuals", "Residuals and the step σ", labels, log=True)
    panel.data[-1]["line"] |= {"shape": "vh", "dash": "dot"}
    return panel


def _counts() -> Panel:
    labels = {"newton_steps": "Newton", "cg_steps": "CG (right)"}
    panel = reported("method_counts", "Steps in each iteration", labels)
    for trace in panel.data:
        # A count belongs to the iteration that ends there, and inner steps have none.
        trace["line"]["shape"], trace["connectgaps"] = "vh", True
    cg = panel.data[-1]
    cg |= {"yaxis": "y2", "fill": "tozeroy", "fillcolor": "$orange/25"}
    cg["line"]["width"] = 1
    right = {"overlaying": "y", "side": "right", "showgrid": False, "zeroline": False}
    right |= {"fixedrange": True, "rangemode": "tozero", "tickmode": "auto", "nticks": 5}
    panel.layout |= {"yaxis2": right | {"tickfont": {"color": "$orange"}}, "margin": {"r": 38}}
    return panel
