import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es
from episwarm import Network, _core
from episwarm.models import Cities


def test_it_recovers_the_rates(pooled):
    np.testing.assert_allclose(pooled.params["alpha"], 0.26, rtol=0.15)
    np.testing.assert_allclose(pooled.params["gamma"], 0.08, rtol=0.15)
    assert pooled.rt().iloc[5:-5].to_numpy() == pytest.approx(1.3, rel=0.05)
    assert not any("report" in warning.lower() for warning in pooled.warnings)


def test_intervals_cover_the_true_rates(simulated):
    inside = []
    for seed in range(4):
        table = es.fit(simulated(seed), seed=0).intervals().filter(like="[town", axis=0)
        truth = np.where(table.index.str.startswith("alpha"), 0.26, 0.08)
        inside += list((table["lower"] < truth) & (truth < table["upper"]))
        assert (table["upper"] / table["lower"]).median() < 1.5
    assert np.mean(inside) > 0.85


def test_the_loss_holds_the_likelihood_of_the_fitted_counts(network, edited):
    """More cases on the last day change that day's term and no other."""

    def more(frame):
        frame.iloc[-1] += 9
        return frame

    apart, settings = Network(network.regions, None), {"loss": "poisson", "robust": False}
    fit = es.fit(apart, **settings)
    mean = fit.region("town 0").fitted["new_confirmed"].iloc[-1]
    seen = apart.region("town 0").frame["new_confirmed"].iloc[-1] + np.array([0, 9])
    lost = stats.poisson.logpmf(seen, seen) - stats.poisson.logpmf(seen, mean)
    other = es.Problem(edited("town 0", more, None), **settings).loss(fit.x)
    assert other - fit.loss == pytest.approx(lost[1] - lost[0], abs=1e-3)


def test_the_block_algebra_agrees_with_the_dense(simulated):
    small = simulated(size=3, days=15)
    fit = es.fit(small, seed=0)
    assert fit.loss == pytest.approx(es.fit(small, optimizer="lm", seed=0).loss, abs=0.01)
    logs, objective = np.log(fit.x.to_numpy()), fit._result.process.objective
    steps = 1e-5 * np.eye(len(logs))
    up, down = (objective.residuals(np.exp(logs + side * steps), 1) for side in (1, -1))
    slopes = (up - down) / 2e-5
    covariance = np.linalg.inv(2 * slopes @ slopes.T)
    scale = np.sqrt(np.outer(*[np.diag(covariance)] * 2))
    drawn = np.log(fit.draws(20_000)).cov().to_numpy()
    np.testing.assert_allclose(drawn / scale, covariance / scale, atol=0.04)
    spreads = fit._result.sampling.posterior(1)._arrowhead.spreads()
    np.testing.assert_allclose(spreads, np.sqrt(np.diag(covariance)), rtol=1e-3)


@pytest.mark.parametrize("day", [-1, -4, 1])
def test_a_reporting_jump_hardly_moves_the_forecast(pooled, edited, day):
    def jump(frame):
        frame.iloc[day:] += 5000
        return frame

    def next_week(fit):
        return fit.region("town 0").extrapolate(7)["new_confirmed"].sum()

    jumped = edited("town 0", jump)
    fit = es.fit(jumped)
    assert next_week(fit) == pytest.approx(next_week(pooled), rel=0.1)
    assert f"led by town 0 on {jumped.frame.index[day]:%Y-%m-%d}" in " ".join(fit.warnings)
    if day == -1:
        assert next_week(es.fit(jumped, robust=False)) > 2 * next_week(pooled)


def test_reports_that_stop_are_pointed_out(edited):
    def stop(frame):
        frame.iloc[-5:] = frame.iloc[-5].to_numpy()
        return frame

    assert "may be far off, in town 1." in es.fit(edited("town 1", stop)).warnings[0]


def test_a_region_without_cases_borrows_the_others_rates(edited):
    fit = es.fit(edited("town 6", lambda frame: frame * 0, None), seed=0)
    assert fit.params.loc["town 6", "gamma"] == pytest.approx(0.08, rel=0.15)
    assert fit.forecast(7).region("town 6").quantiles("active", 0.5).to_numpy().max() == 0


