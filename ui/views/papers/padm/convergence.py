"""Figure 1: PADM's rank, error and layout, iteration by iteration."""

import numpy as np

from datasets.internal import Floats
from ui.views.papers.padm.networks import MEASURES, METHODS, NETWORK, PADM, SMALLEST
from ui.workbench.study.experiment import Claim, Experiment, Size, Verdict
from ui.workbench.study.findings import Findings
from ui.workbench.study.plan import Given, Study, over
from ui.workbench.study.report import Report

# A smaller share of dist would not show in the paper's plot.
_NEGLIGIBLE = 0.05


def _study(network: Given, iterations: list[int], seeds: int) -> Study:
    cases = over("max_iterations", iterations, "Iteration {:g}")
    settings = {**network, "dimension": 3}
    return Study("localization", {PADM: METHODS[PADM]}, cases, settings, seeds, pictures=True)


def _course(found: Findings, measure: str) -> Floats:
    """A row for each case, and a column for each network."""
    return np.array([found.values(measure, PADM, case.label) for case in found.study.cases])


def _both_fall(found: Findings) -> Verdict:
    rank, dist = _course(found, "rank"), _course(found, "dist")
    rises = (rank[1:] > rank[:-1]) | (dist[1:] > (1 + _NEGLIGIBLE) * dist[:-1])
    return Verdict(
        not rises.any(),
        f"The mean rank goes from {rank[0].mean():.1f} to {rank[-1].mean():.1f}, and dist from "
        f"{dist[0].mean():.3f} to {dist[-1].mean():.3f}. On {np.sum(~rises.any(axis=0))} of "
        f"{rank.shape[1]} networks the rank never rises, nor dist by over {_NEGLIGIBLE:.0%}.",
    )


def _settled(found: Findings) -> Verdict:
    fifth = [case.x for case in found.study.cases].index(5)
    rank, dist = (_course(found, measure)[[fifth, -1]] for measure in ("rank", "dist"))
    falls = 1 - dist[1] / dist[0]
    return Verdict(
        bool(np.array_equal(*rank) and falls.mean() <= max(_NEGLIGIBLE, falls.std())),
        f"After iteration 5 the mean rank goes from {rank[0].mean():.1f} to {rank[1].mean():.1f}, "
        f"and dist from {dist[0].mean():.3f} to {dist[1].mean():.3f}: a fall of "
        f"{falls.mean():.0%} ± {falls.std():.0%}.",
    )


EXPERIMENT = Experiment(
    "figure-1",
    "Figure 1",
    "Convergence",
    "PADM places 90 sensors in a cube from 5 anchors and 30% of the distances, with Gaussian noise "
    "of 0.05. Each row stops it after so many iterations, or sooner if it has converged. The "
    "pictures show the first network from above, with a line from each sensor to its true place.",
    Report(MEASURES, x="Iterations", log_x=True),
    Size(_study(NETWORK, [1, 2, 3, 4, 5, 10, 30], 3), "Three networks of the printed size.", 7),
    None,
    _study(SMALLEST, [1, 5, 6], 1),
    [
        Claim("The rank and the error dist both fall at every iteration.", _both_fall),
        Claim(
            "Neither changes much after the fifth iteration.",
            _settled,
            "It depends on δ, which the paper does not give. Ours is tight, so X still has far to "
            "go when its rank first counts as 3. With a looser δ, PADM stops sooner, at a larger "
            "error.",
        ),
    ],
    "The authors' networks are not published, so ours are drawn by their recipe. Seeds count from "
    "2 in all these experiments: the anchors of seed 1 lie so nearly in a plane that the network's "
    "mirror image fits as well.",
)
