import numpy as np
import pytest

import episwarm as es
from episwarm import Network

QUICK = es.optimizers.LLSO(particles=40, iterations=20)
MILD = {"bounds": {"kappa": (0, 0.5), "gamma": (0, 0.5)}, "initial": {"E": (0, 500)}}


def by_the_paper(network, x, assimilate, ahead=0):
    """Equations 1, 7 to 10, 19 and 23 with dense matrices: [day, compartment, city]."""
    names, dates = list(network.regions), network.frame.index
    moves = np.zeros((len(dates) + ahead, len(names), len(names)))
    for date, origin, destination, people in network.flows.itertuples(index=False):
        moves[dates.get_loc(date), names.index(origin), names.index(destination)] = people
    for day in range(len(dates), len(moves)):
        moves[day] = moves[day - 3 : day].mean(axis=0)
    moves /= np.array([one.population for one in network.regions.values()])[:, None]
    frames = [one.frame for one in network.regions.values()]
    seen = np.array([[f["active"], f["confirmed"] - f["active"]] for f in frames], float).T
    beta, alpha, kappa, gamma, *start = np.reshape(x, (6, -1))
    y = np.vstack([start, seen[0]])
    course = [y.copy()]
    for day, shares in enumerate(moves[:-1], start=1):
        s, e, i, _ = y
        caught = (beta * i + alpha * e) * s / y.sum(axis=0)
        change = np.array([-caught, caught - kappa * e, kappa * e - gamma * i, gamma * i])
        y = y + change + y @ shares - y * shares.sum(axis=1)
        course.append(y.copy())
        if assimilate and day < len(dates):
            y[2:] = seen[day]
    return np.array(course)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("model", ["emde", "emde-1"])
def test_the_loss_is_equation_20(network, model):
    problem = es.Problem(network, model, **MILD)
    xs = np.random.default_rng(0).uniform(*problem.bounds.T, (11, 42))
    totals = [by_the_paper(network, x, model == "emde")[:, 2].sum(axis=1) for x in xs]
    expected = ((totals - network.frame["active"].to_numpy()) ** 2).sum(axis=1)
    np.testing.assert_allclose(problem.loss(xs), expected, rtol=1e-10)


@pytest.mark.parametrize("model", ["emde", "emde-1"])
def test_fit_and_prediction_follow_the_paper(network, model):
    fit = es.fit(network, model, optimizer=QUICK, seed=0, **MILD)
    active = by_the_paper(network, fit.x, model == "emde", ahead=10)[:, 2]
    for view, expected in ((fit, active.sum(axis=1)), (fit.region("town 5"), active[:, 5])):
        found = np.r_[view.fitted["active"], view.extrapolate(10)["active"]]
        np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_travel_conserves_people(network):
    fit = es.fit(network, "emde-1", optimizer=QUICK, seed=0)
    people = fit.states.sum(axis=1)
    np.testing.assert_allclose(people, people.iloc[0], rtol=1e-12)
    assert fit.region("town 0").states.sum(axis=1).std() > 1
    table = fit.tables["imported"]
    assert table["imported"].sum() == pytest.approx(table["exported"].sum())


def test_without_flows_cities_are_independent(network):
    given = {
        "fixed": {"beta": 0.2, "alpha": 0.1, "kappa": 0.3, "gamma": 0.1},
        "initial": {"S": 5000, "E": 10},
    }
    alone = es.fit(Network({"town 1": network.regions["town 1"]}, None), "emde-1", **given)
    apart = es.fit(Network(network.regions, None), "emde-1", **given).region("town 1")
    joined = es.fit(network, "emde-1", **given).region("town 1")
    assert apart.states.equals(alone.states)
    assert not np.allclose(joined.states, alone.states)


def test_fixing_a_rate_leaves_the_others_in_their_places(network):
    problem = es.Problem(network, "emde", fixed={"alpha": 0.3})
    x = np.random.default_rng(0).uniform(*problem.bounds.T)
    assert problem.loss(x) == es.Problem(network, "emde").loss(np.insert(x, 7, [0.3] * 7))


def test_by_default_the_search_is_the_papers(simulated):
    small = simulated(size=3, days=7)
    fit = es.fit(small, "emde", seed=3, threads=1)
    llso = es.optimizers.LLSO(particles=500, evaluations=3000 * 18)
    assert fit.x.equals(es.fit(small, "emde", optimizer=llso, seed=3, threads=2).x)
    assert 53_500 < fit.evaluations <= 54_000
    assert not any("budget" in warning for warning in fit.warnings)
    forecast = fit.forecast(5, draws=40)
    parts = sum(part.draws["active"] for part in forecast.regions.values())
    np.testing.assert_allclose(parts, forecast.draws["active"])


def test_the_first_window_fits_as_well_as_in_table_3(cities):
    fit = es.fit(cities.between(None, "2020-01-30"), "emde", seed=0)
    assert len(fit.x) == 180
    assert fit.metrics().loc["active", "rmse"] < 342


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ("emde", {"priors": {"beta": (1, 1)}}, "priors does not apply to model emde"),
        ("emde", {"robust": False}, "robust does not apply"),
        ("emde", {"stages": 7}, "has no stages"),
        ("emde", {"loss": "poisson"}, "'l2' only"),
        ("emde", {"initial": {"I": 3}}, "Unknown compartment 'I'"),
        ("emde", {"fixed": {"beta": 1}, "bounds": {"beta": (0, 1)}}, "both fixed and bounds"),
        (None, {"bounds": {"alpha": (0, 1)}}, "bounds does not apply to model pooled"),
        (None, {"loss": "l2"}, "use model 'emde'"),
        (None, {"stages": ["2021-03-10"]}, "stages must be a whole number"),
        (None, {"priors": {"alpha": (1, 1e4)}}, "prior SD of alpha"),
        (None, {"robust": "no"}, "True or False"),
        (None, {"substeps": 2}, "substeps does not apply"),
        ("seir", {}, "Valid: pooled, emde, emde-1"),
        (es.models.get("sir"), {}, "network.total"),
    ],
)
def test_what_does_not_apply_is_refused(network, model, settings, message):
    with pytest.raises(es.ModelError, match=message):
        es.fit(network, model, **settings)
