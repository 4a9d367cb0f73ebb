"""GraphML, written as a stream.

NetworkX's writer takes over a kilobyte of memory an edge, and igraph's rounds the weights.
"""

import os
import re
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from extremegraph._arguments import FloatArray, IntArray
from extremegraph._writing import atomic_path

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_EDGES_PER_BLOCK = 50_000


def write_graphml(
    path: str | os.PathLike[str], edges: IntArray, weights: FloatArray, attributes: dict[str, list]
) -> None:
    """Write the graph. Each attribute is a list of values of one built-in type."""
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        file.write('<key id="w" for="edge" attr.name="weight" attr.type="double"/>\n')
        for key, (name, values) in enumerate(attributes.items()):
            quoted, kind = quoteattr(_legal(name)), _TYPES[type(values[0])]
            file.write(f'<key id="v{key}" for="node" attr.name={quoted} attr.type="{kind}"/>\n')
        file.write('<graph edgedefault="undirected">\n')
        for vertex, row in enumerate(zip(*attributes.values(), strict=True)):
            data = "".join(f'<data key="v{key}">{_text(v)}</data>' for key, v in enumerate(row))
            file.write(f'<node id="{vertex}">{data}</node>\n')
        for start in range(0, len(edges), _EDGES_PER_BLOCK):
            block = slice(start, start + _EDGES_PER_BLOCK)
            file.writelines(
                f'<edge source="{i}" target="{j}"><data key="w">{weight!r}</data></edge>\n'
                for i, j, weight in zip(
                    *edges[block].T.tolist(), weights[block].tolist(), strict=True
                )
            )
        file.write("</graph>\n</graphml>\n")


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return escape(_legal(value), {"\r": "&#13;"})
    if isinstance(value, bool):
        return str(value).lower()
    return {"nan": "NaN", "inf": "INF", "-inf": "-INF"}.get(repr(value), repr(value))
