"""The types of users' arguments, and their checks at the boundary of the library."""

import math
import numbers
import os
import sys
import warnings
from collections.abc import Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.integer[Any]]
Rng: TypeAlias = int | np.integer[Any] | np.random.SeedSequence | np.random.Generator | None

_Array = TypeVar("_Array", bound=np.ndarray)
_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class ExtremeGraphWarning(UserWarning):
    """A result was computed, but something about the input makes it doubtful."""


def warn(message: str) -> None:
    """Issue an `ExtremeGraphWarning` that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ExtremeGraphWarning, stacklevel=level)


def whole_number(value: Any, name: str, *, minimum: int = 1, maximum: int | None = None) -> int:
    """Return `value` as an int; a whole float such as ``1e6`` is accepted."""
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Integral)
        or (isinstance(value, numbers.Real) and float(value).is_integer())
    ):
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    number = int(value)  # type: ignore[call-overload]
    if number < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {number}.")
    if maximum is not None and number > maximum:
        raise ValueError(f"{name} must be at most {maximum}, not {number}.")
    return number


def real_number(
    value: Any,
    name: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
) -> float:
    """Return `value` as a finite float within the given bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    number = float(value)
    if above is not None and number <= above:
        raise ValueError(f"{name} must be greater than {above:g}, not {number:g}.")
    if at_least is not None and number < at_least:
        raise ValueError(f"{name} must be at least {at_least:g}, not {number:g}.")
    if below is not None and number >= below:
        raise ValueError(f"{name} must be less than {below:g}, not {number:g}.")
    return number


def choice(value: Any, name: str, options: Iterable[str]) -> str:
    """Return `value` if it is one of `options`."""
    allowed = list(options)
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")
    return value


def read_only(array: _Array) -> _Array:
    """Lock an array that the library owns against writing, and return it."""
    array.flags.writeable = False
    return array
