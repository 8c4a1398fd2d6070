"""What the readers and generators return, and the error that readers raise."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]


class ReadError(ValueError):
    """A file that cannot be read. The message names the place and the remedy."""

    # The tables read before the fault, so that their columns can be assigned by hand.
    layouts: tuple["Layout", ...] = ()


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


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """`notices` says what was merged, skipped or assumed; `layouts` how each table was read."""

    notices: tuple[str, ...] = ()
    layouts: tuple[Layout, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Ranges(Dataset):
    """The arguments of `solvers.localize`, with a name for every node.

    `truth` has a row for every node, NaN where the position is unknown, or is None.
    `unit` is the unit of length, where a column title states it.
    """

    anchors: Floats
    pairs: Ints
    distances: Floats
    names: tuple[str, ...]
    truth: Floats | None = None
    unit: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Entries(Dataset):
    """The arguments of `solvers.complete`, with the user's labels if there are any."""

    rows: Ints
    cols: Ints
    values: Floats
    shape: tuple[int, int]
    row_names: tuple[str, ...] = ()
    col_names: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Graph(Dataset):
    """`adjacency` is sparse and symmetric. `groups` holds the true communities, where known."""

    adjacency: sparse.csr_array
    names: tuple[str, ...]
    groups: Ints | None = None
