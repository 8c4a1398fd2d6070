"""What the readers and generators return, and the error that readers raise."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]


class ReadError(ValueError):
    """A file that cannot be read. The message names the place and the remedy."""

    # The tables read before the fault, so that their columns can be assigned by hand.
    layouts: tuple["Layout", ...] = ()
    # The guesses made before the fault, one of which may have caused it.
    alternatives: tuple["Alternative", ...] = ()


def check_option(name: str, value: str, options: Collection[str]) -> None:
    if value not in options:
        raise ValueError(f"{name} is {value!r}: choose one of {', '.join(options)}.")


@dataclass(frozen=True)
class Layout:
    """A table's column titles and first rows, and which column was taken for each role."""

    name: str
    titles: tuple[str, ...]
    preview: tuple[tuple[str, ...], ...]
    n_rows: int
    roles: dict[str, int | None]


@dataclass(frozen=True)
class Alternative:
    """The reading that a `warning` did not take. Pass `assume` to the reader to get it."""

    warning: str
    label: str
    assume: dict[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """The fields of everything that a reader returns.

    Attributes
    ----------
    summary : one line on what was read.
    notices : what was merged, skipped or assumed.
    warnings : those notices after which the data may be wrong. A clean file gives none.
    alternatives : the other reading, for each warning that is about a guess.
    layouts : how each table was read.
    """

    summary: str = ""
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    layouts: tuple[Layout, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Ranges(Dataset):
    """The arguments of `solvers.localize`, with a name for every node.

    `truth` has a row for every node, NaN where the position is unknown, or is None.
    `unit` is the unit of length, where a column title states it.
    `times` are in seconds, one per node. A moving tag has a node for each epoch, in time order
    and named as in "T1 @12". Anchors and still tags have NaN.
    """

    anchors: Floats
    pairs: Ints
    distances: Floats
    names: tuple[str, ...]
    truth: Floats | None = None
    unit: str = ""
    times: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if len(self.times) != len(self.names):
            object.__setattr__(self, "times", np.full(len(self.names), np.nan))


@dataclass(frozen=True, eq=False)
class Source:
    """A grid as its file had it. `columns` are those of `cells` that became the matrix's."""

    header: tuple[str, ...]
    cells: NDArray[np.object_]
    columns: tuple[int, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Entries(Dataset):
    """The arguments of `solvers.complete`, with the user's labels if there are any."""

    rows: Ints
    cols: Ints
    values: Floats
    shape: tuple[int, int]
    row_names: tuple[str, ...] = ()
    col_names: tuple[str, ...] = ()
    _source: Source | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Graph(Dataset):
    """`adjacency` is sparse and symmetric. `groups` holds the true communities, where known."""

    adjacency: sparse.csr_array
    names: tuple[str, ...]
    groups: Ints | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Dissimilarities(Dataset):
    """`matrix` is symmetric, with NaN for a missing pair."""

    matrix: Floats
    names: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Samples(Dataset):
    """`values` has a row per sample, with NaN for a blank. `names` and `labels` may be empty."""

    values: Floats
    columns: tuple[str, ...]
    names: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Links(Dataset):
    must: Ints
    cannot: Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Labels(Dataset):
    by_name: dict[str, str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Sequences(Dataset):
    """`sequences` are in upper case, without gaps or stops. `labels` may be empty."""

    sequences: tuple[str, ...]
    names: tuple[str, ...]
    labels: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Structure(Dataset):
    """`names` are chain:residue:number:atom, as in "A:GLY:12:CA"."""

    coordinates: Floats
    names: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Bounds(Dataset):
    """The arguments of `solvers.conform`, and the true coordinates where they are known."""

    pairs: Ints
    lower: Floats
    upper: Floats
    names: tuple[str, ...]
    truth: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture(Dataset):
    """`pixels` is (height, width, 3), RGB from 0 to 255."""

    pixels: NDArray[np.uint8]


@dataclass(frozen=True, kw_only=True, eq=False)
class Program(Dataset):
    """A semidefinite program, as `solve_sdp` takes it. Row k of `constraints` is A_k, flattened."""

    cost: sparse.csr_array
    constraints: sparse.csr_array
    targets: Floats
    blocks: tuple[int, ...]
