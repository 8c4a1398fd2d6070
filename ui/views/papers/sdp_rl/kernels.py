"""SDP-RL on the Kernels page: robust kernel learning, and robust unfolding."""

from dataclasses import replace
from functools import partial

from ui.views.papers.ties import below
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Study
from ui.workbench.study.report import Report, rows_of
from ui.workbench.view import Measure

_GRADIENT, _LBFGS = "Accelerated gradient (nmAPG), square loss", "L-BFGS, square loss"
_ADMM, _L1, _MCP = "ADMM, l1 loss", "SDP-RL, l1 loss", "SDP-RL, leaky MCP"
_METHODS = {
    _GRADIENT: {"method": "accelerated"},
    _LBFGS: {"method": "lbfgs"},
    _L1: {"method": "sdp_rl", "loss": "l1"},
    _MCP: {"method": "sdp_rl", "loss": "leaky_mcp"},
}
_SECONDS = Measure("Seconds in the method; the paper's are from another machine", digits=2)


def _beats(measure: str, better: str, worse: str, findings: Findings) -> Verdict:
    """In each of the paper's cases."""
    wins, parts = [], []
    for label in (case.label for case in findings.study.cases if not case.group):
        first, second = (findings.values(measure, method, label) for method in (better, worse))
        wins.append(below(first, second))
        word = "lower" if wins[-1] else "higher" if below(second, first) else "a tie"
        parts.append(f"{first.mean():.3g} against {second.mean():.3g} with {label} ({word})")
    return Verdict(all(wins), f"Its RMSE is {'; '.join(parts)}.")


_FLIPPED = ["5% flipped", "10% flipped"]
_LINKS = Study(
    "kernels",
    _METHODS,
    [Case(label, {"flipped": share}) for label, share in zip(_FLIPPED, (5, 10), strict=True)],
    {"data": "a1a", "pairs": 5778, "neighbours": 2},
    seeds=2,
)
TABLE_7 = Experiment(
    "table_7",
    "Table 7",
    "Kernel learning from flipped links",
    "A kernel on the 1,605 census records of a1a is learned from links on 5,778 random pairs, of "
    "which some are flipped. The RMSE is that of the kernel on the pairs without a link, where the "
    "truth is 1 within a class and 0 between classes. Sharpening is our own last stage.",
    Report(
        {
            "own rmse": Measure("Test RMSE of the method's own kernel"),
            "rmse": Measure("Test RMSE after sharpening"),
            "solving": _SECONDS,
        },
        printed={
            "own rmse": rows_of(
                _FLIPPED,
                {
                    "SimpleNPKL, square loss": "0.54 ± 0.01 | 0.60 ± 0.01",
                    _GRADIENT: "0.31 ± 0.01 | 0.35 ± 0.01",
                    _LBFGS: "0.31 ± 0.01 | 0.35 ± 0.01",
                    _ADMM: "0.23 ± 0.01 | 0.29 ± 0.01",
                    _L1: "0.21 ± 0.01 | 0.28 ± 0.01",
                    _MCP: "0.19 ± 0.02 | 0.26 ± 0.01",
                },
            ),
            "solving": rows_of(
                _FLIPPED,
                {
                    "SimpleNPKL, square loss": "407 ± 24 | 419 ± 27",
                    _GRADIENT: "7 ± 2 | 8 ± 1",
                    _LBFGS: "4 ± 1 | 4 ± 1",
                    _ADMM: "775 ± 24 | 784 ± 19",
                    _L1: "55 ± 33 | 72 ± 36",
                    _MCP: "67 ± 27 | 88 ± 27",
                },
            ),
        },
    ),
    quick=Size(_LINKS, "The paper's size, with 2 seeds.", 13),
    printed=Size(replace(_LINKS, seeds=5), "The paper's size, with 5 seeds.", 33),
    tiny=replace(_LINKS, cases=_LINKS.cases[:1], settings={"samples": 50, "pairs": 180}, seeds=1),
    claims=[
        Claim(
            "The l1 loss gives a lower RMSE than the square loss.",
            partial(_beats, "own rmse", _L1, _LBFGS),
            "With many wrong links, our default smoothness is too weak to overrule them under "
            "either loss. The paper tunes its weights. Open the run, and set Smoothness to 2.",
        ),
        Claim(
            "Leaky MCP gives a lower RMSE than the l1 loss.",
            partial(_beats, "own rmse", _MCP, _L1),
            "MCP discounts only links that fit badly, and weak smoothness lets wrong ones fit.",
        ),
    ],
    stand_ins="SimpleNPKL and the ADMM on the full matrix are not run. Nesterov's method with "
    "restarts stands in for nmAPG. The model is our corrected one: rank 10 where the paper takes "
    "about 107, a unit diagonal, a prior from the features, and weights that are not tuned on "
    "validation pairs. The seconds leave out the neighbours, the prior and the sharpening.",
)

