"""One fit of each kind. Run it for a new format or kind; it rewrites no file."""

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


def grouped():
    model = es.Model(
        {"S -> I": "beta * exp(mobility) * S * I / N", "I -> R": "I / 4"},
        {"beta": (0.001, 1), "rho": (0.01, 1)},
        observe={"new_confirmed": "rho * flow(S, I)"},
        inputs=["mobility"],
        erlang={"I": 2},
    ).stratify(
        {"0-19": 2e4, "20+": 8e4},
        {"home": [[2, 4], [1, 5]], "school": [[5, 0], [0, 0]]},
        by_group=["rho"],
        ageing=True,
    )
    days = np.arange(30)
    counts = np.random.default_rng(0).poisson(np.outer(np.exp(np.sin(days / 12)), [20, 90]))
    frame = pd.DataFrame(
        counts,
        pd.date_range("2024-01-01", periods=30),
        ["new_confirmed[0-19]", "new_confirmed[20+]"],
    )
    return es.fit(es.Outbreak(frame.assign(mobility=-days / 40)), model, seed=1)


def stochastic():
    model = es.Model(
        {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"},
        {"beta": (0.5, 5), "gamma": (0.1, 2)},
        observe={"active": "I"},
        initial={"I": 3},
        rate_noise={"S -> I": 0.2},
        variance={"active": "1 + mean"},
    )
    return es.fit(
        es.datasets.boarding_school(), model, particles=300, substeps=4, stages=None, seed=1
    )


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


KINDS = {
    make.__name__: make
    for make in (builtin, declared, deaths, reporting, grouped, stochastic, network, region)
}

if __name__ == "__main__":
    folder = Path(__file__).parent / f"format-{es.io._container.FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    for kind, make in KINDS.items():
        if (folder / f"{kind}.episwarm").exists():
            continue
        fit = make()
        fit.save(folder / f"{kind}.episwarm")
        fit.fitted.to_csv(folder / f"{kind}.csv", float_format="%.9g")
