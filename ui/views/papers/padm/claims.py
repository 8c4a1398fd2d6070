"""What the paper says of the six methods, tested on the networks that they all solved."""

from typing import NamedTuple

import numpy as np

from datasets.internal import Floats
from ui.views.papers.padm.networks import (
    FEASIBILITY,
    LOG_DET,
    METHODS,
    PADM,
    PENALTY,
    SCHATTEN,
    TRACE,
)
from ui.views.papers.ties import scatter
from ui.workbench.study.experiment import Claim, Verdict
from ui.workbench.study.findings import Findings

# Two errors within this share of each other are a tie, however steady the difference.
_TIE = 0.05


class Ratio(NamedTuple):
    """The geometric mean of paired ratios. `side` is 1 above one, -1 below it, and 0 for a tie."""

    value: float
    side: int


def ratio(above: Floats, below: Floats) -> Ratio:
    """A difference counts if it exceeds two standard errors."""
    logs = np.log(above / below)
    margin = 2 * scatter(logs) / np.sqrt(len(logs))
    clear = abs(logs.mean()) > max(margin, np.log1p(_TIE))
    return Ratio(float(np.exp(logs.mean())), int(np.sign(logs.mean()) * clear))


def _all(found: Findings, measure: str, method: str) -> Floats:
    return np.concatenate([found.values(measure, method, c.label) for c in found.study.cases])


def _worse(found: Findings, measure: str, pairs: list[tuple[str, str]]) -> Verdict:
    """Whether the first of each pair has the larger `measure`."""
    ratios = [ratio(_all(found, measure, a), _all(found, measure, b)) for a, b in pairs]
    rivals, others = zip(*pairs, strict=True)
    if len(set(others)) == 1:
        lead, names = f"As a multiple of the {measure} of {others[0]}", rivals
    else:
        lead, names = f"{rivals[0]} has these multiples of each method's {measure}", others
    figures = (
        f"{name} {r.value:.2f}{'' if r.side else ' (a tie)'}"
        for name, r in zip(names, ratios, strict=True)
    )
    return Verdict(all(r.side > 0 for r in ratios), f"{lead}: {', '.join(figures)}.")


def _lowest_rank(found: Findings) -> Verdict:
    ranks = {method: _all(found, "rank", method) for method in METHODS}
    beaten = any(ratio(rank, ranks[PADM]).side < 0 for rank in ranks.values())
    means = ", ".join(f"{method} {rank.mean():.1f}" for method, rank in ranks.items())
    return Verdict(not beaten, f"The mean ranks are: {means}.")


def trend(words: str, side: int) -> Claim:
    """That every method's dist moves to this `side` from the least setting to the greatest."""

    def test(found: Findings) -> Verdict:
        cases = found.study.cases
        ends = [end(case.x or 0 for case in cases) for end in (max, min)]

        def at(method: str, x: float) -> Floats:
            return np.concatenate(
                [found.values("dist", method, c.label) for c in cases if c.x == x]
            )

        ratios = {method: ratio(*(at(method, x) for x in ends)) for method in METHODS}
        figures = (f"{m} {r.value:.2f}{'' if r.side else ' (a tie)'}" for m, r in ratios.items())
        return Verdict(
            all(r.side != -side for r in ratios.values()) and ratios[PADM].side == side,
            f"From the first setting to the last, dist is multiplied by: {', '.join(figures)}.",
        )

    return Claim(words, test)


LOWEST_RANK = Claim("No rival reaches a lower rank than PADM.", _lowest_rank)
LOWEST_ERROR = Claim(
    "PADM's error is smaller than that of every rival.",
    lambda found: _worse(found, "dist", [(m, PADM) for m in METHODS if m != PADM]),
    "Log-det and Schatten-p also start from the trace, and then charge for the small eigenvalues. "
    "All three share one tight δ here, which leaves few layouts of rank d to choose from. We do "
    "not know how the authors set up the rivals.",
)
TRACE_HELPS = Claim(
    "Of the two convex methods, the trace has the smaller error.",
    lambda found: _worse(found, "dist", [(FEASIBILITY, TRACE)]),
    "The trace lowers the rank, but it also pulls the sensors inwards. The feasibility method has "
    "no objective, so its answer depends on the solver.",
)
LOG_DET_HELPS = Claim(
    "The log-det heuristic beats both convex methods.",
    lambda found: _worse(found, "dist", [(FEASIBILITY, LOG_DET), (TRACE, LOG_DET)]),
)
SCHATTEN_IS_SECOND = Claim(
    "The Schatten-p approximation beats the other four rivals.",
    lambda found: _worse(
        found, "dist", [(m, SCHATTEN) for m in METHODS if m not in (PADM, SCHATTEN)]
    ),
    "Ours reweights the trace with p = ½, which charges less for small eigenvalues than log-det "
    "does. The authors threshold the singular values instead.",
)
PENALTY_FAILS = Claim(
    "Penalty decomposition does much worse than all the other methods.",
    lambda found: _worse(found, "dist", [(PENALTY, m) for m in METHODS if m != PENALTY]),
    "Ours starts at X = 0 under a small penalty, and so begins much as a convex method does. The "
    "paper does not give its schedule, so we do not know why theirs failed outright.",
)