@pytest.mark.parametrize("model", ["pooled", "emde"])
def test_a_network_without_cases_works(network, model):
    empty = {name: es.Outbreak(network.frame[:5] * 0, 1e6) for name in ("town 0", "town 1")}
    fit = es.fit(Network(empty, None), model, seed=0)
    assert fit.extrapolate(5)["active"].max() < 0.5
    assert fit.forecast(5, draws=50).dropped == 0


def test_confirmed_cases_are_enough(network):
    regions = {
        name: es.Outbreak(one.frame[["new_confirmed"]][1:], one.population)
        for name, one in network.regions.items()
    }
    bare = Network(regions, network.flows)
    fit = es.fit(bare, stages=None, seed=0)
    np.testing.assert_allclose(fit.params["alpha"], 0.26, rtol=0.05)
    assert fit.forecast(3).series == ("new_confirmed", "confirmed")
    with pytest.raises(es.DataError, match="needs active and confirmed"):
        es.fit(bare, "emde")


def test_a_missing_value_is_named(edited):
    def blank(frame):
        frame.loc["2021-03-09", "active"] = np.nan
        return frame

    with pytest.raises(es.DataError, match="town 1: active is missing on 2021-03-09"):
        es.fit(edited("town 1", blank))


def test_priors_and_kappa_can_be_set(network):
    fit = es.fit(network, fixed={"kappa": 0.4}, priors={"gamma": (0.5, 1e-4)})
    assert fit.params["alpha"].median() == pytest.approx(0.46, rel=0.1)
    assert fit.x["gamma[2]"] == pytest.approx(0.5, rel=0.01)


def test_forecasts_cover_what_followed_and_regions_add_up(simulated):
    whole = simulated(seed=5, days=35)
    fit = es.fit(whole.between(None, "2021-03-28"), seed=0)
    forecast = fit.forecast(7)
    for series in ("active", "new_confirmed"):
        low, middle, high = forecast.quantiles(series, [0.05, 0.5, 0.95]).to_numpy().T
        later = whole.frame[series].to_numpy()[-7:]
        assert ((low < later) & (later < high)).all()
        np.testing.assert_allclose(middle, later, rtol=0.2)
        parts = sum(part.draws[series] for part in forecast.regions.values())
        np.testing.assert_allclose(parts, forecast.draws[series])
    own = fit.region("town 2").forecast(7).samples("active")
    assert own.equals(forecast.region("town 2").samples("active"))


def test_imports_match_the_flows_and_the_exposed(network, pooled):
    exposed = pd.DataFrame({name: pooled.region(name).states["E"] for name in network.regions})
    flows = network.flows.query("destination == 'town 6' and date < '2021-03-28'")
    expected = sum(
        exposed.loc[date, origin] * people / network.regions[origin].population
        for date, origin, _, people in flows.itertuples(index=False)
    )
    table = pooled.tables["imported"]
    assert table.loc["town 6", "imported"] == pytest.approx(expected)
    assert table.loc["town 6", "imported_share"] > 2 * table.loc["town 0", "imported_share"]


def test_less_travel_spares_a_clean_town_from_its_start(network):
    fit = es.fit(network.between(None, "2021-03-07"), seed=0)
    plans = {
        "same": es.Change("travel", factor=1),
        "half": es.Change("travel", "2021-03-12", factor=0.5),
        "shut": es.Change("travel", factor=0),
        "calm": es.Change("alpha", value=0),
    }
    paths = {
        name: forecast.region("town 6").samples("new_confirmed")
        for name, forecast in fit.scenarios(14, plans, draws=300).items()
    }
    assert paths["same"].equals(paths["baseline"])
    assert paths["half"][:"2021-03-12"].equals(paths["baseline"][:"2021-03-12"])
    totals = [paths[name].sum().median() for name in ("calm", "shut", "half", "baseline")]
    assert (np.diff(totals) > 0).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (es.Change("travel", value=2), "by a factor"),
        (es.Change("travel", factor=1e4), "outflow from town . is above its population"),
        (es.Change("beta", factor=2), "Valid: travel, alpha, gamma, kappa"),
        (es.Change("alpha", value=-1), "value of alpha"),
    ],
)
def test_bad_scenarios_are_refused(pooled, change, message):
    with pytest.raises(es.ModelError, match=message):
        pooled.scenarios(5, {"plan": change}, draws=8)


