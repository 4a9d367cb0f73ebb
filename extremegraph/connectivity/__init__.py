"""Connectivity at every k and every ε at once."""

from extremegraph.connectivity.over_epsilon import EpsilonProfile, epsilon_profile
from extremegraph.connectivity.over_k import ConnectivityProfile, connectivity_profile
from extremegraph.connectivity.profile import Plateau

__all__ = [
    "ConnectivityProfile",
    "EpsilonProfile",
    "Plateau",
    "connectivity_profile",
    "epsilon_profile",
]
