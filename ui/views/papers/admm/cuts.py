"""Table 1: MAX-CUT on seven of the paper's graphs, and a closer look at one of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from ui.views.papers.ties import joint_scatter
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Given, Study
from ui.workbench.study.report import Report, rows_of
from ui.workbench.view import Measure

VECTOR, RANK_ONE = "ADMM on a vector (V)", "ADMM at rank one (MR1)"
LOW_RANK, RELAXATION = "ADMM at a low rank (MRR)", "Rounded relaxation (SDR)"
# The paper's growth of ρ is already the default of the other two forms.
METHODS: dict[str, Given] = {
    VECTOR: {"method": "admm_vector", "growth": 1.05},
    RANK_ONE: {"method": "admm_rank_one"},
    LOW_RANK: {"method": "admm_low_rank"},
    RELAXATION: {"method": "relaxation"},
}
_BRIEFLY = {m: s if m == RELAXATION else {**s, "max_iterations": 5} for m, s in METHODS.items()}
_BEST = "Best known in the paper"
_GRAPHS = ("g3-8", "pm3-8-50", "G1", "G11", "G14", "G22", "G43")
_PRINTED = rows_of(
    _GRAPHS,
    {
        VECTOR: "34,105,231 | 394 | 10,938 | 496 | 2715 | 12,461 | 6222",
        RANK_ONE: "36,780,180 | 346 | 11,047 | 460 | 2768 | 12,548 | 6236",
        LOW_RANK: "35,943,350 | 378 | 11,321 | 480 | 2861 | 12,751 | 6398",
        RELAXATION: "33424095 | 416 | 11,360 | 506 | 2901 | 12,926 | 6475",
        _BEST: "41,684,814 | 454 | 11,624 | 564 | 3060 | 13,346 | 6659",
    },
)
_CUT = {"cut": Measure("Weight of the cut", digits=4)}
# Cuts this close are a tie, even where one seed shows no scatter.
_TIE = 0.01
_SHIFT = (
    "The printed vector method solves an indefinite system. Ours shifts C, and finds much heavier "
    "cuts."
)


def _study(methods: Mapping[str, Given], graphs: Sequence[str], seeds: int) -> Study:
    return Study("graphs", methods, [Case(name, {"data": name}) for name in graphs], seeds=seeds)


def _printed(method: str, graph: str) -> float:
    return float(_PRINTED[method][graph].replace(",", ""))


def _graphs(found: Findings) -> list[str]:
    return [case.label for case in found.study.cases]


def _beats(found: Findings, graph: str, method: str, other: str) -> bool:
    """By more than the seeds' scatter."""
    ours, theirs = (found.values("cut", name, graph) for name in (method, other))
    margin = max(joint_scatter(ours, theirs), _TIE * theirs.mean())
    return bool(ours.mean() - theirs.mean() > margin)


def _near_the_best(found: Findings) -> Verdict:
    """The paper's own lightest cut by ADMM sets how near is near."""
    graphs, forms = _graphs(found), (VECTOR, RANK_ONE, LOW_RANK)
    best = np.array([_printed(_BEST, graph) for graph in graphs])
    least = min(_printed(m, g) / _printed(_BEST, g) for m in forms for g in _GRAPHS)
    shares = {method: found.means("cut", method) / best for method in METHODS}
    spans = ", ".join(f"{m} {s.min():.1%} to {s.max():.1%}" for m, s in shares.items())
    return Verdict(
        all(shares[method].min() >= least - _TIE for method in forms),
        f"As shares of the best known cut: {spans}. The paper's lowest by ADMM is {least:.1%}.",
    )


def _relaxation_leads(found: Findings) -> Verdict:
    graphs = [graph for graph in _graphs(found) if graph != "g3-8"]
    lost = {m: sum(_beats(found, g, m, RELAXATION) for g in graphs) for m in METHODS}
    counts = ", ".join(f"{m} on {count}" for m, count in lost.items() if m != RELAXATION)
    return Verdict(not any(lost.values()), f"Of {len(graphs)} graphs, it is beaten by {counts}.")


