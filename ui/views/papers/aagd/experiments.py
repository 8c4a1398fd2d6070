"""AAGD against its rivals, in kernel learning and in unfolding."""

from dataclasses import replace

import numpy as np

from datasets.internal import Floats
from ui.views.papers.ties import below
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Given, Study
from ui.workbench.study.report import Report, rows_of
from ui.workbench.view import Measure

_AAGD, _PRINTED = "AAGD", "AAGD as printed"
_FW, _AGD, _LBFGS = "Frank–Wolfe (FW)", "Accelerated gradient descent (AGD)", "L-BFGS"
_SQLP = "Semidefinite-quadratic-linear program (SQLP)"
_METHODS: dict[str, Given] = {
    _FW: {"method": "frank_wolfe"},
    _AGD: {"method": "accelerated"},
    _AAGD: {"method": "aagd"},
    _LBFGS: {"method": "lbfgs"},
}
# It gets all the iterations that the paper allows.
_AS_PRINTED: dict[str, Given] = {
    _PRINTED: {"method": "aagd", "printed": True, "max_iterations": 2000, "tolerance": 1e-9}
}
_OBJECTIVE = Measure("Last objective", digits=5)
_CONVERGENCE = Report(
    {"own objective": _OBJECTIVE, "iterations": Measure("Iterations")},
    {"objective": Measure("Objective", excess=True)},
)
_STAND_INS = (
    "SQLP, an interior point method, is not run. All methods solve our corrected model, at rank 10 "
    "or for Frank–Wolfe up to that. The seconds leave out the preparation that they share."
)
_WHY_SLOWER = (
    "An iteration of AAGD takes two gradients, and its penalty shortens both steps. Exact steps "
    "are not its own advantage: along a line the objective in one factor is a quartic, which our "
    "L-BFGS minimises exactly too. We do not know why the paper's L-BFGS was so slow."
)


def _fastest(times: dict[str, Floats], lead: str) -> Verdict:
    rivals = {name: seconds for name, seconds in times.items() if name != _AAGD}
    parts = []
    for name, seconds in rivals.items():
        won, lost = below(times[_AAGD], seconds), below(seconds, times[_AAGD])
        word = "slower" if won else "faster" if lost else "a tie"
        gaps = seconds - times[_AAGD]
        scatter = f" ± {gaps.std(ddof=1):.2g}" if len(gaps) > 1 else ""
        gap = f"{gaps.mean():+.2g}{scatter} s seed by seed"
        parts.append(f"{name} {seconds.mean():.2g} s ({word}), or {gap}")
    holds = all(below(times[_AAGD], seconds) for seconds in rivals.values())
    return Verdict(holds, f"{lead} AAGD takes {times[_AAGD].mean():.2g} s; {'; '.join(parts)}.")


def _ends_first(findings: Findings) -> Verdict:
    case = findings.study.cases[0].label
    times = {name: findings.values("solving", name, case) for name in _METHODS}
    return _fastest(times, "Until its objective stops falling,")


def arrivals(curves: list[Floats]) -> list[float]:
    """When each curve first reaches the highest of their least values, which all of them reach."""
    target = max(curve[:, 2].min() for curve in curves)
    return [curve[np.argmax(curve[:, 2] <= target), 1] for curve in curves]


def _arrives_first(findings: Findings) -> Verdict:
    case = findings.study.cases[0].label
    seeds = zip(*(findings.trials(name, case) for name in _METHODS), strict=True)
    times = np.array([arrivals([run.curves["objective"] for run in runs]) for runs in seeds])
    lead = "To the lowest objective that all four reach,"
    return _fastest(dict(zip(_METHODS, times.T, strict=True)), lead)


