"""Replicates that raised an exception."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from extremegraph._display import count

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Failure:
    """One failed replicate. ``function(np.random.default_rng(seed), **settings)`` repeats it.

    Any `fixed` arguments of the study must be added to that call.
    """

    settings: dict[str, Any]
    replicate: int
    seed: np.random.SeedSequence
    error: str
    traceback: str = field(repr=False)

    def __str__(self) -> str:
        at = ", ".join(f"{name}={value!r}" for name, value in self.settings.items())
        seed = f"SeedSequence({self.seed.entropy}, spawn_key={self.seed.spawn_key})"
        return f"{self.error} (replicate {self.replicate}{at and ' at ' + at}; seed {seed})"


class StudyError(RuntimeError):
    """Some replicates failed; all the others were finished, and saved if there is a folder.

    Attributes
    ----------
    failures : tuple of Failure
    frame : data frame
        The whole table, with a row for each failure, described in the column ``failure``.
    """

    def __init__(self, failures: tuple[Failure, ...], frame: "pd.DataFrame") -> None:
        super().__init__(failures, frame)
        self.failures = failures
        self.frame = frame

    def __str__(self) -> str:
        return summarize(self.failures)


def summarize(failures: tuple[Failure, ...]) -> str:
    more = f"; and {len(failures) - _SHOWN:,} more" if len(failures) > _SHOWN else ""
    shown = "; ".join(map(str, failures[:_SHOWN]))
    return f"{count(len(failures), 'replicate')} failed: {shown}{more}."
