"""How a study is shown: which measures, in which charts, and beside which printed numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ui.workbench.view import Measure


@dataclass(frozen=True)
class Report:
    """`measures` are the scores for the table and the charts, and `tracks` those for convergence.

    `x` and `y` title the cases' axes. `against` lists what convergence is drawn against.
    `printed` holds a paper's numbers as it prints them, by measure, method and case. A method or a
    case that stands only there gets a row or a column too.
    """

    measures: Mapping[str, Measure]
    tracks: Mapping[str, Measure] = field(default_factory=dict)
    x: str = ""
    y: str = ""
    log_x: bool = False
    against: Sequence[str] = ("iterations", "seconds")
    printed: Mapping[str, Mapping[str, Mapping[str, str]]] = field(default_factory=dict)


def rows_of(cases: Sequence[str], rows: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """One measure of `Report.printed`, from each method's numbers with bars between them."""
    return {
        method: {
            case: number.strip()
            for case, number in zip(cases, row.split("|"), strict=True)
            if number.strip()
        }
        for method, row in rows.items()
    }
