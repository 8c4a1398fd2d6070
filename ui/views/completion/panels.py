"""The top row of the completion page: a matrix, a table or a picture, as given and as fitted."""

from typing import Any

import numpy as np

import solvers
from datasets.internal import Bools, Floats, Ints, Patches
from solvers.internal import Factors
from ui.player import figures, text
from ui.player.scenes import Panel, Trace, live, product
from ui.player.text import number
from ui.views.completion.trial import Trial

_MOST_ROWS, _MOST_COLUMNS, _MOST_TITLES = 250, 128, 30
# More titles than this overlap unless they stand upright.
_MOST_SLANTED = 15
_GAP, _SUSPECT, _PICTURE_GAP = "#14171C", "#E3123B", (0.75, 0.2, 0.65)
# A table's colours span this many of a column's deviations to either side.
_SPAN = 2.5


class Grids:
    """Heat maps. A table is coloured by each column's own scale, and a matrix by one for all."""

    def __init__(self, trial: Trial) -> None:
        self._trial, data = trial, trial.data
        self._rows, self._cols = _shown_order(trial)
        self._places = np.full(data.shape[0], -1), np.full(data.shape[1], -1)
        self._places[0][self._rows] = np.arange(len(self._rows))
        self._places[1][self._cols] = np.arange(len(self._cols))
        self._centres, self._units = trial.centres[self._cols], trial.units[self._cols]
        self._dotted = trial.is_table or max(len(self._rows), len(self._cols)) <= 50

    def _at(self, fit: Factors) -> Floats:
        return fit.predict(self._rows[:, None], self._cols)

    def _colours(self, values: Floats) -> Floats:
        return (values - self._centres) / self._units

    def _hovered(self, values: Floats) -> Any:
        """A table with categories is told in words, so that a level shows its name."""
        if not (levels := self._trial.data.levels):
            return values

        def words(value: float, col: int) -> str:
            if np.isnan(value):
                return "missing"
            return text.plotly(levels[col][int(value)]) if col in levels else f"{value:.6g}"

        return [list(map(words, row, self._cols.tolist())) for row in values.tolist()]

    def _observed(self) -> Floats:
        data = self._trial.data
        observed = np.full((len(self._rows) + 1, len(self._cols) + 1), np.nan)
        observed[self._places[0][data.rows], self._places[1][data.cols]] = data.values
        return observed[:-1, :-1]

    def _scale(self, values: Floats) -> tuple[tuple[float, float], str]:
        if self._trial.is_table:
            return (-_SPAN, _SPAN), "diverging"
        low, high = np.nanquantile(values, [0.01, 0.99])
        if low < 0 < high:
            return (-max(-low, high), max(-low, high)), "diverging"
        return (low, high), "sequential"

    def given_panel(self) -> Panel:
        values, title = self._observed(), "Given; black is missing"
        colours, hovered = self._colours(values), self._hovered(values)
        return self._heatmap("observed", title, hovered, colours, *self._scale(values))

    def panels(self, square: Factors | None, title: str) -> list[Panel]:
        trial, data = self._trial, self._trial.data
        shown = {"observed": ("Given; black is missing, red is suspect", self._observed())}
        if trial.simulated and not trial.is_table:
            truth = trial.simulated.truth(*np.meshgrid(self._rows, self._cols, indexing="ij"))
            shown = {"truth": ("Truth", truth)} | shown
        if square is not None:
            shown["square"] = "Square-loss fit", self._at(square)
        (low, high), scale = self._scale(next(iter(shown.values()))[1])
        panels = [
            self._heatmap(
                name, label, self._hovered(values), self._colours(values), (low, high), scale
            )
            for name, (label, values) in shown.items()
        ]
        key = (
            "orange is high for its column"
            if trial.is_table
            else f"colours span {number(low)} to {number(high)}"
        )
        if (len(self._rows), len(self._cols)) != data.shape:
            key = f"{len(self._rows)} × {len(self._cols)} cells shown"
        colours = live("colours" if trial.is_table else "fit")
        panels.append(
            self._heatmap("robust", f"{title}; {key}", live("fit"), colours, (low, high), scale)
        )
        observed_panel = next(panel for panel in panels if panel.name == "observed")
        observed_panel.data.insert(1, self._suspect_marks())
        return panels

    def _suspect_marks(self) -> Trace:
        """Dots on large cells. Small ones are painted over, as thousands of dots draw slowly."""
        if self._dotted:
            marker = {"color": _SUSPECT, "line": {"color": "#FFFFFF", "width": 1}}
            size = np.clip(300 / max(len(self._rows), len(self._cols)), 6, 9)
            return figures.dots([live("suspect_x"), live("suspect_y")], size, marker)
        scale = {"zmin": 0, "zmax": 1, "colorscale": [[0, "$paper/0"], [1, _SUSPECT]]}
        return {
            "type": "heatmap",
            "z": live("suspect"),
            "showscale": False,
            "hoverinfo": "skip",
            **scale,
        }

    def _heatmap(
        self,
        name: str,
        title: str,
        values: Any,
        colours: Any,
        limits: tuple[float, float],
        scale: str,
    ) -> Panel:
        panel = figures.heatmap(name, title, colours, limits, scale)
        rows, cols = self._trial.names
        form = "" if self._trial.data.levels else ":.4~g"
        panel.data[0] |= {
            "customdata": values,
            "hoverongaps": True,
            "hovertemplate": "%{y}<br>%{x}: %{customdata" + form + "}<extra></extra>",
        }
        # Hover labels follow an axis's tick texts, while the cells keep whole numbers as places.
        for axis, names, shown in (("xaxis", cols, self._cols), ("yaxis", rows, self._rows)):
            ticks = {
                "tickvals": np.arange(len(shown)),
                "ticktext": [text.plotly(names[i][:20]) for i in shown],
            }
            ends = [-0.5, len(shown) - 0.5][:: 1 if axis == "xaxis" else -1]
            panel.layout[axis] = {
                "showticklabels": False,
                "ticks": "",
                "range": ends,
                "showgrid": False,
                **ticks,
            }
        if self._trial.data.col_names and len(self._cols) <= _MOST_TITLES:
            panel.layout["xaxis"] |= {
                "showticklabels": True,
                "ticklabeloverflow": "allow",
                "tickangle": -40 if len(self._cols) <= _MOST_SLANTED else -90,
                "tickfont": {"size": 10},
            }
        panel.data += figures.cell_mark()
        panel.layout["plot_bgcolor"] = _GAP
        panel.tool = {"kind": "pick", "rows": self._rows, "cols": self._cols}
        return panel

    def mark(self, row: int, col: int) -> dict[str, Any]:
        down, across = self._places[0][row], self._places[1][col]
        return {"mark_x": [across], "mark_y": [down]} if min(down, across) >= 0 else {}

    def arrays(self, fit: Factors, suspect: Bools) -> dict[str, Any]:
        data, values = self._trial.data, self._at(fit)
        marked = np.zeros((len(self._rows) + 1, len(self._cols) + 1), dtype=bool)
        marked[self._places[0][data.rows[suspect]], self._places[1][data.cols[suspect]]] = True
        arrays: dict[str, Any] = {"fit": self._hovered(values), "suspect": marked[:-1, :-1]}
        thin = fit.left.shape[1] * sum(values.shape) < values.size and not data.levels
        if thin and isinstance(fit, solvers.CompletionIterate):  # an answer may have gaps
            arrays["fit"] = product(fit.left[self._rows], fit.right[self._cols], fit.offset)
        if self._dotted:
            arrays["suspect_y"], arrays["suspect_x"] = np.nonzero(arrays.pop("suspect"))
        return arrays | ({"colours": self._colours(values)} if self._trial.is_table else {})


