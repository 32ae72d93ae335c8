"""One fit and one forecast of each kind. Run it for a new format or kind; it rewrites no file."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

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


def apart():
    """Groups that never meet."""
    flows = {"S -> I": "beta * S * I / N", "I -> R": "I / 4"}
    model = es.Model(flows, {"beta": (0.01, 2)}, observe={"new_confirmed": "flow(S, I)"})
    counts = np.random.default_rng(0).poisson(np.exp(np.outer(np.arange(30), [0.1, 0.15]) + 2))
    columns = ["new_confirmed[A]", "new_confirmed[B]"]
    data = es.Outbreak(pd.DataFrame(counts, pd.date_range("2024-01-01", periods=30), columns))
    return es.fit(data, model.stratify({"A": 1e6, "B": 1e6}, np.eye(2), by_group=["beta"]), seed=1)


def weekly_share():
    flows = {
        "S -> I": "S * I / N / 4",
        "S -> J": "beta * S * J / N",
        "I ->": "I / 5",
        "J ->": "J / 5",
    }
    observe = {"variant": "flow(S, J) / (flow(S, I) + flow(S, J))"}
    model = es.Model(flows, {"beta": (0.1, 1)}, observe=observe, initial={"I": 900, "J": 9})
    table = {"variant": [1, 2, 5, 9, 22, 38, 61, 80], "sequenced": 100}
    data = es.Outbreak(pd.DataFrame(table, pd.date_range("2024-01-07", periods=8, freq="7D")), 1e8)
    return es.fit(data, model, trials={"variant": "sequenced"}, seed=1)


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


def free_network():
    return es.fit(_towns(), "emde-1", optimizer=es.optimizers.LLSO(evaluations=20_000), seed=1)


def _versions():
    """Flat counts, each of which comes in over four days."""
    dates = pd.date_range("2024-01-01", periods=50)
    counts = np.random.default_rng(0).poisson(np.outer(np.full(50, 60), [0.3, 0.4, 0.2, 0.1]))
    rows, lags = np.indices(counts.shape).reshape(2, -1)
    table = pd.DataFrame(
        {
            "date": dates[rows],
            "report_date": dates[rows] + pd.to_timedelta(lags, "D"),
            "new_cases": counts.ravel(),
        }
    )
    return es.read(table[table["report_date"] <= dates[-1]], columns={"report_date": "report_date"})


def renewal():
    return es.estimate_rt(_versions(), disease="covid-19", seed=1)


def imported():
    frame = es.datasets.simulated().between(None, "2024-03-15").frame[["new_confirmed"]]
    data = es.Outbreak(frame.assign(new_abroad=frame["new_confirmed"] // 10))
    return es.estimate_rt(data, (5, 2), imported="new_abroad", reporting_delay=(2, 1), seed=1)


def smooth():
    data = es.datasets.simulated().between(None, "2024-03-15")
    return es.fit(data, "seir", stages="smooth", disease="covid-19", seed=1)


def curve():
    return es.fit(es.datasets.simulated().between(None, "2024-03-24"), "logistic", seed=1)


def published_deaths():
    data = es.datasets.simulated().between(None, "2024-03-24")
    return es.fit(data, "richards-deaths", loss="l2", seed=1)


def positives():
    frame = es.datasets.boarding_school().frame
    table = pd.DataFrame({"positives": frame["active"] // 8, "tests": 95})
    settings = {"observe": {"positives": "I / N"}, "trials": {"positives": "tests"}}
    return es.fit(es.Outbreak(table, 763), "sir", noise="binomial", seed=1, **settings)


def stated():
    """SciPy's priors, with definitions, a condition, a reservoir and rates per week."""
    model = es.Model(
        {"S -> I": "force * S", "I -> R": "gamma * I", "-> B": "I", "B ->": "20 * B"},
        {"beta": (1, 900), "gamma": (1, 9), "share": (1e-4, 0.05)},
        define={"force": "where(t < 1, beta, beta / 2) * B / N"},
        non_people=["B"],
        initial={"I": "share * N", "B": 1},
        observe={"active": "I"},
        priors={"gamma": stats.norm(3, 1)},
        time_unit="week",
    )
    priors = {"dispersion": stats.invgamma(1, scale=5)}
    return es.fit(es.datasets.boarding_school(), model, priors=priors, stages=None, seed=1)


def joint():
    flows = {"S -> I": "beta * S * I / N", "I -> R": "I / 4"}
    rates = {"beta": (0.01, 2), "rho": (0.01, 1)}
    model = es.Model(flows, rates, observe={"new_confirmed": "rho * flow(S, I)"})
    regions, random = {}, np.random.default_rng(0)
    for name, growth in {"A": 0.1, "B": 0.12, "C": 0.15}.items():
        counts = {"new_confirmed": random.poisson(np.exp(2 + growth * np.arange(25)))}
        regions[name] = es.Outbreak(pd.DataFrame(counts, pd.date_range("2024", periods=25)), 1e6)
    return es.fit(regions, model, pooled=["beta"], by_group=["rho"], seed=1)


def _recent_regions():
    return {k: one.between("2024-11-01") for k, one in list(es.datasets.seasonal().items())[:2]}


def of_late_reports():
    return es.forecast(next(iter(_recent_regions().values())), 14, disease="flu", seed=1, draws=20)


def of_regions():
    earlier = es.datasets.seasonal()["Coast"].between("2022-10-01", "2023-01-01")
    regions = {"gone": earlier} | _recent_regions()
    return es.forecast(regions, 14, related=earlier, seed=1, draws=20)


def of_a_fit():
    return es.fit(es.datasets.boarding_school(), seed=1).forecast(5, draws=20)


def of_a_network():
    return es.forecast(_towns(), 7, seed=1, draws=20)


def of_ones_own():
    draws = {"active": [0.5, 1e12]}
    return es.Forecast(es.datasets.boarding_school(), draws, method="mine", warnings=["Odd."])


def every_draw(forecast):
    parts = forecast.regions or {"whole": forecast}
    tables = {(k, name): one.samples(name) for k, one in parts.items() for name in one.series}
    return pd.concat(tables, names=["region", "series"])


FORECASTS = {
    make.__name__: make
    for make in (of_late_reports, of_regions, of_a_fit, of_a_network, of_ones_own)
}
KINDS = {
    make.__name__: make
    for make in (
        *(builtin, declared, reporting, grouped, positives, curve, smooth, stochastic),
        *(renewal, imported, deaths, published_deaths, network, region, free_network),
        *(apart, weekly_share, stated, joint),
    )
}

if __name__ == "__main__":
    folder = Path(__file__).parent / f"format-{es._storage.container.FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    for kind, make in KINDS.items():
        if (folder / f"{kind}.episwarm").exists():
            continue
        fit = make()
        fit.save(folder / f"{kind}.episwarm")
        fit.fitted.to_csv(folder / f"{kind}.csv", float_format="%.9g")
    (folder := folder / "forecasts").mkdir(exist_ok=True)
    for kind, make in FORECASTS.items():
        if not (folder / f"{kind}.episwarm").exists():
            (forecast := make()).save(folder / f"{kind}.episwarm")
            every_draw(forecast).to_csv(folder / f"{kind}.csv", float_format="%.9g")
