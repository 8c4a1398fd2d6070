"""PPA: its citation, its claim and its experiments."""

from ui.views.papers.ppa import globins, matrices, molecules
from ui.workbench.study.experiment import Paper

PAPER = Paper(
    name="ppa",
    title="PPA",
    method="partial proximal point algorithm",
    citation=(
        "Kaifeng Jiang, Defeng Sun and Kim-Chuan Toh, “Solving Nuclear Norm Regularized and "
        "Semidefinite Matrix Least Squares Problems with Linear Equality Constraints”."
    ),
    claim=(
        "Proximal steps, each solved by semismooth Newton and conjugate gradients (CG), fit a "
        "large matrix to high accuracy in a few dozen iterations. That is faster on the whole than "
        "first-order methods, and it brings every pair of 630 proteins within reach."
    ),
    corrections=[
        "No strictly feasible kernel meets ⟨E, X⟩ = 0, so a cost centres the kernel in its place.",
        "The matrix B must hold squared dissimilarities, and a zero in it may be a measurement.",
        "The preconditioner's table of entries misses pairs that meet head to tail; we use (76).",
        "The dual residual is taken relative to the cost, and not to 1 + ‖A*‖.",
        "Bounds often leave a molecule in pieces, and (81) is then unbounded. We keep the largest.",
        "“MSE” is a relative error, and the RMSD (82) needs the two shapes to be aligned first.",
    ],
    experiments=[
        matrices.COUNTED,
        matrices.FIRST_ROW,
        matrices.COMPARED,
        globins.MAP,
        globins.KERNEL,
        molecules.NORMAL,
        molecules.UNIFORM,
    ],
)
