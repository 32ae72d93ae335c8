import numpy as np
import pandas as pd
import pytest

import episwarm as es


@pytest.fixture(scope="session")
def infections():
    """The true total on day t: 200,000 in all, fastest on day 60."""
    return lambda t: 200_000 * (1 + 0.5 * np.exp(-0.07 * (np.asarray(t) - 60))) ** -2


@pytest.fixture(scope="session")
def simulate(infections):
    """Deaths at an IFR of 1%, 11 to 27 days on, with a tenth of the infections confirmed."""

    def outbreak(days=150, seed=0, population=5_000_000):
        t = np.arange(days + 1)
        means = 0.01 * np.diff(np.mean([infections(t - j) for j in range(11, 28)], axis=0))
        frame = pd.DataFrame(
            {
                "deaths": np.random.default_rng(seed).poisson(means).cumsum(),
                "confirmed": (infections(t[1:]) / 10).round(),
            },
            pd.date_range("2020-03-01", periods=days),
        )
        return es.Outbreak(frame, population)

    return outbreak


@pytest.fixture(scope="session")
def wave(simulate):
    return simulate()
