"""The test matrices of SDP-RL's paper, under the paper's own parameters."""

import math
from typing import Any

import datasets
from ui.calls import Call
from ui.workbench.controls import SEED, Seed, Slider
from ui.workbench.settings import Settings

ORDER = Slider("order", "Rows m", (50, 2000, 50), 500, "The matrix is VV′, with a Gaussian V.")
RANK = Slider("rank", "True rank r", (1, 10, 1), 5, "The fit is told it.")
SAMPLING = Slider(
    "sampling", "Sampling ratio s", (0.5, 8.0, 0.5), 2.0, "s r m ln m entries are observed."
)
FRACTION = Slider(
    "fraction", "Outliers o", (0.0, 0.6, 0.025), 0.05, "The share of given entries made wrong."
)
SIZE = Slider(
    "size", "Size of outliers σ", (0.5, 20.0, 0.5), 10.0, "Each is shifted up or down by this."
)
VARIANCE = Slider("variance", "Variance of the noise", (0.0, 1.0, 0.01), 0.1, "On every entry.")
START = Seed("start", "Seed of the start", place="advanced")
# The rest is left to test the fit.
_MOST_OBSERVED = 0.95


def matrix(s: Settings) -> Call[Any]:
    order, rank = s[ORDER], s[RANK]
    return Call(
        datasets.low_rank_matrix,
        order,
        rank=rank,
        share=min(s[SAMPLING] * rank * math.log(order) / order, _MOST_OBSERVED),
        outliers=s[FRACTION],
        size=s[SIZE],
        noise=math.sqrt(s[VARIANCE]),
        seed=s[SEED],
    )