def _rank_one_wins(found: Findings, vector: str = VECTOR, rank_one: str = RANK_ONE) -> Verdict:
    first, second = (found.mean("cut", method, "g3-8") / 1e6 for method in (rank_one, vector))
    wins = _beats(found, "g3-8", rank_one, vector)
    tie = ", which is a tie" * (not wins and not _beats(found, "g3-8", vector, rank_one))
    return Verdict(wins, f"Rank one cuts {first:.1f} million, and the vector {second:.1f}{tie}.")


TABLE = Experiment(
    "table-1",
    "Table 1",
    "MAX-CUT",
    "Three forms of ADMM and the rounded relaxation each look for a heavy cut, with ρ growing by "
    "5% an iteration as in the paper. No local search follows. A seed draws the starts and the "
    "rounding.",
    Report(_CUT, x="Graph", printed={"cut": _PRINTED}),
    Size(_study(METHODS, _GRAPHS, 1), "Seven of the printed graphs, with one run each.", 10),
    Size(_study(METHODS, _GRAPHS, 5), "The same seven graphs, with five runs each.", 50),
    Study("graphs", _BRIEFLY, [Case(name, {"data": name}) for name in _GRAPHS[:2]]),
    [
        Claim("ADMM's cuts come close to the best known ones.", _near_the_best),
        Claim(
            "Except on g3-8, no form of ADMM beats the rounded relaxation on these graphs.",
            _relaxation_leads,
            _SHIFT,
        ),
        Claim(
            "On g3-8, rank one beats the vector method.",
            _rank_one_wins,
            f"{_SHIFT} The next experiment takes this apart.",
        ),
    ],
    "The paper has 58 graphs, of which these seven ship with the app. Its relaxation is solved by "
    "Douglas–Rachford splitting. At these sizes we solve the same relaxation on a factor.",
)

_UNSHIFTED, _SLOWER = "ADMM on a vector, as printed", "ADMM at rank one, ρ growing by 1%"
_VARIANTS: dict[str, Given] = {
    VECTOR: METHODS[VECTOR],
    _UNSHIFTED: {**METHODS[VECTOR], "printed": True},
    RANK_ONE: METHODS[RANK_ONE],
    _SLOWER: {**METHODS[RANK_ONE], "growth": 1.01, "max_iterations": 500},
}


def _reaches_the_print(found: Findings) -> Verdict:
    goal = _printed(RANK_ONE, "g3-8")
    usual, slower = (found.values("cut", method, "g3-8") for method in (RANK_ONE, _SLOWER))
    return Verdict(
        bool(max(usual.max(), slower.max()) >= (1 - _TIE) * goal),
        f"Its best run cuts {usual.max() / 1e6:.1f} million with ρ growing by 5%, and "
        f"{slower.max() / 1e6:.1f} million by 1%.",
    )


REVERSAL = Experiment(
    "g3-8",
    "Table 1, g3-8",
    "Why the order is reversed",
    "On this graph the paper has rank one ahead of the vector method. Here the vector method also "
    "runs without our corrections, and rank one also with a slower growth of ρ.",
    Report(_CUT, printed={"cut": {m: {"g3-8": _PRINTED[m]["g3-8"]} for m in (VECTOR, RANK_ONE)}}),
    Size(_study(_VARIANTS, ["g3-8"], 4), "The printed graph, with four runs of each.", 9),
    None,
    Study("graphs", _VARIANTS, [Case("g3-8", {"data": "g3-8", "max_iterations": 5})]),
    [
        Claim(
            "Rank one beats the vector method as it is printed. We take rank one's slower growth.",
            lambda found: _rank_one_wins(found, _UNSHIFTED, _SLOWER),
            "The printed vector method depends much on its start.",
        ),
        Claim(
            "Rank one cuts 36.8 million.",
            _reaches_the_print,
            "A slower growth narrows the gap. The paper gives neither its first ρ nor its number "
            "of starts, so we do not know what accounts for the rest.",
        ),
    ],
)
