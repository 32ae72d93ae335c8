"""Regions that are fitted together."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import episwarm as es
from episwarm.cli import main

MODEL = es.Model(
    {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"},
    {"beta": (0.05, 3), "gamma": (0.05, 1), "rho": (0.01, 1)},
    observe={"new_confirmed": "rho * flow(S, I)"},
)
HELD = {"gamma": 0.25, "rho": 0.5}


def region(beta, people=1e5, first=50, rho=0.5, start="2024-01-01", days=60, seed=0, stages=None):
    values = {"beta": beta, "gamma": 0.25, "rho": rho}
    run = es.simulate(
        MODEL,
        values,
        initial={"I": first},
        population=people,
        days=days,
        stages=stages,
        observe=MODEL.observe,
    )
    means = run["new_confirmed"].to_numpy()
    counts = np.random.default_rng(seed).negative_binomial(40, 40 / (40 + means))
    return es.Outbreak(
        pd.DataFrame({"new_confirmed": counts}, pd.date_range(start, periods=days + 1)), people
    )


@pytest.fixture(scope="module")
def regions():
    return {
        "A": region(0.45, rho=0.3),
        "B": region(0.5, 4e5, 20, seed=1),
        "C": region(0.6, 5e4, 5, rho=0.7, seed=2),
    }


@pytest.fixture(scope="module")
def fit(regions):
    return es.fit(regions, MODEL, by_group=["rho"], pooled=["beta"], seed=1)


def test_parameters_are_shared_own_or_pooled(fit):
    own = ["beta[A]", "rho[A]", "I[A](0)", "dispersion[new_confirmed[A]]"]
    assert list(fit.x.index[:7]) == ["gamma", "mean(beta)", "sd(beta)", *own]
    truth = pd.DataFrame({"beta": [0.45, 0.5, 0.6], "gamma": 0.25, "rho": [0.3, 0.5, 0.7]})
    np.testing.assert_allclose(fit.params, truth, rtol=0.12)
    assert fit.x["mean(beta)"] == pytest.approx(stats.gmean(fit.params["beta"]), rel=0.01)
    assert fit.priors.loc["sd(beta)", "prior"] == "halfnorm(scale=0.5)"


def test_the_loss_is_the_regions_likelihoods_and_the_pools_density(regions):
    given = {"fixed": HELD | {"dispersion": 40}, "initial": {"I": 20}, "substeps": 4}
    problem = es.Problem(regions, MODEL, pooled=["beta"], priors={"sd(beta)": None}, **given)
    xs = np.random.default_rng(0).uniform(0.3, 0.7, (5, 5))
    alone = sum(
        es.Problem(one, MODEL, **given).loss(xs[:, [2 + k]])
        for k, one in enumerate(regions.values())
    )
    pool = stats.norm.logpdf(np.log(xs[:, 2:]), np.log(xs[:, :1]), xs[:, 1:2]).sum(axis=1)
    np.testing.assert_allclose(problem.log_likelihood(xs), -alone)
    assert np.ptp(problem.loss(xs) - alone + pool) < 1e-7


def test_the_estimate_is_scipys_and_a_shared_prior_counts_once(regions):
    given = {"fixed": {"rho": 0.5, "dispersion": 40}, "initial": {"I": 20}, "substeps": 4}
    parts = [es.Problem(one, MODEL, **given) for one in regions.values()]

    def loss(logs):
        gamma, *betas = np.exp(logs)
        own = (part.loss([beta, gamma]) for part, beta in zip(parts, betas, strict=True))
        return sum(own) - stats.norm.logpdf(logs[0], np.log(0.2), 0.02)

    best = optimize.minimize(loss, np.log([0.2, 0.4, 0.4, 0.4]), method="Powell", tol=1e-12)
    fit = es.fit(regions, MODEL, by_group=["beta"], priors={"gamma": (0.2, 0.02)}, **given)
    np.testing.assert_allclose(fit.x, np.exp(best.x), rtol=5e-4)


def test_with_nothing_in_common_each_is_as_alone(regions):
    fit = es.fit(regions, MODEL, by_group=["beta"], fixed=HELD, seed=1)
    alone = es.fit(regions["B"], MODEL, fixed=HELD, seed=1)
    pd.testing.assert_series_equal(fit.region("B").rt(), alone.rt(), rtol=1e-3)
    pd.testing.assert_frame_equal(fit.region("B").fitted, alone.fitted, rtol=5e-3)
    widths = [
        one.intervals().loc[name].diff()["upper"]
        for one, name in ((fit, "beta[B]"), (alone, "beta"))
    ]
    assert widths[0] == pytest.approx(widths[1], rel=0.1)


def test_pooled_intervals_cover_and_small_regions_gain():
    covered, pooled, alone = [], [], []
    for repeat in range(5):
        random = np.random.default_rng(repeat)
        betas, people = 0.4 * random.lognormal(0, 0.05, 20), np.geomspace(100, 3e5, 20).round()
        data = {
            str(k): region(betas[k], people[k], people[k] / 300, days=25, seed=random)
            for k in range(20)
        }
        fit = es.fit(data, MODEL, pooled=["beta"], fixed=HELD, seed=1)
        ends = fit.intervals().loc[[f"beta[{k}]" for k in data]]
        covered += [*(ends["lower"] < betas) & (betas < ends["upper"])]
        pooled += [*(ends["estimate"] - betas)[:6]]
        own = es.fit(data, MODEL, by_group=["beta"], fixed=HELD, seed=1).params["beta"]
        alone += [*(own - betas)[:6]]
    assert 0.8 < np.mean(covered) < 0.97
    assert np.mean(np.square(pooled)) < 0.7 * np.mean(np.square(alone))


def test_laplace_agrees_with_mcmc(regions):
    fit = es.fit(regions, MODEL, pooled=["beta"], by_group=["rho"], fixed={"gamma": 0.25}, seed=1)
    laplace, mcmc = (np.log(fit.draws(2000, method=one)) for one in ("laplace", "mcmc"))
    rates = ["mean(beta)", "sd(beta)", "beta[A]", "rho[C]"]
    assert ((laplace.mean() - mcmc.mean()).abs() < 0.25 * mcmc.std())[rates].all()
    np.testing.assert_allclose(laplace.std()[rates], mcmc.std()[rates], rtol=0.2)


def test_mcmc_mixes_where_regions_may_be_all_alike():
    """The standard deviation's posterior reaches down to zero, in a funnel."""
    data = {str(k): region(0.4, 400, 3, days=25, seed=k) for k in range(12)}
    fit = es.fit(data, MODEL, pooled=["beta"], fixed=HELD, seed=1)
    exact, quick = fit.intervals(method="mcmc"), fit.intervals()
    assert exact["converged"].all() and not exact.attrs["warnings"]
    assert exact.loc["sd(beta)", "upper"] > 8 * exact.loc["sd(beta)", "lower"]
    assert exact.loc["sd(beta)", "upper"] == pytest.approx(quick.loc["sd(beta)", "upper"], rel=0.3)