def _printed_arrives(findings: Findings) -> Verdict:
    case = findings.study.cases[0].label
    printed, rival = (findings.values("own objective", name, case) for name in (_PRINTED, _FW))
    count = findings.mean("iterations", _PRINTED, case)
    evidence = (
        f"After {count:,.0f} iterations its objective is {printed.mean():.4g}, and Frank–Wolfe "
        f"ends at {rival.mean():.4g}."
    )
    return Verdict(not below(rival, printed, slight=0.001), evidence)


def _equally_accurate(findings: Findings) -> Verdict:
    case = findings.study.cases[0].label
    found = [findings.values("rand percent", name, case) for name in _METHODS]
    means, scatter = [each.mean() for each in found], np.mean([each.std() for each in found])
    evidence = (
        f"The mean Rand indices run from {min(means):.2f}% to {max(means):.2f}%, and the seeds "
        f"scatter by {scatter:.2f} points."
    )
    return Verdict(bool(np.ptp(means) <= scatter), evidence)


def _factors_meet(findings: Findings) -> Verdict:
    case, holds, parts = findings.study.cases[0].label, True, []
    for name in (_AAGD, _PRINTED):
        curves = [run.curves["distance"][:, 2] for run in findings.trials(name, case)]
        peak, end = np.mean([(curve.max(), curve[-1]) for curve in curves], axis=0)
        holds &= bool(end < peak / 10)
        parts.append(f"from {peak:.2g} to {end:.2g} for {name}")
    return Verdict(holds, f"‖X − Y‖ / ‖X‖ falls {', and '.join(parts)}. We ask for a tenth.")


_PRINTED_FORM = Claim(
    "With γ from the bound (21), AAGD reaches Frank–Wolfe's objective within 2,000 iterations.",
    _printed_arrives,
    "That bound is far larger than the γ at which the factors meet, and every step shrinks as γ "
    "grows. Open the run, and lower γ.",
)
_A1A = Study("kernels", _METHODS, [Case("a1a")], {"data": "a1a", "links": 1204}, seeds=5)
_MOONS = replace(_A1A, settings={"samples": 50}, seeds=1)
_BRIEFLY: dict[str, Given] = {_PRINTED: {**_AS_PRINTED[_PRINTED], "max_iterations": 30}}
_ONLY_A1A = " Of the paper's nine tables of census records we have only the smallest, a1a."

TABLES_2_AND_3 = Experiment(
    "tables_2_3",
    "Tables 2 and 3",
    "Accuracy and time of kernel learning",
    "The 1,605 census records of a1a are clustered from 1,204 must-links and as many cannot-links. "
    "The Rand index is the share of pairs that the clusters group as the labels do. Each method "
    "runs until its objective changes by under 0.01% a step. The paper instead stops all at "
    "Frank–Wolfe's last objective. Figure 1 below is a race to one objective.",
    Report(
        {
            "rand percent": Measure("Rand index, %", digits=4),
            "solving": Measure("Seconds; the paper's are from another machine", digits=2),
            "own objective": Measure("Last objective, before sharpening", digits=5),
        },
        printed={
            "rand percent": rows_of(
                ["a1a"],
                {
                    _FW: "98.40 ± 0.48",
                    _AGD: "98.39 ± 0.48",
                    _AAGD: "98.38 ± 0.48",
                    _LBFGS: "98.38 ± 0.53",
                    _SQLP: "98.42 ± 0.50",
                },
            ),
            "solving": rows_of(
                ["a1a"],
                {
                    _FW: "59.84 ± 20.07",
                    _AGD: "52.43 ± 39.44",
                    _AAGD: "37.62 ± 31.14",
                    _LBFGS: "131.29 ± 11.49",
                    _SQLP: "339.01 ± 15.11",
                },
            ),
        },
    ),
    quick=Size(_A1A, "The paper's size, with 5 seeds.", 15),
    printed=Size(replace(_A1A, seeds=30), "The paper's size, with its 30 seeds.", 90),
    tiny=_MOONS,
    claims=[
        Claim(
            "All methods are equally accurate.",
            _equally_accurate,
            "They stop at slightly different kernels, which differ most on records without a link.",
        ),
        Claim("AAGD is the fastest.", _ends_first, _WHY_SLOWER),
    ],
    stand_ins=_STAND_INS + " They also leave out the sharpening and the clustering." + _ONLY_A1A,
)

