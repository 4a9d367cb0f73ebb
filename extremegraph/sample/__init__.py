"""From observations to the extremal sample."""

from extremegraph.sample.lags import lagged
from extremegraph.sample.selection import extremal_sample
from extremegraph.sample.tails import HillEstimate, hill

__all__ = ["HillEstimate", "extremal_sample", "hill", "lagged"]
