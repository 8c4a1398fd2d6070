"""What the readers and generators return, and the error that readers raise."""

import reprlib
from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]

_SHORT = reprlib.Repr()
_SHORT.maxtuple, _SHORT.maxdict, _SHORT.maxlevel, _SHORT.maxstring = 3, 2, 1, 20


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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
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

    def __repr__(self) -> str:
        """The arrays' shapes, the first few names, and the warnings."""
        own = (f.name for f in fields(self) if f.repr and f.name not in Dataset.__annotations__)
        shown = {name: _brief(getattr(self, name)) for name in own}
        parts = ", ".join(f"{name}={words}" for name, words in shown.items() if words)
        doubts = (f"\nWarning: {warning}" for warning in self.warnings)
        return f"{type(self).__name__}({parts}){''.join(doubts)}"


def _brief(value: Any) -> str:
    """Nothing for a field that is empty."""
    if isinstance(value, np.ndarray) or sparse.issparse(value):
        return f"<{' × '.join(map(str, value.shape))} array>"
    return _SHORT.repr(value) if value else ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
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


class Stored(str):
    """The text of a number that a file stored as a number, so that its point is a decimal mark."""

    __slots__ = ()


def cell_text(value: object) -> str:
    """A value from a workbook or another binary file, as the cell of a table."""
    text = "" if value is None else str(value).strip()
    # Only a number with three decimals could be read in another way.
    return Stored(text) if text[-4:-3] == "." and not isinstance(value, str) else text


@dataclass(frozen=True)
class Origin:
    """How a file holds its table.

    `indent` is the number of columns to the table's left, and `sheet` is a workbook's part.
    `ending` is a mark that ends the lines of a text without separating anything.
    """

    format: str
    delimiter: str = "\t"
    ending: str = ""
    sheet: str = ""
    indent: int = 0


@dataclass(frozen=True, eq=False)
class Category:
    """A table's `column` of text. `codes` number its `levels`, row by row, with NaN for a gap."""

    title: str
    column: int
    levels: tuple[str, ...]
    codes: Floats
    names_rows: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    """A matrix as its file had it, so that the file can be given back with some cells changed.

    Attributes
    ----------
    data, origin : the file, and how it holds the table.
    header, cells, lines : the table as text, and the row of the file that each row came from.
    columns : the columns of `cells` that hold the matrix's entries.
    commas, units : whether each of those has decimal commas, and the unit behind its numbers.
    values, unreadable : their cells as numbers, and which held something else than a gap.
    rows, cols : where in the matrix each of `values` belongs.
    skipped : the text of each row of the file that was left out as faulty, by its number.
    is_list : whether the table has a row for each entry. `cells` then holds the values alone.
    levels : the text for each code, by the place among `columns` of each that is a category.
    """

    data: bytes
    origin: Origin
    header: tuple[str, ...]
    cells: NDArray[np.object_]
    lines: Ints
    columns: tuple[int, ...]
    commas: tuple[bool, ...]
    units: tuple[str, ...]
    values: Floats
    unreadable: Bools
    rows: Ints
    cols: Ints
    skipped: dict[int, str]
    is_list: bool
    levels: dict[int, tuple[str, ...]] = field(default_factory=dict)

    def joined(self, categories: tuple[Category, ...]) -> Self:
        """A grid's source, with these columns after its numbers."""
        values = np.column_stack([self.values, *(category.codes for category in categories)])
        return replace(
            self,
            columns=(*self.columns, *(category.column for category in categories)),
            values=values,
            unreadable=np.pad(self.unreadable, [(0, 0), (0, len(categories))]),
            rows=np.broadcast_to(self.rows[:, :1], values.shape),
            cols=np.broadcast_to(np.arange(values.shape[1]), values.shape),
            levels=dict(enumerate((c.levels for c in categories), len(self.columns))),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Entries(Dataset):
    """The arguments of `solvers.complete`, with the user's labels if there are any.

    It holds a table's numbers. `with_categories` adds its text and yes/no columns.

    Attributes
    ----------
    levels : for the number of each column that is a category, the text that each code stands for.
    """

    rows: Ints
    cols: Ints
    values: Floats
    shape: tuple[int, int]
    row_names: tuple[str, ...] = ()
    col_names: tuple[str, ...] = ()
    levels: dict[int, tuple[str, ...]] = field(default_factory=dict)
    _source: Source | None = field(default=None, repr=False)
    _categories: tuple[Category, ...] = field(default=(), repr=False)

    @property
    def categories(self) -> tuple[int, ...]:
        """The columns whose values are codes of `levels`, as `complete` takes them."""
        return tuple(self.levels)

    def with_categories(self) -> Self:
        """The same entries, and after the last column those of the table's categories, as codes."""
        if not (added := self._categories):
            return self
        (height, width), codes = self.shape, np.column_stack([c.codes for c in added])
        rows, cols = np.nonzero(~np.isnan(codes))
        titled = len(self.col_names) == width
        return replace(
            self,
            rows=np.append(self.rows, rows),
            cols=np.append(self.cols, width + cols),
            values=np.append(self.values, codes[rows, cols]),
            shape=(height, width + len(added)),
            row_names=() if any(c.names_rows for c in added) else self.row_names,
            col_names=(*self.col_names, *(c.title for c in added)) if titled else (),
            levels=dict(enumerate((c.levels for c in added), width)),
            _source=self._source and self._source.joined(added),
            _categories=(),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Graph(Dataset):
    """`adjacency` is sparse and symmetric. `groups` holds the true communities, where known."""

    adjacency: sparse.csr_array
    names: tuple[str, ...]
    groups: Ints | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Dissimilarities(Dataset):
    """`matrix` is symmetric, with NaN for a missing pair."""

    matrix: Floats
    names: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Samples(Dataset):
    """`values` has a row per sample, with NaN for a blank. `names` and `labels` may be empty."""

    values: Floats
    columns: tuple[str, ...]
    names: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Links(Dataset):
    must: Ints
    cannot: Ints


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Labels(Dataset):
    """`columns` holds, by title, each name's text or number. A blank cell has no entry.

    The label's column comes first. `by_name` is that column, or is empty if it holds measurements.
    """

    by_name: dict[str, str]
    columns: dict[str, dict[str, str] | dict[str, float]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sequences(Dataset):
    """`sequences` are in upper case, without gaps or stops. `labels` may be empty.

    `descriptions` are what follows each name in its header, and are empty if nothing does.
    """

    sequences: tuple[str, ...]
    names: tuple[str, ...]
    labels: tuple[str, ...] = ()
    descriptions: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Structure(Dataset):
    """`names` are chain:residue:number:atom, as in "A:GLY:12:CA"."""

    coordinates: Floats
    names: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Bounds(Dataset):
    """The arguments of `solvers.conform`, and the true coordinates where they are known."""

    pairs: Ints
    lower: Floats
    upper: Floats
    names: tuple[str, ...]
    truth: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Picture(Dataset):
    """`pixels` is (height, width, 3), RGB from 0 to 255."""

    pixels: NDArray[np.uint8]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Program(Dataset):
    """A semidefinite program, as `solve_sdp` takes it. Row k of `constraints` is A_k, flattened.

    If its source `maximises`, the cost is negated, and so is the optimum that the source quotes.
    """

    cost: sparse.csr_array
    constraints: sparse.csr_array
    targets: Floats
    blocks: tuple[int, ...]
    maximises: bool = field(default=False, repr=False)
