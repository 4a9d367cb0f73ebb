"""Arrays of floats inside JSON: exact, compact, and with a checksum."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from extremegraph._arguments import FloatArray, read_only

_TYPE = np.dtype("<f8")


def pack(array: np.ndarray) -> dict[str, Any]:
    content = zlib.compress(np.ascontiguousarray(array, dtype=_TYPE).tobytes(), level=1)
    return {"shape": list(array.shape), "float64": base64.b64encode(content).decode()}


def unpack(packed: dict[str, Any], shape: tuple[int, ...]) -> FloatArray:
    if tuple(packed["shape"]) != shape:
        raise ValueError(f"an array has shape {tuple(packed['shape'])} instead of {shape}")
    size = math.prod(shape) * _TYPE.itemsize
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(base64.b64decode(packed["float64"], validate=True), size + 1)
    except zlib.error:
        raise ValueError("an array fails its checksum") from None
    if len(content) != size or not stream.eof:
        raise ValueError("an array is not of its stated size")
    return read_only(np.frombuffer(content, dtype=_TYPE).reshape(shape).astype(float, copy=False))
