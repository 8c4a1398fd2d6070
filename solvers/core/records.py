"""What a reader returns, as a solver's arguments.

The solvers do not import the readers, so a record is known by its fields.
"""

from typing import Any

from .checks import InputError
from .notices import warning


def is_record(data: object) -> bool:
    return hasattr(type(data), "__dataclass_fields__") and hasattr(data, "alternatives")


def part(data: Any, field: str, reader: str) -> Any:
    """That field of a record which `reader` returned. Other data is passed on as it is."""
    if not is_record(data):
        return data
    if not hasattr(data, field):
        raise InputError(
            f"This solver cannot use the {type(data).__name__} that it was given. Read the file "
            f"with datasets.{reader}."
        )
    return getattr(data, field)


def parts(data: Any, field: str, reader: str, **others: Any) -> tuple[Any, ...]:
    """A solver's leading arguments: all from the record `data`, or else `data` and the `others`."""
    if is_record(data):
        if repeated := [name for name, value in others.items() if value is not None]:
            raise InputError(f"Leave out {', '.join(repeated)} when you pass a reader's result.")
        return tuple(part(data, name, reader) for name in (field, *others))
    if missing := [name for name, value in others.items() if value is None]:
        raise InputError(
            f"Give {', '.join(missing)} too, or pass what datasets.{reader} returns, on its own."
        )
    return data, *others.values()


def inherited(data: Any) -> list[str]:
    """The reader's warnings, since an answer is no surer than its data."""
    return [warning(doubt) for doubt in data.warnings] if is_record(data) else []
