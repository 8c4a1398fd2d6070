"""Nonconvex ADMM: its citation, its claim and its experiments."""

from ui.views.papers.admm import cuts, factorization, pictures, timing
from ui.workbench.study.experiment import Paper

PAPER = Paper(
    "admm",
    "Nonconvex ADMM",
    "a customized alternating direction method of multipliers",
    "Sun, “A Customized ADMM Approach for Large-Scale Nonconvex Semidefinite Programming”, 2023.",
    "ADMM can keep a nonconvex constraint, such as signs or a low rank, by holding a free and a "
    "constrained copy of the factor and pulling them together. It should find cuts about as heavy "
    "as those of the rounded semidefinite relaxation, in far less time.",
    [
        "On a vector, the printed linear system is indefinite at any useful ρ. We shift C's "
        "diagonal, which changes no cut.",
        "The Y step must keep to the graph's pattern, and the multipliers start at 0.",
        "Equation (20) has a spurious YY′, and the trace's multiplier divides by n + tr YY′.",
        "The baseline must average the reflections, not the proximal points.",
        "For communities of pixels, the printed cost has the wrong sign.",
        "The first ρ is not given. We choose one for each form, and keep the best of three starts "
        "on a vector and of ten at rank one.",
    ],
    [cuts.TABLE, cuts.REVERSAL, timing.EXPERIMENT, pictures.EXPERIMENT, factorization.EXPERIMENT],
)
