import pickle
import shutil
from copy import deepcopy
from dataclasses import replace

import pandas as pd
import pytest

from episwarm import DataError, Model, Outbreak, backtest, fit_many, load, optimizers
from episwarm.data import counts_of, outbreak_of
from episwarm.models import model_of
from episwarm.models.builtin import BUILTIN
from episwarm.parallel import _many as many
from episwarm.parallel._folder import result_name

QUICK = {"model": "sir", "stages": None}


@pytest.fixture
def three(regions):
    return {name: regions[name] for name in "abc"}


def test_an_interrupted_batch_resumes_on_its_seed(three, tmp_path, monkeypatch, assert_same_fits):
    calls, fit = [], many.fit

    def interrupted_once(data, **settings):
        calls.append(data.name)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return fit(data, **settings)

    monkeypatch.setattr(many, "fit", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        fit_many(three, output=tmp_path, threads=1, **QUICK)
    monkeypatch.setattr(pickle, "loads", None)
    fits = fit_many(three, output=tmp_path, threads=1, **QUICK)
    assert (calls, fits.resumed) == (["a", "b", "c", "c"], 2)
    assert_same_fits(fit_many(three, seed=fits.seed, threads=1, **QUICK), fits)


def test_damaged_and_swapped_files_are_made_again(three, tmp_path, assert_same_fits):
    first = fit_many(three, output=tmp_path, **QUICK)
    first.files["a"].write_bytes(first.files["a"].read_bytes()[:-40])
    shutil.copy(first.files["b"], first.files["c"])
    second = fit_many(three, output=tmp_path, **QUICK)
    assert second.resumed == 1
    assert_same_fits(first, second)
    assert_same_fits(first, {name: load(path) for name, path in second.files.items()})


def test_other_data_or_settings_are_not_reused(regions, tmp_path):
    data = regions["a"]
    revised = data.frame[["new_confirmed"]]
    revised.iloc[9] += 1
    flows = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}
    models = [
        Model(flows, {"beta": (0, top), "gamma": (0, 1)}, observe={"new_confirmed": "flow(S, I)"})
        for top in (2, 3)
    ]
    changes = [
        {},
        {"regions": {"a": Outbreak(revised, 1e5, "a")}},
        {"regions": {"a": Outbreak(data.frame[["new_confirmed"]], 2e5, "a")}},
        {"seed": 2},
        {"loss": "poisson"},
        {"fixed": {"gamma": 0.2}},
        {"fixed": {"gamma": 0.2000001}},
        {"optimizer": optimizers.Auto(evaluations=500)},
        *({"model": model} for model in models),
    ]
    base = {"regions": {"a": data}, "seed": 1, "output": tmp_path, **QUICK}
    for resumed in (0, 1):
        assert [fit_many(**base | one).resumed for one in changes] == [resumed] * len(changes)


def test_any_name_gets_its_own_file_inside_the_folder(regions, tmp_path):
    names = ["../up", "A/b", "a/B", "CON", "", "武汉", "北京", "x" * 400, "nul\0"]
    fits = fit_many(dict.fromkeys(names, regions["a"]), output=tmp_path, **QUICK)
    assert {path.parent for path in fits.files.values()} == {tmp_path / "fits"}
    assert len({path.name.casefold() for path in fits.files.values()}) == len(names)
    assert [load(fits.files[name]).seed for name in names] == [fit.seed for fit in fits.values()]


def test_file_names_tell_structures_apart():
    causes = [["ab", "c"], ["a", "bc"], [["a"], "bc"], 1, "1", None, {"a": 1}, {"a": 2}]
    assert len({result_name("r", cause) for cause in causes}) == len(causes)
    assert result_name("r", len) is result_name("r", iter([1])) is None


def test_a_file_in_the_place_of_the_folder(three, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(DataError, match="Cannot write to"):
        fit_many(three, output=tmp_path / "taken")


def test_a_backtest_resumes_as_data_grow(regions, tmp_path):
    data, settings = regions["h"], {"days": 7, "methods": "trend", "output": tmp_path}
    backtest(data.between(None, "2021-01-28"), **settings)
    next((tmp_path / "forecasts").glob("*.episwarm")).write_bytes(b"")
    resumed = backtest(data, **settings)
    assert resumed.warnings[0].startswith("3 forecasts were read")
    fresh = backtest(data, 7, methods="trend", seed=resumed.seed)
    pd.testing.assert_frame_equal(resumed.quantiles, fresh.quantiles, check_exact=True)


def test_a_function_is_never_reused(regions, tmp_path, flat):
    for value in (1, 2):
        method = flat(lambda data, threads, value=value: value)
        result = backtest(regions["a"], 7, methods={"own": method}, output=tmp_path)
        assert set(result.quantiles[0.5]["own"]) == {7 * value}
        assert "not kept" in result.warnings[-1]


def test_file_names_tell_data_and_models_apart(regions):
    counts, sir = counts_of(regions["a"]), BUILTIN["sir"]
    inner = [
        counts,
        counts.between(None, counts.days[-2]),
        counts.with_values("new_confirmed", counts["new_confirmed"].values + 1),
        replace(counts, population=12_345_678),
        replace(counts, groups=(("young", 10),)),
    ]
    structures = [sir, sir.with_varying(["gamma"]), sir.stratified({"young": 1, "old": 2})]
    causes = [*inner, *map(outbreak_of, inner), *structures, *map(model_of, structures)]
    names = [result_name("r", cause) for cause in causes]
    assert len(set(names) - {None}) == len(causes)
    assert names == [result_name("r", deepcopy(cause)) for cause in causes]
