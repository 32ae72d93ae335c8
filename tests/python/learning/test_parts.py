import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import episwarm as es
from episwarm._learning._augmentation import SCALES, fit_sir, simulated_waves, sir_curves
from episwarm._learning._system import BroadSystem, Settings, lasso, ridge
from episwarm._learning._windows import DailySeries, Encoded, examples
from episwarm.data import counts_of

SIR = np.array([[0.3, 0.1, 50_000, 20]])


def test_ridge_and_lasso_equal_scikit_learn():
    linear = pytest.importorskip("sklearn.linear_model")
    random = np.random.default_rng(0)
    x, y = random.normal(1, 1, (80, 6)), random.normal(2, 1, (80, 3))
    peer = linear.Ridge(alpha=0.2 * 80).fit(x, y)
    np.testing.assert_allclose(ridge(x, y, 0.2), np.vstack([peer.coef_.T, peer.intercept_]))
    peer = linear.Lasso(alpha=0.2, fit_intercept=False, tol=1e-12, max_iter=10**5).fit(x, y)
    assert (peer.coef_ == 0).any()
    ours = lasso(x.T @ x / 80, x.T @ y / 80, 0.2, 500)
    np.testing.assert_allclose(ours, peer.coef_.T, atol=1e-8)


def test_enhancement_nodes_learn_what_is_not_linear():
    x = np.random.default_rng(0).uniform(-1, 1, (1500, 3))
    y = x[:, :1] * x[:, 1:2] + np.sin(2 * x[:, 2:])
    system = BroadSystem.fit(x[:1000], y[:1000], Settings(3, 4, 150, 1e-8), seed=0)
    assert np.abs(system.predict(x[1000:]) - y[1000:]).mean() < 0.01


def test_sir_curves_equal_scipy():
    def slopes(_, state):
        infections = 0.3 * state[0] * state[1] / 50_020
        return -infections, infections - 0.1 * state[1], 0.1 * state[1]

    s, i, r = solve_ivp(slopes, (0, 90), [50_000, 20, 0], t_eval=range(91), rtol=1e-10).y
    expected = np.column_stack([i[1:], -np.diff(s), np.diff(r)])
    np.testing.assert_allclose(sir_curves(SIR, 90)[0], expected, rtol=1e-3)


def test_the_swarm_recovers_sir_parameters():
    found = fit_sir(sir_curves(SIR, 100)[0], np.eye(3), guide=0, seed=0)
    np.testing.assert_allclose(found[:3], SIR[0, :3], rtol=0.1)


def test_artificial_courses_surround_the_first_wave():
    active = np.r_[sir_curves(SIR, 120)[0, :, 0], 3 * sir_curves(SIR, 120)[0, :, 0]].round()
    data = es.Outbreak(pd.DataFrame({"active": active}, pd.date_range("2021-01-01", periods=240)))
    peaks = [
        record.values.max() for record in simulated_waves(counts_of(data), ["active"], 7, seed=0)
    ]
    np.testing.assert_allclose(peaks, SCALES * active[:120].max(), rtol=0.06)


def test_targets_decode_to_what_followed(regions):
    data, series = regions["region 1"], ["new_confirmed", "active"]
    cut = examples(DailySeries.of(counts_of(data), series), series, 7)
    origin = pd.Timestamp.fromordinal(int(cut.origins[20]))
    past, future = data.frame[:origin][series][-15:], data.frame[origin:][series][1:8]
    totals = Encoded.of(past.to_numpy().T[None], series).totals(cut.targets[20:21])[0]
    np.testing.assert_allclose(totals[0], future["new_confirmed"].cumsum())
    np.testing.assert_allclose(totals[1], future["active"] - past["active"].iloc[-1])


def test_a_cut_course_holds_nothing_bridged_from_later():
    dates = pd.date_range("2021-01-01", periods=6)
    data = es.Outbreak(pd.DataFrame({"active": [1, 2, 3, np.nan, np.nan, 600]}, dates))
    cut = DailySeries.of(counts_of(data), ["active"]).until(dates[4].toordinal())
    assert (cut.values.ravel().tolist(), cut.last_day) == ([1, 2, 3], dates[2].toordinal())
