"""Tables of observations, read from files as people save them.

The steps, each a module: ``source`` finds the bytes and their format; ``delimited`` (after
``decoding`` and ``delimiters``), ``workbooks`` and ``typed`` cut them into ``cells``, the first
two where ``layout`` finds the table; ``footers`` trims them; ``numbers`` reads each column; and
``roles`` tells measurements from labels.
"""

from extremegraph.tables.reading import read_table
from extremegraph.tables.table import Table

__all__ = ["Table", "read_table"]
