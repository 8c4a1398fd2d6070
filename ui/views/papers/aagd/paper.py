"""AAGD: its citation, its claim and its experiments."""

from ui.views.papers.aagd.experiments import FIGURE_1, FIGURE_2, FIGURE_3, TABLES_2_AND_3
from ui.workbench.study.experiment import Paper

PAPER = Paper(
    "aagd",
    "AAGD",
    "Alternating accelerated gradient descent",
    "En-Liang Hu, “Low-Rank Semidefinite Programs via Bilinear Factorization”",
    "If the matrix is a product of two different factors, which a large enough penalty draws "
    "together, the problem is convex in each and every step's best length has a formula. That "
    "should make the method as accurate as those on one factor, and faster.",
    [
        "γ is the norm of the gradient in the matrix. The paper's bound (21) makes the steps tiny.",
        "The product XY′ is made symmetric, and the answer is the mean of X and Y.",
        "The momentum restarts whenever the objective rises.",
        "With k clusters, a cannot-link's target is −1/(k − 1) in place of 0.",
        "Kernel learning also follows a clustering of the features, and ends by sharpening.",
        "The pull that unfolds a sheet is chosen from the neighbour graph.",
    ],
    [TABLES_2_AND_3, FIGURE_1, FIGURE_2, FIGURE_3],
)