def test_limits_are_stated(pooled):
    with pytest.raises(es.ModelError, match="Ask for draws=5870 or fewer"):
        pooled.forecast(730, draws=6000)
    with pytest.raises(es.ModelError, match="Unknown region 'town'"):
        pooled.region("town")


def test_results_survive_threads_and_pickling(network, pooled):
    again = es.fit(network, Cities(), seed=1, threads=1)
    assert again.x.equals(pooled.x)
    one, two = (again.forecast(5, draws=70, threads=n).samples("active") for n in (1, 2))
    assert one.equals(two)
    for view in (pooled, pooled.region("town 3")):
        assert pickle.loads(pickle.dumps(view)).fitted.equals(view.fitted)


@pytest.mark.parametrize("k", [2, 20])
def test_dispersion_is_estimated(k):
    counts = np.random.default_rng(0).negative_binomial(k, k / (k + 100), (60, 40))
    assert _core.dispersion_from_scatter(counts.astype(float)) == pytest.approx(k, rel=0.3)


def test_a_change_in_one_region_leaves_the_others(network):
    fit = es.fit(Network(network.regions, None), seed=0)
    plans = {"one": es.Change("alpha", value=0, groups="town 1")}
    found = fit.scenarios(14, plans, draws=40)
    for name in network.regions:
        usual, changed = (found[key].region(name).samples("active") for key in ("baseline", "one"))
        assert changed.equals(usual) == (name != "town 1")
    with pytest.raises(es.ModelError, match="Unknown region 'Nowhere'"):
        fit.scenarios(3, {"none": es.Change("travel", factor=0, groups="Nowhere")}, draws=8)


def test_small_multiples(network, pooled):
    figure = pooled.plot()
    assert {panel.get_title() for panel in figure.axes} == {"all regions", *network.regions}
    panel = next(panel for panel in figure.axes if panel.get_title() == "town 4")
    fitted = pooled.region("town 4").fitted["new_confirmed"]
    np.testing.assert_allclose(panel.lines[1].get_ydata(), fitted)
    forecast = pooled.forecast(5, draws=50)
    _, panel = network.plot(regions=["town 1"], forecast=forecast, log=True).axes
    median = forecast.region("town 1").quantiles("active", 0.5)[0.5]
    np.testing.assert_allclose(panel.lines[1].get_ydata(), median)
    assert len(pooled.region("town 1").plot().axes) == 3


def test_wuhans_jump_is_not_taken_for_growth(cities):
    fit = es.fit(cities.between(None, "2020-02-13"), seed=0).region("Wuhan")
    assert fit.fitted["new_confirmed"].iloc[-1] < 13_436 / 4


def test_the_log_likelihood_is_that_of_the_fitted_counts(network):
    regions = {
        name: es.Outbreak(one.frame[["confirmed"]], one.population)
        for name, one in network.regions.items()
    }
    fit = es.fit(Network(regions, network.flows), loss="poisson", robust=False)
    expected = sum(
        stats.poisson.logpmf(
            one.frame["new_confirmed"][1:], fit.region(name).fitted["new_confirmed"][1:] + 1e-3
        ).sum()
        for name, one in regions.items()
    )
    assert fit.log_likelihood == pytest.approx(expected)


def test_a_skipped_day_is_scored_with_the_report_that_catches_up(pooled, edited):
    def skip(frame):
        frame.iloc[-3] = frame.iloc[-4]
        return frame

    fit = es.fit(edited("town 0", skip))
    assert fit.loss < pooled.loss + 2 and "skipped days" in " ".join(fit.warnings)
    assert es.fit(edited("town 0", skip), robust=False).loss > pooled.loss + 15


def test_held_rates_follow_the_extrapolation(pooled):
    held = pooled.forecast(21, drift=False)
    np.testing.assert_allclose(
        held.quantiles("active", 0.5)[0.5], pooled.extrapolate(21)["active"], rtol=0.06
    )
    assert held.drift.startswith("none") and "Rt above 1 fades" in pooled.forecast(3).drift
