"""Matrices with missing and corrupted entries, and a known truth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..records import Entries, Floats, Ints, check_option
from .pictures import sample_picture

CORRUPTIONS = ("shift", "spike", "uniform", "flip", "zero", "extreme")
_CHUNK = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Corrupted(Entries):
    """The true matrix is `left` `right`'. `planted` marks the entries that were corrupted."""

    left: Floats
    right: Floats
    planted: NDArray[np.bool_]
    psd: bool = False

    def truth(self, rows: Ints, cols: Ints) -> Floats:
        return _entries(self.left, self.right, rows, cols)


def low_rank_matrix(
    n_rows: int = 500,
    n_cols: int | None = None,
    *,
    rank: int = 5,
    share: float | None = None,
    noise: float = 0.1**0.5,
    outliers: float = 0.05,
    size: float = 10.0,
    corruption: str = "shift",
    nonnegative: bool = False,
    seed: int = 0,
) -> Corrupted:
    """Entries of UV' with Gaussian factors. The defaults are those of Yao and others' Table 3.

    Parameters
    ----------
    n_cols : if not given, the matrix is UU', and its diagonal is never observed.
    share : of the entries that is observed; by default 2 rank ln(n) / n.
    noise : the standard deviation added to every entry.
    outliers, size : the share of entries that is corrupted, and by how much.
    corruption : "shift" by ±size, "spike" by +size, "uniform" within ±size, "flip" the sign,
        "zero", or set to an "extreme" of the clean entries.
    nonnegative : draw the factors from the exponential distribution instead.
    """
    rng = np.random.default_rng(seed)
    draw = rng.standard_exponential if nonnegative else rng.standard_normal
    left = draw((n_rows, rank))
    right = left if n_cols is None else draw((n_cols, rank))
    if share is None:
        share = rank * np.log(max(n_rows, len(right))) * (1 / n_rows + 1 / len(right))
    return _observe(rng, left, right, share, noise, (outliers, size, corruption))


def corrupted_picture(
    name: str = "camera",
    *,
    side: int = 128,
    share: float = 0.7,
    noise: float = 0.0,
    outliers: float = 0.15,
    size: float = 1.0,
    corruption: str = "extreme",
    seed: int = 0,
) -> Corrupted:
    """A grey picture from 0 to 1, at most `side` pixels wide. See `low_rank_matrix`."""
    grey = sample_picture(name, side).pixels.mean(axis=2) / 255
    rng = np.random.default_rng(seed)
    return _observe(rng, grey, np.eye(grey.shape[1]), share, noise, (outliers, size, corruption))


def attacked_ratings(
    n_users: int = 120,
    n_items: int = 120,
    *,
    rank: int = 3,
    share: float = 0.4,
    noise: float = 0.4,
    outliers: float = 0.2,
    seed: int = 0,
) -> Corrupted:
    """Ratings from 1 to 5 in half stars, of which a love/hate attack sets some to 1 or 5."""
    rng = np.random.default_rng(seed)
    users, items = rng.standard_normal((n_users, rank)), rng.standard_normal((n_items, rank))
    biases = 0.3 * rng.standard_normal((n_users, 1)) + 0.4 * rng.standard_normal(n_items)
    tastes = np.clip(3.2 + biases + 0.6 * users @ items.T / np.sqrt(rank), 1, 5)
    data = _observe(rng, tastes, np.eye(n_items), share, noise, (outliers, 0, "zero"))
    data.values[:] = np.clip(np.round(2 * data.values) / 2, 1, 5)
    data.values[data.planted] = rng.choice([1.0, 5.0], data.planted.sum())
    return data


def overlapping_groups(
    n_items: int = 120,
    *,
    rank: int = 4,
    share: float = 0.6,
    noise: float = 0.1,
    outliers: float = 0.15,
    size: float = 4.0,
    seed: int = 0,
) -> Corrupted:
    """Similarities of items that each belong mostly to one of `rank` groups, with some spikes."""
    rng = np.random.default_rng(seed)
    weights = 0.5 * rng.random((n_items, rank)) ** 4
    weights[np.arange(n_items), rng.permutation(n_items) % rank] = rng.uniform(0.7, 1.3, n_items)
    return _observe(rng, weights, weights, share, noise, (outliers, size, "spike"))


def corrupt(
    rng: np.random.Generator, values: Floats, share: float, size: float, kind: str
) -> NDArray[np.bool_]:
    """Corrupt a `share` of `values` in place, and return which."""
    check_option("corruption", kind, CORRUPTIONS)
    planted = rng.random(len(values)) < share
    clean, signs = values[planted], rng.choice([-1.0, 1.0], planted.sum())
    values[planted] = {
        "shift": clean + size * signs,
        "spike": clean + size,
        "uniform": clean + size * signs * rng.random(len(clean)),
        "flip": -clean,
        "zero": 0.0,
        "extreme": np.where(signs > 0, values.max(), values.min()),
    }[kind]
    return planted


def _observe(
    rng: np.random.Generator,
    left: Floats,
    right: Floats,
    share: float,
    noise: float,
    attack: tuple[float, float, str],
) -> Corrupted:
    psd, shape = left is right, (len(left), len(right))
    width = shape[1] - psd
    count = int(np.clip(round(share * shape[0] * shape[1]), 1, shape[0] * width))
    rows, cols = np.divmod(np.sort(rng.choice(shape[0] * width, count, replace=False)), width)
    cols += psd & (cols >= rows)
    values = _entries(left, right, rows, cols) + noise * rng.standard_normal(count)
    planted = corrupt(rng, values, *attack)
    return Corrupted(
        rows=rows,
        cols=cols,
        values=values,
        shape=shape,
        left=left,
        right=right,
        planted=planted,
        psd=psd,
    )


def _entries(left: Floats, right: Floats, rows: Ints, cols: Ints) -> Floats:
    if len(left) * len(right) <= _CHUNK:
        return (left @ right.T)[rows, cols]
    chunks = (slice(start, start + _CHUNK) for start in range(0, len(rows), _CHUNK))
    return np.concatenate([np.einsum("ij,ij->i", left[rows[c]], right[cols[c]]) for c in chunks])
