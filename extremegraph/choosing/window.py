"""Where k stands between log N and N."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from extremegraph._arguments import whole_number
from extremegraph._display import count
from extremegraph.graph import default_k, paper_k


@dataclass(frozen=True)
class KWindow:
    """A number of neighbours `k` beside the window `lower` to `upper` for `n_extremes`."""

    n_extremes: int
    k: int
    lower: int
    upper: int

    @property
    def k_over_log_n(self) -> float:
        """``k / log N``, which must be large for each atom to be connected."""
        return self.k / math.log(self.n_extremes)

    @property
    def k_over_n(self) -> float:
        """``k / N``, which must be small for the atoms to stay apart."""
        return self.k / self.n_extremes

    @property
    def position(self) -> str:
        """One of "below", "inside" and "above"."""
        return "below" if self.k < self.lower else "above" if self.k > self.upper else "inside"

    def to_dict(self) -> dict[str, Any]:
        """The fields and properties, in types that JSON can hold."""
        derived = ("k_over_log_n", "k_over_n", "position")
        return asdict(self) | {name: getattr(self, name) for name in derived}

    def __str__(self) -> str:
        risk = {
            "below": ", so a cluster may fall into pieces",
            "inside": "",
            "above": ", so small clusters may be joined to others",
        }
        return (
            f"k = {self.k:,} is {self.k_over_log_n:.1f} log N and {100 * self.k_over_n:.3g}% of N: "
            f"{self.position} the window {self.lower:,} to {self.upper:,} for "
            f"{count(self.n_extremes, 'extreme')}{risk[self.position]}."
        )


def k_window(n_extremes: int, k: int | None = None) -> KWindow:
    """Place `k`, by default `default_k`, in the window that the theory leaves for it.

    Each atom is connected once ``k > G log N``, and atoms stay apart while ``k = o(N)``. The
    theory gives no constants, so the window is a rule of thumb for union graphs: from
    ``ceil(2 log N)`` to the paper's rule at τ = 1, ``ceil(N / log N) + 1``. For very few
    extremes it is widened to hold the default k.

    Examples
    --------
    >>> import extremegraph as eg
    >>> print(eg.k_window(400, 15))
    k = 15 is 2.5 log N and 3.75% of N: inside the window 12 to 68 for 400 extremes.

    See Also
    --------
    default_k, paper_k, stability_over_k, connectivity_profile
    """
    n = whole_number(n_extremes, "n_extremes", minimum=2)
    default = default_k(n)
    return KWindow(
        n_extremes=n,
        k=default if k is None else whole_number(k, "k", maximum=n - 1),
        lower=min(math.ceil(2 * math.log(n)), default),
        upper=min(paper_k(n, tau=1.0), n - 1),
    )
