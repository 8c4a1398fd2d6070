"""PADM: its citation, its claim and its experiments."""

from ui.views.papers.padm import comparisons, convergence
from ui.workbench.study.experiment import Paper

PAPER = Paper(
    "padm",
    "PADM",
    "the proximal alternating direction method",
    "Ganzhao Yuan and Bernard Ghanem, “A Proximal Alternating Direction Method for Semi-Definite "
    "Rank Minimization”.",
    "The rank of X can be written exactly as a constraint ⟨V, X⟩ = 0 on a second matrix, which a "
    "method of multipliers then enforces. In sensor localization this should give a lower rank and "
    "a smaller error than five methods that approximate the rank or ignore it.",
    [
        "The X step must pull X towards its last value. As printed, it pulls towards 0.",
        "An anchor's vector must be (a; −e), not (a; e).",
        "The error dist must square the distances before it takes their mean and its root.",
        "No parameters or stopping rule are given. We take λ = α = 1 and μ = 0.01, and start π at "
        "about the trace of X.",
        "The bound δ on the misfit is left to the user. All six methods get nearly the least δ "
        "that a layout of rank d can meet.",
        "Our weights on the ranges and our polish are off here, as the paper has neither.",
    ],
    [convergence.EXPERIMENT, *comparisons.EXPERIMENTS],
)
