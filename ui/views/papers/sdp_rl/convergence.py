"""Figures 4 to 6: how exactly the bound is minimised, and where the factor starts."""

from dataclasses import replace

from ui.views.papers.sdp_rl.completion import ERROR, LOSSES
from ui.views.papers.sdp_rl.judging import beats, labels, listed, means
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Given, Study
from ui.workbench.study.report import Report
from ui.workbench.study.trial import GIVEN
from ui.workbench.view import Measure

_CASES = [Case(title, settings) for title, settings in LOSSES.items()]
_SETTINGS: Given = {"data": "paper", "order": 2000, "fraction": 0.25, "printed": True}
_DECAYS: dict[str, Given] = {f"b₀ = {decay:g}": {"decay": decay} for decay in (1.25, 1.5, 2)}
_LOOSE, _USUAL, _TIGHT = _DECAYS
# Errors within this factor of each other count as the paper's "similar".
_SIMILAR = 1.05


def _resized(study: Study, seeds: int, **settings: object) -> Study:
    return replace(study, settings={**study.settings, **settings}, seeds=seeds)


def _tighter_needs_fewer(found: Findings) -> Verdict:
    tight, loose = (means(found, m, "iterations", "{:.0f}") for m in (_TIGHT, _LOOSE))
    return Verdict(
        beats(found, _TIGHT, _LOOSE, "iterations") == labels(found),
        f"With l1 and MCP, {_TIGHT} takes {tight} iterations, and {_LOOSE} takes {loose}.",
    )


def _usual_is_quick(found: Findings) -> Verdict:
    times = [f"{means(found, m, 'seconds', '{:.2f} s')} at {m}" for m in _DECAYS]
    return Verdict(
        not any(beats(found, other, _USUAL, "seconds") for other in (_LOOSE, _TIGHT)),
        f"The runs with l1 and MCP take {'; '.join(times)}.",
    )


def _starts_agree(found: Findings) -> Verdict:
    errors = [[found.mean("error", m, case) for m in found.study.methods] for case in labels(found)]
    spans = listed([f"from {min(row):.3f} to {max(row):.3f}" for row in errors])
    holds = all(max(row) <= _SIMILAR * min(row) for row in errors)
    return Verdict(holds, f"With l1 and MCP, the random starts end {spans}.")


_INEXACT = Study("completion", _DECAYS, _CASES, _SETTINGS, seeds=5, tracks=["objective"])
FIGURES_4_AND_5 = Experiment(
    "figures4_5",
    "Figures 4 and 5",
    "How exactly to minimise the bound",
    "The inner ADMM of iteration k stops when its duality gap is under the first objective, "
    "divided by k to the power b₀. The matrix is that of Table 3, with a quarter of the given "
    "entries corrupt. SDP-RL runs in its printed form.",
    Report(
        {**GIVEN, "error": ERROR},
        {"objective": Measure("Objective", excess=True)},
    ),
    Size(_resized(_INEXACT, 2, order=500), "m = 500, with two seeds.", 9),
    Size(_INEXACT, "m = 2000, with five seeds.", 150),
    _resized(_INEXACT, 1, order=50, rank=1, max_iterations=15),
    [
        Claim(
            "A larger b₀ needs fewer iterations.",
            _tighter_needs_fewer,
            "We do not know why.",
        ),
        Claim(
            "In seconds, b₀ = 1.5 is a good choice: neither of the others is faster.",
            _usual_is_quick,
            "Our inner ADMM starts from the last multipliers, so even a loose tolerance gives good "
            "steps. The seconds also vary with the machine's load.",
        ),
    ],
    "The paper divides the objective by its first value. We draw its gap to the best run's last "
    "value, which parts the curves better.",
)

_STARTS = Study(
    "completion",
    {f"Random start {start + 1}": {"start": start} for start in range(5)},
    _CASES,
    _SETTINGS,
    seeds=5,
    tracks=["error"],
)
FIGURE_6 = Experiment(
    "figure6",
    "Figure 6",
    "Where the factor starts",
    "The problem of Figures 4 and 5, from five Gaussian starts. SDP-RL runs in its printed form, "
    "so leaky MCP gets no start from the l1 loss.",
    Report(
        {"error": ERROR, "iterations": GIVEN["iterations"]},
        {"error": ERROR},
        against=["iterations"],
    ),
    Size(_resized(_STARTS, 2, order=500), "m = 500, with two matrices.", 13),
    Size(_STARTS, "m = 2000, with five matrices.", 170),
    _resized(_STARTS, 1, order=50, rank=1, max_iterations=15),
    [
        Claim(
            "All starts end at much the same error.",
            _starts_agree,
            "The problem is not convex in the factor, so a start can end in a poor minimum.",
        )
    ],
    "The paper also draws a run from X = 0, which converges like the others. It is not run, since "
    "it cannot move: at X = 0 the bound has no linear term, so its minimum is the step zero. Our "
    "starts have about a third of the paper's deviation.",
)