def test_each_has_its_own_dates_and_rt():
    data = {
        "early": region([0.5, 0.2], start="2024-01-01", stages=[20]),
        "late": region([0.5, 0.2], start="2024-06-03", stages=[30], days=50, seed=1),
    }
    stages = {"early": {"beta": ["2024-01-21"]}, "late": {"beta": ["2024-07-03"]}}
    fit = es.fit(data, MODEL, stages=stages, fixed=HELD, seed=1)
    assert fit.x[["beta[0]", "beta[1]"]].tolist() == pytest.approx([0.5, 0.2], rel=0.05)
    rt = fit.rt("group")
    assert rt.loc["2024-06-03"].tolist() == pytest.approx([np.nan, 2], rel=0.05, nan_ok=True)
    assert fit.rt().loc["2024-06-03"] == pytest.approx(rt.loc["2024-06-03", "late"])
    assert "late" in repr(fit) and len(fit.plot().axes) >= 3
    assert fit.region("late").forecast(7, draws=16).origin == pd.Timestamp("2024-07-23")
    with pytest.raises(es.ModelError, match="no common forecast"):
        fit.forecast(7)


def test_dates_of_stages_are_on_one_calendar():
    data = {
        "A": region([0.5, 0.2], stages=[20]),
        "B": region(0.2, first=3000, start="2024-02-01", seed=1),
    }
    fit = es.fit(data, MODEL, stages={"beta": ["2024-01-21"]}, fixed=HELD, seed=1)
    assert fit.params["beta"].tolist() == pytest.approx([0.5, 0.2, 0.2], rel=0.05)


@pytest.mark.parametrize("how", ["by_group", "pooled"])
def test_stages_are_chosen_for_each_or_for_all(how, noisy, tmp_path):
    data = {"A": noisy([1.6, 0.8], [30], days=60), "B": noisy([1.6, 0.8], [40], days=60, seed=1)}
    fit = es.fit(data, "seir", seed=1, **{how: ["beta"]})
    starts = [fit.region(one).params.index[-1] for one in data]
    assert (starts[0] == starts[1]) == (how == "pooled")
    fit.save(tmp_path / "fit")
    pd.testing.assert_frame_equal(es.load(tmp_path / "fit").params, fit.params)


def test_a_setting_may_name_a_region(regions):
    given = {"fixed": {"rho": {"A": 0.3}, "gamma": 0.25}, "initial": {"I[B]": 20}}
    priors = {"I[C](0)": stats.norm(7, 0.01), "dispersion[new_confirmed[A]]": (9, 0.001)}
    fit = es.fit(regions, MODEL, by_group=["rho", "beta"], priors=priors, seed=1, **given)
    assert {"rho[A]", "I[B](0)"}.isdisjoint(fit.x.index)
    assert fit.params.loc["A", "rho"] == 0.3 and fit.states["I[B]"].iloc[0] == 20
    assert fit.x[list(priors)].tolist() == pytest.approx([7, 9], rel=0.01)


