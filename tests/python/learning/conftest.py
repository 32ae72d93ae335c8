import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import BroadLearner


def simulated_region(seed):
    """A noisy SIR outbreak; the regions differ in size, speed and timing."""
    random = np.random.default_rng(seed)
    people, delay = 10 ** random.uniform(4.5, 6), int(random.integers(0, 90))
    rates = {"beta": random.uniform(0.2, 0.3), "gamma": 0.1}
    states = es.simulate("sir", rates, initial={"I": people / 1000}, population=people, days=150)
    means = np.r_[np.zeros(delay), -np.diff(states["S"])][:150]
    active = np.r_[np.zeros(delay), states["I"][1:]][:150]
    counts = {"new_confirmed": random.poisson(means), "active": random.poisson(active)}
    return es.Outbreak(pd.DataFrame(counts, pd.date_range("2021-01-01", periods=150)))


@pytest.fixture(scope="session")
def regions():
    return {f"region {seed}": simulated_region(seed) for seed in range(30)}


@pytest.fixture(scope="session")
def train(regions):
    def quickly(given=regions, days=7, **changes):
        options = {"until": "2021-04-20", "augment": False, "tune": False, "seed": 1}
        return BroadLearner.train(given, days, **options | changes)

    return quickly


@pytest.fixture(scope="session")
def learner(train):
    return train(augment=True, tune=es.optimizers.PSO(particles=4, iterations=2))


@pytest.fixture(scope="session")
def known(regions):
    return regions["region 0"].between(None, "2021-05-01")
