"""The models that verifiers try, and how their extremes are drawn."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from extremegraph.models import LinearFactorModel, Lomax, SimulatedSample, Symmetric
from theory_checks.reference.models import check_model

PLANAR_LOADINGS = ((1.0, 0.3), (0.2, 1.0))
NONNEGATIVE = {"nonnegative factors": LinearFactorModel(PLANAR_LOADINGS, factors=Lomax(1.5))}
SYMMETRIC = {"symmetric factors": LinearFactorModel(PLANAR_LOADINGS, factors=Symmetric(Lomax(1.5)))}


def choose_cases(model: Any, defaults: Mapping[str, Any]) -> Mapping[str, Any]:
    """The user's model if there is one, else the verifier's own."""
    if model is None:
        return defaults
    check_model(model)
    return {"the given model": model}


def draw_extremes(
    model: Any, n: int, threshold: float, rng: np.random.Generator
) -> SimulatedSample:
    draw = model.sample_extremes if model.has_exact_sampler else model.brute_force_extremes
    return draw(n, threshold=threshold, rng=rng)


def describe(model: Any) -> dict[str, Any]:
    """Enough to build the model again."""
    return {
        "kind": type(model).__name__,
        "loadings": model.loadings.tolist(),
        "factors": repr(model.factors),
        **{name: getattr(model, name) for name in ("noise", "noise_alpha") if hasattr(model, name)},
    }
