"""The particle filter against exact and published likelihoods."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

import episwarm as es

CONSETT = pd.Series({"beta": 3.788052948 / 7, "rho": 0.057851636, "S(0)": 22_362})
DECAY = es.Model(
    {"A -> B": "k * A"}, {"k": (0.01, 1)}, observe={"seen": "0.7 * flow(A, B)"}, initial={"A": 60}
)
SEEN = [np.nan, 9, 5, 7, 3, np.nan, 4, 1, 2, 0, 1]
PLAIN = {"loss": "poisson", "robust": False, "stages": None, "substeps": 1}


def outbreak(counts, name="seen", population=60):
    dates = pd.date_range("2024-01-01", periods=len(counts))
    return es.Outbreak(pd.DataFrame({name: counts}, dates), population, kinds={name: "incidence"})


def mean_likelihood(problem, x, passes):
    found = [problem.log_likelihood(x, seed=seed) for seed in range(passes)]
    return logsumexp(found) - np.log(passes)


def exact(rate, delay=(1, 0)):
    """The forward algorithm, over those who remain and those who left on the day before."""
    left = np.arange(61)
    belief, total = np.outer(left == 60, left == 0) * 1.0, 0.0
    steps = stats.binom.pmf(left, left[:, None], -np.expm1(-rate))
    for count in SEEN[1:]:
        means = 0.7 * (delay[1] * left[:, None] + delay[0] * left)
        weighed = steps * (
            belief @ (stats.poisson.pmf(count, means) if count >= 0 else 1 + 0 * means)
        )
        total += np.log(weighed.sum())
        belief = np.column_stack([np.roll(weighed[:, k], -k) for k in left]) / weighed.sum()
    return total, belief.sum(axis=1) @ left


@pytest.mark.parametrize("delay", [(1, 0), (0.6, 0.4)])
def test_the_likelihood_is_that_of_the_forward_algorithm(delay):
    late = {"delay": list(delay)} if delay[1] else {}
    problem = es.Problem(outbreak(SEEN), DECAY, particles=20_000, **PLAIN, **late)
    assert mean_likelihood(problem, [0.2], 5) == pytest.approx(exact(0.2, delay)[0], abs=0.02)


@pytest.fixture(scope="module")
def decay_fit():
    return es.fit(outbreak(SEEN), DECAY, particles=1000, seed=1, **PLAIN)


def test_a_fit_has_the_exact_maximum_interval_and_state(decay_fit):
    rates = np.geomspace(0.03, 0.9, 150)
    curve = np.array([exact(rate)[0] for rate in rates])
    best, remaining = exact(decay_fit.x["k"])
    assert best > curve.max() - 0.05
    assert decay_fit.log_likelihood == pytest.approx(best, abs=0.1)
    mass = np.cumsum(np.exp(curve)) / np.exp(curve).sum()
    for method in ("laplace", "mcmc"):
        ends = decay_fit.intervals(0.8, method=method).loc["k", ["lower", "upper"]]
        np.testing.assert_allclose(
            ends.to_numpy(float), np.interp([0.1, 0.9], mass, rates), rtol=0.1
        )
    assert decay_fit.states["A"].iloc[-1] == pytest.approx(remaining, rel=0.1)
    with pytest.raises(es.ModelError, match="too noisy for a profile"):
        decay_fit.profile("k")


def test_a_forecast_starts_from_the_filtered_state():
    fit = es.fit(outbreak(SEEN), DECAY, particles=2000, fixed={"k": 0.1}, seed=1, **PLAIN)
    total = fit.forecast(200, draws=3000, drift=False).samples("seen").sum().mean()
    remaining = exact(0.1)[1]
    assert abs(remaining / (60 * np.exp(-1)) - 1) > 0.1  # the equations would not do
    assert total == pytest.approx(0.7 * remaining, rel=0.03)
    assert fit.extrapolate(200)["seen"].sum() == pytest.approx(0.7 * remaining, rel=0.06)


def test_threads_and_native_code_change_no_bit(jit):
    results = []
    for mode, threads in (("never", 1), ("never", 3), ("always", 2)):
        jit(mode)
        fit = es.fit(outbreak(SEEN), DECAY, particles=600, seed=1, threads=threads, **PLAIN)
        ahead = fit.forecast(5, draws=64, threads=threads).samples("seen")
        results.append([fit.loss, *fit.x, *ahead.to_numpy().ravel()])
    assert results[0] == results[1] == results[2]


def test_a_swarm_can_lead_but_a_descent_cannot():
    problem = es.Problem(outbreak(SEEN), DECAY, particles=300, **PLAIN)
    swarm = problem.fit(es.optimizers.QPSO(particles=10, iterations=8), seed=1)
    assert exact(swarm.x["k"])[0] > exact(0.2)[0] - 0.3
    with pytest.raises(es.ModelError, match="noisy"):
        problem.fit("lm")


def test_a_collapse_is_announced():
    wild = outbreak([*SEEN[:7], 150, *SEEN[8:]], population=1000)
    with pytest.warns(es.SamplingWarning, match="collapsed at 1 of 9 reports, first on 2024-01-08"):
        es.Problem(wild, DECAY, particles=200, **PLAIN).log_likelihood([0.2], seed=1)
    assert "collapsed" in repr(es.fit(wild, DECAY, particles=200, seed=1, **PLAIN))


def test_memory_does_not_grow_with_the_days():
    script = """