_UNSHARPENED = replace(_A1A, settings={**_A1A.settings, "sharpen": False}, seeds=2)
_RACE = replace(_UNSHARPENED, methods=_METHODS | _AS_PRINTED, tracks=["objective"])
_SHORT_RACE = replace(_MOONS, methods=_METHODS | _BRIEFLY, tracks=["objective"])
FIGURE_1 = Experiment(
    "figure_1",
    "Figure 1",
    "Convergence of kernel learning",
    "The objective on a1a, by iteration and by time. The paper prints only the curves.",
    _CONVERGENCE,
    quick=Size(_RACE, "The paper's size, with 2 seeds.", 15),
    printed=None,
    tiny=_SHORT_RACE,
    claims=[
        Claim("AAGD reaches the final objective first.", _arrives_first, _WHY_SLOWER),
        _PRINTED_FORM,
    ],
    stand_ins=_STAND_INS + _ONLY_A1A,
)

_PENALTIES: dict[str, Given] = {
    _AAGD: _METHODS[_AAGD],
    "AAGD, γ = 0.01": {"method": "aagd", "penalty": 0.01, "max_iterations": 200},
}
FIGURE_2 = Experiment(
    "figure_2",
    "Figure 2",
    "The two factors meet",
    "The distance between X and Y at each iteration. The paper draws its square, and we draw it as "
    "a share of ‖X‖. We add a penalty that is too small, to show that the bound is needed.",
    Report(
        {"own distance": Measure("Last ‖X − Y‖ / ‖X‖", digits=2), "own objective": _OBJECTIVE},
        {"distance": Measure("‖X − Y‖ / ‖X‖", log=True)},
        against=["iterations"],
    ),
    quick=Size(
        replace(_UNSHARPENED, methods=_PENALTIES | _AS_PRINTED, tracks=["distance"]),
        "All of a1a, with 2 seeds.",
        13,
    ),
    printed=None,
    tiny=replace(_MOONS, methods=_PENALTIES | _BRIEFLY, tracks=["distance"]),
    claims=[
        Claim(
            "The distance between the factors falls towards zero.",
            _factors_meet,
            "The factors differ by about one step, so they meet only as the run converges.",
        )
    ],
    stand_ins="a1a, with 1,605 records, stands in for a9a, with 32,561.",
)

_DIGITS = {"view": "unfold", "data": "digits", "samples": 300, "neighbours": 18}
_UNFOLDING = replace(_RACE, cases=[Case("Digits")], settings=_DIGITS, seeds=3)
FIGURE_3 = Experiment(
    "figure_3",
    "Figure 3",
    "Convergence of coloured unfolding",
    "Handwritten digits are spread out, with their classes pulled apart, while neighbours keep "
    "their distances. The paper prints only the curves.",
    _CONVERGENCE,
    quick=Size(_UNFOLDING, "300 digits with 18 neighbours each, and 3 seeds.", 12),
    printed=Size(
        replace(_UNFOLDING, settings=_DIGITS | {"samples": 1797}, seeds=1),
        "All 1,797 digits, where USPS has 2,007, with 1% as neighbours.",
        25,
    ),
    tiny=replace(_SHORT_RACE, settings=_DIGITS | {"samples": 50}),
    claims=[
        Claim("AAGD reaches the final objective first.", _arrives_first, _WHY_SLOWER),
        _PRINTED_FORM,
    ],
    stand_ins="Scikit-learn's digits of 8 × 8 pixels stand in for USPS, and the newsgroups are not "
    "run. " + _STAND_INS + " They include turning each iterate onto its axes, for every method.",
)
