"""FluSight's categories of change, from "Rate-trend forecast specifications" in the hub's
model-output/README.md. Its tasks.json does not hold the thresholds.
"""

from datetime import date

import numpy as np

from .._base.arguments import Array

RATE_CHANGE = "wk flu hosp rate change"
CATEGORIES = ("large_decrease", "decrease", "stable", "increase", "large_increase")

# Cited: FluSight's specifications of 2024 and 2023, as above. For each horizon, the changes in
# admissions per 100,000 that are no longer stable, and that are large.
THRESHOLDS = {0: (0.3, 1.7), 1: (0.5, 3.0), 2: (0.7, 4.0), 3: (1.0, 5.0)}
_THRESHOLDS_OF_2023 = {0: (1.0, 2.0), 1: (1.0, 3.0), 2: (2.0, 4.0), 3: (2.5, 5.0)}
_SEASON_OF_2024 = date(2024, 8, 1)
_FEWEST_ADMISSIONS = 10


def change_probabilities(
    changes: Array, population: float, horizon: int, round_date: date
) -> Array:
    """Each category's share of the draws of admissions less those of the week before the round."""
    thresholds = THRESHOLDS if round_date >= _SEASON_OF_2024 else _THRESHOLDS_OF_2023
    stable, large = thresholds[horizon]
    rates = np.abs(changes) * 100_000 / population
    sizes = (1 + (rates >= large)) * ((rates >= stable) & (np.abs(changes) >= _FEWEST_ADMISSIONS))
    places = 2 + (np.sign(changes) * sizes).astype(int)
    return np.bincount(places, minlength=len(CATEGORIES)) / len(changes)
