"""The claim that no cell of a partition is empty or overfull."""

from collections.abc import Sequence

from scipy import stats

from theory_checks.confidence import Interval
from theory_checks.harness.rules import RARE, Verdict, decide

_SURPRISE = 1e-5

OCCUPANCY_RULE = (
    f"Supported if the simulated chance of failure ends below {RARE} and agrees with the exact "
    f"one (binomial test at {_SURPRISE:g}), and the exact one falls and keeps under the paper's "
    f"bound. Refuted if the simulated chance ends above {RARE} while it exceeds the bound or the "
    "bound itself rises."
)


def judge_occupancy(
    chance: Interval, replicates: int, exact: Sequence[float], bounds: Sequence[float]
) -> tuple[Verdict, str]:
    """Apply `OCCUPANCY_RULE` to the simulated chance on the last rung."""
    failures = round(chance.estimate * replicates)
    agrees = stats.binomtest(failures, replicates, exact[-1]).pvalue > _SURPRISE
    bounded = all(value <= bound for value, bound in zip(exact, bounds, strict=True))
    verdict = decide(
        supported=chance.high < RARE and agrees and bounded and exact[-1] < exact[0],
        refuted=chance.low > RARE and (chance.low > bounds[-1] or bounds[-1] > bounds[0]),
    )
    return verdict, f"chance of failure {chance}, exactly {exact[-1]:.4g}, bound {bounds[-1]:.4g}"