import resource, numpy as np, pandas as pd, episwarm as es
model = es.Model({"-> A": "5", "A -> B": "A"}, {}, observe={"active": "A"}, initial={"A": 9})
for days in (10, 200):
    data = es.Outbreak(pd.DataFrame({"active": 8}, pd.date_range("2024", periods=days)), 9)
    es.Problem(data, model, particles=100_000, substeps=1, loss="poisson").log_likelihood([])
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
    short, long = map(int, subprocess.check_output([sys.executable, "-c", script]).split())
    assert long < 1.2 * short  # one number a particle-day would be 160 MB


def test_a_default_of_more_threads_than_the_limit_is_capped():
    script = """
import pandas as pd, episwarm as es
model = es.Model({"-> A": "5", "A -> B": "A"}, {}, observe={"active": "A"}, initial={"A": 9})
data = es.Outbreak(pd.DataFrame({"active": 8}, pd.date_range("2024", periods=5)), 9)
problem = es.Problem(data, model, particles=16, substeps=1, loss="poisson")
print(*(problem.log_likelihood([], seed=0, threads=threads) for threads in (None, 1)))
"""
    many = os.environ | {"OMP_NUM_THREADS": "384"}
    default, one = subprocess.check_output([sys.executable, "-c", script], env=many).split()
    assert default == one


def test_consett(published, data_dir):
    data, model, settings = published.consett(data_dir)
    check = es.Problem(data, model, particles=20_000, **settings)
    assert mean_likelihood(check, CONSETT, 20) == pytest.approx(-104.40, abs=0.1)
    fit = es.fit(data, model, particles=2000, seed=1, **settings)
    assert mean_likelihood(check, fit.x, 10) > -104.6


@pytest.mark.filterwarnings("ignore::episwarm.SamplingWarning")
def test_london(published, data_dir):
    data, model = published.measles_town(data_dir, "London")
    problem = es.Problem(data, model, particles=16_000, substeps=1, robust=False)
    assert problem.log_likelihood([], seed=0) == pytest.approx(-3801.6, abs=2.5)


def test_a_small_outbreak_is_followed_to_its_end():
    model = es.Model(
        {"S -> I": "beta * S * I / N", "I -> R": "0.25 * I"},
        {"beta": (0.05, 2)},
        observe={"new_confirmed": "flow(I, R)"},
        initial={"I": 2},
    )
    cases = [0, 1, 0, 1, 2, 1, 0, 2, 1, 1, 0, 1]
    chances = []
    for quiet in (0, 20):
        data = outbreak(cases + [0] * quiet, "new_confirmed", 2000)
        fit = es.fit(data, model, particles=500, seed=1, loss="poisson", stages=None)
        chances.append(fit.outcomes(300, runs=400).chance_of_extinction)
    assert chances[0] < 0.9 and chances[1] > 0.97
    assert "steps a day" in repr(fit)
    assert fit.plot().axes and fit.forecast(14).plot().axes


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"particles": 1}, "particles"),
        ({"loss": "l1"}, "need a likelihood"),
        ({"stages": "smooth"}, "not smooth"),
        ({"initial": {"A": 59.5}}, "whole people"),
    ],
)
def test_errors_name_their_cause(settings, cause):
    with pytest.raises(es.ModelError, match=cause):
        es.Problem(outbreak(SEEN), DECAY, **PLAIN | {"particles": 100} | settings)