class Pictures:
    """A matrix with a row for each patch, put back together."""

    def __init__(self, data: Patches) -> None:
        self._data, self._cells = data, np.indices(data.shape, sparse=True)

    def _address(self, matrix: Floats) -> str:
        pixels = self._data.picture(matrix)
        pixels[np.isnan(pixels).any(axis=2)] = _PICTURE_GAP
        return figures.picture_address(255 * pixels)

    def given_panel(self) -> Panel:
        data, observed = self._data, np.full(self._data.shape, np.nan)
        observed[data.rows, data.cols] = data.values
        title = "Given; purple is missing"
        return figures.picture("observed", title, self._address(observed), data.size)

    def panels(self, square: Factors | None, title: str) -> list[Panel]:
        assert square is not None
        shown = {
            "square": ("Square-loss fit", self._address(square.predict(*self._cells))),
            "robust": (title, live("fit")),
        }
        fits = [figures.picture(name, *parts, self._data.size) for name, parts in shown.items()]
        return [self.given_panel(), *fits]

    def arrays(self, fit: Factors, suspect: Bools) -> dict[str, Any]:
        return {"fit": self._address(fit.predict(*self._cells))}


def _shown_order(trial: Trial) -> tuple[Ints, Ints]:
    """Sorting a simulated matrix by the angle of its two leading factors shows its structure."""
    orders = [np.arange(side) for side in trial.data.shape]
    if trial.simulated and not trial.is_table:
        truth = trial.simulated.left @ trial.simulated.right.T
        left, _, right = np.linalg.svd(truth - truth.mean(), full_matrices=False)
        flat = trial.simulated.left.shape[1] == 1
        orders = [
            np.argsort(v[:, 0] if flat else np.arctan2(v[:, 1], v[:, 0])) for v in (left, right.T)
        ]
    if trial.sampled_rows is not None:
        orders[0] = trial.sampled_rows
    most = _MOST_ROWS if trial.is_table else _MOST_COLUMNS, _MOST_COLUMNS
    rows, cols = (
        order[np.linspace(0, len(order) - 1, min(len(order), limit)).astype(int)]
        for order, limit in zip(orders, most, strict=True)
    )
    return rows, cols
