"""Figures 2 to 6 and the supplement: PADM against its five rivals."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ui.views.papers.padm import claims
from ui.views.papers.padm.networks import MEASURES, METHODS, NETWORK, NOISES, SMALLEST
from ui.workbench.study.experiment import Claim, Experiment, Size
from ui.workbench.study.plan import Case, Given, Study
from ui.workbench.study.report import Report

_RIVALS = (
    "The five rivals are our own code, on PADM's inner solver. Schatten-p reweights the trace, "
    "with p = ½. The paper also names seven dimensions, which the page does not draw."
)
_SPACES = [Case("2D", {"dimension": 2}), Case("3D", {"dimension": 3})]
_CLAIMS = (
    claims.LOWEST_RANK,
    claims.LOWEST_ERROR,
    claims.TRACE_HELPS,
    claims.LOG_DET_HELPS,
    claims.PENALTY_FAILS,
)


class _Axis(NamedTuple):
    """A setting, its values in the paper's Table 2, and those for the tests."""

    name: str
    title: str
    label: str
    printed: Sequence[float]
    tiny: Sequence[float]
    claims: Sequence[Claim] = ()

    def study(
        self,
        network: Given,
        values: Sequence[float],
        seeds: int,
        noises: Iterable[str] = ("Gaussian",),
        spaces: Sequence[Case] = _SPACES[:1],
    ) -> Study:
        groups = {
            f"{noise} noise, {space.label}": {**NOISES[noise], **space.settings}
            for noise in noises
            for space in spaces
        }
        cases = [
            Case(f"{group}, {self.label.format(x)}", {**settings, self.name: x}, x, group=group)
            for group, settings in groups.items()
            for x in values
        ]
        return Study("localization", METHODS, cases, network, seeds)


_SENSORS = _Axis("sensors", "Sensors u", "u = {}", range(30, 191, 20), [10])
_NOISE = _Axis(
    "noise",
    "Noise s",
    "s = {}",
    [level / 100 for level in range(1, 20, 2)],
    [0.01, 0.03],
    [claims.trend("The errors grow with the noise.", 1)],
)
_SHARE = _Axis(
    "share",
    "Pairs measured r, %",
    "r = {}%",
    range(10, 101, 10),
    [80, 100],
    [claims.trend("The errors shrink as more pairs are measured.", -1)],
)


def _figure(
    number: int, title: str, about: str, axis: _Axis, quick: Size, hours: float
) -> Experiment:
    words = "The printed range, in 2D and 3D, under three kinds of noise, on three networks each."
    return Experiment(
        f"figure-{number}",
        f"Figure {number}",
        title,
        f"{about} The printed size adds 3D, and the supplement's Laplace and uniform noise.",
        Report(MEASURES, x=axis.title),
        quick,
        Size(axis.study(NETWORK, axis.printed, 3, NOISES, _SPACES), words, 3600 * hours),
        axis.study(SMALLEST, axis.tiny, 1),
        [*_CLAIMS, *axis.claims],
        _RIVALS,
    )


_FEWER = {**NETWORK, "sensors": 50}
_FEWEST = {**NETWORK, "sensors": 20, "share": 50}
_OTHER_NOISES = ("Laplace", "Uniform")
EXPERIMENTS = (
    Experiment(
        "figures-2-3",
        "Figures 2 and 3",
        "Six methods on one network",
        "Each method places 90 sensors from 5 anchors and 30% of the distances, with Gaussian "
        "noise of 0.05, in a square and in a cube. The pictures show the first network of each.",
        Report(MEASURES),
        Size(
            Study("localization", METHODS, _SPACES, NETWORK, 2, pictures=True),
            "Two networks of the printed size in each space.",
            10,
        ),
        None,
        Study("localization", METHODS, _SPACES[:1], SMALLEST, pictures=True),
        [claims.LOWEST_RANK, claims.LOWEST_ERROR, claims.SCHATTEN_IS_SECOND],
        _RIVALS,
    ),
    _figure(
        4,
        "More sensors",
        "The network grows, with 30% of the pairs measured and noise of 0.05.",
        _SENSORS,
        Size(_SENSORS.study(NETWORK, [30, 50, 90], 2), "Three sizes, on two networks each.", 11),
        1.0,
    ),
    _figure(
        5,
        "More noise",
        "The noise grows, with 30% of the pairs measured.",
        _NOISE,
        Size(
            _NOISE.study(_FEWER, [0.01, 0.09, 0.19], 2),
            "Three levels, on two networks of 50 sensors where the paper has 90.",
            11,
        ),
        0.5,
    ),
    _figure(
        6,
        "More measurements",
        "The share of the pairs that is measured grows, with noise of 0.05.",
        _SHARE,
        Size(
            _SHARE.study(_FEWER, [20, 50, 100], 2),
            "Three shares, on two networks of 50 sensors where the paper has 90.",
            11,
        ),
        0.6,
    ),
    Experiment(
        "supplement",
        "Supplement",
        "Laplace and uniform noise",
        "Figure 5 again, with the misfit bounded in the l1 norm under Laplace noise, and in the l∞ "
        "norm under uniform noise. The noise s is the standard deviation.",
        Report(MEASURES, x=_NOISE.title),
        Size(
            _NOISE.study(_FEWEST, [0.03, 0.09], 2, _OTHER_NOISES),
            "Two levels, on two networks of 20 sensors with half of the pairs measured.",
            15,
        ),
        Size(
            _NOISE.study(NETWORK, _NOISE.printed, 3, _OTHER_NOISES),
            "The printed range in 2D, on three networks of 90 sensors.",
            600,
        ),
        _NOISE.study(SMALLEST, [0.01], 1),
        [claims.LOWEST_RANK, claims.LOWEST_ERROR],
        _RIVALS,
    ),
)
