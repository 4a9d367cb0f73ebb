"""The paper's figures by name, in its order. This module loads nothing heavy."""

# name: (module, function, title)
FIGURES = {
    "ma3-rays": ("ma3", "rays", "The MA(3) series and the rays of its extremes"),
    "factor-angles": ("showcase", "angles", "Angles of the factor model's extremes, by cause"),
    "factor-scree": ("showcase", "scree", "Scree of the factor model"),
    "factor-centers": ("showcase", "centers", "Estimated centres of the factor model"),
    "factor-clusters": ("showcase", "clusters", "Spectral clusters of the factor model"),
    "factor-errors": ("errors", "noise_free", "Error of the centres without noise"),
    "noisy-errors": ("errors", "noisy", "Error of the centres with noise"),
    "tail-index": ("errors", "tail_index", "Error of the centres at other tail indices"),
    "ma3-clusters": ("ma3", "clusters", "Scree and spectral clusters of MA(3)"),
    "ma3-errors": ("errors", "moving_average", "Error of the centres of MA(3)"),
    "leeds-scree": ("leeds", "scree", "Scree of the Leeds air pollution data"),
    "leeds-centers": ("leeds", "centers", "Centres of the Leeds data by season"),
    "o3-lags": ("leeds", "ozone_lags", "Centres of O3 at lags 0 to 3"),
    "no2-lags": ("leeds", "nitrogen_dioxide_lags", "Centres of NO2 at lags 0 to 3"),
}
REPLICATES, QUICK_REPLICATES = 200, 16


def locate(name: str) -> tuple[str, str, str]:
    """The module, function and title of a figure."""
    if name not in FIGURES:
        raise ValueError(f"There is no figure {name!r}. Choose from {', '.join(FIGURES)}.")
    module, function, title = FIGURES[name]
    return f"theory_checks.reproduce.{module}", function, title
