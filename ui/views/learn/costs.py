"""Chapter 6: what a step costs by projection and on a factor, and what each method needs."""

from functools import cache, partial
from time import perf_counter
from timeit import repeat
from typing import NamedTuple

import numpy as np
from scipy import sparse

import datasets
import solvers
from datasets.internal import Floats
from solvers.internal import WORKING
from ui.player import scenes
from ui.player.figures import lines
from ui.player.recorder import Check
from ui.player.scenes import Panel
from ui.player.text import number
from ui.views.learn.chapter import Chapter, Drawn
from ui.workbench.controls import Slider
from ui.workbench.settings import Settings

ROWS = Slider(
    "rows", "Rows of the matrix, n", (100, 800, 100), 400, "Each has twenty measurements."
)
COLUMNS = Slider(
    "columns", "Columns of the factor, r", (2, 200, 2), 10, "The most that the rank can be."
)
_LOOKS = {"aagd": ("AAGD", "$blue"), "admm": ("ADMM", "$orange"), "ppa": ("PPA", "$green")}
_SIZE, _LEAST_ERROR = 40, 1e-6


class _History(NamedTuple):
    """The matrix's relative error after each step, and the time at which that ended."""

    errors: Floats
    seconds: Floats


@cache
def _projection_seconds(size: int) -> float:
    matrix = np.random.default_rng(0).standard_normal((size, size))
    return min(repeat(lambda: np.linalg.eigh(matrix + matrix.T), number=1, repeat=2))


def _factor_seconds(size: int, rank: int) -> float:
    """The measured entries of RR′, and the gradient that they give."""
    rng = np.random.default_rng(0)
    rows, cols = np.repeat(np.arange(size), 20), rng.integers(size, size=20 * size)
    factor = rng.standard_normal((size, rank))
    pattern = (cols, 20 * np.arange(size + 1))

    def step() -> Floats:
        entries = np.einsum("ij,ij->i", factor[rows], factor[cols])
        return sparse.csr_array((entries, *pattern), shape=(size, size)) @ factor

    return min(repeat(step, number=1, repeat=3))


@cache
def _histories() -> dict[str, _History]:
    """Each method's run on one completion with a charge on the trace."""
    data = datasets.low_rank_matrix(_SIZE, rank=3, share=0.25, outliers=0)
    places = np.append(data.rows * _SIZE + data.cols, data.cols * _SIZE + data.rows)
    owners = np.tile(np.arange(len(data.values)), 2)
    shape = len(data.values), _SIZE**2
    stack = sparse.csr_array((np.full(len(places), 0.5), (owners, places)), shape)
    fit = partial(solvers.fit_psd, stack, data.values, cost=0.05 * np.eye(_SIZE))
    exact = fit(method=solvers.PPA(tolerance=1e-9)).factor
    best = exact @ exact.T

    def run(method: str) -> _History:
        steps: list[tuple[solvers.FactorIterate, float]] = []
        # A first, short run loads the method's compiled code, which is no part of its cost.
        fit(method=method, time_limit=0.02)
        start = perf_counter()
        fit(method=method, callback=lambda step: steps.append((step, perf_counter() - start)))
        kept = [(step.factor, time) for step, time in steps if step.stage != WORKING]
        errors = np.array([np.linalg.norm(factor @ factor.T - best) for factor, _ in kept])
        seconds = np.array([time for _, time in kept])
        return _History((errors / np.linalg.norm(best)).clip(_LEAST_ERROR), seconds)

    return {method: run(method) for method in _LOOKS}


class Costs(Chapter):
    def __init__(self, s: Settings) -> None:
        self._size, self._rank = s[ROWS], s[COLUMNS]

    def draw(self, check: Check) -> Drawn:
        sizes, seconds = np.arange(100, self._size + 1, 100), []
        for size in sizes.tolist():
            check(None)
            seconds.append((_projection_seconds(size), _factor_seconds(size, self._rank)))
        project, factor = 1000 * np.transpose(seconds)
        costs = [
            lines([sizes, times], colour, 2, name=name) | {"mode": "lines+markers"}
            for times, colour, name in (
                (project, "$orange", "Project"),
                (factor, "$blue", "Factor"),
            )
        ]
        steps, clocks = [], []
        for method, (errors, times) in _histories().items():
            name, colour = _LOOKS[method]
            steps.append(lines([np.arange(len(errors)) + 1, errors], colour, 2, name=name))
            clocks.append(lines([times, errors], colour, 2))
        timing = {
            "xaxis": {"range": [50, 850], "title": {"text": "Rows"}},
            "yaxis": {"type": "log"},
        }
        counting = {"xaxis": {"type": "log", "title": {"text": "Steps"}}, "yaxis": {"type": "log"}}
        clocked = counting | {"xaxis": {"type": "log", "title": {"text": "Seconds"}}}
        panels = [
            Panel("costs", "Milliseconds for one step; measured here", costs, timing),
            Panel("steps", "Error of the matrix; with 40 rows", steps, counting),
            Panel("seconds", "The same errors; against time", clocks, clocked),
        ]
        ratio = project[-1] / factor[-1]
        stats = [
            ("One projection", number(project[-1], "ms"), ""),
            ("One step on a factor", number(factor[-1], "ms"), ""),
        ]
        caption = (
            f"Here one projection takes {number(ratio)} times as long as a step on the factor."
        )
        return Drawn(scenes.beside(panels[0], panels[1:], "", 0.8), stats, caption, _histories())
