"""Digests of functions and settings that are equal in every process that runs the same study."""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import scipy

from extremegraph import __version__
from theory_checks.engine.plan import Plan


def describe(plan: Plan) -> dict[str, Any]:
    """Everything that decides the results, part by part, so that a refusal can name the part."""
    libraries = {"Python": sys.version, "NumPy": np.__version__, "SciPy": scipy.__version__}
    return {
        "function": digest(plan.function),
        "grid": digest(list(plan.cells.values())),
        "fixed arguments": digest(sorted(plan.fixed.items())),
        "replicates": plan.replicates,
        "seed": plan.seed,
        "extremegraph version": __version__,
        **{f"{name} version": ".".join(full.split(".")[:2]) for name, full in libraries.items()},
    }


def digest(value: Any) -> str:
    """A text that stands for the whole content of `value`."""
    return _digest(value, {})


def _digest(value: Any, ancestors: dict[int, int]) -> str:
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if value is None or type(value) in (bool, int, float, complex, str):
        return repr(value)
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if id(value) in ancestors:
        return f"ancestor {ancestors[id(value)]}"
    lineage = ancestors | {id(value): len(ancestors)}
    parts = [_digest(part, lineage) for part in _parts(value)]
    if isinstance(value, set | frozenset):
        parts.sort()
    return hashlib.sha256(repr([type(value).__qualname__, parts]).encode()).hexdigest()


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, np.ma.MaskedArray):
        return [value.data, np.ma.getmaskarray(value)]
    if isinstance(value, np.ndarray):
        content = value.tolist() if value.dtype.hasobject else value.tobytes()
        return [str(value.dtype), value.shape, content]
    if type(value).__module__.startswith("pandas") and hasattr(value, "axes"):
        return [value.to_numpy(), [axis.to_numpy() for axis in value.axes], str(value.dtypes)]
    if isinstance(value, FunctionType):
        defaults = [value.__defaults__, value.__kwdefaults__]
        return [value.__qualname__, value.__code__, defaults, list(_captured(value))]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, type):
        # The library's classes are covered by its version; a script's own may have been edited.
        own = vars(value).values() if value.__module__ == "__main__" else ()
        return [value.__qualname__, *(item for item in own if isinstance(item, FunctionType))]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, PurePath):
        return [str(value)]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:
        return []  # a lock, an open file or the like, which has no value to compare
    if isinstance(recipe, str):
        return [recipe]
    maker = recipe[0] if isinstance(recipe[0], type) else getattr(recipe[0], "__qualname__", None)
    return [maker, *(list(part) if isinstance(part, Iterator) else part for part in recipe[1:])]


def _captured(function: FunctionType) -> Iterator[Any]:
    """The closure and the globals that a function reads. Functions of other modules go by name."""
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a cell that is still empty
            yield cell.cell_contents
    for name in sorted(set(_names(function.__code__)) & function.__globals__.keys()):
        value = function.__globals__[name]
        foreign = getattr(value, "__module__", None) != function.__module__
        yield name, value.__qualname__ if foreign and isinstance(value, FunctionType) else value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
