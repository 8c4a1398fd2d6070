"""Tables 1 to 3: a matrix of low rank from some of its entries, of which a few are exact."""

from collections.abc import Iterable, Mapping

import numpy as np

import solvers
from datasets.internal import Floats
from ui.views.papers.ppa.columns import AS_PRINTED, COUNTS, SECONDS
from ui.views.papers.ppa.printed_matrices import TABLE_1, TABLE_2, TABLE_3, Shape, case, column
from ui.views.papers.ties import joint_scatter
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Given, Study
from ui.workbench.study.report import Report
from ui.workbench.view import Measure

_PPA, _AUTO = "PPA", "Our default method"
_ADMM, _SPLITTING = "Alternating direction method (ADMM)", "Condat's primal-dual splitting"
_ALONE: dict[str, Given] = {AS_PRINTED: {"method": "ppa", "printed": True}}
_RIVALS: dict[str, Given] = {
    **_ALONE,
    _PPA: {"method": "ppa"},
    _ADMM: {"method": "admm"},
    _SPLITTING: {"method": "primal_dual"},
}
_ERROR = Measure("Relative error (MSE)")
_RANKS = {"large": Measure("Numerical rank (#sv)"), "rank": Measure("Rank of X")}
_FIRST_ROW = next(iter(TABLE_1))
_TINY: list[Shape] = [(20, 20, 1, 10, 0)]
_DIGITS_AGREE = 0.01  # the paper prints three digits of a mean over five instances


def _study(methods: Mapping[str, Given], shapes: Iterable[Shape], seeds: int) -> Study:
    return Study("programs", methods, [case(s) for s in shapes], {"data": "nuclear"}, seeds)


def _in_reach(shapes: Iterable[Shape]) -> list[Shape]:
    """The page stops at 10,000 columns."""
    return [shape for shape in shapes if shape[1] <= 10_000]


def _few_steps(findings: Findings) -> Verdict:
    outer, newton, cg = (findings.means(name, AS_PRINTED).max() for name in COUNTS)
    runs = [run for c in findings.study.cases for run in findings.trials(AS_PRINTED, c.label)]
    solved = sum(run.status == solvers.Status.CONVERGED for run in runs)
    return Verdict(
        bool(solved == len(runs) and outer <= 25 and newton <= 52 and cg <= 29),
        f"{solved} of {len(runs)} runs converged. The largest means are {outer:.1f} iterations, "
        f"{newton:.1f} Newton steps and {cg:.1f} CG steps for each.",
    )


def _true_rank(findings: Findings) -> Verdict:
    true = np.array([c.settings["rank"] for c in findings.study.cases])
    large, rank = (findings.means(name, AS_PRINTED) for name in _RANKS)
    worst = int(np.argmax(rank / true))
    words = f"#sv is the true rank in {np.sum(large == true)} of {len(true)} problems."
    if rank[worst] > true[worst]:
        words += (
            f" But #sv leaves out singular values under τ times the largest: at "
            f"{findings.study.cases[worst].label}, X itself has rank {rank[worst]:.0f}."
        )
    return Verdict(bool(np.all(large == true)), words)


def _printed_error(findings: Findings) -> Verdict:
    ours = findings.values("error", _AUTO, findings.study.cases[0].label)
    printed = float(column(TABLE_1, "error")[case(_FIRST_ROW).label])
    return Verdict(
        bool(abs(ours.mean() - printed) <= 2 * ours.std() + _DIGITS_AGREE * printed),
        f"Ours is {ours.mean():.2e}, and runs from {ours.min():.2e} to {ours.max():.2e}.",
    )


def _seconds(findings: Findings, method: str, noisy: bool | None = None) -> Floats:
    """For each seed, the sum over the problems with or without noise, or over all."""
    cases = [c for c in findings.study.cases if noisy in (None, bool(c.settings["noise"]))]
    return np.sum([findings.values("seconds", method, c.label) for c in cases], axis=0)


def _race(first: Floats, second: Floats) -> tuple[bool, str]:
    """Whether the first is faster by more than the seeds' scatter, and the figures."""
    lead, scatter = second.mean() - first.mean(), joint_scatter(first, second)
    tie = ", which is a tie" * bool(abs(lead) <= scatter)
    return bool(lead > scatter), f"{first.mean():.2f} s against {second.mean():.2f} s{tie}"


def _beats_admm(findings: Findings) -> Verdict:
    holds, words = _race(_seconds(findings, _PPA), _seconds(findings, _ADMM))
    words = f"Over all problems, PPA and ADMM take {words}."
    for noisy in sorted({bool(c.settings["noise"]) for c in findings.study.cases}):
        part = _race(_seconds(findings, _PPA, noisy), _seconds(findings, _ADMM, noisy))[1]
        words += f" {'With' if noisy else 'Without'} noise it is {part}."
    printed = _seconds(findings, AS_PRINTED).mean()
    return Verdict(holds, f"{words} Without our corrections, PPA takes {printed:.2f} s in all.")


def _splitting_is_slow(findings: Findings) -> Verdict:
    holds, words = _race(_seconds(findings, _ADMM), _seconds(findings, _SPLITTING))
    admm, splitting = (findings.means("outer", m).mean() for m in (_ADMM, _SPLITTING))
    counts = f"{admm:,.0f} against {splitting:,.0f} iterations on average"
    return Verdict(holds, f"ADMM and the splitting take {counts}, and {words}.")


