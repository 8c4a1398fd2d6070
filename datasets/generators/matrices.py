"""Matrices with missing and corrupted entries, and a known truth."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.linalg import block_diag

from ..records import Category, Entries, Floats, Ints, Picture, check_option
from .pictures import sample_picture
from .tables import sample_table

CORRUPTIONS = ("shift", "spike", "uniform", "flip", "zero", "extreme")
_CHUNK = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Corrupted(Entries):
    """The true matrix is `left` `right`'. `planted` marks the entries that were corrupted."""

    left: Floats
    right: Floats
    planted: NDArray[np.bool_]
    psd: bool = False
    _true_codes: Floats | None = field(default=None, repr=False)

    def with_categories(self) -> Self:
        if not self._categories or self._true_codes is None:
            return self
        wider = super().with_categories()
        return replace(
            wider,
            left=np.column_stack([self.left, self._true_codes]),
            right=block_diag(self.right, np.eye(len(self._categories))),
            planted=np.pad(self.planted, (0, len(wider.values) - len(self.values))),
        )

    def truth(self, rows: Ints, cols: Ints) -> Floats:
        return _entries(self.left, self.right, rows, cols)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Patches(Corrupted):
    """A colour picture of this `size`, with a row for each square of `patch` pixels a side."""

    size: tuple[int, int]
    patch: int

    def picture(self, matrix: Floats) -> Floats:
        """A matrix of this `shape`, as (height, width, 3)."""
        across = -(-self.size[1] // self.patch)
        blocks = matrix.reshape(-1, across, self.patch, self.patch * 3).swapaxes(1, 2)
        return blocks.reshape(-1, across * self.patch, 3)[: self.size[0], : self.size[1]].copy()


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
    """Draw some entries of a random matrix UV', and corrupt a few.

    The factors are Gaussian. The defaults are those of Table 3 of Yao, Yang, Hu and Kwok.

    Parameters
    ----------
    n_rows : the number of rows.
    n_cols : if not given, the matrix is UU', and its diagonal is never observed.
    rank : the number of columns of U and V.
    share : of the entries that is observed; by default 2 rank ln(n) / n.
    noise : the standard deviation added to every entry.
    outliers, size : the share of entries that is corrupted, and by how much.
    corruption : "shift" by ±size, "spike" by +size, "uniform" within ±size, "flip" the sign,
        "zero", or set to an "extreme" of the clean entries.
    nonnegative : draw the factors from the exponential distribution instead.
    seed : the same seed gives the same data.

    Returns
    -------
    `Entries`, which also have `truth(rows, cols)` for the clean values, and `planted` to mark the
    corrupted entries.

    Examples
    --------
    >>> data = low_rank_matrix(20, 10, rank=2, noise=0, outliers=0)
    >>> bool(abs(data.values - data.truth(data.rows, data.cols)).max() < 1e-9)
    True
    """
    rng = np.random.default_rng(seed)
    draw = rng.standard_exponential if nonnegative else rng.standard_normal
    left = draw((n_rows, rank))
    right = left if n_cols is None else draw((n_cols, rank))
    if share is None:
        share = rank * np.log(max(n_rows, len(right))) * (1 / n_rows + 1 / len(right))
    return _observe(rng, left, right, share, noise, (outliers, size, corruption))


def corrupted_picture(
    name: str | Picture = "camera",
    *,
    side: int = 128,
    patch: int | None = None,
    share: float = 0.7,
    noise: float = 0.0,
    outliers: float = 0.15,
    size: float = 1.0,
    corruption: str = "extreme",
    seed: int = 0,
) -> Corrupted:
    """Turn a picture into a matrix from 0 to 1, hide some of its cells, and corrupt others.

    Parameters
    ----------
    name : of a sample picture; or a picture of your own.
    side : the most pixels along the picture's longer side.
    patch : the side of the patches. Each is a row of the matrix, in colour, and the result's
        `picture` puts such a matrix together again. Without it the matrix is the grey picture.
    share, noise, outliers, size, corruption, seed : as for `low_rank_matrix`.

    Returns
    -------
    `Entries`, which also have `truth(rows, cols)` for the clean values, and `planted` to mark the
    corrupted entries.

    Examples
    --------
    >>> corrupted_picture("camera", side=32).shape
    (32, 32)
    """
    image = Image.fromarray((sample_picture(name) if isinstance(name, str) else name).pixels)
    image.thumbnail((side, side), Image.Resampling.LANCZOS)
    pixels = np.asarray(image)
    rng = np.random.default_rng(seed)
    attack = (outliers, size, corruption)
    if patch is None:
        grey = pixels.mean(axis=2) / 255
        return _observe(rng, grey, np.eye(grey.shape[1]), share, noise, attack)
    padded = np.pad(
        pixels / 255, [(0, -pixels.shape[0] % patch), (0, -pixels.shape[1] % patch), (0, 0)], "edge"
    )
    blocks = padded.reshape(len(padded) // patch, patch, -1, patch * 3).swapaxes(1, 2)
    matrix = blocks.reshape(-1, patch * patch * 3)
    # A pixel is lost whole, while each of its colours is corrupted by itself.
    seen = rng.random((len(matrix), patch * patch)) < share
    seen[0, 0] = True
    rows, cols = np.nonzero(np.repeat(seen, 3, axis=1))
    values = matrix[rows, cols] + noise * rng.standard_normal(len(rows))
    return Patches(
        rows=rows,
        cols=cols,
        values=values,
        shape=matrix.shape,
        left=matrix,
        right=np.eye(matrix.shape[1]),
        planted=corrupt(rng, values, *attack),
        size=pixels.shape[:2],
        patch=patch,
    )


def corrupted_table(
    name: str = "wine",
    *,
    share: float = 0.8,
    outliers: float = 0.03,
    size: float = 8.0,
    seed: int = 0,
) -> Corrupted:
    """Hide some cells of a real table, and corrupt others.

    Parameters
    ----------
    name : as for `sample_table`.
    share : the share of the cells that is given.
    outliers : the share of the given entries that is corrupted.
    size : how far an outlier is moved, in standard deviations of its column.
    seed : the same seed gives the same data.

    Returns
    -------
    `Entries`, which also have `truth(rows, cols)` for the clean values, and `planted` to mark the
    corrupted entries. For "wine", `with_categories()` adds each wine's cultivar.

    Examples
    --------
    >>> corrupted_table("wine").shape
    (178, 13)
    """
    table, rng = sample_table(name), np.random.default_rng(seed)
    rows, cols = np.nonzero(rng.random(table.values.shape) < share)
    shifts = np.zeros(len(rows))
    planted = corrupt(rng, shifts, outliers, size, "shift")
    data = Corrupted(
        rows=rows,
        cols=cols,
        values=table.values[rows, cols] + shifts * table.values.std(axis=0)[cols],
        shape=table.values.shape,
        col_names=table.columns,
        left=table.values,
        right=np.eye(len(table.columns)),
        planted=planted,
    )
    if name != "wine":
        return data
    codes = np.array(table.labels, dtype=float)
    given = np.random.default_rng([seed, 1]).random(len(codes)) < share
    levels = "Cultivar 1", "Cultivar 2", "Cultivar 3"
    cultivar = Category("cultivar", len(table.columns), levels, np.where(given, codes, np.nan))
    return replace(data, _categories=(cultivar,), _true_codes=codes)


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
    """Ratings from 1 to 5 in half stars, of which a love/hate attack sets some to 1 or 5.

    Parameters
    ----------
    n_users, n_items : the numbers of rows and columns.
    rank : the number of tastes behind the ratings.
    share : the share of the cells that is given.
    noise : the standard deviation of a rating before it is rounded.
    outliers : the share of the given entries that is corrupted.
    seed : the same seed gives the same data.

    Returns
    -------
    `Entries`, which also have `truth(rows, cols)` for the clean values, and `planted` to mark the
    corrupted entries.

    Examples
    --------
    >>> ratings = attacked_ratings(30, 20)
    >>> ratings.shape, float(ratings.values.max())
    ((30, 20), 5.0)
    """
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
    """Draw the similarities of items that each belong mostly to one group, and corrupt a few.

    Parameters
    ----------
    n_items, rank : the numbers of items and of groups.
    share : the share of the cells that is given.
    noise : the standard deviation added to every entry.
    outliers, size : the share of the given entries that is raised, and by how much.
    seed : the same seed gives the same data.

    Returns
    -------
    `Entries`, which also have `truth(rows, cols)` for the clean values, and `planted` to mark the
    corrupted entries.

    Examples
    --------
    >>> overlapping_groups(30, rank=3).shape
    (30, 30)
    """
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
    return np.concatenate([np.einsum("...j,...j", left[rows[c]], right[cols[c]]) for c in chunks])
