"""Rules for the number of neighbours."""

import math

from extremegraph._arguments import real_number, whole_number


def paper_k(n_extremes: int, tau: float = 2.0) -> int:
    """The paper's rule, ``ceil(N / (tau log N)) + 1``. For tiny N it can exceed ``N - 1``.

    Examples
    --------
    >>> import extremegraph as eg
    >>> eg.paper_k(400, tau=5)
    15

    See Also
    --------
    default_k
    """
    n = whole_number(n_extremes, "n_extremes", minimum=2)
    return math.ceil(n / (real_number(tau, "tau", above=0) * math.log(n))) + 1


def default_k(n_extremes: int) -> int:
    """The smallest of the paper's rule at ``tau = 2``, ``ceil(10 log N)`` and ``N - 1``.

    It grows like log N and is o(N), as the theory asks. The paper's rule alone gives thousands of
    neighbours at N = 100,000. A single point has no neighbour, and gets 0.

    Examples
    --------
    >>> import extremegraph as eg
    >>> eg.default_k(58), eg.default_k(100_000)
    (9, 116)

    See Also
    --------
    paper_k, connectivity_profile
    """
    n = whole_number(n_extremes, "n_extremes")
    return 0 if n == 1 else min(paper_k(n), math.ceil(10 * math.log(n)), n - 1)
