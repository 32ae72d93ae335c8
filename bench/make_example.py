"""Make the embedded simulated outbreak: python bench/make_example.py > simulated.csv"""

import sys

import numpy as np
import pandas as pd

import episwarm as es

DAYS = 195
STAGES = [38, 85, 125, 165]
RT = np.array([1.9, 0.72, 1.5, 0.8, 1.38])
MONDAY_TO_SUNDAY = np.array([0.85, 1.1, 1.15, 1.1, 1.1, 0.95, 0.75])
DISPERSION = 80


def simulated_counts() -> pd.DataFrame:
    course = es.simulate(
        "seird",
        {"beta": RT / 3, "sigma": 1 / 3, "gamma": 1 / 3, "ifr": 0.008, "delta": 0.1, "rho": 0.4},
        initial={"E": 60, "I": 45},
        population=5_000_000,
        days=DAYS,
        stages=STAGES,
        observe={"new_confirmed": "rho * flow(E, I)", "new_deaths": "flow(H, D)"},
    )
    dates = pd.date_range("2024-01-01", periods=DAYS, name="date")
    means = course[["new_confirmed", "new_deaths"]].iloc[1:].set_axis(dates)
    means = means.mul(MONDAY_TO_SUNDAY[dates.day_of_week], axis=0)
    noisy = np.random.default_rng(1).negative_binomial(
        DISPERSION, DISPERSION / (DISPERSION + means)
    )
    return pd.DataFrame(noisy, dates, means.columns)


if __name__ == "__main__":
    simulated_counts().to_csv(sys.stdout)
