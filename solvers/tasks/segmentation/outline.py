"""From a cut of the superpixels to an outline of single pixels, and to a soft edge."""

import numpy as np
from scipy import ndimage

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import kernel

# The outline may move this many pixels, which is about half a superpixel.
_BAND = 5
# The weights of a pixel's own colour and of each like neighbour, against the superpixels' cut.
_EVIDENCE, _SMOOTHNESS = 0.5, 2.0
# Blur and hair mix the two sides over about this many pixels on each side of the outline.
_MIXED = 2
# Sides that are closer than this in RGB say little about their shares of a pixel.
_ALIKE = 0.05


def outline(lab: Floats, inside: Bools, evidence: Floats, scribbles: Ints) -> Floats:
    """A field from -1 to 1, by mean field in a band around the border of `inside`.

    `evidence` holds each pixel's log odds of being inside, from its colour.
    """
    blurred = ndimage.uniform_filter(np.where(inside, np.float32(1), np.float32(-1)), 2 * _BAND + 1)
    rows, cols = np.nonzero((np.abs(blurred) < 0.999) & (scribbles == 0))
    field = np.where(scribbles > 0, 3.0 - 2 * scribbles, blurred)
    steps = np.diff(lab[::3], axis=1)
    usual = 3 * float(np.mean(steps**2)) if steps.size else 1
    pull = _EVIDENCE * evidence + blurred
    _mean_field(lab, pull, rows, cols, 1 / (2 * usual + 1e-6), _SMOOTHNESS, field)
    return field


def soft_edge(pixels: Floats, inside: Bools) -> Floats:
    """Near the outline, where each colour lies between the mean colours of the two sides nearby."""
    alpha = inside.astype(np.float32)
    blurred = ndimage.uniform_filter(alpha, 2 * _MIXED + 1)
    mixed = (blurred > 0.001) & (blurred < 0.999)
    rows, cols = np.nonzero(mixed)
    sides = np.zeros((2, len(rows), 3))
    _side_colours(np.array(pixels, dtype=np.float32), inside, mixed, rows, cols, sides)
    span, offset = sides[1] - sides[0], pixels[mixed] - sides[0]
    along = np.sum(offset * span, axis=1) + _ALIKE**2 * alpha[mixed]
    shares = along / (np.sum(span**2, axis=1) + _ALIKE**2)
    # The farther from the outline, the less a pixel may differ from its side.
    alpha[mixed] = shares.clip(2 * blurred[mixed] - 1, 2 * blurred[mixed]).clip(0, 1)
    return alpha


@kernel
def _side_colours(
    pixels: Floats, inside: Bools, mixed: Bools, rows: Ints, cols: Ints, sides: Floats
) -> None:
    height, width = inside.shape
    reach = 2 * _MIXED + 1
    totals = np.empty(2)
    for index in range(len(rows)):
        totals[0] = totals[1] = 0.0
        for row in range(max(rows[index] - reach, 0), min(rows[index] + reach + 1, height)):
            for col in range(max(cols[index] - reach, 0), min(cols[index] + reach + 1, width)):
                # Mixed pixels count only where a side is too thin to have any others.
                side, weight = int(inside[row, col]), 0.01 if mixed[row, col] else 1.0
                totals[side] += weight
                for channel in range(3):
                    sides[side, index, channel] += weight * pixels[row, col, channel]
        for side in range(2):
            for channel in range(3):
                sides[side, index, channel] /= max(totals[side], 1e-9)


@kernel
def _mean_field(
    lab: Floats,
    pull: Floats,
    rows: Ints,
    cols: Ints,
    sharpness: float,
    smoothness: float,
    field: Floats,
) -> None:
    height, width = field.shape
    weights = np.zeros((len(rows), 9))
    for sweep in range(12):
        for index in range(len(rows)):
            row, col = rows[index], cols[index]
            total = pull[row, col]
            for slot in range(9):
                near_row, near_col = row + slot // 3 - 1, col + slot % 3 - 1
                if slot != 4 and 0 <= near_row < height and 0 <= near_col < width:
                    if sweep == 0:
                        apart = 0.0
                        for channel in range(3):
                            apart += (
                                lab[row, col, channel] - lab[near_row, near_col, channel]
                            ) ** 2
                        weights[index, slot] = smoothness * (0.1 + np.exp(-sharpness * apart))
                    total += weights[index, slot] * field[near_row, near_col]
            field[row, col] = total / (1 + abs(total))