_NOISE = "The noise has τ times the entries' expected size; the paper scales it to the drawn ones."
_REACH = "The page stops at 10,000 columns, so the wider problems are not run."

COUNTED = Experiment(
    name="table1",
    source="Table 1",
    title="How many steps PPA takes",
    about=(
        "A random matrix of low rank is fitted to five or ten entries for each degree of freedom, "
        "with noise τ. One cell in a thousand must hold exactly. The counts leave out the 30 "
        "iterations of ADMM that come first."
    ),
    report=Report(
        {**COUNTS, "error": _ERROR, **_RANKS, **SECONDS},
        x="Problem",
        printed={
            name: {AS_PRINTED: column(TABLE_1, name)}
            for name in (*COUNTS, "error", "large", *SECONDS)
        },
    ),
    quick=Size(
        _study(
            _ALONE,
            [(*size, noise) for noise in (0, 10) for size in ((120, 120, 3, 10), (40, 500, 3, 5))],
            3,
        ),
        "A small square matrix and a small wide one, on three seeds. Their rows have no print.",
        10,
    ),
    printed=Size(
        _study(_ALONE, _in_reach(TABLE_1), 5),
        "The 18 printed problems of up to 10,000 columns, on five seeds.",
        14_000,
    ),
    tiny=_study(_ALONE, [*_TINY, (20, 20, 1, 10, 10)], 1),
    claims=[
        Claim(
            "PPA reaches residuals of 1e-6 within 25 iterations and 52 Newton steps, of at most "
            "29 CG steps each.",
            _few_steps,
            "The bounds are the largest means of the printed table. The paper does not say how "
            "long its warm-up is, and a longer one leaves fewer steps to count.",
        ),
        Claim(
            "The answer's numerical rank is the true rank, with noise too.",
            _true_rank,
            "Without noise, #sv counts singular values down to 1e-8 of the largest, so one small "
            "extra value in one instance is enough.",
        ),
    ],
    stand_ins=f"{_NOISE} {_REACH}",
)

FIRST_ROW = Experiment(
    name="table1_error",
    source="Table 1, first row",
    title="The error at the printed size",
    about=(
        "The problem is convex, so its answer does not depend on the method. Ours works on thin "
        "factors and proves its optimum by a duality gap, which makes the printed size quick."
    ),
    report=Report(
        {"error": _ERROR, **_RANKS, "gap": Measure("Duality gap", digits=2)},
        printed={
            name: {_AUTO: {case(_FIRST_ROW).label: column(TABLE_1, name)[case(_FIRST_ROW).label]}}
            for name in ("error", "large")
        },
    ),
    quick=Size(
        _study({_AUTO: {"method": "auto"}}, [_FIRST_ROW], 5),
        "The printed problem, on five seeds as in the paper.",
        10,
    ),
    printed=None,
    tiny=_study({_AUTO: {"method": "auto"}}, _TINY, 2),
    claims=[Claim("The optimum is off the true matrix by 1.32e-3 of its norm.", _printed_error)],
    stand_ins="Our default method stands in for PPA, whose figures are the printed ones.",
)

_SHARED = [shape for shape in TABLE_1 if shape in TABLE_3]

COMPARED = Experiment(
    name="tables2and3",
    source="Tables 2 and 3",
    title="PPA against two first-order methods",
    about=(
        "The problems of Table 1, for the rows that all three tables have. An iteration of either "
        "rival costs one singular value decomposition, and one of PPA costs several and CG steps "
        "besides, so only the seconds compare the methods."
    ),
    report=Report(
        {"outer": Measure("Iterations (it.)"), "error": _ERROR, **SECONDS},
        x="Problem",
        printed={
            name: {
                AS_PRINTED: {c.label: column(TABLE_1, name)[c.label] for c in map(case, _SHARED)},
                _ADMM: column(TABLE_2, name),
                _SPLITTING: column(TABLE_3, name),
            }
            for name in ("outer", "error", *SECONDS)
        },
    ),
    quick=Size(
        _study(_RIVALS, [(60, 60, 2, 10, 0), (60, 60, 2, 10, 10)], 3),
        "A small matrix with and without noise, on three seeds. Their rows have no print.",
        10,
    ),
    printed=Size(
        _study(_RIVALS, _in_reach(_SHARED), 5),
        "The ten printed problems of up to 10,000 columns, on five seeds.",
        120_000,
    ),
    tiny=_study(_RIVALS, _TINY, 1),
    claims=[
        Claim(
            "On the whole, PPA is faster than ADMM.",
            _beats_admm,
            "PPA's lead is on problems without noise: with noise, the paper's own ADMM is the "
            "faster one in all but one printed row. Our ADMM also tunes σ and is accelerated.",
        ),
        Claim("The primal-dual splitting is much slower than ADMM.", _splitting_is_slow),
    ],
    stand_ins=(
        "Our ADMM tunes σ and uses Anderson acceleration. Our splitting takes λ = 1.54 and β = 0.1 "
        "for up to 5,000 iterations, where the paper takes 1.5 and 1/6 for up to 2,000. All but "
        f"PPA as printed stop by our own scaling of the residuals. {_REACH} Some figures of "
        "Table 2 are illegible in our copy, and are left out."
    ),
)
