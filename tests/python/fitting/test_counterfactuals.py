"""Changes that start in the past or end, against SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import episwarm as es

DAYS, PEOPLE, START = 98, 1e7, pd.Timestamp("2021-01-03")
MODEL = es.Model(
    {
        "S -> I": "beta * S * I / N",
        "S -> V": "doses * S / N",
        "I -> R": "0.99 * I / 5",
        "I -> D": "0.01 * I / 5",
    },
    {"beta": (0.05, 1)},
    observe={"new_confirmed": "flow(S, I)", "new_deaths": "flow(I, D)"},
    inputs=["doses"],
)
DOSES = np.where(np.arange(DAYS + 1) >= 29, 5e4, 0)


def date(day):
    return START + pd.Timedelta(days=day)


def totals(doses, factors=None):
    """Cases and deaths up to each day. A day's rates govern the step that ends on it."""
    rows = [np.array([PEOPLE - 5000, 5000, 0, 0])]
    for day in range(1, len(doses)):
        beta = 0.3 * (1 if factors is None else factors[day])

        def slopes(_, y, beta=beta, given=doses[day]):
            new = beta * y[0] * y[1] / PEOPLE
            return [-new - given * y[0] / PEOPLE, new - y[1] / 5, new, 0.01 * y[1] / 5]

        rows.append(solve_ivp(slopes, (0, 1), rows[-1], rtol=1e-10).y[:, -1])
    return np.array(rows)[:, 2:]


def fitted(step=1, **settings):
    sums = totals(DOSES)[::step]
    counts = np.random.default_rng(0).poisson(np.diff(sums, axis=0, prepend=sums[:1]))
    frame = pd.DataFrame(
        counts, pd.date_range(START, date(DAYS), freq=f"{step}D"), list(MODEL.observe)
    )
    return es.fit(
        es.Outbreak(frame.assign(doses=step * DOSES[::step]), PEOPLE, kinds={"doses": "incidence"}),
        MODEL,
        seed=1,
        **settings,
    )


@pytest.fixture(scope="module")
def fit():
    return fitted()


@pytest.mark.parametrize("stages", [None, "smooth"])
def test_cases_and_deaths_averted_by_a_campaign(stages):
    change = es.Change("doses", date(29), value=0)
    found = fitted(stages=stages).scenarios(0, {"no vaccine": change}, draws=200)
    assert list(found["baseline"].dates[[0, -1]]) == [date(29), date(DAYS)]
    row = found.table(reference="no vaccine").loc["baseline"]
    exact = totals(0 * DOSES)[-1] - totals(DOSES)[-1]
    for column, value in zip(("averted", "deaths_averted"), exact, strict=True):
        assert row[column] == pytest.approx(value, rel=0.02)
        assert row[f"{column}_lower"] < 1.005 * value and 0.995 * value < row[f"{column}_upper"]
    assert found.table().loc["no vaccine", "averted"] == pytest.approx(-row["averted"])
    assert "averted" in repr(found) and found.plot().axes[0].lines


@pytest.mark.parametrize(
    ("first", "last", "ahead"), [(10, 30, 0), (90, 105, 20), (101, 107, 20), (0, 5, 0)]
)
def test_a_change_holds_from_its_start_to_its_end(fit, first, last, ahead):
    change = es.Change("beta", date(first), end=date(last), factor=0.5)
    found = fit.scenarios(ahead, {"cut": change}, draws=200, drift=False, inputs={"doses": 5e4})
    days, doses = np.arange(DAYS + ahead + 1), np.r_[DOSES, [5e4] * ahead]
    cut = totals(doses, np.where((first <= days) & (days <= last), 0.5, 1))
    daily = found["cut"].quantiles("new_confirmed", 0.5)[0.5]
    np.testing.assert_allclose(daily, np.diff(cut[:, 0])[-len(daily) :], rtol=0.03)
    assert found.table().loc["cut", "averted"] == pytest.approx(
        (totals(doses) - cut)[-1, 0], rel=0.02
    )


def test_a_change_of_nothing_averts_exactly_nothing(fit):
    found = fit.scenarios(9, {"same": es.Change("beta", date(40), factor=1)}, draws=50)
    assert not found.table().filter(like="averted").to_numpy().any()


def test_weekly_samples_begin_with_the_week_of_the_change():
    found = fitted(7).scenarios(0, {"cut": es.Change("beta", date(32), factor=0.5)}, draws=50)
    rows = found["baseline"].quantiles("new_confirmed", 0.5)[0.5]
    assert rows.index[0] == date(35)
    np.testing.assert_allclose(rows, np.diff(totals(DOSES)[28::7, 0]), rtol=0.02)


@pytest.mark.parametrize(
    ("days", "dates", "message"),
    [
        (5, {"start": date(-9)}, "before the data do on 2021-01-03"),
        (0, {}, "days must be at least 1, unless"),
        (5, {"start": date(20), "end": date(10)}, "before it starts"),
        (5, {"start": date(DAYS + 6)}, "outside the 5 days"),
    ],
)
def test_impossible_dates_are_refused(fit, days, dates, message):
    with pytest.raises(es.ModelError, match=message):
        fit.scenarios(days, {"cut": es.Change("beta", factor=0.5, **dates)})
