import numpy as np
import pandas as pd
import pytest

import episwarm as es


@pytest.fixture(scope="session")
def growing():
    """Daily counts with a weekday pattern, which double in so many days."""

    def make(doubling, name=None, days=70, size=300):
        dates = pd.date_range("2024-01-01", periods=days)
        weekdays = np.array([0.8, 1.2, 1.2, 1.1, 1.1, 0.9, 0.7])[dates.day_of_week]
        means = size * 2 ** ((np.arange(days) - days / 2) / doubling) * weekdays
        counts = np.random.default_rng(0).poisson(means)
        return es.Outbreak(pd.DataFrame({"new_confirmed": counts}, dates), name=name)

    return make
