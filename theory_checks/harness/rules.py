"""The rules that turn measurements on a ladder of sizes into a verdict.

A limit is supported only by a measured approach, and refuted only by a measured lack of one.
Wide intervals satisfy neither, and a bias that is still shrinking refutes nothing.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from theory_checks.confidence import LEVEL, Interval

Verdict: TypeAlias = Literal["supported", "refuted", "inconclusive"]

MIN_REPLICATES = 30
MIN_RUNGS = 3
MIN_SPAN = 100
MIN_DEPTH = 100
RARE = 0.1
# The fewest replicates whose interval can lie below RARE.
REPLICATES_FOR_RARE = math.ceil(math.log((1 - LEVEL) / 2) / math.log(1 - RARE))
STALLED = 0.95
# The smallest atom's share creeps up to its limit, which must not pass for a growing margin.
MIXING_SLACK = 0.1

EVENT_RULE = (
    f"Supported if, at the largest size, the chance of failure is below {RARE} and the margin "
    f"has grown since the smallest. Refuted if that chance is above {RARE} and the margin has "
    "stopped growing since the middle size."
)
ERROR_RULE = (
    "Supported if the error has fallen since the smallest size and is within its tolerance at "
    "the largest. Refuted if it is beyond the tolerance there and has kept "
    f"{STALLED:.0%} of its value at the middle size."
)


def decide(*, supported: bool, refuted: bool) -> Verdict:
    return "refuted" if refuted else "supported" if supported else "inconclusive"


def combine(verdicts: Iterable[Verdict]) -> Verdict:
    """A claim falls with any of its parts, and stands only with all of them."""
    found = set(verdicts)
    return decide(supported=found == {"supported"}, refuted="refuted" in found)


def middle_rung(n_rungs: int) -> int:
    return (n_rungs - 1) // 2


def becomes_certain(
    failures: Sequence[Interval], margins: Sequence[Interval], *, slack: float = 0.0
) -> Verdict:
    """Judge the claim that the chance of a failure tends to zero.

    A margin says by how much a replicate passed or failed. It goes on moving when the chance is
    stuck at 0 or 1, which tells a slow limit from a false one, and a true one from a failure
    that has not set in yet. Growth by less than `slack` counts as none.
    """
    first, middle, last = margins[0], margins[middle_rung(len(margins))], margins[-1]
    return decide(
        supported=failures[-1].high < RARE and last.low > first.high and last.high >= middle.low,
        refuted=failures[-1].low > RARE and last.high <= middle.low + slack,
    )


def vanishes(errors: Sequence[Interval], tolerance: float, *, rounding: float = 1e-14) -> Verdict:
    """Judge the claim that an error tends to zero. One within `rounding` cannot fall further."""
    first, middle, last = errors[0], errors[middle_rung(len(errors))], errors[-1]
    return decide(
        supported=last.high <= tolerance and (last.high < first.low or last.high <= rounding),
        refuted=last.low > tolerance and last.low >= STALLED * middle.high,
    )


def event_evidence(failures: Sequence[Interval], margins: Sequence[Interval]) -> str:
    return f"chance of failure {failures[-1]}; margin from {margins[0]} to {margins[-1]}"


def error_evidence(errors: Sequence[Interval], tolerance: float) -> str:
    return f"error from {errors[0]} to {errors[-1]}; tolerance {tolerance:g}"
