"""Fetch a file's bytes, unpack them, and tell the format from the content, not the name."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from extremegraph.tables import limits

Readable = str | os.PathLike[str] | IO[bytes] | IO[str]

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_FORMATS = {
    rb"\x93NUMPY": "npy",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"PK\x03\x04": "xlsx",
    rb"\xd0\xcf\x11\xe0": "xls",
}
_FOREIGN = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\x89HDF|CDF[\x01\x02\x05]": "an HDF5 or NetCDF file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"RD[AX][23]\n|X\n\x00\x00": "an R data file",
    rb"ARROW1": "a Feather file",
    rb"SQLite format": "an SQLite database",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "an HTML or XML page",
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON",
}


@dataclass(frozen=True)
class Content:
    """``data`` is the path itself for a file that is best read in place."""

    format: str
    data: bytes | Path

    def open(self) -> Path | io.BytesIO:
        return self.data if isinstance(self.data, Path) else io.BytesIO(self.data)


def fetch(source: Readable) -> Content:
    if not isinstance(source, str | os.PathLike):
        return _unpack(_drain(source, "the input"))
    path = Path(source).expanduser()
    if path.is_dir():
        raise ValueError("this is a folder; name a file in it")
    if not path.exists():
        hint = "download it first" if "://" in str(source) else "check the name and the folder"
        raise ValueError(f"there is no such file; {hint}")
    with path.open("rb") as stream:
        if not path.is_file():
            return _unpack(_drain(stream, "the input"))
        kind = _match(_FORMATS, stream.read(16))
        if kind in ("npy", "parquet"):
            return Content(kind, path)
        limits.check_bytes(path.stat().st_size, "the file")
    return _unpack(path.read_bytes())


def _unpack(data: bytes) -> Content:
    if opener := _match(_COMPRESSIONS, data):
        try:
            data = _drain(opener(io.BytesIO(data)), "once unpacked, the file")
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise ValueError(
                f"the compressed file is damaged or cut short ({error}); fetch it again"
            ) from None
    if _match(_COMPRESSIONS, data) or data[257:262] == b"ustar":
        raise ValueError("this is an archive, or is compressed twice; unpack it first")
    if foreign := _match(_FOREIGN, data):
        raise ValueError(f"this is {foreign}; save the table as CSV, Excel, Parquet or .npy")
    return Content(_match(_FORMATS, data) or "text", data)


def _drain(stream: IO[bytes] | IO[str], what: str) -> bytes:
    if not hasattr(stream, "read"):
        raise ValueError(
            f"expected a path or an open file, not {type(stream).__name__}; arrays and data "
            "frames go straight to extremal_sample or analyze"
        )
    collected = io.BytesIO()
    while piece := stream.read(2**22):
        collected.write(piece.encode() if isinstance(piece, str) else piece)
        limits.check_bytes(collected.tell(), what)
    return collected.getvalue()


def _match(signatures: dict[bytes, Any], data: bytes) -> Any:
    start = data[:64]
    return next((value for pattern, value in signatures.items() if re.match(pattern, start)), None)
