"""An experiment is a study with a paper's printed numbers, and the claims that it tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Study
from ui.workbench.study.report import Report


class Verdict(NamedTuple):
    """`evidence` is a sentence with the figures of the run that was judged."""

    holds: bool
    evidence: str


@dataclass(frozen=True)
class Claim:
    """What the paper says. `why_not` is shown only if a run disagrees, and says what we know."""

    words: str
    test: Callable[[Findings], Verdict]
    why_not: str = ""


@dataclass(frozen=True)
class Size:
    """`words` say how large it is. `seconds` is a rough time for it, on one core."""

    study: Study
    words: str
    seconds: float


@dataclass(frozen=True)
class Experiment:
    """`source` is as in "Table 3". `stand_ins` say what replaces data or rivals that we lack.

    `tiny` is only for the tests, and has the methods of the others.
    """

    name: str
    source: str
    title: str
    about: str
    report: Report
    quick: Size
    printed: Size | None
    tiny: Study
    claims: Sequence[Claim] = ()
    stand_ins: str = ""


@dataclass(frozen=True)
class Paper:
    """`name` is its address. `method` is the full name of what `title` abbreviates."""

    name: str
    title: str
    method: str
    citation: str
    claim: str
    corrections: Sequence[str]
    experiments: Sequence[Experiment]