_DAMAGE = ["small noise", "5% outliers", "10% outliers"]
_SHEET = Study(
    "kernels",
    _METHODS,
    [
        *map(Case, _DAMAGE, ({"noise": 10}, {"outliers": 5}, {"outliers": 10})),
        Case("5% of distances corrupted (ours)", {"corrupted": 5}, group="ours"),
    ],
    {"view": "unfold", "data": "digits", "samples": 120, "neighbours": 18, "held_out": 40},
    seeds=2,
)
TABLE_10 = Experiment(
    "table_10",
    "Table 10",
    "Unfolding from damaged samples",
    "Handwritten digits are unfolded from 60% of the distances between neighbours, measured after "
    "noise was added to the samples. The other distances, from the clean samples, are the test. "
    "Our RMSE is a share of their mean square. The paper does not give its unit, so compare the "
    "order of the methods, and not the sizes.",
    Report(
        {
            "rmse": Measure("Test RMSE; the paper's is in another unit"),
            "clean rmse": Measure("Test RMSE between samples that are no outliers"),
            "solving": _SECONDS,
        },
        printed={
            "rmse": rows_of(
                _DAMAGE,
                {
                    "SimpleCMVU, square loss": "0.48 ± 0.02 | 0.77 ± 0.03 | 0.97 ± 0.03",
                    _GRADIENT: "0.34 ± 0.01 | 0.65 ± 0.04 | 0.76 ± 0.01",
                    _LBFGS: "0.34 ± 0.01 | 0.46 ± 0.01 | 0.58 ± 0.01",
                    _ADMM: "0.30 ± 0.03 | 0.34 ± 0.03 | 0.35 ± 0.03",
                    _L1: "0.29 ± 0.02 | 0.32 ± 0.03 | 0.33 ± 0.02",
                    _MCP: "0.25 ± 0.02 | 0.29 ± 0.02 | 0.30 ± 0.03",
                },
            ),
            "solving": rows_of(
                _DAMAGE,
                {
                    "SimpleCMVU, square loss": "837 ± 19 | 1675 ± 49 | 1263 ± 33",
                    _GRADIENT: "342 ± 5 | 691 ± 15 | 280 ± 2",
                    _LBFGS: "424 ± 7 | 645 ± 15 | 574 ± 2",
                    _ADMM: "3090 ± 27 | 2944 ± 23 | 3124 ± 29",
                    _L1: "165 ± 23 | 113 ± 50 | 113 ± 33",
                    _MCP: "206 ± 38 | 156 ± 53 | 162 ± 40",
                },
            ),
        },
    ),
    quick=Size(_SHEET, "120 digits with 18 neighbours each, and 2 seeds.", 13),
    printed=Size(
        replace(_SHEET, settings={**_SHEET.settings, "samples": 1797}, seeds=5),
        "All 1,797 digits, where the paper has 2,007, with 1% as neighbours, and 5 seeds.",
        600,
    ),
    tiny=replace(
        _SHEET,
        cases=_SHEET.cases[:1],
        settings={**_SHEET.settings, "samples": 50, "neighbours": 8},
        seeds=1,
    ),
    claims=[
        Claim(
            "The l1 loss gives a lower RMSE than the square loss.",
            partial(_beats, "rmse", _L1, _LBFGS),
            "All distances of an outlying sample are wrong together, and agree with its wrong "
            "place. So no loss can tell them from good ones, and its test pairs make up nearly all "
            "of the error. Where single distances are corrupted, as in the last case, l1 does "
            "help. We do not know how the paper's noise reached its distances: it says that they "
            "are computed from the clean samples.",
        ),
        Claim(
            "Leaky MCP gives a lower RMSE than the l1 loss.",
            partial(_beats, "rmse", _MCP, _L1),
            "Neither noise nor an outlying sample leaves a few large residuals, which are all that "
            "MCP treats differently. We also average it with l1, since alone it lets the sheet "
            "fly apart.",
        ),
    ],
    stand_ins="Scikit-learn's digits of 8 × 8 pixels stand in for USPS, and Nesterov's method with "
    "restarts for nmAPG. SimpleCMVU and the ADMM on the full matrix are not run. The rank is 10, "
    "where the paper takes about 900, and the pull is 0.3 of the most that the l1 loss can hold. "
    "That pull stretches the square loss's answer even without noise, which is most of l1's lead "
    "under small noise.",
)
