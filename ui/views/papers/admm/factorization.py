"""Table 2: a nonnegative factor of rank 5, from some of a matrix's entries."""

from collections.abc import Iterable
from itertools import product

from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Given, Study
from ui.workbench.study.report import Report, rows_of
from ui.workbench.view import Measure

_CORRECTED, _AS_PRINTED = "Linearized ADMM", "As printed, with ρ growing by 5%"
_METHODS: dict[str, Given] = {_CORRECTED: {}, _AS_PRINTED: {"printed": True, "growth": 1.05}}
_SHARES = (10, 50, 80)
# The least and the greatest printed error, each widened by its printed deviation.
_BAND = 0.85 - 0.020, 0.90 + 0.008


def _cases(sizes: Iterable[int], shares: Iterable[int] = _SHARES) -> list[Case]:
    return [
        Case(f"n = {size}, {share}% observed", {"items": size, "share": share})
        for size, share in product(sizes, shares)
    ]


def _study(cases: list[Case], seeds: int) -> Study:
    settings = {"view": "nmf", "method": "admm", "rank": 5, "outliers": 0}
    return Study("factors", _METHODS, cases, settings, seeds)


def _as_large(found: Findings) -> Verdict:
    ours, printed = (found.means("relative", method) for method in _METHODS)
    return Verdict(
        bool(_BAND[0] <= ours.min() and ours.max() <= _BAND[1]),
        f"Ours runs from {ours.min():.2f} to {ours.max():.2f}, and from {printed.min():.2f} to "
        f"{printed.max():.2f} as printed. A factor of zeros would score 1.",
    )


_LABELS = [case.label for case in _cases([1000, 3000, 5000, 8000])]
_ERRORS = (
    "0.86 ± 0.043 | 0.85 ± 0.020 | 0.86 ± 0.021 | 0.89 ± 0.010 | 0.89 ± 0.006 | 0.89 ± 0.008 | "
    "0.89 ± 0.008 | 0.88 ± 0.012 | 0.87 ± 0.018 | 0.88 ± 0.004 | 0.90 ± 0.008 | 0.89"
)
_SECONDS = (
    "9.74 | 13.53 | 13.97 | 61.15 | 78.99 | 64.76 | 117.54 | 85.24 | 131.64 | 212.26 | 220.42 | "
    "337.74"
)

EXPERIMENT = Experiment(
    "table-2",
    "Table 2",
    "Nonnegative factorization",
    "ADMM fits XX′ to the observed entries of a symmetric matrix, with a nonnegative X of five "
    "columns. The error is taken on those entries, relative to their size. Our form keeps ρ fixed. "
    "The printed seconds are from Matlab on the author's machine.",
    Report(
        {"relative": Measure("Relative error", digits=2), "seconds": Measure("Seconds", digits=2)},
        x="Matrix",
        printed={
            "relative": rows_of(_LABELS, {_CORRECTED: _ERRORS}),
            "seconds": rows_of(_LABELS, {_CORRECTED: _SECONDS}),
        },
    ),
    Size(
        _study([*_cases([200]), *_cases([1000], [10])], 2),
        "The first printed case and three smaller ones, on two matrices each.",
        11,
    ),
    Size(
        _study(_cases([1000]), 5),
        "The printed cases with n = 1000, on five matrices each. The page takes no larger one.",
        200,
    ),
    _study(_cases([20], [80]), 1),
    [
        Claim(
            "The relative error is 0.85 to 0.90, whatever the size and the share observed.",
            _as_large,
            "Ours is about the noise in our matrix. The printed Y step draws the unobserved "
            "entries to zero, and a growing ρ freezes the factor before it fits. That may explain "
            "the paper's errors, but without its matrix we do not know.",
        )
    ],
    "The paper does not say how its matrix is made. Ours holds the similarities of items in five "
    "overlapping groups, with Gaussian noise of 0.1.",
)
