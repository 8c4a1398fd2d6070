"""When a difference between two methods counts. One within the seeds' scatter is a tie."""

import numpy as np

from datasets.internal import Floats

# Few seeds can agree by chance, so a difference under this share is a tie whatever the scatter.
_SLIGHT = 0.02


def scatter(values: Floats) -> float:
    """The sample standard deviation over the seeds, or 0 for one seed."""
    return float(values.std(ddof=1)) if len(values) > 1 else 0.0


def below(first: Floats, second: Floats, slight: float = _SLIGHT) -> bool:
    """Whether `first` is lower on the same instances, by more than the differences' scatter."""
    gains = second - first
    return bool(gains.mean() > max(scatter(gains), slight * np.abs(second).mean()))


def mean_below(first: Floats, second: Floats) -> bool:
    """Whether the mean of `first` is lower, by more than the scatter of either."""
    margin = max(_SLIGHT * second.mean(), scatter(first), scatter(second))
    return bool(second.mean() - first.mean() > margin)


def joint_scatter(first: Floats, second: Floats) -> float:
    """The standard deviation of the difference between a draw from each."""
    return float(np.hypot(first.std(), second.std()))
