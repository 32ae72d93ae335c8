import time

import numpy as np
import pandas as pd
import pytest

from episwarm import Forecast, Outbreak
from episwarm.parallel import _local as local


@pytest.fixture(scope="session")
def regions():
    """Eight small waves of different sizes."""
    random, dates = np.random.default_rng(0), pd.date_range("2021-01-01", periods=35)
    shape = np.exp(-(((np.arange(35) - 25) / 12) ** 2))
    return {
        name: Outbreak(
            pd.DataFrame({"new_confirmed": random.poisson(50 * size * shape)}, dates), 1e5, name
        )
        for size, name in enumerate("abcdefgh", 1)
    }


@pytest.fixture
def eager(monkeypatch):
    """Start worker processes after the first task, however small the batch."""
    monkeypatch.setattr(local, "_WORTH_SECONDS", -1)
    # The test itself may be running in a worker of pytest-xdist.
    monkeypatch.setattr(local, "_may_start_processes", lambda: True)


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait


@pytest.fixture
def flat():
    """Make a method that forecasts the constant `value(data, threads)`."""
    return lambda value: (
        lambda data, days, *, seed, threads: Forecast(
            data, {"new_confirmed": np.full(days, value(data, threads))}, method="flat"
        )
    )


@pytest.fixture(scope="session")
def assert_same_fits():
    def check(first, second):
        assert list(first) == list(second)
        for name in first:
            one, other = first[name], second[name]
            assert one.x.to_numpy().tobytes() == other.x.to_numpy().tobytes()
            assert (one.loss, one.seed, one.warnings) == (other.loss, other.seed, other.warnings)
        ahead = [fit.forecast(7, draws=20).samples("new_confirmed") for fit in (one, other)]
        pd.testing.assert_frame_equal(*ahead, check_exact=True)

    return check


@pytest.fixture
def counties(monkeypatch):
    """Six regions of weekly cases, which are forecast two at a time."""
    monkeypatch.setattr("episwarm.forecasting._regions._MOST_TOGETHER", 2)
    random, dates = np.random.default_rng(0), pd.date_range(end="2024-05-18", periods=20, freq="7D")
    means = 50 * np.exp(np.sin(np.arange(20) / 5))
    return {
        f"c{k}": Outbreak(
            pd.DataFrame({"new_confirmed": random.poisson((1 + k) * means)}, dates), 1e6
        )
        for k in range(6)
    }
