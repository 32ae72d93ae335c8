import numpy as np
import pytest

import episwarm as es


def found(fit):
    return (fit.params.index[1:] - fit.params.index[0]).days.tolist()


@pytest.mark.parametrize("seed", range(6))
def test_planted_change_points_are_found(noisy, seed):
    planted = [31 + seed, 66, 94 - seed]
    fit = es.fit(noisy([1.6, 0.75, 1.4, 0.9], planted, seed=seed), seed=1)
    np.testing.assert_allclose(found(fit), planted, atol=3)


@pytest.mark.parametrize(("r", "population"), [(1.15, 5e7), (0.95, 5e7), (1.6, 3e5)])
@pytest.mark.parametrize("seed", range(4))
def test_none_is_invented_where_the_rate_is_constant(noisy, r, population, seed):
    assert found(es.fit(noisy([r], seed=seed, population=population), seed=1)) == []


def test_a_declared_model_without_priors_gets_its_change_point(noisy):
    sirs = es.Model(
        flows={"S -> I": "beta * S * I / N", "I -> R": "gamma * I", "R -> S": "omega * R"},
        parameters={"beta": (0, 3), "gamma": (0.02, 1), "omega": (0, 0.1), "rho": (0.05, 1)},
        varying=["beta"],
        observe={"active": "I", "new_confirmed": "rho * flow(S, I)"},
    )
    fit = es.fit(noisy([1.4, 0.8], [50], days=100), sirs, seed=1)
    np.testing.assert_allclose(found(fit), [50], atol=3)
    assert fit.rt().iloc[20] > 1 > fit.rt().iloc[80]


def test_long_data_are_scanned_on_a_grid_and_still_dated_closely(noisy):
    planted = list(range(61, 880, 61))
    fit = es.fit(noisy(np.resize([1.22, 0.82], len(planted) + 1), planted, days=900), seed=1)
    np.testing.assert_allclose(found(fit), planted, atol=3)


def test_a_plain_distance_gets_stages_too(noisy):
    fit = es.fit(noisy([1.5, 0.8], [40], days=80), loss="log", seed=1)
    np.testing.assert_allclose(found(fit), [40], atol=3)


def test_the_embedded_example_gives_back_its_stages(example_fit):
    np.testing.assert_allclose(found(example_fit), [37, 84, 124, 164], atol=3)
