"""The samplers against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

import episwarm as es
from episwarm import _core

SIZES = [1, 2, 7, 19, 21, 100, 1000, 10**5, 10**7, 10**9]
CHANCES = [1e-9, 1e-4, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6]


def around_steps(law, highest=5):
    """Uniform numbers just either side of the distribution's steps, and the counts they give."""
    counts = np.unique(law.ppf(stats.norm.cdf(np.linspace(-5, highest, 201))))
    steps, here, after = law.cdf(counts), law.pmf(counts), law.pmf(counts + 1)
    keep = (steps < 1 - 1e-8) & (here > 1e-9) & (after > 1e-9)
    nudge = 1e-3 * np.minimum(here, after)[keep]
    uniforms = np.concatenate([steps[keep] - nudge, steps[keep] + nudge, [0.4321]])
    return uniforms, np.concatenate([counts[keep], counts[keep] + 1, [law.ppf(0.4321)]])


@pytest.mark.usefixtures("instruction_set")
def test_binomial_draws_are_exact_quantiles():
    for size in SIZES:
        for chance in CHANCES:
            uniforms, counts = around_steps(stats.binom(size, chance))
            ones = np.ones(len(counts))
            drawn = _core.count_quantiles(size * ones, chance * ones, uniforms)
            np.testing.assert_array_equal(drawn, counts, f"n {size}, p {chance}")


@pytest.mark.usefixtures("instruction_set")
def test_poisson_draws_are_exact_quantiles():
    for mean in [1e-6, 0.1, 1, 9.99, 10, 10.5, 37, 1e3, 1e6, 1e9]:
        # For large means, SciPy's cdf parts from the sum of its own pmf above 4.5 sd.
        uniforms, counts = around_steps(stats.poisson(mean), highest=4.4)
        drawn = _core.count_quantiles(np.full(len(counts), mean), [], uniforms)
        np.testing.assert_array_equal(drawn, counts, f"mean {mean}")


def after_a_step(model, params, people, runs=20_000, **settings):
    table = es.simulate(
        model, params, initial={"A": people}, days=1, substeps=1, runs=runs, seed=5, **settings
    )
    return table.xs(1, level="day")


def fits(counts, law):
    """The p-value of a randomised probability integral transform."""
    spread = np.random.default_rng(0).random(len(counts))
    return stats.kstest(law.cdf(counts - 1) + spread * law.pmf(counts), "uniform").pvalue


@pytest.mark.parametrize("size", SIZES)
def test_a_step_is_multinomial_with_poisson_births(size):
    model = es.Model({"A -> B": "0.3 * A", "A -> C": "0.1 * A", "-> D": "k"}, {"k": (0, 1e10)})
    end, leaving = after_a_step(model, {"k": size}, size), -np.expm1(-0.4)
    laws = {
        "A": stats.binom(size, 1 - leaving),
        "B": stats.binom(size, 0.75 * leaving),
        "C": stats.binom(size, 0.25 * leaving),
        "D": stats.poisson(size),
    }
    assert min(fits(end[key].to_numpy(), law) for key, law in laws.items()) > 1e-3
    assert (end[["A", "B", "C"]].sum(axis=1) == size).all()
    assert abs(end["B"].corr(end["D"])) < 0.03


@pytest.mark.parametrize("sd", [0.01, 0.4, 1, 2.5])
@pytest.mark.usefixtures("instruction_set")
def test_gamma_noise_makes_births_negative_binomial(sd):
    model = es.Model({"A -> B": "0 * A", "-> D": "5e4"}, {}, rate_noise={"-> D": sd})
    births = after_a_step(model, {}, 1)["D"].to_numpy()
    assert fits(births, stats.nbinom(sd**-2, 1 / (1 + 5e4 * sd**2))) > 1e-3
