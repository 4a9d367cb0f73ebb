"""The ranges for u, h and k: whether a schedule keeps to them, and where one sample stands."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from extremegraph._arguments import real_number, whole_number
from extremegraph._display import html_table, text_table
from theory_checks.reference.growth import LOG_SIZE, SIZE, Growth
from theory_checks.reference.models import check_model

# A gap among points on a line cuts the union graph if it is longer than the k spacings on each
# side, which has a chance of about (4/9)^k. Among N gaps none does once k > log N / log(9/4).
CRITICAL_SLOPE = 1 / math.log(9 / 4)


class Condition(NamedTuple):
    """A ratio that must tend to zero or, if not `strict`, stay bounded."""

    about: str
    statement: str
    ratio: Growth
    strict: bool = True

    @property
    def holds(self) -> bool:
        return self.ratio.limit == 0 if self.strict else self.ratio.limit < math.inf


def conditions(model: Any, threshold: Growth, h: Growth, k: Growth) -> list[Condition]:
    alpha = model.alpha
    u = threshold / model.tail_constant ** (1 / alpha)
    highest, lowest = SIZE ** (1 / alpha), SIZE ** ((alpha + 2) / (alpha * (alpha + 3)))
    return [
        Condition("threshold", "u = o(n^(1/α))", u / highest),
        Condition("threshold", "n^((α+2)/(α(α+3))) = o(u)", lowest / u),
        Condition("cutoff", "h → ∞", h**-1),
        Condition("cutoff", "h = o(u)", h / u),
        Condition("cutoff", "h = o(u^((α+1)/2) / √n)", h * SIZE**0.5 / u ** ((alpha + 1) / 2)),
        Condition("cutoff", "n^(1/α) = o(u h)", highest / (u * h)),
        Condition("small k", "k = o(N)", k * u**alpha / SIZE),
        Condition("large k", "log n = O(k)", LOG_SIZE / k, strict=False),
    ]


class Range(NamedTuple):
    quantity: str
    value: float
    low: float
    high: float

    @property
    def inside(self) -> bool:
        return self.low < self.value < self.high


@dataclass(frozen=True, repr=False)
class Standing:
    """Where one sample stands against the theory's ranges.

    Attributes
    ----------
    ranges : tuple of (quantity, value, low, high)
    size_needed : float
        ``N^(α+3)``, the n from which so many extremes are inside the range.

    See Also
    --------
    standing
    """

    ranges: tuple[Range, ...]
    size_needed: float

    @property
    def inside(self) -> bool:
        """Whether every quantity is inside its range."""
        return all(item.inside for item in self.ranges)

    def to_frame(self) -> pd.DataFrame:
        """One row for each quantity."""
        rows = [(*item, item.inside) for item in self.ranges]
        return pd.DataFrame(rows, columns=[*Range._fields, "inside"]).set_index("quantity")

    def _table(self) -> tuple[list[str], list[list[str]]]:
        return [*Range._fields, "inside"], [
            [item.quantity, *(f"{x:.3g}" for x in item[1:]), "yes" if item.inside else "no"]
            for item in self.ranges
        ]

    def __repr__(self) -> str:
        return text_table(*self._table())

    def _repr_html_(self) -> str:
        return html_table(*self._table())


def standing(
    model: Any,
    *,
    n: float,
    threshold: float,
    k: int | None = None,
    cutoff: float | None = None,
) -> Standing:
    """Place one n, u, k and h in the ranges that the theory needs.

    The conditions concern sequences, so one sample cannot meet them; here they are read with
    all constants 1, in the model's own units. Then ``1 < N < n^(1/(α+3))`` for the expected
    number N of extremes, and ``N^(1/α) < h < (n/N)^((α+1)/(2α)) / √n``. For k the limits are
    ``1.23 log N``, below which points on a line fall apart, and the expected size of the
    smallest atom. The cutoff is the paper's unless given.

    Examples
    --------
    The paper's showcase has far too many extremes for its n:

    >>> import extremegraph as eg
    >>> model = eg.paper_factor_model()
    >>> standing(model, n=125_000, threshold=model.threshold_for(125_000, 400), k=15)
    quantity   value       low      high  inside
    threshold    645  1.37e+04  2.58e+05      no
    extremes     400         1      18.8      no
    cutoff      18.8       400     0.884      no
    k             15      7.39       106     yes

    See Also
    --------
    verify_growth_conditions : the same conditions for a whole schedule.
    """
    check_model(model)
    n = whole_number(n, "n", minimum=2, maximum=10**100)
    u = real_number(threshold, "threshold", above=0)
    alpha, extremes = model.alpha, model.expected_extremes(n, u)
    most = n ** (1 / (alpha + 3))
    try:
        low, high = extremes ** (1 / alpha), (n / extremes) ** ((alpha + 1) / (2 * alpha)) / n**0.5
    except (OverflowError, ZeroDivisionError):
        raise ValueError(f"No extreme can be expected above {u:.3g}. Lower threshold.") from None
    h = math.sqrt(low * high) if cutoff is None else real_number(cutoff, "cutoff", above=0)
    ranges = [
        Range("threshold", u, model.threshold_for(n, most), model.threshold_for(n, 1)),
        Range("extremes", extremes, 1.0, most),
        Range("cutoff", h, low, high),
    ]
    if k is not None:
        smallest = extremes * float(model.angular_measure.masses.min())
        least = CRITICAL_SLOPE * math.log(max(extremes, 1))
        ranges.append(Range("k", whole_number(k, "k"), least, smallest))
    return Standing(tuple(ranges), math.exp(min((alpha + 3) * math.log(extremes), 709)))
