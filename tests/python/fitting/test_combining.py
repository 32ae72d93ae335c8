"""Features that meet: the values that they must give together."""

import pickle

import numpy as np
import pandas as pd
import pytest

import episwarm as es

DATES = pd.date_range("2024-01-01", periods=60)


def flat_region(seed, *, versions=True):
    """Thirty cases a day, which come in over a week."""
    shares = np.array([0.1, 0.2, 0.2, 0.2, 0.1, 0.1, 0.1])
    counts = np.random.default_rng(seed).poisson(30 * shares, (len(DATES), len(shares)))
    rows, lags = np.indices(counts.shape).reshape(2, -1)
    reported = DATES[rows] + pd.to_timedelta(lags, "D")
    table = pd.DataFrame(
        {"date": DATES[rows], "report_date": reported, "new_cases": counts.ravel()}
    )
    data = es.read(
        table[reported <= DATES[-1]], columns={"report_date": "report_date"}, population=1e6
    )
    return (data if versions else es.Outbreak(data.frame, 1e6)), shares.tolist()


def codes(result):
    return {note.code: note for note in result.warnings}


@pytest.mark.parametrize("versions", [True, False])
def test_a_network_allows_for_late_reports(versions):
    (a, shares), (b, _) = (flat_region(seed, versions=versions) for seed in (0, 1))
    network = es.Network({"A": a, "B": b}, None)
    fit = es.fit(network, reporting_delay=None if versions else shares, seed=1)
    assert fit.rt().iloc[-1] == pytest.approx(1, abs=0.12)
    assert fit.forecast(7).summary()["median"].iloc[0] == pytest.approx(420, rel=0.15)
    assert "late-reports" in codes(fit) and "regions-astray" not in codes(fit)
    assert fit.metrics().loc["new_confirmed", "mae"] < 9


def test_a_networks_total_has_the_sum_of_the_versions():
    a, b = flat_region(0)[0], flat_region(1)[0]
    total = es.Network({"A": a, "B": b}, None).between(DATES[5]).total
    assert total.versions.equals(a.versions)
    for date in DATES[[10, 30, -1]]:
        expected = (a.as_of(date).frame + b.as_of(date).frame)[DATES[5] :]
        pd.testing.assert_frame_equal(total.as_of(date).frame, expected)


def test_a_total_without_versions_says_so_wherever_it_is_used():
    network = es.Network({"A": flat_region(0)[0], "B": flat_region(1, versions=False)[0]}, None)
    assert len(network.total.versions) == 0
    for notes in (
        network.total.notes,
        es.forecast(network, 7, method="trend", seed=1).warnings,
        es.backtest(network, 7, methods="trend", origins=1, seed=1, threads=1).warnings,
    ):
        assert "total-versions-dropped" in {note.code for note in notes}


@pytest.mark.parametrize("method", ["trend", "mechanistic"])
def test_methods_that_see_only_the_total_allow_for_late_reports(method):
    network = es.Network({name: flat_region(k)[0] for k, name in enumerate("AB")}, None)
    ahead = es.forecast(network, 7, method=method, seed=1)
    assert ahead.summary()["median"].iloc[0] == pytest.approx(420, rel=0.15)
    assert "late-reports" in codes(ahead)


def test_a_backtest_sees_a_network_as_it_stood():
    regions, seen = {name: flat_region(k)[0] for k, name in enumerate("AB")}, []

    def spy(network, days, **settings):
        seen.append(network)
        return es.forecast(network.total, days, method="baseline", **settings)

    es.backtest(es.Network(regions, None), 7, methods=spy, origins=[DATES[40]], threads=1)
    assert dict(seen[0].regions) == {name: one.as_of(DATES[40]) for name, one in regions.items()}


def test_a_network_without_versions_is_suspected_of_late_reports():
    regions = {name: flat_region(k, versions=False)[0] for k, name in enumerate("AB")}
    assert codes(es.fit(es.Network(regions, None), seed=1))["late-fall"].severity == "grave"


