"""A table of parameter sets, run as one batch."""

import numpy as np
import pandas as pd
import pytest

import episwarm as es

GIVEN = {"population": 1e5, "days": 40, "observe": {"new": "flow(S, I)"}}


def test_each_set_runs_as_it_does_alone():
    random = np.random.default_rng(0)
    columns = {"beta[0]": (0.2, 3), "beta[1]": (0.05, 0.3), "gamma": (0.1, 1), "I(0)": (1, 99)}
    sets = pd.DataFrame({key: random.uniform(*ends, 50) for key, ends in columns.items()}).rename(
        "set {}".format
    )
    runs = es.simulate("sir", sets=sets, stages=[9], **GIVEN)
    assert runs.index.names == ["set", "day"] and len(runs) == 50 * 41
    for label, (first, second, gamma, start) in sets.iloc[::7].iterrows():
        values = {"beta": [first, second], "gamma": gamma}
        alone = es.simulate("sir", values, initial={"I": start}, stages=[9], **GIVEN)
        np.testing.assert_allclose(runs.loc[label], alone, rtol=1e-6, atol=1e-3)


def test_a_fits_draws_serve_as_they_are():
    fit = es.fit(es.datasets.boarding_school(), seed=1)
    draws = fit.draws(30)
    runs = es.simulate("sir", sets=draws, population=763, days=13)
    assert runs["I"].xs(0, level="day").tolist() == pytest.approx(draws["I(0)"].tolist())


def test_random_runs_of_each_set():
    runs = es.simulate(
        "sir", {"gamma": 0.2}, sets={"beta": [0.01, 1]}, initial={"I": 50}, runs=20, seed=1, **GIVEN
    )
    assert runs.index.names == ["set", "run", "day"]
    sizes = runs["new"].groupby(["set", "run"]).sum()
    assert sizes[0].max() < 20 and sizes[1].min() > 9e4


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ({"bta": [1]}, "Unknown parameter 'bta'"),
        ({"beta": [1, np.nan]}, "In set 1, beta must be a finite number"),
        ({"beta": [1], "gamma": [1]}, "gamma is in both params and sets"),
        ({"beta[2]": [1]}, "there are 1 stages"),
        (np.ones((3, 1)), "columns that are named"),
        ({"beta": [1, 1], "R(0)": [0, 1e6]}, "over the population"),
    ],
)
def test_a_wrong_table_is_refused(sets, message):
    with pytest.raises(es.ModelError, match=message):
        es.simulate("sir", {"gamma": 0.2}, sets=sets, initial={"I": 5}, **GIVEN)
