"""Why Table 3 prints twice our error for the l1 loss: one suspect is changed at a time."""

from dataclasses import replace

from ui.views.papers.sdp_rl.completion import (
    ERROR,
    L1,
    LOSSES,
    MCP,
    ORDERS,
    PRINTED_L1,
    PRINTED_MCP,
)
from ui.views.papers.sdp_rl.judging import beats, labels, means
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Given, Study, over
from ui.workbench.study.report import Report, rows_of

_SOLVERS: dict[str, Given] = {
    "l1, as printed, with the inner ADMM": {"printed": True},
    "l1, from another start": {"start": 1},
    "l1, stopped at a change of 0.001": {"tolerance": 1e-3},
    "l1, stopped at a change of 0.0000001": {"tolerance": 1e-7},
}
_HEAVY, _HEAVY_MCP = "l1, λ = 20", "Leaky MCP, λ = 20 on the paper's scale"
_RIDGES: dict[str, Given] = {f"l1, λ = {ridge:g}": {"ridge": ridge} for ridge in (0.1, 10, 20)}
# The paper's leaky MCP has this slope at zero, where ours has one.
_THETA = 5

_STUDY = Study(
    "completion",
    {
        **LOSSES,
        **{title: {**LOSSES[L1], **change} for title, change in (_SOLVERS | _RIDGES).items()},
        _HEAVY_MCP: {**LOSSES[MCP], "ridge": 20 / _THETA},
    },
    ORDERS,
    {"data": "paper"},
    seeds=5,
)


def _tuned_l1_trails(found: Findings) -> Verdict:
    best = min([L1, *_RIDGES], key=lambda method: found.means("error", method).mean())
    moved = max(abs(found.means("error", m) / found.means("error", L1) - 1).max() for m in _SOLVERS)
    return Verdict(
        beats(found, MCP, best) == labels(found),
        f"At the best ridge tried, l1 errs {means(found, best)}, and MCP {means(found, MCP)}. The "
        f"printed form, the start and the stopping rule move l1's error by at most {moved:.1%}. "
        f"With λ = 20 for both, l1 errs {means(found, _HEAVY)} and MCP {means(found, _HEAVY_MCP)}.",
    )


L1_ROW = Experiment(
    "l1_row",
    "Table 3, the l1 row",
    "Where the gap to leaky MCP comes from",
    "This experiment is ours. It changes one thing at a time in the l1 run of Table 3, whose ridge "
    "is λ = 2. The paper does not give its λ. Its leaky MCP is five times as steep at zero as l1, "
    "so the same λ weighs a fifth as much there. Our losses all have slope one, so λ = 20 on "
    "the paper's scale is our λ = 4 under MCP. The printed errors stand under both of our ridges "
    "for comparison, and belong to neither.",
    Report(
        {"error": ERROR},
        x="Rows m",
        printed={
            "error": rows_of(
                [case.label for case in ORDERS],
                {L1: PRINTED_L1, MCP: PRINTED_MCP, _HEAVY: PRINTED_L1, _HEAVY_MCP: PRINTED_MCP},
            )
        },
    ),
    Size(replace(_STUDY, cases=ORDERS[:1]), "m = 500, with five seeds.", 12),
    Size(_STUDY, "All four sizes, with five seeds.", 170),
    replace(
        _STUDY,
        cases=over("order", [50], "m = {:g}"),
        settings={"data": "paper", "rank": 2},
        seeds=1,
    ),
    [
        Claim(
            "With its ridge tuned on validation data, l1 still errs more than leaky MCP.",
            _tuned_l1_trails,
            "One ridge near 20 for both losses comes close to both printed rows at m = 500 and "
            "1000, by shrinking the l1 fit. So the gap may be one of ridges, and not of losses. We "
            "do not know that the authors did this: the other columns need a smaller λ, and "
            "validation would not choose so large a one.",
        )
    ],
)
