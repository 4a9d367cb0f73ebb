"""Monte-Carlo checks of the theory behind extremegraph, and the engine that runs them.

The public interface is what ``__all__`` lists. Each name loads on first use.
"""

from importlib import import_module
from typing import Any

from theory_checks.catalog import CLAIMS, location, verify

_EXPORTS = {
    "engine": ["Failure", "StudyError", "run_study"],
    "growth": ["Growth"],
    "occupancy": ["partition_failure"],
    "ranges": ["Standing", "standing"],
    "reproduce.result": ["Reproduction", "reproduce_figure"],
    "result": ["Verification"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
_HOMES |= {function: module for module, function in map(location, CLAIMS)}

__all__ = ["CLAIMS", "verify"]
__all__ += sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
