"""Strict JSON from results that hold NumPy values, without importing NumPy."""

import json
import math
from collections.abc import Mapping
from typing import Any


def plain(value: Any) -> Any:
    """``value`` as built-in types, with None for NaN and infinity."""
    if getattr(getattr(value, "dtype", None), "kind", None) in ("b", "i", "u"):
        return value.tolist()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def strict_json(value: Any) -> str:
    """Indented JSON in which a list of numbers or strings keeps to one line."""
    return _lay_out(plain(value), "")


def _lay_out(value: Any, margin: str) -> str:
    inner = margin + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {_lay_out(v, inner)}" for key, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _lay_out(v, inner) for v in value) + f"\n{margin}]"
    return json.dumps(value, allow_nan=False)