@pytest.mark.parametrize("model", ["pooled", "emde"])
def test_forecasts_of_a_network_that_may_be_far_off_are_grave(model):
    new = np.full((20, 2), 40)
    new[-4:, 1] = 0
    new[:-4, 1] = 2000
    regions = {
        name: es.Outbreak(
            pd.DataFrame({"confirmed": cases.cumsum(), "recovered": 0, "deaths": 0}, DATES[:20]),
            1e6,
        )
        for name, cases in zip("AB", new.T, strict=True)
    }
    optimizer = es.optimizers.Auto(evaluations=2000 if model == "emde" else None)
    fit = es.fit(es.Network(regions, None), model, stages=None, optimizer=optimizer, seed=1)
    ahead = fit.forecast(7, draws=20)
    for result in (fit, ahead):
        (note,) = (one for one in result.warnings if "may be far off" in one)
        assert note.severity == "grave"
    for report in (es.report(fit=fit), es.report(forecast=ahead, backtest=False)):
        warned = " ".join(repr(report).partition("\nWarning: ")[2].split())
        assert "may be far off" in warned


def test_a_renewal_fit_has_no_groups():
    fit = es.estimate_rt(flat_region(0)[0], (5, 2), seed=1)
    with pytest.raises(es.ModelError, match="has no groups"):
        fit.scenarios(7, {"less": es.Change("rt", factor=0.5, groups="Nowhere")})


@pytest.mark.parametrize("name", ["beta", "dispersion_rate", "dispersion"])
@pytest.mark.parametrize(
    "settings", [{"stages": None}, {"stages": "smooth"}, {"particles": 200, "substeps": 4}], ids=str
)
def test_a_rate_on_its_bound_is_noted_whatever_its_name(name, settings):
    model = es.Model(
        {"S -> I": f"{name} * S * I / N", "I -> R": "I / 2"},
        {name: (0.5, 1.1)},
        observe={"active": "I"},
        initial={"I": 3},
    )
    data = es.datasets.boarding_school().between(None, "1978-01-28")
    fit = es.fit(data, model, loss="poisson", seed=1, **settings)
    assert codes(fit)["at-bound"].endswith(f": {name}.")


@pytest.mark.parametrize("by_group", [[], ["beta", "gamma"]])
def test_a_disease_sets_the_stays_of_a_model_in_groups(noisy, by_group):
    data = noisy([1.4], days=50)
    seir = es.models.get("seir")
    grouped = seir.stratify({"young": 2.5e7, "old": 2.5e7}, by_group=by_group)
    plain, split = (
        es.fit(data, one, disease="rsv", stages=None, seed=1) for one in (seir, grouped)
    )
    rates = split.params.iloc[0]
    stays = 1 / rates["sigma"] + 1 / rates.filter(like="gamma")
    np.testing.assert_allclose(stays, 7.5, rtol=0.01)
    assert split.assumptions == plain.assumptions
    assert split.rt().iloc[-1] == pytest.approx(plain.rt().iloc[-1], rel=0.02)


def test_choosing_one_stage_leaves_no_note_on_a_loaded_fit(tmp_path):
    fit = es.fit(es.datasets.boarding_school(), "sir", smoothing={"beta": 0.3}, seed=1)
    fit.save(tmp_path / "fit")
    assert len(fit.params) == 1 and "ignored-setting" not in codes(fit)
    assert es.load(tmp_path / "fit").forecast(3).warnings == fit.forecast(3).warnings


def test_a_signal_beside_a_population_loads_as_it_was_fitted(noisy):
    rates = noisy([1.4], days=40).frame[["new_confirmed"]].set_axis(["rate"], axis=1) / 7.3
    data = es.Outbreak(rates, 2e4, kinds={"rate": "incidence rate"})
    fit = es.fit(data, "seir", stages=None, seed=1)
    assert pickle.loads(pickle.dumps(fit)).fitted.equals(fit.fitted)
