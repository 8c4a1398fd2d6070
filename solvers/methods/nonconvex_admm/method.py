"""Sun's three forms of ADMM, as one method."""

from dataclasses import dataclass

from ...core.checks import one_of
from ...core.method import Method, parameter

_TITLES = {"vector": "ADMM on a vector", "rank_one": "ADMM, rank one", "low_rank": "ADMM, low rank"}


@dataclass(frozen=True, repr=False)
class NonconvexADMM(Method):
    """Sun's ADMM, which pulls a free and a constrained copy of the factor together.

    Parameters
    ----------
    form : "vector" is the paper's V, "rank_one" its MR1, and "low_rank" its MRR.
    """

    form: str = "vector"
    penalty: float | None = parameter(
        "ρ₀",
        "First penalty",
        "A small one lets the free copy arrange itself before it hardens.",
        (0.001, 10.0),
    )
    growth: float | None = parameter(
        "α",
        "Growth",
        "The penalty's factor per iteration. Slower growth finds better answers.",
        (1.001, 2.0),
        above=1.0,
        most=2.0,
    )

    def __post_init__(self) -> None:
        one_of("form", self.form, _TITLES)
        super().__post_init__()

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"admm_{self.form}"

    @property
    def title(self) -> str:  # type: ignore[override]
        return _TITLES[self.form]
