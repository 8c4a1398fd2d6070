"""Chapter 3: the trace, log-det and PADM on a family of 3 × 3 matrices."""

import numpy as np

import solvers
from datasets.internal import Floats
from ui.player import scenes
from ui.player.figures import bars, dots, lines
from ui.player.recorder import Check
from ui.player.scenes import Panel
from ui.views.learn.chapter import Chapter, Drawn
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

TILT = Slider("tilt", "Tilt, t", (0.0, 6.0, 0.1), 2.0, "How fast the first entry falls with u.")
_METHODS = {
    "trace": ("Trace", "$orange", 22),
    "logdet": ("Log-det", "$green", 15),
    "padm": ("PADM", "$blue", 8),
}


class Rank(Chapter):
    """X = [[1 - t u + v, v, u], [v, u, 0], [u, 0, v]] has rank one only at u = v = 0."""

    def __init__(self, s: Settings) -> None:
        self._tilt = s[TILT]

    def _measurements(self) -> tuple[Floats, Floats]:
        """Four equations that leave just this family."""
        stack = np.zeros((4, 3, 3))
        stack[0] = np.diag([1, self._tilt, -1])
        stack[1, 0, 1], stack[1, 2, 2] = 1, -1
        stack[2, 0, 2], stack[2, 1, 1] = 1, -1
        stack[3, 1, 2] = 1
        return (stack + stack.mT) / 2, np.array([1.0, 0, 0, 0])

    def draw(self, check: Check) -> Drawn:
        slopes = np.geomspace(1e-3, 1e2, 200)
        u = 1 / (slopes**2 + 1 / slopes + self._tilt - slopes)
        data = [
            lines([u, slopes * u], "$muted", 2, fill="toself", fillcolor="$muted/20", name="Rank 2")
        ]
        spectra, ranks = [], {}
        for method, (label, colour, size) in _METHODS.items():
            path: list[Floats] = []

            def note(step: solvers.FactorIterate, path: list[Floats] = path) -> None:
                check(step)
                if not step.inner:
                    path.append(np.sum(step.factor[1:] ** 2, axis=1))

            found = solvers.minimize_rank(*self._measurements(), method=method, callback=note)
            values, ranks[method] = np.sum(found.factor**2, axis=0), found.rank
            data += [
                lines(list(np.transpose(path)), colour, 2),
                dots(list(path[-1][:, None]), size, colour, name=label),
            ]
            spectra.append(
                bars([1, 2, 3], np.pad(values, (0, 3 - len(values))), colour, name=label)
            )
        data.append(dots([[0], [0]], 30, "$ink", "circle-open", name="Rank 1"))
        reach = 1.1 * max(u.max(), (slopes * u).max())
        axes = {
            f"{a}axis": {"range": [-0.08 * reach, reach], "title": {"text": name}}
            for a, name in zip("xy", "uv", strict=True)
        }
        panels = [
            Panel("leaf", "All matrices that fit; inside, the rank is 3", data, axes),
            Panel(
                "spectra",
                "Eigenvalues of each answer",
                spectra,
                {"xaxis": {"dtick": 1}, "yaxis": {"range": [0, 1.05]}},
            ),
        ]
        stats = [(_METHODS[method][0], f"Rank {rank}", "") for method, rank in ranks.items()]
        caption = "The trace stops on the curved edge. Reweighting walks from there to the corner."
        if ranks["trace"] == 1:
            caption = "The least trace lies at the corner, so the convex problem is enough."
        elif max(ranks["padm"], ranks["logdet"]) > 1:
            caption = (
                "The trace now starts too far from the corner, and a local method can stay there."
            )
        return Drawn(scenes.beside(panels[0], panels[1:], ""), stats, caption, ranks)
