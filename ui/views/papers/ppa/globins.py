"""Figure 1 and Table 4: a kernel for 630 globins, from the dissimilarities of all pairs."""

from dataclasses import replace

from ui.views.papers.ppa.columns import AS_PRINTED, COUNTS, SECONDS
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Study
from ui.workbench.study.report import Report, rows_of
from ui.workbench.view import Measure

_AUTO, _GLOBINS = "Our default method", "630 globins"
_RANGE = {"scaling": "range"}
_MAP = Study("proteins", {_AUTO: {"method": "auto", "picture": "axes", **_RANGE}}, pictures=True)
_SOLVE = Study(
    "proteins", {AS_PRINTED: {"method": "ppa", "printed": True, **_RANGE}}, [Case(_GLOBINS)]
)
_KERNEL = {
    "rho": Measure("ρ"),
    "trace": Measure("Trace"),
    "rank": Measure("Rank (#sv)"),
}
_ROWS = (_GLOBINS, "PDB25, 1,898 chains", "PDB25, no preconditioner")
_PRINTED = {
    "outer": "6 | 23 | 23",
    "own total_newton_steps": "36 | 68 | 80",
    "own cg_per_newton": "10.3 | 22.3 | 76.7",
    "rho": "0.507 | 1.84 | 1.84",
    "trace": "185 | 876 |",
    "rank": "388 | 1371 | 1371",
    "seconds": "36 | 1,423 | 3,596",
}
_APART = 0.95  # the share of right labels at which we call the classes visible
_SAME = 0.05  # of a printed figure


def _classes(findings: Findings) -> Verdict:
    right, mds = (findings.mean(name, _AUTO) for name in ("right", "mds"))
    return Verdict(
        right >= _APART,
        f"On three axes, five neighbours give {right:.1%} of the proteins their own label of the "
        f"four. Classical MDS, which needs no semidefinite program, gives {mds:.1%}.",
    )


def _printed(name: str) -> float:
    return float(_PRINTED[name].partition("|")[0])


def _few_steps(findings: Findings) -> Verdict:
    outer, newton, cg = (findings.mean(name, AS_PRINTED, _GLOBINS) for name in COUNTS)
    worst = max(
        findings.mean(f"own {s}_residual", AS_PRINTED, _GLOBINS) for s in ("primal", "dual")
    )
    return Verdict(
        worst <= 1e-6 and newton <= _printed("own total_newton_steps"),
        f"It reaches {worst:.1e} in {newton:.0f} Newton steps of {cg:.1f} CG steps each, over "
        f"{outer:.0f} iterations.",
    )


def _same_kernel(findings: Findings) -> Verdict:
    ours = {name: findings.mean(name, AS_PRINTED, _GLOBINS) for name in _KERNEL}
    return Verdict(
        all(abs(ours[name] / _printed(name) - 1) <= _SAME for name in ("rank", "trace")),
        "Ours has rank {rank:.0f} and trace {trace:.0f}, with ρ = {rho:.3f}.".format(**ours),
    )


_DISSIMILARITIES = (
    "The paper does not say how it scores a pair. Ours are global BLOSUM62 alignments, scaled to "
    "run from 0 to 1."
)

MAP = Experiment(
    name="figure1",
    source="Figure 1",
    title="A map of 630 globins",
    about=(
        "The kernel's leading axes place each protein. The picture shows the first two, and a "
        "cell opens all three. Colours are the labels alpha, beta, myoglobin and other, which come "
        "from the proteins' names and play no part in the fit."
    ),
    report=Report(
        {"right": Measure("Share of labels right"), "mds": Measure("The same by classical MDS")}
    ),
    quick=Size(_MAP, "All 630 proteins and all pairs, as printed. Nothing is random.", 3),
    printed=None,
    tiny=replace(_MAP, settings={"digits": 2}),
    claims=[Claim("At least four classes can be told apart by eye.", _classes)],
    stand_ins=f"{_DISSIMILARITIES} Our default method finds the same optimum as PPA.",
)

KERNEL = Experiment(
    name="table4",
    source="Table 4",
    title="Estimating the globins' kernel",
    about=(
        "PPA fits the squared dissimilarities of 198,135 pairs, with a charge ρ on the kernel's "
        "trace. The counts leave out the 20 iterations of ADMM that come first."
    ),
    report=Report(
        {**COUNTS, **_KERNEL, **SECONDS},
        x="Problem",
        printed={name: rows_of(_ROWS, {AS_PRINTED: row}) for name, row in _PRINTED.items()},
    ),
    quick=Size(_SOLVE, "All 630 proteins and all pairs, as printed. Nothing is random.", 9),
    printed=None,
    tiny=replace(_SOLVE, settings={"warm_up": 0, "max_iterations": 1, "sigma": 1e-3}),
    claims=[
        Claim("PPA reaches residuals of 1e-6 within 36 Newton steps.", _few_steps),
        Claim(
            "The kernel has rank 388 and trace 185.",
            _same_kernel,
            "Our dissimilarities are not the paper's: ρ follows from them alone, and it differs "
            "too. The solver is not the cause, since PPA, ADMM and our default method all end at "
            "the same rank. We do not know which scores the authors used.",
        ),
    ],
    stand_ins=f"{_DISSIMILARITIES} We lack the PDB25 set, so its rows are not run.",
)
