"""A ladder of sample sizes, with the threshold, the cutoff and k on each rung."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from extremegraph._arguments import real_number, whole_number
from theory_checks.cases import check_model, has_exact_sampler, threshold_unit
from theory_checks.growth import LOG_SIZE, SIZE, Growth, as_growth

MAX_SIZE = 10**18
MAX_BRUTE_FORCE_SIZE = 10**7
MAX_EXTREMES = 10**6
_DEFAULT_DEPTH = 1e11
_DEFAULT_BRUTE_FORCE_SIZE = 10**6
# k = 3 log N, where the critical k of points on a line is about 1.23 log N.
_NEIGHBORS_PER_LOG = 3


@dataclass(frozen=True, eq=False)
class Schedule:
    model: Any
    sizes: tuple[int, ...]
    threshold: Growth
    cutoff: Growth
    k: Growth

    @property
    def extremes(self) -> Growth:
        """The expected number of extremes, to first order."""
        return self.model.tail_constant * SIZE / self.threshold**self.model.alpha

    @property
    def depth(self) -> float:
        """The last threshold, in units of what the other factors add to an extreme."""
        return self.threshold(self.sizes[-1]) / threshold_unit(self.model)

    def k_at(self, n: int) -> int:
        return math.ceil(round(self.k(n), 9))

    def rungs(self, *also: str) -> list[dict[str, Any]]:
        """The settings of each rung: n, the threshold and those named, "cutoff" or "k"."""
        rules: dict[str, Any] = {"threshold": self.threshold, "cutoff": self.cutoff, "k": self.k_at}
        names = ("threshold", *also)
        return [{"n": n} | {name: rules[name](n) for name in names} for n in self.sizes]

    def limit_extremes(self, most: float, *, least: float = 0) -> None:
        """Refuse a ladder on which a rung expects too many extremes, or too few."""
        for n in self.sizes:
            expected = self.extremes(n)
            if not least <= expected <= most * (1 + 1e-9):
                raise ValueError(
                    f"At n = {n:.3g} about {expected:.3g} extremes are expected, and this verifier "
                    f"takes {least:g} to {most:,.0f}. Change sizes, extremes or threshold."
                )


def plan(
    model: Any,
    sizes: Iterable[float] | None,
    extremes: Growth | float | None,
    threshold: Growth | float | None,
    *,
    span: tuple[float, float] | None,
    n_rungs: int = 3,
    cutoff: Growth | float | None = None,
    k: Growth | float | None = None,
) -> Schedule:
    """Complete a user's choices to a schedule inside the theory's range.

    The theory needs ``N = o(n^(1/(α+3)))``. By default N runs over `span` at nine tenths of
    that power; without a span it is n to half of that power, where errors fall fastest.
    """
    check_model(model)
    if extremes is not None and threshold is not None:
        raise ValueError("Give extremes or threshold, not both: each determines the other.")
    alpha = model.alpha
    power = (0.5 if span is None else 0.9) / (alpha + 3)
    if extremes is not None and not isinstance(extremes, Growth):
        top = real_number(extremes, "extremes", at_least=1)
        span = (top * span[0] / span[1] if span else top / 10, top)
    ladder = _default_sizes(model, span, power, n_rungs) if sizes is None else check_sizes(sizes)
    last = ladder[-1]

    if threshold is None:
        if not isinstance(extremes, Growth):
            top = last**power if span is None else span[1]
            top = min(top, last / 100) if extremes is None else top
            extremes = Growth(top / last**power, power)
        threshold = (model.tail_constant * SIZE / extremes) ** (1 / alpha)
    threshold = as_growth(threshold, "threshold")

    # The paper's cutoff, with the threshold freed of the data's units.
    unit_free = threshold / model.tail_constant ** (1 / alpha)
    paper_cutoff = unit_free ** ((alpha - 1) / 4) * SIZE ** ((2 - alpha) / (4 * alpha))
    expected = SIZE / unit_free**alpha
    log_share = max(expected.power, math.log(max(expected(last), 2)) / math.log(last))
    schedule = Schedule(
        model,
        ladder,
        threshold,
        paper_cutoff if cutoff is None else as_growth(cutoff, "cutoff"),
        _NEIGHBORS_PER_LOG * log_share * LOG_SIZE if k is None else as_growth(k, "k"),
    )
    _check_reach(schedule)
    return schedule


def plan_rising_threshold(
    model: Any,
    sizes: Iterable[float] | None,
    extremes: Growth | float | None,
    threshold: Growth | float | None,
    *,
    n_extremes: float,
    first_share: float,
    n_rungs: int,
) -> Schedule:
    """A schedule for claims about one extreme: N stays fixed, and only the threshold grows."""
    check_model(model)
    if extremes is not None and not isinstance(extremes, Growth):
        n_extremes, extremes = real_number(extremes, "extremes", at_least=1), None
    if sizes is None:
        last = largest_default_size(model, n_extremes, depth=1e6)
        n_extremes = min(n_extremes, last / 2000)
        sizes = geometric_sizes(min(n_extremes / first_share, last / 100), last, n_rungs)
    ladder = check_sizes(sizes)
    if extremes is None and threshold is None:
        extremes = Growth(min(n_extremes, ladder[0] / 10))
    return plan(model, ladder, extremes, threshold, span=None)


def check_sizes(sizes: Iterable[float], maximum: int = MAX_SIZE) -> tuple[int, ...]:
    if not isinstance(sizes, Iterable) or isinstance(sizes, str):
        raise ValueError(f"sizes must be a list such as [1e3, 1e4, 1e5], not {sizes!r}.")
    ladder = tuple(whole_number(n, "Each of sizes", minimum=10, maximum=maximum) for n in sizes)
    if not ladder or any(low >= high for low, high in pairwise(ladder)):
        raise ValueError(f"sizes must be one or more increasing numbers, not {list(ladder)}.")
    return ladder


def largest_default_size(model: Any, n_extremes: float, depth: float = _DEFAULT_DEPTH) -> float:
    """The n at which the threshold for so many extremes reaches the given depth.

    It stops earlier where float64 would no longer tell neighbouring angles apart.
    """
    threshold, most = depth * threshold_unit(model), _DEFAULT_BRUTE_FORCE_SIZE
    if has_exact_sampler(model):
        threshold, most = min(threshold, model.max_threshold / max(n_extremes, 10)), MAX_SIZE
    log_size = math.log(n_extremes / model.tail_constant) + model.alpha * math.log(threshold)
    return math.exp(min(log_size, math.log(most)))


def geometric_sizes(first: float, last: float, n_rungs: int) -> tuple[int, ...]:
    """A ladder of sizes with two significant digits each."""
    return tuple(int(float(f"{n:.1e}")) for n in np.geomspace(first, last, n_rungs))


def _default_sizes(
    model: Any, span: Sequence[float] | None, power: float, n_rungs: int
) -> tuple[int, ...]:
    if span is None:
        last = max(largest_default_size(model, 10), 1e5)
        return geometric_sizes(math.sqrt(last), last, n_rungs)
    last = largest_default_size(model, span[1])
    first = last * (span[0] / span[1]) ** (1 / power)
    # No rung may call more than one row in twenty extreme.
    shallowest = (20 * span[1] / last**power) ** (1 / (1 - power))
    return geometric_sizes(max(min(max(first, shallowest), last / 200), 10), last, n_rungs)


def _check_reach(schedule: Schedule) -> None:
    """Refuse at once what would otherwise fail in every replicate."""
    model, last = schedule.model, schedule.sizes[-1]
    schedule.limit_extremes(MAX_EXTREMES)
    if not has_exact_sampler(model):
        if last > MAX_BRUTE_FORCE_SIZE:
            raise ValueError(
                f"This model has no exact tail sampler, so all n rows must be drawn, and n = "
                f"{last:.3g} is too many. Keep sizes at or below {MAX_BRUTE_FORCE_SIZE:.0e}."
            )
    elif (highest := max(map(schedule.threshold, schedule.sizes))) > model.max_threshold:
        raise ValueError(
            f"The threshold reaches {highest:.3g}, and past {model.max_threshold:.3g} float64 "
            "cannot tell this model's angles apart. Use smaller sizes or more extremes."
        )
