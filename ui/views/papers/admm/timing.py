"""Figure 1: the methods' time for an iteration, and in all."""

from collections.abc import Sequence

import numpy as np

from ui.views.papers.admm.cuts import LOW_RANK, METHODS, RANK_ONE, RELAXATION, VECTOR
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Study
from ui.workbench.study.report import Report
from ui.workbench.view import Measure

_DENSE, _FACTORED = "Random graphs; Douglas–Rachford", "Printed graphs; relaxed on a factor"
_NODES = {"g3-8": 512, "G14": 800, "G43": 1000, "G22": 2000}
_FORMS = (VECTOR, RANK_ONE, LOW_RANK)


def _study(sizes: Sequence[int], graphs: Sequence[str], seeds: int) -> Study:
    cases = [Case(f"Random, {n} nodes", {"nodes": n, "degree": 6}, n, group=_DENSE) for n in sizes]
    cases += [Case(name, {"data": name}, _NODES[name], group=_FACTORED) for name in graphs]
    return Study("graphs", METHODS, cases, seeds=seeds)


def _faster(found: Findings, group: str) -> Verdict:
    """On the group's largest graph. Each form's slowest run must beat the relaxation's fastest."""
    cases = found.study.cases
    largest = ([case for case in cases if case.group == group] or cases)[-1].label
    times = {method: found.values("search_seconds", method, largest) for method in METHODS}
    figures = ", ".join(f"{method} {run.mean():.2g} s" for method, run in times.items())
    return Verdict(
        all(times[form].max() < times[RELAXATION].min() for form in _FORMS),
        f"{largest}, on this machine: {figures}.",
    )


def _rank_one_needs_most(found: Findings) -> Verdict:
    counts = {form: found.means("per_start", form) for form in _FORMS}
    leads = [counts[RANK_ONE] - counts[form] for form in (VECTOR, LOW_RANK)]
    figures = ", ".join(f"{form} {count.mean():.0f}" for form, count in counts.items())
    return Verdict(
        all(lead.mean() > np.std(lead) for lead in leads),
        f"The mean iterations from one start are: {figures}.",
    )


EXPERIMENT = Experiment(
    "figure-1",
    "Figure 1",
    "Time",
    "The paper plots each method's time for an iteration, and in all. Our totals count all starts "
    "and the rounding, but not the upper bound that the page computes afterwards. Other work on "
    "the machine shows in them.",
    Report(
        {
            "iteration_ms": Measure("Milliseconds for an iteration", log=True, digits=2),
            "search_seconds": Measure("Seconds in all", log=True, digits=2),
            "per_start": Measure("Iterations from one start", digits=2),
        },
        x="Nodes",
        log_x=True,
    ),
    Size(_study([50, 200], ["g3-8", "G43"], 2), "Four graphs, with two runs each.", 12),
    Size(_study([50, 100, 200], list(_NODES), 5), "Seven graphs, with five runs each.", 60),
    _study([10], [], 1),
    [
        Claim(
            "ADMM is faster than the relaxation by Douglas–Rachford splitting.",
            lambda found: _faster(found, _DENSE),
            "At 200 nodes an eigendecomposition is still cheap, and two forms of ADMM run from "
            "several starts.",
        ),
        Claim(
            "ADMM scales better than the relaxation, and so is faster on the large graphs.",
            lambda found: _faster(found, _FACTORED),
            "What is slow is the paper's solver, with its eigendecomposition at each step. On a "
            "factor, the same relaxation needs only cheap sparse sweeps.",
        ),
        Claim(
            "Rank one needs somewhat more iterations than the other two forms.",
            _rank_one_needs_most,
            "The count follows from the first ρ, which the paper does not give.",
        ),
    ],
    "The paper's Douglas–Rachford baseline runs here only up to 200 nodes, so random graphs stand "
    "in for that comparison. On the printed graphs we solve the relaxation on a factor.",
)
