"""Make the simulated examples that come with the package."""

from pathlib import Path

import numpy as np
import pandas as pd

import episwarm as es

DAYS = 195
STAGES = [38, 85, 125, 165]
RT = np.array([1.9, 0.72, 1.5, 0.8, 1.38])
MONDAY_TO_SUNDAY = np.array([0.85, 1.1, 1.15, 1.1, 1.1, 0.95, 0.75])
DISPERSION = 80
# Each region's people, and the days by which its winter lags.
REGIONS = {
    "Capital": (4_200_000, 0),
    "Coast": (1_900_000, 18),
    "Highlands": (600_000, -30),
    "Islands": (90_000, 10),
    "Lakes": (1_100_000, -18),
    "Plains": (2_300_000, 8),
}
REPORTED_BY_WEEK = [0.68, 0.22, 0.07, 0.03]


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


def seasonal_counts() -> pd.DataFrame:
    """Immunity wanes, transmission follows the winter, and each season's strain differs."""
    random = np.random.default_rng(1)
    model = es.Model(
        {"S -> I": "beta * S * (I / N + 2e-5)", "I -> R": "I / 2.6", "R -> S": "R / 1100"},
        {},
        inputs=["beta"],
    )
    dates = pd.date_range("2009-01-03", "2025-01-25")
    seasons = (dates - dates[0]).days.to_numpy() / 365.25 + 0.5
    strains = np.exp(random.normal(0, 0.025, 18))[seasons.astype(int)]
    tables = []
    for name, (people, lag) in REGIONS.items():
        winter = np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - lag) / 365.25)
        weather = np.interp(np.arange(len(dates)), *_monthly_noise(len(dates), random))
        run = es.simulate(
            model,
            {},
            initial={"I": 10, "R": 0.3 * people},
            population=people,
            days=len(dates) - 1,
            inputs={"beta": 1.42 / 2.6 * (1 + 0.2 * winter) * strains * weather},
            observe={"cases": "0.08 * flow(S, I)"},
        )
        means = run["cases"].set_axis(dates).resample("W-SAT").sum()["2019-07-01":]
        counts = random.negative_binomial(150, 150 / (150 + means))
        parts = [
            random.multinomial(one, random.dirichlet(300 * np.array(REPORTED_BY_WEEK)))
            for one in counts
        ]
        for weeks, added in enumerate(np.transpose(parts)):
            columns = {"report_date": means.index + pd.Timedelta(weeks=weeks), "region": name}
            tables.append(
                pd.DataFrame(columns | {"new_cases": added, "population": people}, means.index)
            )
    table = pd.concat(tables).rename_axis("date")
    return table[table["report_date"] <= dates[-1]].sort_values(["region", "date", "report_date"])


def _monthly_noise(days: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    knots = np.arange(0, days + 30, 30)
    return knots, np.exp(random.normal(0, 0.02, len(knots)))


if __name__ == "__main__":
    folder = Path(__file__).parents[1] / "python" / "episwarm" / "datasets"
    simulated_counts().to_csv(folder / "simulated.csv")
    seasonal_counts().to_csv(folder / "seasonal.csv.gz", compression={"method": "gzip", "mtime": 0})
