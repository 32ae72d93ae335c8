"""One fit of each kind. Run once for a new format; files of earlier formats are never rewritten."""

from pathlib import Path

import numpy as np
import pandas as pd

import episwarm as es


def builtin():
    return es.fit(es.datasets.simulated().between(None, "2024-03-15"), seed=1)


def declared():
    model = es.Model(
        {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"},
        {"beta": (0, 5), "gamma": (0.01, 2)},
        varying=["beta"],
        observe={"active": "I"},
    )
    settings = {"stages": [pd.Timestamp("1978-01-28")], "initial": {"I": (1, np.float64(9))}}
    optimizer = es.optimizers.IQPSO(iterations=50)
    return es.fit(
        es.datasets.boarding_school(), model, loss="l1", optimizer=optimizer, seed=1, **settings
    )


def deaths():
    data = es.datasets.simulated().between(None, "2024-03-24")
    return es.fit(data, es.models.RichardsDeaths(serosurvey=("2024-03-01", 0.01)), seed=1)


def reporting():
    frame = es.datasets.simulated().between(None, "2024-03-15").frame
    rates = (frame[["new_confirmed"]] / 7.3).set_axis(["rate"], axis=1)
    data = es.Outbreak(rates, kinds={"rate": "incidence rate"})
    return es.fit(data, noise="lognormal", delay=(4, 2), seed=1)


def _towns():
    dates = pd.date_range("2024-01-01", periods=15)
    random = np.random.default_rng(0)
    regions = {}
    for name, level in (("North", 40), ("South", 9)):
        confirmed = random.poisson(level, len(dates)).cumsum()
        counts = {"confirmed": confirmed, "recovered": confirmed // 4, "deaths": confirmed // 50}
        regions[name] = es.Outbreak(pd.DataFrame(counts, dates), 1e5, name)
    flows = pd.DataFrame({"date": dates, "origin": "North", "destination": "South", "people": 300})
    return es.Network(regions, flows)


def network():
    return es.fit(_towns(), seed=1)


def region():
    return es.fit(_towns(), "emde", seed=1).region("South")


KINDS = {make.__name__: make for make in (builtin, declared, deaths, reporting, network, region)}

if __name__ == "__main__":
    folder = Path(__file__).parent / f"format-{es.io._container.FORMAT_VERSION}"
    folder.mkdir()
    for kind, make in KINDS.items():
        fit = make()
        fit.save(folder / f"{kind}.episwarm")
        fit.fitted.to_csv(folder / f"{kind}.csv", float_format="%.9g")
