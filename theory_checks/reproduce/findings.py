"""One statement of the paper beside our measurement, and the rules that compare them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from theory_checks import confidence
from theory_checks.confidence import Interval

AGREES, IN_PART, DISAGREES, UNCLEAR = "agrees", "in part", "disagrees", "unclear"
# The paper's "about the same", "similar" and "not appreciably" are read as within this factor.
SIMILAR = 1.5


class Finding(NamedTuple):
    """`agreement` is "agrees", "in part", "disagrees" or "unclear"."""

    quantity: str
    paper: str
    ours: str
    agreement: str


def judged(quantity: str, paper: str, ours: str, *holds: bool | None) -> Finding:
    """A statement that holds, fails or is undecided (None) in each of its cases."""
    return Finding(quantity, paper, ours, _agreement(list(holds)))


def printed(quantity: str, paper: str, value: float) -> Finding:
    """A number agrees if it rounds to the digits that the paper prints."""
    ours = f"{value:.{len(paper.partition('.')[2])}f}"
    return judged(quantity, paper, ours, ours == paper)


def typical(quantity: str, paper: str, ours: str, events: ArrayLike) -> Finding:
    """What the paper shows for one sample agrees if it holds in most."""
    share = confidence.share(events)
    runs = f"{np.count_nonzero(events)} of {np.size(events)} runs"
    text = f"{ours} in {runs} [{share.low:.0%}, {share.high:.0%}]"
    return judged(quantity, paper, text, within(share, low=0.5))


def ratio_of_medians(numerator: ArrayLike, denominator: ArrayLike) -> Interval:
    """Of two positive quantities, from the far ends of both intervals: wide, and paired or not."""
    top, bottom = confidence.median(numerator), confidence.median(denominator)
    if not np.isfinite([*top, *bottom]).all():
        return Interval(top.estimate / bottom.estimate, 0.0, np.inf)
    return Interval(top.estimate / bottom.estimate, top.low / bottom.high, top.high / bottom.low)


def within(interval: Interval, low: float = -np.inf, high: float = np.inf) -> bool | None:
    """Whether the quantity lies between the bounds; None if its interval does not tell."""
    if low <= interval.low and interval.high <= high:
        return True
    return False if interval.high < low or interval.low > high else None


def ratios(
    quantity: str, paper: str, cases: Mapping[str, Interval], *, low: float = 0, high: float
) -> Finding:
    """A statement that a ratio lies between two bounds in each of several cases."""
    outcomes = [within(interval, low, high) for interval in cases.values()]
    names = sorted(cases, key=lambda name: cases[name].estimate)
    ends = " to ".join(
        f"{cases[name].estimate:.3g} ({name})" for name in dict.fromkeys([names[0], names[-1]])
    )
    bounds = f"within {low:.2g} to {high:g}" if low else f"at most {high:g}"
    tally = (
        f"{bounds} in {outcomes.count(True)} of {len(cases)} cases, "
        f"not in {outcomes.count(False)}, undecided in {outcomes.count(None)}"
    )
    return judged(quantity, paper, f"{ends}; {tally}", *outcomes)


def _agreement(outcomes: list[bool | None]) -> str:
    if False in outcomes:
        mixed = True in outcomes and outcomes.count(False) <= len(outcomes) / 2
        return IN_PART if mixed else DISAGREES
    return AGREES if outcomes.count(True) > len(outcomes) / 2 else UNCLEAR
