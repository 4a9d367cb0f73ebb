import numpy as np
import pytest

from theory_checks.confidence import Interval
from theory_checks.reproduce.findings import printed, ratio_of_medians, ratios, typical

BELOW, ACROSS, ABOVE = Interval(0.5, 0.4, 0.6), Interval(0.9, 0.7, 1.2), Interval(3, 2, 4)


@pytest.mark.parametrize(
    ("cases", "agreement"),
    [
        ([BELOW, BELOW, ACROSS], "agrees"),
        ([BELOW, BELOW, ABOVE], "in part"),
        ([BELOW, ABOVE, ABOVE], "disagrees"),
        ([ACROSS, ABOVE], "disagrees"),
        ([BELOW, ACROSS], "unclear"),
    ],
)
def test_a_statement_about_several_cases(cases, agreement):
    assert ratios("", "", dict(zip("abc", cases, strict=False)), high=1).agreement == agreement


def test_a_number_must_match_every_printed_digit():
    assert printed("", "1.880", 1.87997)[2:] == ("1.880", "agrees")
    assert printed("", "2.065", 2.0643)[2:] == ("2.064", "disagrees")


@pytest.mark.parametrize(
    ("yes", "no", "agreement"), [(90, 10, "agrees"), (10, 90, "disagrees"), (55, 45, "unclear")]
)
def test_a_pictured_result_must_be_the_usual_one(yes, no, agreement):
    assert typical("", "", "", [True] * yes + [False] * no).agreement == agreement


def test_too_few_runs_decide_nothing():
    assert typical("", "", "", [True] * 3).agreement == "unclear"
    few = ratio_of_medians([1, 1.1, 1.2], [100, 110, 120])
    assert ratios("", "", {"a": few}, high=1).agreement == "unclear"


def test_the_interval_of_a_ratio_covers_it():
    rng = np.random.default_rng(0)
    intervals = [ratio_of_medians(3 * rng.pareto(1, 30), rng.pareto(1, 30)) for _ in range(200)]
    assert sum(interval.low <= 3 <= interval.high < np.inf for interval in intervals) >= 197
