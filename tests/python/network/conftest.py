import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import Network


def simulate(seed=0, size=7, days=28, alpha=0.26, gamma=0.08, travel=0.004):
    """Poisson reports of an outbreak that begins in the first half of the towns."""
    random = np.random.default_rng(seed)
    names, dates = [f"town {i}" for i in range(size)], pd.date_range("2021-03-01", periods=days)
    people = random.integers(2_000_000, 5_000_000, size)
    exposed = np.where(np.arange(size) < size / 2, random.uniform(200, 900, size), 0)
    confirmed, active, counts, trips = np.round(exposed), np.round(exposed), [], []
    for date in dates:
        counts.append((confirmed, active))
        moving = travel * people[:, None] * random.random((size, size)) * (1 - np.eye(size))
        moving = np.round(moving * (random.random((size, size)) < 0.6))
        trips += [(date, names[i], names[j], moving[i, j]) for i, j in np.argwhere(moving)]
        shares, new = moving / people[:, None], random.poisson(0.2 * exposed)
        growth = 0.8 + alpha * (1 - confirmed / people) - shares.sum(axis=1)
        exposed = exposed * growth + exposed @ shares
        confirmed, active = (
            confirmed + new,
            active + new - random.binomial(active.astype(int), gamma),
        )
    table = np.array(counts)
    regions = {
        name: es.Outbreak(
            pd.DataFrame(table[..., i], dates, ["confirmed", "active"]), people[i], name
        )
        for i, name in enumerate(names)
    }
    return Network(
        regions, pd.DataFrame(trips, columns=["date", "origin", "destination", "people"])
    )


@pytest.fixture(scope="session")
def simulated():
    return simulate


@pytest.fixture(scope="session")
def network():
    return simulate()


@pytest.fixture(scope="session")
def pooled(network):
    return es.fit(network, seed=1)


@pytest.fixture(scope="session")
def edited(network):
    """The network with one town's `confirmed` and `active` passed through a function."""

    def edit(name, change, flows=network.flows):
        old = network.regions[name]
        new = es.Outbreak(change(old.frame[["confirmed", "active"]]), old.population, name)
        return Network({**network.regions, name: new}, flows)

    return edit


@pytest.fixture(scope="session")
def cities(data_dir):
    folder = data_dir / "cities"
    regions = es.read_regions(
        folder / "cities30_cases.csv", population=folder / "cities30_population.csv"
    )
    return Network(regions, folder / "cities30_flows.csv")
