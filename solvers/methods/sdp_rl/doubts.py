"""What the end of a run of SDP-RL says about a ridge or a width that the caller chose."""

import numpy as np

from ...core.arrays import Floats
from ...core.losses import RobustLoss

# A ridge is too large once the typical measurement is fitted at under this share of its value.
_SHRUNK = 0.85
# An outlier lies this many deviations of the noise from the fit.
_FAR = 5.0
# Outliers bias the fit if their net pull is this share of what all measurements could exert.
_BIAS = 0.1


def about_ridge(ridge: float, targets: Floats, residuals: Floats) -> str:
    known = targets != 0
    kept = 1 + np.median(residuals[known] / targets[known]) if known.any() else 1.0
    if kept >= _SHRUNK:
        return ""
    return (
        f"The ridge λ = {ridge:.3g} outweighs the measurements, and has shrunk the fit to "
        f"{max(kept, 0):.0%} of their size. Lower λ."
    )


def about_width(loss: RobustLoss, targets: Floats, residuals: Floats) -> str:
    """The loss should heed the residuals that are noise, and let go of those far beyond."""
    if not (loss.given and loss.in_use and len(residuals)):
        return ""
    sizes, said = np.abs(residuals), f"The loss's width θ = {loss.in_use['width']:.3g}"
    # The lower quartile gives the noise even if half are outliers. An exact fit has none.
    noise = max(np.quantile(sizes, 0.25) / 0.319, 0.1 * np.median(np.abs(targets)))
    far = sizes > _FAR * noise
    # On the way up to its steepest point, a loss such as Huber's has let go of nothing.
    grid = loss.width * np.geomspace(1e-2, 1e3, 101)
    slopes = loss.slope(grid)
    dropped = (loss.slope(sizes) < slopes.max() / 2) & (sizes > grid[slopes.argmax()])
    if dropped[~far].mean() > 0.5 or dropped.mean() > 0.6:
        return (
            f"{said} is so small that {dropped.mean():.0%} of the measurements have lost most of "
            "their weight, and too few hold the fit. Raise θ."
        )
    pull = abs(np.mean(far * np.sign(residuals) * loss.slope(sizes)))
    if pull > _BIAS * slopes.max() and slopes[-1] < slopes.max() / 2:
        return (
            f"{said} is so large that the outliers, which lie about "
            f"{np.median(sizes[far]) * loss.unit:.2g} from the fit, still bias it. Lower θ."
        )
    return ""
