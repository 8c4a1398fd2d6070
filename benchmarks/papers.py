"""The papers' experiments, from the definitions that the Papers page runs."""

import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.measure import table
from ui.views.papers.shelf import NAMES, papers
from ui.workbench.study.experiment import Experiment, Size
from ui.workbench.study.findings import Findings, fill
from ui.workbench.study.table import tables


def report(experiment: Experiment, size: Size) -> None:
    started = time.perf_counter()
    findings = fill(Findings(size.study))
    seconds = time.perf_counter() - started
    print(f"#### {experiment.source}: {experiment.title}\n")
    print(f"{size.words} It took {seconds:.0f} s, against an estimate of {size.seconds:.0f} s.\n")
    for found in tables(findings, experiment.report):
        rows = (
            [name, *(f"{c.ours} ({c.printed})" if c.printed else c.ours for c in cells)]
            for name, cells in found.rows.items()
        )
        table([found.title or found.corner, *found.columns], rows)
    for error in sorted(set(findings.errors().values())):
        print(f"- Failed: {error}")
    for claim in experiment.claims if not findings.errors() else ():
        holds, evidence = claim.test(findings)
        print(f"- {claim.words} This run {'agrees' if holds else 'disagrees'}. {evidence}")
    print()


def case(name: str, paper: str, printed: bool = True) -> Callable[[Path | None], None]:
    """A suite's case that runs all of one paper's experiments."""

    def run(data: Path | None) -> None:
        for experiment in papers()[paper].experiments:
            report(experiment, (printed and experiment.printed) or experiment.quick)

    run.__name__ = name
    return run


CASES = (
    *(case(name, name, printed=False) for name in NAMES),
    *(case(f"{name}_printed", name) for name in NAMES),
)
