"""Figure 2: pictures split in two, with a node for each pixel."""

from collections.abc import Sequence

import numpy as np

from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Case, Study
from ui.workbench.study.report import Report
from ui.workbench.view import Measure

_OBJECTIVES = {"MAX-CUT": {"objective": "max_cut"}, "Communities": {"objective": "community"}}
_PICTURES = {"coffee": "Coffee", "chelsea": "A cat", "astronaut": "Astronaut", "rocket": "Rocket"}
# A side that holds more than this leaves nothing on the other.
_MOST = 0.95


def _study(pictures: Sequence[str], **more: int) -> Study:
    cases = [Case(_PICTURES.get(name, name), {"data": name}) for name in pictures]
    return Study(
        "segmentation", _OBJECTIVES, cases, {"method": "admm_vector", **more}, pictures=True
    )


def _splits(found: Findings) -> Verdict:
    largest, alike, seconds = (
        np.concatenate([found.means(name, objective) for objective in _OBJECTIVES])
        for name in ("largest", "threshold", "seconds")
    )
    return Verdict(
        bool(largest.max() <= _MOST),
        f"The larger side holds {largest.min():.0%} to {largest.max():.0%} of the pixels, after at "
        f"most {seconds.max():.1f} s. A plain threshold on the colours splits "
        f"{np.nanmin(alike):.0%} to {np.nanmax(alike):.0%} of them the same way.",
    )


EXPERIMENT = Experiment(
    "figure-2",
    "Figure 2",
    "Image segmentation",
    "Each pair of pixels is joined by an edge, which weighs their squared distance in colour and "
    "position. ADMM on a vector splits that graph by either objective. The paper prints only "
    "pictures, so we also measure how much a split differs from a threshold on the colours.",
    Report(
        {
            "largest": Measure("Share of the larger side", digits=2),
            "threshold": Measure("Share that a colour threshold splits alike", digits=2),
        },
        x="Picture",
    ),
    Size(_study(list(_PICTURES)), "Four pictures, of 135,000 to 273,000 pixels.", 4),
    None,
    _study(["coins"], max_iterations=3),
    [Claim("ADMM can split a picture in two by either objective, pixel by pixel.", _splits)],
    "We lack the paper's thumbnails, so scikit-image's photographs stand in, at full size. The "
    "paper shows the best of a sweep over its weights, and we keep one weight for all pictures.",
)
