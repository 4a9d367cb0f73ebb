"""Read the formats whose columns carry their types: Parquet and NumPy's ``.npy``."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from extremegraph.tables import limits
from extremegraph.tables.cells import Cells, Column, tidy_name, trimmed
from extremegraph.tables.source import Content


def read_parquet(content: Content) -> tuple[Cells, list[int]]:
    """The cells, and the positions of the columns that were a pandas index."""
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(content.open()) as file:
            shape = file.metadata
            limits.check_width(shape.num_columns)
            limits.check_cells(shape.num_rows * shape.num_columns)
            size = sum(shape.row_group(i).total_byte_size for i in range(shape.num_row_groups))
            limits.check_bytes(size, "once unpacked, the file")
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged ({error}); write it again") from None
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    names = ["" if n.startswith("__index_level_") else tidy_name(n) for n in table.column_names]
    cells = Cells(names, [_from_arrow(c) for c in table.columns], range(1, len(table) + 1))
    return cells, [j for j, name in enumerate(table.column_names) if name in index]


def read_npy(content: Content) -> Cells:
    try:
        mode: Literal["r"] | None = "r" if isinstance(content.data, Path) else None
        array = np.load(content.open(), mmap_mode=mode, allow_pickle=False)
    except (ValueError, EOFError, SyntaxError) as error:
        if "object" in str(error).lower():
            raise ValueError(
                "the array holds Python objects, which are not safe to load; save it as floats"
            ) from None
        raise ValueError(f"the .npy file is damaged ({error}); write it again") from None
    if array.dtype.names and array.ndim == 1:
        columns = [_from_numpy(array[name]) for name in array.dtype.names]
        return Cells(list(map(tidy_name, array.dtype.names)), columns, range(1, len(array) + 1))
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf":
        raise ValueError(
            f"the array has shape {array.shape} and type {array.dtype}; save real numbers, with "
            "one observation a row"
        )
    matrix = np.asarray(array if array.ndim == 2 else array[:, None])
    if not matrix.dtype.isnative:
        matrix = matrix.astype(matrix.dtype.newbyteorder("="))
    limits.check_width(matrix.shape[1])
    return Cells([""] * matrix.shape[1], list(matrix.T), range(1, len(matrix) + 1), matrix=matrix)


def _from_arrow(column: pa.ChunkedArray) -> Column:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _from_arrow(column.cast(kind.value_type))
    if pa.types.is_decimal(kind):
        return column.cast(pa.string()).cast(pa.float64()).to_numpy()
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return column.to_numpy()
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_null(kind):
        return trimmed(column.cast(pa.large_string()).fill_null(""))
    return column.to_pandas()


def _from_numpy(column: np.ndarray) -> Column:
    if column.ndim > 1:
        raise ValueError("a field of the array is itself an array; save one number a field")
    if column.dtype.kind in "US":
        return _from_arrow(pa.chunked_array([pa.array(column).cast(pa.string())]))
    column = np.asarray(column, dtype=column.dtype.newbyteorder("="))
    return column if column.dtype.kind in "iuf" else pd.Series(column)
