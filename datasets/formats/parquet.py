"""Parquet tables, through Arrow."""

from collections.abc import Iterator

from ..files import Contents
from ..records import cell_text


def parquet_rows(contents: Contents) -> Iterator[tuple[int, list[str]]]:
    """The column titles, then each row as text. An index that pandas stored comes first."""
    import pyarrow as pa  # slow to import
    from pyarrow import parquet

    with contents.library("Parquet table"):
        file = parquet.ParquetFile(pa.BufferReader(contents.data))
        schema = file.schema_arrow
        contents.check_cells(file.metadata.num_rows * len(schema.names))
        names, index = schema.names, _index_columns(schema)
        order = sorted(range(len(names)), key=lambda col: names[col] not in index)
        yield 1, ["" if names[col].startswith("__index_level_") else names[col] for col in order]
        line = 1
        for batch in file.iter_batches(use_threads=False):
            for values in zip(*(batch.column(col).to_pylist() for col in order), strict=True):
                line += 1
                yield line, list(map(cell_text, values))


def _index_columns(schema: object) -> list[object]:
    return (getattr(schema, "pandas_metadata", None) or {}).get("index_columns", [])
