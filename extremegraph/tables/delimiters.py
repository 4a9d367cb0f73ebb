"""Find what separates the cells of a text file."""

import csv
import re
from collections import Counter
from collections.abc import Iterable

from extremegraph.tables.spellings import Kind, is_comment, kind_of

SPACES = " "
_CANDIDATES = ("\t", ";", "|", ",", SPACES)
_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
# What a wrong delimiter leaves: numbers still joined by the right one.
_JOINED = re.compile(r"[\t;|,]\s*[-+.\d]|\d\s*[\t;|,]|^[;|,]$|^[-+.\deE]+( +[-+.\deE]+)+$")


def named_delimiter(delimiter: str) -> str:
    delimiter = _NAMES.get(delimiter, delimiter)
    if not isinstance(delimiter, str) or not re.fullmatch(r"[\t !#-*,/:-@^_`|~]", delimiter):
        raise ValueError(f"delimiter must be a punctuation mark, tab or space, not {delimiter!r}")
    return delimiter


def split(lines: Iterable[str], delimiter: str) -> list[list[str]]:
    """Each line as a row of trimmed cells. A quoted line break leaves an empty row after it."""
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            rows.extend([] for _ in range(reader.line_num - len(rows)))
    except csv.Error:
        pass  # A cell of over 128 kB: a wrong delimiter or an open quote, both reported later.
    return rows


def detect_delimiter(lines: list[str]) -> str:
    """The candidate that cuts the lines into numbers most cleanly and evenly."""
    lines = [line for line in lines if line.strip() and not is_comment(line[:4])]
    lines = lines[:10] + lines[10:][-40:]
    scores = {candidate: _score(lines, candidate) for candidate in _CANDIDATES}
    best = max(_CANDIDATES, key=scores.__getitem__)
    return best if any(scores[best]) else ","


def _score(lines: list[str], delimiter: str) -> tuple[float, ...]:
    rows = [row for line in lines for row in split([line], delimiter)]
    body = [row for row in rows[len(rows) // 3 :] if len(row) > 1]
    if 2 * len(body) < len(rows) - len(rows) // 3 or not body:
        return (0,)
    cells = [cell for row in body for cell in row]
    kinds = Counter(map(kind_of, cells))
    numbers = kinds[Kind.NUMBER]
    joined = sum(kind_of(cell) is Kind.TEXT and bool(_JOINED.search(cell)) for cell in cells)
    # Commas and spaces also occur inside cells, so one number a row is too little proof.
    enough = numbers > (1.2 * len(body) if delimiter in (",", SPACES) else 0)
    purity = numbers / max(1, numbers + 2 * joined)
    evenness = Counter(map(len, rows)).most_common(1)[0][1] / len(rows)
    if delimiter == SPACES and all("\t" in line for line in lines[len(lines) // 3 :]):
        # Runs of tabs may line columns up. That shows as rows, or a header, of uneven length.
        by_tabs = {line.count("\t") for line in lines if "\t" in line}
        if len(by_tabs) == 1 or evenness < 1:
            return (0,)
    return (purity > 0.6 and enough, round(purity, 1), evenness)
