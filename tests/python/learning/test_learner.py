import pickle

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import BroadLearner


def active(learner, data):
    return learner(data, 7).draws["active"]


def test_beats_the_line_with_honest_intervals(learner, regions):
    ours, lines, inside = [], [], []
    for data in list(regions.values())[:20]:
        truth = data.frame["active"]
        for day in (110, 120, 130, 140):
            made = es.forecast(data.between(None, truth.index[day]), 7, method=learner)
            low, median, high = made.quantiles("active", [0.1, 0.5, 0.9]).iloc[-1]
            before, now, later = truth.iloc[[day - 7, day, day + 7]]
            ours.append(abs(median - later))
            # The straight line, and the damped one that an untrained learner would give.
            lines.append(abs(now + np.array([1, 0.8]) * (now - before) - later))
            inside.append(low <= later <= high)
    assert np.mean(ours) < 0.8 * np.mean(lines, axis=0).min()
    assert 0.65 < np.mean(inside) < 0.95


def test_later_data_change_nothing_and_one_seed_gives_one_learner(learner, train, regions, known):
    changed = {name: data.frame[["new_confirmed", "active"]] for name, data in regions.items()}
    for frame in changed.values():
        frame.loc["2021-04-21":] *= 3
    again = train(
        {name: es.Outbreak(frame) for name, frame in changed.items()},
        augment=True,
        tune=es.optimizers.PSO(particles=4, iterations=2),
    )
    np.testing.assert_array_equal(active(again, known), active(learner, known))


def test_seed_and_augmentation_matter(train, known):
    plain = active(train(), known)
    assert not np.array_equal(plain, active(train(seed=2), known))
    assert not np.array_equal(plain, active(train(augment=True), known))


def test_tuning_lowers_the_held_out_error_and_respects_fixed(train):
    fixed = {"windows": 3, "enhancements": 40}
    tuned = train(tune=es.optimizers.PSO(particles=5, iterations=3), fixed=fixed)
    assert fixed.items() <= tuned.settings.items()
    errors = [np.abs(one._trained.errors).mean() for one in (tuned, train(fixed=fixed))]
    assert errors[0] < errors[1]


def test_a_backtest_cannot_leak(learner, known):
    with pytest.raises(es.ModelError, match="has seen data to 2021-04-20"):
        es.forecast(known.between(None, "2021-04-19"), 7, method=learner)
    tested = es.backtest(known, 7, methods=learner, origins=["2021-04-19", "2021-04-20"], seed=0)
    assert len(tested.failures) == 1
    assert "own future" in repr(tested)


def test_shorter_forecasts_are_the_start_of_longer_ones(train, known):
    learner = train(days=21)
    long = learner(known, 21).draws["active"]
    np.testing.assert_array_equal(learner(known, 3).draws["active"], long[:, :3])
    with pytest.raises(es.ModelError, match="trained for 21 days; got 22"):
        learner(known, 22)


def test_late_reports_are_estimated_with_a_warning(learner, known):
    frame = known.frame[["new_confirmed", "active"]]
    frame.iloc[-2:, 1] = np.nan
    made = learner(es.Outbreak(frame), 5)
    earlier = active(learner, known.between(None, frame.index[-3]))
    np.testing.assert_array_equal(made.draws["active"], earlier[:, 2:])
    assert "last 2 days" in made.warnings[0]


def test_unusable_data_are_named(learner, known):
    with pytest.raises(es.DataError, match="lack some of active"):
        learner(es.Outbreak(known.frame[["new_confirmed"]]), 7)
    with pytest.raises(es.DataError, match="needs 15 days"):
        learner(known.between("2021-04-25"), 7)


def test_weekly_data_and_one_series(train, regions):
    weekly = {
        name: es.Outbreak(data.frame[["new_confirmed"]].resample("W").sum().iloc[1:-1])
        for name, data in regions.items()
    }
    data = weekly["region 0"]
    made = es.forecast(data.between(None, "2021-05-02"), 7, method=train(weekly, augment=True))
    median = made.quantiles("new_confirmed", 0.5).iloc[0, 0]
    assert median == pytest.approx(data.frame.loc["2021-05-09", "new_confirmed"], rel=0.4)


def test_regions_left_out_are_named(train, regions, known):
    odd = {"brief": known.between("2021-04-10"), "other": es.Outbreak(known.frame[["active"]])}
    learner = train(regions | odd)
    assert learner.series == ("new_confirmed", "active")
    assert "brief, other" in repr(learner)


def test_goes_to_other_processes(learner, known):
    copy = pickle.loads(pickle.dumps(learner))
    np.testing.assert_array_equal(active(copy, known), active(learner, known))


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"given": {}}, es.DataError, "one or more regions"),
        ({"given": pd.DataFrame()}, es.DataError, "got DataFrame"),
        ({"days": 57}, es.ModelError, "days"),
        ({"until": "soon"}, es.ModelError, "until must be a date"),
        ({"until": "2020-01-01"}, es.DataError, "start on 2021-01-01"),
        ({"until": "2021-01-15"}, es.DataError, "Too little data"),
        ({"series": "beds"}, es.DataError, "Unknown series 'beds'"),
        ({"series": []}, es.DataError, "from 1 to 8"),
        ({"tune": "yes"}, es.ModelError, "tune must be"),
        ({"augment": 3}, es.ModelError, "augment must be"),
        ({"fixed": {"window": 3}}, es.ModelError, "Did you mean 'windows'"),
        ({"fixed": {"enhancements": 10**6}}, es.ModelError, "enhancements"),
        ({"fixed": {"penalty": 0}}, es.ModelError, "penalty"),
    ],
)
def test_bad_arguments(train, changes, error, message):
    with pytest.raises(error, match=message):
        train(**changes)


def test_the_constructor_points_to_train(regions):
    with pytest.raises(es.ModelError, match="train"):
        BroadLearner(regions)
