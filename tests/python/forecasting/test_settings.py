"""Nothing that a forecast or a backtest is given is ignored in silence."""

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import ModelError
from episwarm.forecasting import METHODS, together
from episwarm.models import NETWORK_MODELS

DATES = pd.date_range(end="2021-03-06", periods=35)
LIBRARIES = {"kernel-ridge": "sklearn", "arima": "statsmodels", "prophet": "prophet"}


def region(name, growth=0.02, series="new_confirmed", dates=DATES):
    means = 200 * np.exp(growth * np.arange(len(dates)))
    counts = np.random.default_rng(len(name)).poisson(means)
    frame = pd.DataFrame({series: counts, "tests": 5000 + np.arange(len(dates))}, dates)
    return es.Outbreak(frame, 1_000_000, name)


def held(data, days, *, seed, threads):
    return es.Forecast(data, {"new_confirmed": np.ones(days)}, method="held")


@together
def all_held(regions, days, *, seed, threads):
    return {name: held(one, days, seed=seed, threads=threads) for name, one in regions.items()}


def ignored(result):
    return [note.subject for note in result.warnings if note.code == "ignored-setting"]


def draws(forecast):
    parts = forecast.regions.values() or [forecast]
    return np.concatenate([paths.ravel() for one in parts for paths in one.draws.values()])


def with_active(data):
    """The published network models need active cases."""
    frame = data.frame[["confirmed"]].assign(active=lambda it: it["confirmed"] // 2)
    return es.Outbreak(frame, data.population, data.name)


REGIONS = {"North": region("North"), "East": region("East", -0.01)}
NETWORK = es.Network({name: with_active(one) for name, one in REGIONS.items()}, None)
DATA = {"outbreak": REGIONS["North"], "mapping": REGIONS, "network": NETWORK}
SETTINGS = {
    "disease": "measles",
    "reporting_delay": (3, 2),
    "related": region("Earlier", dates=pd.date_range(end=DATES[-1], periods=100)),
    "drivers": {"new_confirmed": "tests"},
    "trials": {"new_confirmed": "tests"},
}
CASES = [(method, kind) for method in (*METHODS, held, all_held) for kind in DATA]
CASES += [(method, "network") for method in NETWORK_MODELS]


@pytest.mark.parametrize(("method", "kind"), CASES, ids=lambda one: getattr(one, "__name__", one))
def test_each_setting_is_refused_noted_or_changes_the_result(method, kind):
    if method in LIBRARIES:
        pytest.importorskip(LIBRARIES[method])
    plain = None
    for name, value in SETTINGS.items():
        try:
            made = es.forecast(DATA[kind], 7, method=method, seed=1, **{name: value})
        except ModelError as error:
            assert name in str(error)
            continue
        if name not in ignored(made):
            plain = plain or es.forecast(DATA[kind], 7, method=method, seed=1)
            assert not ignored(plain)
            assert not np.array_equal(draws(made), draws(plain)), name


def test_a_disease_is_noted_where_auto_has_no_rt():
    steady = region("Ward", series="active")
    made = es.forecast(steady, 7, seed=1, disease="measles")
    assert ignored(made) == ["disease"]
    np.testing.assert_array_equal(draws(made), draws(es.forecast(steady, 7, seed=1)))


def test_a_disease_reaches_the_model_that_auto_falls_back_on():
    fast = region("School", 0.2, "active", DATES[-14:])
    made = es.forecast(fast, 7, seed=1, disease="flu", related=SETTINGS["related"])
    assert (made.method, ignored(made)) == ("mechanistic", ["related"])
    assert not np.array_equal(draws(made), draws(es.forecast(fast, 7, seed=1)))


@pytest.mark.parametrize("method", ["auto", "pooled"])
def test_a_pooled_forecast_notes_a_disease_once(method):
    assert ignored(es.forecast(NETWORK, 7, method=method, seed=1, disease="flu")) == ["disease"]


def test_a_delay_is_noted_on_prevalence():
    steady = region("Ward", series="active")
    for method in ("auto", "trend", "mechanistic"):
        made = es.forecast(steady, 7, method=method, seed=1, reporting_delay=(3, 2))
        assert set(ignored(made)) == {"reporting_delay"}
    assert ignored(es.nowcast(steady, reporting_delay=(3, 2), seed=1)) == ["reporting_delay"]
    assert not ignored(es.nowcast(DATA["outbreak"], reporting_delay=(3, 2), seed=1))


@pytest.mark.parametrize(
    ("series", "settings", "expected"),
    [
        ("new_confirmed", {"methods": "auto", "disease": "flu"}, []),
        ("new_confirmed", {"methods": ["auto", "trend"], "disease": "flu"}, ["disease"]),
        ("active", {"methods": "auto", "disease": "flu"}, ["disease"]),
        ("active", {"methods": "trend", "every": 3}, []),
        ("active", {"methods": "trend", "every": 3, "origins": [DATES[-8]]}, ["every"]),
    ],
)
def test_a_backtest_notes_what_it_ignores(series, settings, expected):
    past = es.backtest(region("North", series=series), 7, seed=1, **{"origins": 1} | settings)
    assert ignored(past) == expected
