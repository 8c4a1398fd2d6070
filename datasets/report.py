"""What a reader did and doubted, collected for its result or its error."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from .records import Alternative, Layout, ReadError

# The caller's answers to questions that a reader would otherwise guess at.
Assumptions: TypeAlias = Mapping[str, Any]

QUESTIONS: dict[str, type] = {
    "header": bool,
    "footer": bool,
    "row_labels": bool,
    "decimal_comma": bool,
    "missing_codes": bool,
    "missing_names": bool,
    "separate_ids": bool,
    "one_tag": bool,
    "moving": bool,
    "upper_only": bool,
    "layout": str,
    "part": str,
    "unit": str,
    "columns": Mapping,
}


@dataclass
class Report:
    """`layouts` has a place for each file, in the order in which they were loaded."""

    assume: Assumptions
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)
    layouts: dict[str, Layout | None] = field(default_factory=dict)

    def fields(self, summary: str) -> dict[str, Any]:
        """The fields that every `Dataset` has."""
        return {
            "summary": summary,
            "notices": tuple(dict.fromkeys(self.notices)),
            "warnings": tuple(dict.fromkeys(self.warnings)),
            "alternatives": tuple({a.warning: a for a in self.alternatives}.values()),
            "layouts": tuple(filter(None, self.layouts.values())),
        }


@contextmanager
def reporting(assume: Assumptions | None = None) -> Iterator[Report]:
    """A `ReadError` raised inside carries out the tables and guesses that led to it."""
    for question, answer in (assume or {}).items():
        kind = QUESTIONS.get(question.rpartition(".")[2])
        if kind is None:
            raise ValueError(f"assume has {question!r}: choose among {', '.join(QUESTIONS)}.")
        if not isinstance(answer, kind):
            raise ValueError(f"assume[{question!r}] is {answer!r}: give a {kind.__name__}.")
    report = Report(assume or {})
    try:
        yield report
    except ReadError as error:
        found = report.fields("")
        error.layouts, error.alternatives = found["layouts"], found["alternatives"]
        raise


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[object], most: int = 6) -> str:
    # Names stay whole, so that they can be searched for. Only a runaway cell is cut.
    names = map(str, items[:most])
    shown = ", ".join(name if len(name) <= 120 else f"{name[:120]}…" for name in names)
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
