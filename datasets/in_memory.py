"""A DataFrame or an array as the bytes of a file, so that the readers treat both alike."""

import io
from typing import Any

import numpy as np
from scipy import sparse


def as_file(data: Any) -> bytes:
    stream = io.BytesIO()
    if hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if hasattr(data, "iloc"):
        _write_parquet(data if hasattr(data, "columns") else data.to_frame(), stream)
    elif sparse.issparse(data):
        from scipy.io import mmwrite  # slow to import

        mmwrite(stream, data, symmetry="general")
    elif isinstance(data, np.ma.MaskedArray):
        np.save(stream, np.ma.filled(data.astype(float), np.nan))
    else:
        np.save(stream, data, allow_pickle=False)
    return stream.getvalue()


def _write_parquet(frame: Any, stream: io.BytesIO) -> None:
    """pandas' own writer refuses mixed columns and repeated titles."""
    import pandas as pd
    import pyarrow as pa
    from pyarrow import parquet

    index = frame.index
    titles, columns = [_title(title) for title in frame.columns], [c for _, c in frame.items()]
    if index.name is not None or not index.equals(pd.RangeIndex(len(index))):
        titles = [*map(_title, index.names), *titles]
        columns = [*(index.get_level_values(level) for level in range(index.nlevels)), *columns]
    arrays = [
        pa.array(cells, from_pandas=True)
        if cells.dtype.kind in "iuf"
        else pa.array([None if pd.isna(cell) is True else str(cell) for cell in cells], pa.string())
        for cells in columns
    ]
    parquet.write_table(pa.Table.from_arrays(arrays, titles), stream)


def _title(title: object) -> str:
    if isinstance(title, tuple):
        return " ".join(map(str, title)).strip()
    return "" if title is None else str(title)
