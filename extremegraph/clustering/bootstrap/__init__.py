"""The uncertainty of a clustering, by resampling its extremes."""

from extremegraph.clustering.bootstrap.result import Uncertainty
from extremegraph.clustering.bootstrap.run import bootstrap

__all__ = ["Uncertainty", "bootstrap"]
