from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm import BroadLearner
from episwarm._storage import container


@pytest.fixture
def saved(learner, tmp_path):
    learner.save(tmp_path / "learner.zip")
    return tmp_path / "learner.zip"


def test_a_loaded_learner_gives_the_same_bits(learner, saved, known):
    loaded = BroadLearner.load(saved)
    assert repr(loaded) == repr(learner)
    for name, draws in learner(known, 7).draws.items():
        np.testing.assert_array_equal(loaded(known, 7).draws[name], draws)


def test_a_file_of_the_first_release_forecasts_as_it_did():
    learner = BroadLearner.load(Path(__file__).with_name("learner-0.1.zip"))
    growth = 1.05 ** np.arange(20)
    counts = {"new_confirmed": 100 * growth, "active": 700 * growth}
    data = es.Outbreak(pd.DataFrame(counts, pd.date_range("2022-01-01", periods=20)))
    last = learner(data, 7).quantiles("active", [0.1, 0.5, 0.9]).iloc[-1]
    assert last.tolist() == pytest.approx([2223.9836, 2359.1047, 2527.9028], rel=1e-6)


def test_warnings_keep_their_codes_also_from_a_file_that_has_only_words(train, regions, tmp_path):
    short = regions["region 0"].between(None, "2021-01-05")
    learner, path = train({**regions, "short": short}), tmp_path / "learner.zip"
    learner.save(path)
    assert [note.code for note in BroadLearner.load(path).warnings] == ["regions-not-learnt"]
    header, arrays = container.read_container(path, "learner", lambda *parts: parts)
    del header["warning_kinds"]
    container.write_container(path, "learner", header, arrays)
    assert [note.code for note in BroadLearner.load(path).warnings] == ["regions-not-learnt"]


def test_cut_foreign_and_missing_files(saved):
    whole = saved.read_bytes()
    for content in (whole[: len(whole) // 2], b"", b"date,cases\n"):
        saved.write_bytes(content)
        with pytest.raises(es.DataError, match="not a learner"):
            BroadLearner.load(saved)
    container.write_container(saved, "fit", {}, {})
    with pytest.raises(es.DataError, match="holds a fit"):
        BroadLearner.load(saved)
    with pytest.raises(es.DataError, match="Cannot read"):
        BroadLearner.load(saved.with_name("absent"))


def test_an_oversized_file(saved, monkeypatch):
    monkeypatch.setattr(container, "MOST_BYTES", 1000)
    with pytest.raises(es.DataError, match="limit"):
        BroadLearner.load(saved)


@pytest.mark.parametrize(
    ("header", "arrays", "message"),
    [
        ({"encoding": 2}, {}, "Upgrade"),
        ({"until": "never"}, {}, "damaged"),
        ({"series": ["active"]}, {}, "damaged"),
        ({"series": [1, 2]}, {}, "damaged"),
        ({"settings": {"depth": 1}}, {}, "damaged"),
        ({}, {"output_weights": np.ones((2, 2))}, "damaged"),
        ({}, {"errors": np.full((5, 2, 7), np.nan)}, "damaged"),
    ],
)
def test_newer_and_inconsistent_files(saved, header, arrays, message):
    old_header, old_arrays = container.read_container(saved, "learner")
    container.write_container(saved, "learner", old_header | header, old_arrays | arrays)
    with pytest.raises(es.DataError, match=message):
        BroadLearner.load(saved)
