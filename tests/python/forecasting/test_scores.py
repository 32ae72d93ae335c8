import numpy as np
import pandas as pd
import pytest
from scipy import stats

from episwarm import ModelError
from episwarm.forecasting import Forecast, blend, score_quantiles, weighted_interval_score

LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9]


def test_worked_example():
    assert weighted_interval_score(15, [4, 8, 10, 12, 18], LEVELS) == pytest.approx(3.16)


@pytest.mark.parametrize("outcome", [-2.0, 0.0, 0.7])
def test_many_levels_give_the_normal_distributions_crps(outcome):
    levels = (np.arange(2000) + 0.5) / 2000
    normal = stats.norm
    crps = outcome * (2 * normal.cdf(outcome) - 1) + 2 * normal.pdf(outcome) - 1 / np.sqrt(np.pi)
    score = weighted_interval_score(outcome, normal.ppf(levels), levels)
    assert score == pytest.approx(crps, rel=1e-3)


def test_table_of_scores_matches_rows_by_label():
    quantiles = pd.DataFrame([[4, 8, 10, 12, 18]] * 3, list("abc"), LEVELS)
    scores = score_quantiles(pd.Series({"b": 12, "a": 15}), quantiles)
    assert list(scores["error"][:2]) == [5, 2]
    assert list(scores["in_50"][:2]) == [0, 1]
    assert scores.loc["a", "bias"] == pytest.approx(-0.6)
    logs = weighted_interval_score(np.log(16), np.log([5, 9, 11, 13, 19]), LEVELS)
    assert scores.loc["a", "log_wis"] == pytest.approx(logs)
    assert scores["in_95"].isna().all()
    assert scores.loc["c"].isna().all()


def test_mismatched_shapes_are_named():
    with pytest.raises(ModelError, match=r"shape \(2, 23\); got \(2, 3\)"):
        weighted_interval_score([1, 2], np.ones((2, 3)))


def test_a_blend_averages_weekly_quantiles(wave):
    random = np.random.default_rng(1)
    first = Forecast(
        wave,
        {"new_confirmed": random.gamma(2, 50, (900, 14)), "new_deaths": np.ones((900, 14))},
        method="a",
    )
    second = Forecast(wave, {"new_confirmed": random.gamma(9, 40, (400, 14))}, method="b")
    mixed = blend([first, second], [3, 1])
    weeks = [f.quantiles("new_confirmed", LEVELS, weekly=True) for f in (first, second, mixed)]
    np.testing.assert_allclose(weeks[2], 0.75 * weeks[0] + 0.25 * weeks[1], rtol=2e-3)
    np.testing.assert_allclose(mixed.draws["new_deaths"], 1)
    with pytest.raises(ModelError, match="same days"):
        blend([first, Forecast(wave, {"new_confirmed": [[1.0]]}, method="c")])
    with pytest.raises(ModelError, match="2 weights"):
        blend([first, second], [1])
