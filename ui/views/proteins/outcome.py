"""The dissimilarities that go into a solve, and the pictures that come out of it."""

from dataclasses import dataclass, field, replace

import numpy as np

import solvers
from datasets.internal import Floats
from solvers.internal import Alignments, Run, faithfulness
from ui.calls import Call
from ui.globins import globin_alignments
from ui.outputs import maps
from ui.outputs.items import Items
from ui.player.recorder import Check
from ui.views.proteins.look import Look


@dataclass(frozen=True)
class Problem:
    """`source` is the key of the data on the page's menu."""

    items: Items
    source: str
    scaling: str
    damage: Call[Floats]

    def dissimilarities(self, report: Check) -> tuple[Floats, Alignments | None]:
        """Before the damage. A sequence that is related to nothing gets none, and so no place."""
        if self.items.matrix is not None:
            return self.items.matrix, None
        aligned = self._align(report)
        return maps.without(aligned, self.left_out(aligned)), aligned

    def damaged(self, full: Floats) -> Floats:
        return self.damage(full) + 0 * full

    def left_out(self, aligned: Alignments | None) -> list[int]:
        """The samples are all known globins, so they all stay."""
        return maps.unrelated(aligned) if aligned is not None and self.source == "fasta" else []

    def _align(self, report: Check) -> Alignments:
        if self.source == "globins":
            return globin_alignments(report, self.scaling)
        # Kept with the data, so that a moved slider does not align it again.
        kept = vars(self.items)
        if "aligned" not in kept or kept["aligned"].scaling != self.scaling:
            aligned = Alignments(self.items.sequences, self.scaling)
            Run(None, report).follow(aligned.steps())
            kept["aligned"] = aligned
        return kept["aligned"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The axes have the signs that are on the screen.

    A watched run also has the `flat` layout, and the `pairs` whose fit is plotted.
    """

    result: solvers.Embedding
    matrix: Floats
    aligned: Alignments | None
    flat: Floats = field(default_factory=lambda: np.empty((0, 2)))
    pairs: np.ndarray = field(default_factory=lambda: np.empty((2, 0), dtype=int))
    _grades: dict[tuple[bool, int], tuple[float, float]] = field(default_factory=dict)

    def points(self, look: Look) -> Floats:
        if not look.best:
            return self.result.coordinates[:, : look.dimensions]
        return self.result.layout if look.dimensions == 3 else self.flat

    def place(self, look: Look, new: Floats) -> Floats:
        if look.best:
            return replace(self.result, layout=self.points(look)).place(new, layout=True)
        return self.result.place(new)[:, : look.dimensions]

    def grade(self, look: Look) -> tuple[float, float]:
        """The stress of the points in sight, and their share of neighbours kept."""
        points, found = self.points(look), self.result
        if look.isolated:
            among = np.array(look.lassoed)[np.isfinite(points[list(look.lassoed), 0])]
            matrix = self.matrix[np.ix_(among, among)]
            # One item, or copies of one, have no distances to keep.
            if not np.any(matrix > 0):
                return np.nan, np.nan
            return faithfulness(matrix, points[among])
        if look.dimensions == 3 and look.best:
            return found.stress, found.neighbours_kept
        if look.dimensions == 3:
            return found.axes_stress, found.axes_neighbours_kept
        if (key := (look.best, look.dimensions)) not in self._grades:
            self._grades[key] = faithfulness(self.matrix, points)
        return self._grades[key]
