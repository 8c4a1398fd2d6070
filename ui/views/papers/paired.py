"""Comparisons of two methods that ran on the same instances."""

import numpy as np

from datasets.internal import Floats


def below(first: Floats, second: Floats, slight: float = 0.02) -> bool:
    """Whether `first` is lower, by more than the scatter of the seeds' differences.

    With few seeds that can be small by luck, so a difference under the share `slight` is a tie too.
    """
    gains = second - first
    scatter = gains.std(ddof=1) if len(gains) > 1 else 0.0
    return bool(gains.mean() > max(scatter, slight * np.abs(second).mean()))
