"""SDP-RL: its citation, its claim and its experiments."""

from ui.views.papers.sdp_rl.completion import TABLE_3, TABLE_4, TABLE_5, TABLE_6
from ui.views.papers.sdp_rl.components import FIGURE_9
from ui.views.papers.sdp_rl.convergence import FIGURE_6, FIGURES_4_AND_5
from ui.views.papers.sdp_rl.kernels import TABLE_7, TABLE_10
from ui.views.papers.sdp_rl.l1_row import L1_ROW
from ui.workbench.study.experiment import Paper

PAPER = Paper(
    "sdp_rl",
    "SDP-RL",
    "semidefinite programming with robust losses",
    "Quanming Yao, Hansi Yang, En-Liang Hu and James Kwok, “Efficient Low-Rank Semidefinite "
    "Programming with Robust Loss Functions”.",
    "A thin factor can be fitted under the l1 loss, or under one that levels off such as the leaky "
    "minimax concave penalty (MCP), by roughly minimising a convex bound at each step. That "
    "resists outliers which ruin the square loss, and is far faster than solving for the whole "
    "matrix.",
    [
        "The printed start X = 0 never moves. We start at random.",
        "The bound's quadratic term needs the loss's weights, or it is no bound.",
        "Two signs in (19) and (20) break the inner ADMM. We mend them, and by default use dual "
        "coordinate ascent, which is faster.",
        "A loss that levels off starts from the l1 fit.",
        "Every loss has slope one at zero, so that a ridge means the same under all of them.",
        "Sparse PCA keeps the constraint on the trace, which (33) drops.",
    ],
    [
        TABLE_3,
        L1_ROW,
        TABLE_4,
        TABLE_5,
        TABLE_6,
        FIGURES_4_AND_5,
        FIGURE_6,
        TABLE_7,
        TABLE_10,
        FIGURE_9,
    ],
)
