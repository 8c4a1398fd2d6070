"""The user's names for items: taken from their data, and given back in a DataFrame."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from .arrays import Floats
from .checks import InputError
from .notices import with_names
from .records import is_record
from .results import Result

if TYPE_CHECKING:
    import pandas as pd

Names: TypeAlias = Collection[Hashable] | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ItemResult(Result):
    """A result with a row for each item. Its notices call the items by the names that it has."""

    _item: ClassVar[str]
    _names: Names = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._names is not None and self.notices:
            names = {self._item: [str(name) for name in self._names]}
            for kind in ("notices", "warnings"):
                named = tuple(with_names(notice, names) for notice in getattr(self, kind))
                object.__setattr__(self, kind, named)

    def to_frame(self, names: Names = None) -> "pd.DataFrame":
        """The answer as a table with a row for each item.

        The rows are called by `names`, or else by the names in the DataFrame, graph or file that
        was solved. Without either they are numbered from 0.
        """
        import pandas as pd  # slow to import

        frame = pd.DataFrame(self._columns(), copy=True)
        frame.index = as_index("names", self._names if names is None else names, len(frame))
        return (
            frame.rename_axis(frame.index.name or self._item) if frame.index.nlevels == 1 else frame
        )

    def _columns(self) -> Mapping[str, Any]:
        raise NotImplementedError


def as_index(argument: str, names: Names, count: int) -> "pd.Index":
    import pandas as pd

    if names is None:
        return pd.RangeIndex(count)
    if isinstance(names, str) or len(names) != count:
        raise InputError(f"{argument} must hold {count:,} names, one for each.")
    return names if isinstance(names, pd.Index) else pd.Index(list(names), tupleize_cols=False)


def numbered(stem: str, matrix: Floats) -> dict[str, Floats]:
    return {f"{stem}_{number}": column for number, column in enumerate(matrix.T, 1)}


def coordinate_columns(points: Floats) -> dict[str, Floats]:
    if points.shape[1] > 3:
        return numbered("axis", points)
    return dict(zip("xyz", points.T, strict=False))


def is_frame(table: object) -> bool:
    return hasattr(table, "iloc") and hasattr(table, "columns")


def row_names(table: Any) -> Names:
    if is_record(table):
        return table.names or None
    return table.index if is_frame(table) else None


def column_names(table: Any) -> Names:
    if is_record(table):
        return table.columns or None
    return table.columns if is_frame(table) else None


def in_row_order(square: Any) -> Any:
    """A DataFrame whose columns name the same items as its rows may list them in another order."""
    if not (is_frame(square) and square.index.is_unique and square.columns.is_unique):
        return square
    return square.loc[:, square.index] if set(square.index) == set(square.columns) else square
