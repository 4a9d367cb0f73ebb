"""Put the columns that were read into data frames."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from extremegraph.tables import spellings
from extremegraph.tables.cells import Cells, is_text, to_series
from extremegraph.tables.counters import suspect

_MOST_LABELS = 4
_WORDS = (spellings.Kind.TEXT, spellings.Kind.DATE)


def label_frame(cells: Cells, names: list[str], numbers: dict[int, np.ndarray]) -> pd.DataFrame:
    labels = {
        names[j]: to_series(column)
        for j, column in enumerate(cells.columns)
        if j not in numbers and not (is_text(column) and pc.all(pc.equal(column, "")).as_py())
    }
    return pd.DataFrame(labels, index=pd.RangeIndex(len(cells.rows)), copy=False)


def row_index(labels: pd.DataFrame, cells: Cells, names: list[str]) -> pd.Index | None:
    """One label for each row. Measurements that were not chosen do not help to name it."""

    def names_rows(name: str) -> bool:
        top = labels[name].head(50)
        if any(spellings.kind_of(str(cell)) in _WORDS for cell in top):
            return True
        values = pd.to_numeric(top, errors="coerce").to_numpy(float, na_value=np.nan)
        return (
            suspect(name, values, unnamed_first=name == names[0] and not cells.names[0]) is not None
        )

    naming = [name for name in labels if names_rows(name)][:_MOST_LABELS]
    if not naming:
        return None
    joined = labels[naming[0]]
    for name in naming[1:]:
        joined = (
            joined.astype("string[pyarrow]").fillna("")
            + " "
            + labels[name].astype("string[pyarrow]").fillna("")
        )
    return pd.Index(joined, name=" ".join(naming))


def measurement_frame(
    cells: Cells, names: list[str], numbers: dict[int, np.ndarray], index: pd.Index | None
) -> pd.DataFrame:
    positions = list(numbers)
    first, end = positions[0], positions[0] + len(positions)
    untouched = all(values is cells.columns[j] for j, values in numbers.items())
    if cells.matrix is not None and untouched and positions == list(range(first, end)):
        values = cells.matrix[:, first:end]
    else:
        values = np.array(list(numbers.values()), dtype=float).T
    return pd.DataFrame(values, index=index, columns=[names[j] for j in positions], copy=False)