def test_totals_are_sums_and_a_change_may_be_of_one_region(fit, regions):
    np.testing.assert_allclose(
        fit.fitted["new_confirmed"], sum(fit.region(one).fitted["new_confirmed"] for one in regions)
    )
    cut = es.Change("beta", "2024-01-15", factor=0.5, groups="B")
    found = fit.scenarios(7, {"cut": cut}, draws=40)
    each = {
        one: [own.region(one).draws["new_confirmed"] for own in found.values()] for one in regions
    }
    np.testing.assert_array_equal(*each["A"])
    assert each["B"][1].sum() < 0.1 * each["B"][0].sum()
    np.testing.assert_allclose(
        found["cut"].draws["new_confirmed"], sum(own[1] for own in each.values())
    )
    one = fit.region("B").scenarios(7, {"cut": cut}, draws=40)["cut"]
    np.testing.assert_array_equal(one.draws["new_confirmed"], each["B"][1])
    band, values = fit.bands(noise=True)["new_confirmed[A]"], regions["A"].frame["new_confirmed"]
    assert 0.8 < values.between(band["lower"], band["upper"]).mean() < 0.99


def test_it_is_saved_and_is_the_same_on_any_threads(fit, regions, jit, tmp_path):
    fit.region("B").save(tmp_path / "fit")
    pd.testing.assert_frame_equal(es.load(tmp_path / "fit").fitted, fit.region("B").fitted)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).draws(30), fit.draws(30))
    jit("always")
    again = es.fit(regions, MODEL, by_group=["rho"], pooled=["beta"], seed=1, threads=1)
    pd.testing.assert_frame_equal(again.draws(30, threads=1), fit.draws(30), check_exact=True)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fixed": {"rho[Z]": 0.3}, "by_group": ["rho"]}, "In fixed: Unknown region 'Z'"),
        ({"initial": {"I": {"Z": 3}}}, "In initial: Unknown region 'Z'"),
        ({"priors": {"I[Z](0)": (1, 1)}}, "In priors: Unknown region 'Z'"),
        ({"stages": {"Z": 10}}, "In stages: Unknown region 'Z'"),
        ({"fixed": {"rho[A]": 0.3}}, "rho is shared"),
        ({"pooled": ["bta"]}, "Unknown parameter 'bta'"),
        ({"pooled": "beta", "by_group": "beta"}, "both by_group and pooled"),
        ({"priors": {"sd(beta)": (1, 1)}}, "needs beta to be in pooled"),
        ({"initial": {"I[C]": 1e5}}, "C: The initial values sum"),
    ],
)
def test_a_wrong_setting_is_refused(regions, settings, message):
    with pytest.raises(es.ModelError, match=message):
        es.Problem(regions, MODEL, **settings)


def test_an_unknown_region_is_refused(fit):
    with pytest.raises(es.ModelError, match="Unknown region 'Z'"):
        fit.region("Z")
    with pytest.raises(es.ModelError, match="Unknown region 'Z'"):
        fit.scenarios(3, {"cut": es.Change("beta", factor=0.5, groups="Z")})


def test_the_command_fits_them_together(regions, tmp_path, capsys):
    table = pd.concat(
        {name: one.frame.assign(population=one.population) for name, one in regions.items()},
        names=["region"],
    )
    table[["new_confirmed", "population"]].to_csv(tmp_path / "all.csv")
    flags = [
        "--model",
        "sir",
        "--stages",
        "beta=2024-02-01",
        "--pooled",
        "beta",
        "--by-group",
        "rho",
    ]
    flags += [
        "--priors",
        "gamma=norm(0.25,0.01)",
        "--initial",
        "R=0.001*N",
        "--output",
        str(tmp_path / "out"),
    ]
    assert main(["fit", str(tmp_path / "all.csv"), "--all-regions", *flags]) == 0
    assert "mean(beta)[1]" in capsys.readouterr().out
    assert "rt[C]" in pd.read_csv(tmp_path / "out" / "rt.csv")
    assert es.load(tmp_path / "out" / "fit.episwarm").states["R[B]"].iloc[0] == pytest.approx(400)


def test_italys_regions_across_the_first_lockdown(data_dir):
    every = es.read_regions(data_dir / "italy" / "dpc-covid19-ita-regioni.csv")
    data = {name: one.between("2020-02-24", "2020-05-03") for name, one in every.items()}
    given = {
        "observe": ["new_confirmed"],
        "disease": "covid-19",
        "stages": ["2020-03-10", "2020-03-23"],
    }
    fit = es.fit(data, "seir", pooled=["beta"], seed=1, **given)
    rt = fit.rt("group")
    assert rt.shape[1] == 21
    assert (rt.loc["2020-03-05"] > 1.3).all() and (rt.loc["2020-04-20"] < 1.05).all()
