"""Tables 3 to 6 and Figure 3: a semidefinite matrix from entries of which some are corrupt."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ui.views.papers.sdp_rl.judging import beats, below, labels, listed, means
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Given, Study, over
from ui.workbench.study.report import Report, rows_of
from ui.workbench.view import Measure

ERROR = Measure("Test RMSE", log=True, yardstick="yardstick")
L1, MCP = "SDP-RL, l1 loss", "SDP-RL, leaky MCP loss"
FRANK_WOLFE, ACCELERATED = "Frank–Wolfe, square loss", "Accelerated gradient, square loss"
LBFGS, CONVEX = "L-BFGS, square loss", "Convex ADMM, l1 loss"
LOSSES: dict[str, Given] = {
    L1: {"method": "sdp_rl", "loss": "l1"},
    MCP: {"method": "sdp_rl", "loss": "leaky_mcp"},
}
_SQUARE: dict[str, Given] = {ACCELERATED: {"method": "accelerated"}, LBFGS: {"method": "lbfgs"}}
ORDERS = over("order", (500, 1000, 1500, 2000), "m = {:g}")
PRINTED_L1 = "0.246±0.004 | 0.216±0.003 | 0.172±0.002 | 0.164±0.002"
PRINTED_MCP = "0.126±0.002 | 0.121±0.002 | 0.117±0.002 | 0.113±0.001"

_ACCELERATED = "Our accelerated gradient method stands in for the nonmonotone one, nmAPG."
_WITHOUT_CONVEX = f"{_ACCELERATED} Convex ADMM takes minutes a run at m = 2000, and is not run."
_ONE_RIDGE = (
    "Our MCP row is close to the printed one, and it is our l1 that errs less. A ridge that is too "
    "large for l1 would explain it: see the experiment on the l1 row of Table 3."
)


def _robust_beats_square(found: Findings) -> Verdict:
    evidence = f"SDP-RL with l1 errs {means(found, L1)}, and L-BFGS {means(found, LBFGS)}."
    return Verdict(beats(found, L1, LBFGS) == labels(found), evidence)


def _mcp_beats_l1(found: Findings, cases: Sequence[str] = ()) -> Verdict:
    won = beats(found, MCP, L1)
    where = f"at {listed(won)}" if won else "nowhere"
    return Verdict(
        set(cases or labels(found)) <= set(won),
        f"MCP errs {means(found, MCP)}, and l1 {means(found, L1)}. MCP is ahead {where}.",
    )


def _mcp_errs_less(found: Findings, share: float, cases: Sequence[str]) -> Verdict:
    """MCP is ahead everywhere, and in `cases` errs within a tenth of that `share` of l1."""
    ahead, evidence = _mcp_beats_l1(found)
    shares = [found.mean("error", MCP, case) / found.mean("error", L1, case) for case in cases]
    evidence += f" At {listed(cases)} it has {listed(shares, '{:.0%}')} of l1's error."
    return Verdict(ahead and max(shares) <= 1.1 * share, evidence)


def _factor_beats_convex(found: Findings) -> Verdict:
    return Verdict(
        beats(found, L1, CONVEX) == beats(found, L1, CONVEX, "seconds") == labels(found),
        f"SDP-RL errs {means(found, L1)} after {means(found, L1, 'seconds', '{:.2f} s')}, and "
        f"convex ADMM {means(found, CONVEX)} after {means(found, CONVEX, 'seconds', '{:.2f} s')}.",
    )


def _frank_wolfe_trails(found: Findings) -> Verdict:
    evidence = f"It errs {means(found, FRANK_WOLFE)}, and L-BFGS {means(found, LBFGS)}."
    return Verdict(beats(found, LBFGS, FRANK_WOLFE) == labels(found), evidence)


def _rises(found: Findings, method: str) -> bool:
    first, *_, last = labels(found)
    return below(found, "error", (method, first), (method, last))


def _more_entries_help(found: Findings) -> Verdict:
    cases = labels(found)
    falls = all(
        below(found, "error", (method, more), (method, fewer))
        for method in found.study.methods
        for fewer, more in zip(cases, cases[1:], strict=False)
    )
    return Verdict(falls, f"MCP errs {means(found, MCP)}, and L-BFGS {means(found, LBFGS)}.")


def _square_wins_without_outliers(found: Findings) -> Verdict:
    clean = labels(found)[0]
    square, l1, mcp = (found.mean("error", method, clean) for method in (LBFGS, L1, MCP))
    holds = all(clean in beats(found, LBFGS, method) for method in LOSSES)
    return Verdict(holds, f"L-BFGS errs {square:.3f}, l1 {l1:.3f} and MCP {mcp:.3f}.")


def _clean_error_is_tiny(found: Findings) -> Verdict:
    errors = [found.mean("error", method, labels(found)[0]) for method in found.study.methods]
    return Verdict(
        max(errors) < 0.01, f"The errors run from {min(errors):.3f} to {max(errors):.3f}."
    )


def _only_mcp_is_unmoved(found: Findings) -> Verdict:
    growth = {m: found.means("error", m)[-1] / found.means("error", m)[0] for m in LOSSES}
    return Verdict(
        growth[MCP] < 1.1 <= growth[L1] and _rises(found, L1) and _rises(found, LBFGS),
        f"From the least σ to the greatest, the error changes by {growth[MCP] - 1:+.0%} with MCP "
        f"and by {growth[L1] - 1:+.0%} with l1. L-BFGS errs {means(found, LBFGS)}.",
    )


def _report(study: Study, x: str, errors: Mapping[str, str], log_x: bool = True) -> Report:
    printed = rows_of([case.label for case in study.cases], errors)
    return Report({"error": ERROR}, x=x, log_x=log_x, printed={"error": printed})


def _tiny(study: Study) -> Study:
    cases = [study.cases[0], study.cases[-1]]
    return replace(study, cases=cases, settings={"data": "paper", "order": 100, "rank": 2}, seeds=1)


_SIZES = Study(
    "completion",
    {FRANK_WOLFE: {"method": "frank_wolfe"}, **_SQUARE, CONVEX: {"method": "convex_admm"}} | LOSSES,
    ORDERS,
    {"data": "paper"},
    seeds=5,
    tracks=["error"],
)
_SDPLR, _SDPNAL = "SDPLR, l1 loss", "SDPNAL+, l1 loss"
_DENSE = "SDP-RL on dense matrices, l1 loss"
_ERRORS = {
    FRANK_WOLFE: "3.2±0.1 | 3.8±0.1 | 4.2±0.1 | 4.4±0.1",
    ACCELERATED: "0.964±0.006 | 0.785±0.004 | 0.637±0.008 | 0.615±0.008",
    LBFGS: "0.964±0.006 | 0.794±0.006 | 0.638±0.006 | 0.615±0.007",
    CONVEX: "0.494±0.008 | 0.394±0.008 | 0.356±0.006 | 0.332±0.006",
    _SDPLR: "0.497±0.008 | 0.396±0.004 | |",
    _SDPNAL: "0.488±0.006 | 0.388±0.006 | |",
    _DENSE: PRINTED_L1,
    L1: PRINTED_L1,
    MCP: PRINTED_MCP,
}
_SECONDS = {
    FRANK_WOLFE: "2±1 | 5±1 | 8±1 | 12±1",
    ACCELERATED: "2±1 | 5±1 | 6±1 | 19±2",
    LBFGS: "2±1 | 4±1 | 6±1 | 17±2",
    CONVEX: "54±9 | 564±48 | 1546±38 | 2387±44",
    _SDPLR: "5064±135 | 6784±246 | |",
    _SDPNAL: "397±45 | 1562±189 | |",
    _DENSE: "46±6 | 436±24 | 1588±46 | 2658±63",
    L1: "3±1 | 11±1 | 23±2 | 37±2",
    MCP: "6±1 | 16±2 | 27±3 | 46±2",
}
TABLE_3 = Experiment(
    "table3",
    "Table 3 and Figure 3",
    "Completion, by the size of the matrix",
    "A semidefinite m × m matrix of rank 5 is seen in 10 m ln m entries, under noise of variance "
    "0.1. One entry in twenty is shifted by ±10. The error is measured on unseen entries, and the "
    "methods on a factor are told the rank.",
    Report(
        {
            "error": ERROR,
            "seconds": Measure("Seconds (the print is from another machine)", log=True),
        },
        {"error": ERROR},
        x="Rows m",
        against=["seconds"],
        printed={
            name: rows_of([case.label for case in ORDERS], rows)
            for name, rows in (("error", _ERRORS), ("seconds", _SECONDS))
        },
    ),
    Size(replace(_SIZES, cases=ORDERS[:1], seeds=2), "m = 500, with two seeds.", 16),
    Size(_SIZES, "All four sizes, with five seeds. Convex ADMM takes most of the time.", 2400),
    replace(_tiny(_SIZES), cases=over("order", [50], "m = {:g}")),
    [
        Claim("A robust loss errs far less than the square loss.", _robust_beats_square),
        Claim(
            "Leaky MCP errs less than l1 at every size, and half as much at m = 500.",
            lambda found: _mcp_errs_less(found, 1 / 2, labels(found)[:1]),
            _ONE_RIDGE,
        ),
        Claim(
            "Under the l1 loss, SDP-RL is both more accurate and faster than convex ADMM.",
            _factor_beats_convex,
        ),
        Claim("Frank–Wolfe errs more than the square loss on a factor does.", _frank_wolfe_trails),
    ],
    f"{_ACCELERATED} SDPLR, SDPNAL+ and the dense SDP-RL are not run. The paper tunes each ridge "
    "on validation data, and we set it from the number of entries in a row and from the noise. "
    "Our Frank–Wolfe takes local steps on its factor, too.",
)

_LARGE: Given = {"data": "paper", "order": 2000}
_SAMPLING = Study(
    "completion", _SQUARE | LOSSES, over("sampling", (1, 2, 4, 8), "s = {:g}"), _LARGE, seeds=5
)
TABLE_4 = Experiment(
    "table4",
    "Table 4",
    "Completion, by the number of entries",
    "The matrix of Table 3 at m = 2000, with 1.9% of its entries seen for each unit of s.",
    _report(
        _SAMPLING,
        "Sampling ratio s",
        {
            ACCELERATED: "0.896±0.008 | 0.615±0.008 | 0.442±0.003 | 0.258±0.006",
            LBFGS: "0.896±0.007 | 0.615±0.007 | 0.443±0.003 | 0.256±0.007",
            CONVEX: "0.436±0.008 | 0.332±0.006 | 0.264±0.005 | 0.189±0.003",
            L1: "0.256±0.004 | 0.164±0.002 | 0.109±0.001 | 0.084±0.003",
            MCP: "0.168±0.001 | 0.113±0.001 | 0.077±0.002 | 0.053±0.002",
        },
    ),
    Size(replace(_SAMPLING, cases=_SAMPLING.cases[:2], seeds=2), "s = 1 and 2, two seeds.", 12),
    Size(_SAMPLING, "All four ratios, with five seeds.", 130),
    _tiny(_SAMPLING),
    [
        Claim("Every method errs less with more entries.", _more_entries_help),
        Claim(
            "Leaky MCP errs about a third less than l1 at every s.",
            lambda found: _mcp_errs_less(found, 2 / 3, labels(found)),
            _ONE_RIDGE,
        ),
    ],
    _WITHOUT_CONVEX,
)

_FRACTIONS = Study(
    "completion",
    _SQUARE | LOSSES,
    over("fraction", (0, 0.025, 0.05, 0.1, 0.2), "o = {:g}"),
    {**_LARGE, "rank": 2, "size": 5},
    seeds=5,
)
TABLE_5 = Experiment(
    "table5",
    "Table 5",
    "Completion, by the share of outliers",
    "A matrix of rank 2 at m = 2000, in which a share o of the given entries is shifted by ±5.",
    _report(
        _FRACTIONS,
        "Share of outliers o",
        {
            ACCELERATED: "0.005±0.001 | 0.228±0.003 | 0.309±0.002 | 0.422±0.003 | 0.590±0.002",
            LBFGS: "0.005±0.001 | 0.228±0.003 | 0.309±0.002 | 0.422±0.003 | 0.590±0.002",
            CONVEX: "0.009±0.002 | 0.192±0.003 | 0.199±0.003 | 0.222±0.002 | 0.269±0.002",
            L1: "0.007±0.001 | 0.110±0.002 | 0.113±0.001 | 0.142±0.002 | 0.161±0.002",
            MCP: "0.007±0.001 | 0.109±0.001 | 0.111±0.001 | 0.119±0.001 | 0.134±0.001",
        },
        log_x=False,
    ),
    Size(
        replace(_FRACTIONS, cases=_FRACTIONS.cases[::2], seeds=3),
        "o = 0, 0.05 and 0.2, with three seeds.",
        14,
    ),
    Size(_FRACTIONS, "All five shares, with five seeds.", 40),
    _tiny(_FRACTIONS),
    [
        Claim("Without outliers, the square loss errs least.", _square_wins_without_outliers),
        Claim(
            "Without outliers, every method errs under 0.01.",
            _clean_error_is_tiny,
            "The stated noise forbids it. Fitting 2m unknowns to 4 m ln m entries of variance 0.1 "
            "leaves an error of about √(0.1 / (2 ln m)), which is 0.08 at m = 2000. The printed "
            "column was probably made without the noise.",
        ),
        Claim(
            "With the most outliers, leaky MCP errs less than l1.",
            lambda found: _mcp_beats_l1(found, labels(found)[-1:]),
        ),
    ],
    _WITHOUT_CONVEX,
)

_AMPLITUDES = replace(_FRACTIONS, cases=over("size", (2.5, 5, 10, 20), "σ = {:g}"))
TABLE_6 = Experiment(
    "table6",
    "Table 6",
    "Completion, by the size of the outliers",
    "A matrix of rank 2 at m = 2000, in which 5% of the given entries are shifted by ±σ. The "
    "errors printed for σ = 10 are, digit for digit, those of Table 3, whose matrix has rank 5.",
    _report(
        _AMPLITUDES,
        "Size of outliers σ",
        {
            ACCELERATED: "0.170±0.001 | 0.309±0.002 | 0.615±0.008 | 1.36±0.01",
            LBFGS: "0.170±0.001 | 0.309±0.002 | 0.615±0.007 | 1.36±0.02",
            CONVEX: "0.191±0.002 | 0.199±0.003 | 0.332±0.006 | 0.418±0.008",
            L1: "0.114±0.001 | 0.113±0.001 | 0.164±0.002 | 0.183±0.002",
            MCP: "0.113±0.001 | 0.111±0.001 | 0.113±0.001 | 0.112±0.001",
        },
    ),
    Size(replace(_AMPLITUDES, seeds=2), "All four sizes, with two seeds.", 12),
    Size(_AMPLITUDES, "All four sizes, with five seeds.", 30),
    _tiny(_AMPLITUDES),
    [
        Claim(
            "Larger outliers raise the error under every loss but leaky MCP.",
            _only_mcp_is_unmoved,
            "The l1 loss feels only the sign of a residual. At a fixed ridge, moving an outlier "
            "further out therefore leaves its minimum where it is. The printed rise must come from "
            "something else that changed with σ, such as the ridge or the point of stopping.",
        )
    ],
    _WITHOUT_CONVEX,
)
