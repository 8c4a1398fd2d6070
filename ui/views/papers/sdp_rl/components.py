"""Figure 9: the variance that one sparse component explains, against time."""

from dataclasses import replace

import numpy as np

from ui.views.papers.sdp_rl.judging import beats, labels, means
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Study
from ui.workbench.study.report import Report
from ui.workbench.study.trial import GIVEN
from ui.workbench.view import Measure

_OURS, _POWER, _ADMM = "SDP-RL, l1 loss", "Truncated power method", "Sun's nonconvex ADMM"
_OWN = "own unpolished"
# The shares have no scatter, so only those that agree to three digits are a tie.
_TIE = 1e-3
_EXPLAINED = Measure("Share of the variance explained, before the polish", digits=4)

# The printed matrices are about three quarters zeros, so half of the loadings are.
_STUDY = Study(
    "factors",
    {_OURS: {"method": "sdp_rl"}, _POWER: {"method": "auto"}, _ADMM: {"method": "admm"}},
    [
        Case("Breast cancer, 30 columns", {"data": "breast_cancer", "nonzero": 15}),
        Case("Digits, 64 columns", {"data": "digits", "nonzero": 32}),
        Case("a1a, 123 columns", {"data": "a1a", "nonzero": 61}),
    ],
    {"components": 1},
    seeds=5,
    tracks=["unpolished"],
)


def _explains_as_much(found: Findings) -> Verdict:
    ours, power = (means(found, method, _OWN, "{:.2%}") for method in (_OURS, _POWER))
    best = np.maximum(found.means(_OWN, _POWER), found.means(_OWN, _ADMM))
    return Verdict(
        bool(np.all(found.means(_OWN, _OURS) >= (1 - _TIE) * best)),
        f"SDP-RL explains {ours}, and the power method {power}. After our polish, SDP-RL explains "
        f"{means(found, _OURS, 'explained', '{:.2%}')}.",
    )


def _is_fastest(found: Findings) -> Verdict:
    times = [f"{m}: {means(found, m, 'seconds', '{:.3f} s')}." for m in found.study.methods]
    holds = all(beats(found, _OURS, rival, "seconds") == labels(found) for rival in (_POWER, _ADMM))
    return Verdict(holds, " ".join(times))


FIGURE_9 = Experiment(
    "figure9",
    "Figure 9",
    "Sparse principal components",
    "One component may use half of a table's columns, which leaves its matrix about as sparse as "
    "the paper's. We keep the constraint on the trace, without which the printed problem (33) has "
    "the optimum zero or none. The tables are fixed, so the five runs differ only in time.",
    Report(
        {_OWN: _EXPLAINED, "seconds": GIVEN["seconds"]},
        {"unpolished": _EXPLAINED},
        against=["seconds"],
    ),
    Size(_STUDY, "Three tables, five times each.", 4),
    None,
    replace(_STUDY, cases=_STUDY.cases[:1], seeds=1),
    [
        Claim(
            "SDP-RL explains at least as much variance as its rivals.",
            _explains_as_much,
            "These rivals are not the paper's. They maximise the variance itself, while SDP-RL's "
            "l1 charge also shrinks the loadings that it keeps.",
        ),
        Claim(
            "SDP-RL converges much faster than its rivals.",
            _is_fastest,
            "These rivals are not the paper's, so this does not refute its figure. A power step is "
            "only two products with the table and a choice of the largest loadings.",
        ),
    ],
    "Three tables stand in for the colon cancer data, which does not ship with Rankscope. The "
    "truncated power method and Sun's ADMM stand in for the nonlinear inverse power method, SpaSM "
    "and convex ADMM. Leaky MCP is not run. The power method is drawn only where it ends.",
)
