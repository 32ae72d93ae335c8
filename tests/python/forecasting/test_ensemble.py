"""What the default forecast makes of new outbreaks, seasons, other regions and related records."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es
from episwarm import _core
from episwarm._predictive import completed
from episwarm.forecasting._ensembles import learn
from episwarm.forecasting._prepared import Chosen, prepare
from episwarm.forecasting._roles import Roles

CASES = "new_confirmed"
YEAR = 365.2425 / 7


def seasonal(weeks, length=YEAR, peak=30, size=600):
    return size * (0.03 + np.exp(4 * (np.cos(2 * np.pi * (np.arange(weeks) - peak) / length) - 1)))


def weekly(rates, seed=0, start="2010-01-02", series=CASES, **more):
    counts = np.random.default_rng(seed).poisson(rates)
    dates = pd.date_range(start, periods=len(counts), freq="7D")
    return es.Outbreak(pd.DataFrame({series: counts}, dates), **more)


def medians(made, series=CASES):
    return made.quantiles(series, 0.5, every=7)[0.5].to_numpy()


def width(made, row=-1):
    low, high = made.quantiles(CASES, [0.05, 0.95], every=7).iloc[row]
    return np.log((high + 1) / (low + 1))


@pytest.mark.parametrize("population", [None, 60_000_000])
def test_a_new_outbreak_goes_on_growing(outbreak, population):
    counts = np.random.default_rng(0).poisson(np.r_[np.zeros(30), 5 * np.exp(np.arange(16) / 4)])
    ahead = medians(es.forecast(outbreak(new_confirmed=counts, population=population), 28, seed=1))
    assert ahead[0] > 2.5 * counts[-7:].sum()
    assert ahead[-1] > 1.5 * ahead[0]


def test_italy_does_not_collapse_in_march_2020(data_dir):
    data = es.read(data_dir / "jhu", region="Italy").between(None, "2020-03-01")
    made = es.forecast(data, 28, seed=1)
    low, middle, high = made.quantiles(CASES, [0.025, 0.5, 0.975], every=7).iloc[-1]
    assert low < 38_551 < high
    assert middle > 4 * data.frame[CASES].iloc[-7:].sum()


@pytest.mark.parametrize(
    ("length", "peak", "name"),
    [(YEAR, 4, "a year"), (YEAR, 30, "a year"), (2 * YEAR, 60, "2 years"), (35, 10, "35 weeks")],
)
def test_the_season_is_found_with_its_timing(length, peak, name):
    rates, known = seasonal(900, length, peak), round(7 * length + peak - length / 4)
    weeks = round(length / 2)
    made = es.forecast(weekly(rates[:known]), 7 * weeks, seed=1)
    truth, ahead = rates[known : known + weeks], medians(made)
    assert f"a season of {name}" in made.assumptions[0]
    assert abs(ahead.argmax() - truth.argmax()) <= 2
    assert ahead.max() == pytest.approx(truth.max(), rel=0.35)


def test_years_without_their_season_are_named():
    rates = seasonal(470)
    rates[209:313] = 18
    made = es.forecast(weekly(rates), 28, seed=1)
    assert made.assumptions[1].endswith("2014, 2015.")


def test_steady_counts_have_no_season_and_narrow_with_their_past():
    short, long = (es.forecast(weekly(np.full(n, 100)), 140, seed=1) for n in (20, 400))
    assert "season" not in " ".join(long.assumptions)
    np.testing.assert_allclose(medians(long), 100, rtol=0.15)
    assert width(long) < width(short) / 2


def test_steady_months_do_not_drift(outbreak):
    counts = np.random.default_rng(0).poisson(300, 48)
    made = es.forecast(outbreak(end="2020-12-31", freq="ME", new_confirmed=counts), 365, seed=1)
    np.testing.assert_allclose(made.quantiles(CASES, 0.5)[0.5], 300, rtol=0.15)


def test_a_region_keeps_its_own_hemisphere():
    rates = {f"north {k}": seasonal(430, peak=4) for k in range(5)} | {"south": seasonal(430)}
    regions = {name: weekly(one[:380], k) for k, (name, one) in enumerate(rates.items())}
    made = es.forecast(regions, 112, seed=1)
    for name in ("north 0", "south"):
        misses = np.log(medians(made.region(name)) / rates[name][380:396])
        assert np.abs(misses).max() < np.log(2.5)


def test_a_related_record_foretells_the_first_season():
    rates = seasonal(460)
    data = weekly(rates[415:435], start=pd.Timestamp("2010-01-02") + pd.Timedelta(weeks=415))
    sentinel = weekly(rates[:400] / 4, 1)
    alone, taught = (
        medians(es.forecast(data, 56, related=one, seed=1)) for one in (None, sentinel)
    )
    misses = [np.abs(np.log(one / rates[435:443])).mean() for one in (taught, alone)]
    assert misses[0] < misses[1] / 2


def test_a_related_record_out_of_step_counts_for_little():
    rates = seasonal(300)
    made = es.forecast(weekly(rates[:280]), 56, related=weekly(seasonal(280, peak=4), 1), seed=1)
    assert "does not rise and fall with" in made.warnings[0]
    assert np.abs(np.log(medians(made) / rates[280:288])).mean() < 0.3


def test_a_related_record_from_after_the_origin_is_not_used():
    data = weekly(np.full(30, 100))
    made = es.forecast(data, 28, related=weekly(seasonal(300), start="2011-01-01"), seed=1)
    assert "is not used" in made.warnings[0]
    np.testing.assert_array_equal(made.draws[CASES], es.forecast(data, 28, seed=1).draws[CASES])


def test_small_regions_borrow_the_growth_of_large_ones():
    rates = np.exp(np.sin(np.arange(40) / 4))
    regions = {str(k): weekly(rates[:28] * (5 if k < 12 else 500), k) for k in range(16)}
    made, small = es.forecast(regions, 14, seed=1), list(regions)[:12]
    joint = [medians(made.region(name))[-1] for name in small]
    alone = [medians(es.forecast(regions[name], 14, seed=1))[-1] for name in small]
    misses = [np.abs(np.log(np.divide(one, 5 * rates[29]))).mean() for one in (joint, alone)]
    assert misses[0] < misses[1]


@pytest.mark.parametrize("factor", [0.1, 8])
def test_a_leap_is_doubted_unless_other_regions_share_it(factor):
    steady, leaping = np.full(12, 500), np.r_[np.full(11, 500), 500 * factor]
    lone, shared = (
        es.forecast({str(k): weekly(rest if k else leaping, k) for k in range(9)}, 7, seed=1)
        for rest in (steady, leaping)
    )
    assert medians(lone.region("0"))[0] == pytest.approx(500, rel=0.6)
    assert "turns on the last report" in lone.region("0").warnings[-1]
    assert width(lone.region("0")) > 1.5 * width(lone.region("1"))
    assert np.log(medians(shared.region("0")) / medians(lone.region("0"))) / np.log(factor) > 0.1
    assert "turns on" not in " ".join(shared.warnings)


def test_a_lone_leap_is_doubted_in_a_regions_second_report():
    regions = {str(k): weekly([800, 800 if k else 5600], k) for k in range(12)}
    assert medians(es.forecast(regions, 7, seed=1).region("0"))[0] < 2 * 800


@pytest.mark.parametrize(("measure", "scale"), [("rate", 0.0137), ("proportion", 1.37e-4)])
def test_rates_and_proportions_follow_the_season(measure, scale):
    rates = seasonal(300)
    frame = weekly(rates[:280]).frame[[CASES]] * scale
    made = es.forecast(es.Outbreak(frame, kinds={CASES: f"incidence {measure}"}), 56, seed=1)
    ahead = made.quantiles(CASES, 0.5)[0.5]
    np.testing.assert_allclose(ahead, scale * rates[280:288], rtol=0.4)


def test_the_delay_to_death_is_learnt(outbreak):
    random, rate = np.random.default_rng(0), 3000 * np.exp(np.sin(np.arange(200) / 9))
    found = []
    for lag in (3, 24):
        deaths = np.convolve(rate, stats.gamma.pdf(np.arange(90), 2.5, scale=lag / 2.5))[60:200]
        data = outbreak(
            new_confirmed=random.poisson(rate[60:]), new_deaths=random.poisson(deaths / 10)
        )
        said = es.forecast(data, 7, seed=1).assumptions[1]
        found.append(int(said.split(", about ")[1].split()[0]))
    assert found[0] < found[1] - 6
    assert found[1] == pytest.approx(24, abs=6)


def test_threads_change_no_bit():
    regions = {str(k): weekly(seasonal(200, peak=30 + k), k) for k in range(6)}
    one, three = (es.forecast(regions, 28, seed=1, threads=count) for count in (1, 3))
    assert "learnt from earlier years" in one.assumptions[0]
    for name in regions:
        np.testing.assert_array_equal(
            one.region(name).draws[CASES], three.region(name).draws[CASES]
        )


def test_draws_are_whole_paths_that_regions_partly_share():
    made = es.forecast({str(k): weekly(seasonal(25, size=5000), k) for k in range(6)}, 28, seed=1)
    first, second = (made.region(name).samples(CASES).to_numpy() for name in "01")
    assert stats.spearmanr(first[2], first[3]).statistic > 0.8
    assert 0.2 < stats.spearmanr(first[3], second[3]).statistic < 0.8


def test_the_closed_form_that_is_tuned_agrees_with_the_draws(wave):
    settings = _core.EnsembleSettings()
    chosen = {"one": Chosen.of(completed(wave, None, 1, 1), Roles())}
    (group, _) = learn(prepare(chosen, {"one": 0}, Roles()), [], Roles(), 28, settings, 1)
    (draws,) = group.ensemble.draw(settings, 20_000, 1, 1)
    found = _core.ensemble_summaries([group.ensemble], [[(7, 14), (21, 28)]], settings, 1)
    for week, (median, spread, noise, *_) in zip((1, 3), found, strict=True):
        low, middle, high = np.quantile(draws[:, 7 * week :][:, :7].sum(axis=1), [0.25, 0.5, 0.75])
        quartile = stats.t.ppf(0.75, settings.tail_df) * np.hypot(spread, noise)
        assert middle == pytest.approx(median, rel=0.03)
        assert np.log(high / low) / 2 == pytest.approx(quartile, rel=0.06)


def test_a_peak_is_not_followed_by_a_greater_one_out_of_season():
    sizes = np.repeat([0.4, 1.5, 0.8, 1.2], 52)
    data = weekly((seasonal(208) * sizes)[:187])
    highest = es.forecast(data, 168, seed=1).quantiles(CASES, 0.975)[0.975]
    assert highest.iloc[-1] < data.frame[CASES].iloc[-1] / 2


@pytest.mark.parametrize("seed", range(12))
def test_ragged_regions_give_finite_counts(seed):
    random, freq = np.random.default_rng(seed), ["D", "7D", "14D", "ME"][seed % 4]
    dates = pd.date_range(end="2021-01-31", periods=400 if freq == "D" else 130, freq=freq)

    def ragged():
        own = dates[random.integers(len(dates) - 5) : len(dates) - random.integers(3)]
        rates = 10 ** random.uniform(-2, 5) * np.exp(random.normal(0, 0.2, len(own)).cumsum())
        counts = random.poisson(rates * random.choice([0, 1, 30], len(own), p=[0.04, 0.94, 0.02]))
        frame = pd.DataFrame({CASES: counts, "new_deaths": random.binomial(counts, 0.01)}, own)
        frame = frame.astype(float)
        frame.iloc[3:] = frame.iloc[3:].mask(random.random((len(own) - 3, 2)) < 0.05)
        return es.Outbreak(frame)

    regions = {str(k): ragged() for k in range(7)}
    made = es.forecast(regions, int(random.integers(1, 90)), related=ragged(), seed=seed)
    assert not made.left_out
    for one in made.regions.values():
        assert one.dropped == 0
        assert all(draws.min() >= 0 for draws in one.draws.values())
