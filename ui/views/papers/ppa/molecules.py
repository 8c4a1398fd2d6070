"""Tables 5 and 6: a molecule's shape from noisy bounds on its short distances."""

from functools import partial

from ui.views.papers.ppa.columns import COUNTS, SECONDS
from ui.views.papers.ties import scatter
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Given, Study
from ui.workbench.study.report import Report, rows_of
from ui.workbench.view import Measure

_RELAXATION = "The semidefinite relaxation"
_MOLECULES = ("1GM2", "1PBM", "1PTQ", "1CTF", "1AU6", "1HOE", "1PHT", "1POA", "1AX8")
_OURS = ("1PTQ", "1CTF")
_TABLE_5 = {
    "unrefined": "1.15 | 1.20 | 1.51 | 1.99 | 0.96 | 1.20 | 2.65 | 2.57 | 2.05",
    "outer": "23 | 29 | 28 | 28 | 24 | 26 | 31 | 31 | 30",
    "own total_newton_steps": "81 | 113 | 108 | 135 | 105 | 125 | 169 | 192 | 184",
    "own cg_per_newton": "58.3 | 89.5 | 155.8 | 182.8 | 168.7 | 176.5 | 204.8 | 224.4 | 207.3",
    "seconds": "7 | 52 | 84 | 169 | 144 | 214 | 785 | 1,240 | 1,369",
}
_TABLE_6 = {
    "unrefined": "0.91 | 1.02 | 1.31 | 1.73 | 0.79 | 1.15 | 2.47 | 2.25 | 1.84",
    "outer": "24 | 24 | 26 | 28 | 24 | 26 | 31 | 30 | 30",
    "own total_newton_steps": "88 | 105 | 112 | 131 | 131 | 124 | 180 | 185 | 175",
    "own cg_per_newton": "63.3 | 106.6 | 145.1 | 179.2 | 162.7 | 184.6 | 205.8 | 209.5 | 214.4",
    "seconds": "8 | 57 | 82 | 163 | 174 | 223 | 837 | 1,123 | 1,333",
}
_RMSD = {"unrefined": Measure("RMSD (Å)"), "rmsd": Measure("After our refinement (Å)")}
_ONE_STEP = {"method": "ppa", "printed": True, "warm_up": 0, "max_iterations": 1, "sigma": 1e-3}


def _as_accurate(printed: dict[str, str], findings: Findings) -> Verdict:
    """The paper prints one draw, so it is held against the scatter of single draws."""
    holds, parts = True, []
    for case in findings.study.cases:
        ours, refined = (findings.values(name, _RELAXATION, case.label) for name in _RMSD)
        holds &= bool(ours.mean() - 2 * scatter(ours) <= float(printed[case.label]))
        parts.append(
            f"{case.label} comes within {ours.mean():.2f} ± {scatter(ours):.2f} Å against the "
            f"printed {printed[case.label]}, and within {refined.mean():.2f} Å once refined."
        )
    return Verdict(holds, " ".join(parts))


def _experiment(number: int, law: str, table: dict[str, str]) -> Experiment:
    printed = {name: rows_of(_MOLECULES, {_RELAXATION: row}) for name, row in table.items()}

    def study(method: Given, seeds: int, molecules: tuple[str, ...] = _OURS) -> Study:
        cases = [Case(name, {"data": name}) for name in molecules]
        return Study("conformation", {_RELAXATION: method}, cases, {"model": law}, seeds)

    return Experiment(
        name=f"table{number}",
        source=f"Table {number}",
        title=f"Molecules from bounds with {law} noise",
        about=(
            f"30% of the distances under 6 Å are known, between bounds with 20% {law} noise. The "
            "relaxation's first three axes are laid over the true atoms. The paper stops there, "
            "and we also show what a local refinement adds."
        ),
        report=Report({**_RMSD, **COUNTS, **SECONDS}, x="Molecule", printed=printed),
        quick=Size(
            study({"method": "auto"}, 4),
            "Both molecules whole, on four seeds. Our default method solves the same relaxation "
            "in PPA's place, so there are no counts, and the seconds are not PPA's.",
            10,
        ),
        printed=Size(
            study({"method": "ppa"}, 3),
            "Both molecules by PPA with our corrections, on three seeds. The paper has one draw.",
            400,
        ),
        tiny=study(_ONE_STEP, 1, _OURS[:1]),
        claims=[
            Claim(
                "The relaxation alone places the atoms to about 2 Å, as closely as printed.",
                partial(_as_accurate, printed["unrefined"][_RELAXATION]),
                "The paper prints one draw of the bounds, which we cannot repeat. Atoms with few "
                "bounds dominate the RMSD, and they differ from draw to draw.",
            )
        ],
        stand_ins=(
            "Only 1PTQ and 1CTF come with Rankscope; upload another on the Conformation page. "
            "Atoms that no bounds join to the rest are left out."
        ),
    )


NORMAL = _experiment(5, "normal", _TABLE_5)
UNIFORM = _experiment(6, "uniform", _TABLE_6)
