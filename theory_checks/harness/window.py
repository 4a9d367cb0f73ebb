"""The claim that k is large enough to join each atom, and small enough to keep them apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from extremegraph.models import SimulatedSample
from theory_checks.confidence import Interval, mean, share
from theory_checks.harness import doubts, rules
from theory_checks.harness.schedule import Schedule
from theory_checks.harness.trial import Trial
from theory_checks.reference.critical_k import joining, matches_atoms, mixing_k

WINDOW_RULE = (
    "There are two margins: k less the first k that joins every atom, and log(k' / k) for the "
    "first k' that mixes two. Each is tried with its own kind of failure, and both must pass. "
    f"{rules.EVENT_RULE}"
)


def begin_window(trial: Trial, case: str, schedule: Schedule) -> None:
    schedule.require_graphs()
    assumptions = schedule.assumptions("threshold", "small k", "large k", density=True)
    trial.begin(case, schedule, assumptions)


def measure_window(sample: SimulatedSample, n_atoms: int, k: int) -> dict[str, Any]:
    found = joining(sample, k)
    return {
        "failed": not matches_atoms(found.labels, sample.atoms, n_atoms),
        "critical_k": found.critical_k,
        "mixing_k": mixing_k(sample),
    }


def judge_window(
    trial: Trial,
    schedule: Schedule,
    statement: str,
    chances: Sequence[Interval],
    rungs: Sequence[pd.DataFrame],
) -> rules.Verdict:
    """Judge a failure with the given chances, which a k outside the window would cause."""
    splits = [share(rung["critical_k"] > rung["k"]) for rung in rungs]
    mixes = [share(rung["mixing_k"] <= rung["k"]) for rung in rungs]
    below, above = _margins(rungs)
    joined = rules.becomes_certain(splits, below)
    verdict = rules.combine([joined, rules.becomes_certain(mixes, above, slack=rules.MIXING_SLACK)])
    return trial.find(
        statement,
        rules.decide(
            supported=verdict == "supported" and chances[-1].high < rules.RARE,
            refuted=verdict == "refuted" and chances[-1].low > rules.RARE,
        ),
        f"chance of failure {chances[-1]}; margins from {below[0].estimate:.3g} to "
        f"{below[-1].estimate:.3g} and from {above[0].estimate:.3g} to {above[-1].estimate:.3g}",
        doubt=None if joined == "refuted" else doubts.about_mixing(schedule),
    )


def judge_components(trial: Trial, schedule: Schedule, rungs: Sequence[pd.DataFrame]) -> None:
    chances = trial.track(
        "chance of wrong components", (share(r["failed"]) for r in rungs), chance=True
    )
    below, above = _margins(rungs)
    trial.track("margin: k less the critical k", below)
    trial.track("margin: log(first mixing k / k)", above)
    judge_window(trial, schedule, "the components are the atoms", chances, rungs)


def _margins(rungs: Sequence[pd.DataFrame]) -> tuple[list[Interval], list[Interval]]:
    return (
        [mean(rung["k"] - rung["critical_k"]) for rung in rungs],
        [mean(np.log(rung["mixing_k"] / rung["k"])) for rung in rungs],
    )
