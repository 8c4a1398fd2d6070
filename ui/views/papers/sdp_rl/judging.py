"""Comparisons of two cells, in which a difference within the seeds' scatter is a tie."""

from collections.abc import Sequence

from ui.views.papers.ties import mean_below
from ui.workbench.study.findings import Findings

# A method's title and a case's label.
Cell = tuple[str, str]


def below(found: Findings, measure: str, first: Cell, second: Cell) -> bool:
    return mean_below(found.values(measure, *first), found.values(measure, *second))


def labels(found: Findings) -> list[str]:
    return [case.label for case in found.study.cases]


def beats(found: Findings, first: str, second: str, measure: str = "error") -> list[str]:
    """The cases in which the `first` method is lower."""
    return [c for c in labels(found) if below(found, measure, (first, c), (second, c))]


def listed(values: Sequence[object], format: str = "{}") -> str:
    *others, last = map(format.format, values)
    return f"{', '.join(others)} and {last}" if others else last


def means(found: Findings, method: str, measure: str = "error", format: str = "{:.3f}") -> str:
    return listed(list(found.means(measure, method)), format)
