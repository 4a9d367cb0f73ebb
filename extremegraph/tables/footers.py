"""Drop the rows of a text file or a sheet that are not observations."""

import re
from bisect import bisect_right

import numpy as np
import pyarrow.compute as pc

from extremegraph._display import count
from extremegraph.tables.cells import Cells, Column, Remarks, may_hold, quoted
from extremegraph.tables.spellings import Kind, is_comment, kind_of

_STATISTIC = re.compile(
    r"(?i)((grand |sub)?totals?|totale|sum|summe|somme|gesamt|mean|average|avg|mittelwert|median|"
    r"max(imum)?|min(imum)?|std|sd|st\.? ?dev|count):?"
)
_FOOTER_ROWS = 30


def drop_other_rows(cells: Cells, remarks: Remarks) -> None:
    """Blank rows, comments, and the remarks and totals under the table."""
    cells.keep(~_all_empty(cells.columns))
    filled = cells.rows
    _drop_comments(cells, remarks)
    n_rows = len(cells.rows)
    end = n_rows
    while end > max(1, n_rows - _FOOTER_ROWS):
        row, number = [column[end - 1].as_py() for column in cells.columns], cells.rows[end - 1]
        first = next(j for j, cell in enumerate(row) if cell)
        if _is_statistic(cells.columns[first], row[first]):
            remarks.warnings.append(
                f"Row {number:,} is headed {quoted(row[first])}, so it was taken for a summary "
                "and left out; if it is an observation, change that cell."
            )
        elif _is_remark(cells, row, end):
            remarks.notes.append(f"Skipped row {number:,}, below the table: {quoted(row[first])}.")
        else:
            break
        end -= 1
    cells.keep(np.arange(n_rows) < end)
    if len(cells.rows):
        last = cells.rows[-1]
        if gaps := last - filled[0] + 1 - bisect_right(filled, last):
            remarks.notes.append(f"Skipped {count(int(gaps), 'blank row')} among the observations.")


def _all_empty(columns: list[Column]) -> np.ndarray:
    empty = np.ones(len(columns[0]), dtype=bool)
    for column in columns:
        empty &= np.asarray(pc.equal(column, ""))
        if not empty.any():
            break
    return empty


def _drop_comments(cells: Cells, remarks: Remarks) -> None:
    if not may_hold(cells.columns[0], b"#%/`"):
        return
    marked = np.flatnonzero(np.asarray(pc.match_substring_regex(cells.columns[0], "^[#%/`]")))
    if len(marked) in (0, len(cells.rows)):
        return
    rows = zip(*(column.take(marked).to_pylist() for column in cells.columns), strict=True)
    # With numbers after it, "#12" is a label or a stray word, and is dealt with as one.
    comments = [
        i
        for i, row in zip(marked, rows, strict=True)
        if is_comment(row[0]) and (len(row[0]) == 1 or Kind.NUMBER not in map(kind_of, row[1:]))
    ]
    if comments:
        remarks.notes.append(
            f"Skipped {count(len(comments), 'comment')} among the observations, from row "
            f"{cells.rows[comments[0]]:,}."
        )
        cells.keep(~np.isin(np.arange(len(cells.rows)), comments))


def _is_statistic(column: Column, cell: str) -> bool:
    # A word that heads other rows too is a category, such as "total" beside "dissolved".
    return bool(_STATISTIC.fullmatch(cell)) and pc.sum(pc.equal(column, cell)).as_py() == 1


def _is_remark(cells: Cells, row: list[str], end: int) -> bool:
    """Words with no number or date beside them, where no observation could be meant."""
    if kind_of(row[0]) is not Kind.TEXT or len(row) == 1:
        return False
    if any(kind_of(cell) not in (Kind.TEXT, Kind.EMPTY) for cell in row):
        return False
    recent = cells.rows[max(0, end - _FOOTER_ROWS) : end]
    set_apart = recent[-1] - recent[0] >= len(recent)
    unlike_labels = kind_of(cells.columns[0][0].as_py()) is not Kind.TEXT
    is_phrase = ":" in row[0] or (unlike_labels and " " in row[0])
    return set_apart or (is_phrase and not any(row[1:]))
