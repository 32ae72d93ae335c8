import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import episwarm as es
from episwarm import DataError, ModelError, Outbreak, fit, fit_many
from episwarm._base.blas import one_blas_thread

QUICK = {"model": "sir", "stages": None, "seed": 3}


def test_each_region_is_a_plain_fit_on_its_own_seed(regions, assert_same_fits):
    twins = {"x": regions["a"], "y": regions["a"]}
    fits = fit_many(twins, **QUICK)
    assert fits["x"].seed != fits["y"].seed
    alone = {name: fit(twins[name], "sir", stages=None, seed=fits[name].seed) for name in twins}
    assert_same_fits(fits, alone)


def test_order_company_and_threads_change_nothing(regions, assert_same_fits):
    with ThreadPoolExecutor(2) as pool:
        many = fit_many({name: regions[name] for name in "cba"}, executor=pool, **QUICK)
    assert list(many) == ["c", "b", "a"]
    few = fit_many({name: regions[name] for name in "ac"}, **QUICK)
    assert_same_fits(few, {name: many[name] for name in few})


def test_a_failure_is_listed_and_the_rest_survive(regions):
    quiet = Outbreak(0 * regions["a"].frame, 1e5)
    fits = fit_many({"<b>": regions["b"], "quiet <i>": quiet}, seed=1, stages=None)
    assert (list(fits), list(fits.failures)) == (["<b>"], ["quiet <i>"])
    assert "quiet <i>" not in fits
    with pytest.raises(KeyError, match="could not be fitted"):
        fits["quiet <i>"]
    assert "Fitted 1 of 2 regions, seed 1." in repr(fits)
    assert "Failed (quiet <i>)" in repr(fits)
    assert "&lt;i&gt;" in fits._repr_html_()
    assert "<i>" not in fits._repr_html_()
    assert fits.table.loc["<b>", "rt"] == fits["<b>"].rt().iloc[-1]
    assert fits.params.loc["<b>"].equals(fits["<b>"].params)
    assert repr(pickle.loads(pickle.dumps(fits))) == repr(fits)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "sier"}, "No region could be fitted.*Did you mean"),
        ({"stage": 7}, "Did you mean 'stages'"),
        ({"optimizer": "newton"}, "Unknown optimi"),
        ({"executor": 4}, "give threads"),
        ({"executor": ThreadPoolExecutor}, "executor must be"),
        ({"threads": 0}, "threads must be"),
        ({"seed": -1}, "seed must be"),
        ({"output": 3}, "output must be"),
    ],
)
def test_bad_settings_are_named(regions, settings, message):
    with pytest.raises(ModelError, match=message):
        fit_many(regions, **settings)


def test_bad_regions_are_named(regions):
    for given, message in [({}, "got none"), (regions["a"], "got Outbreak"), ({"a": 1}, "'a'")]:
        with pytest.raises(DataError, match=message):
            fit_many(given)


def test_a_thread_pool_leaves_blas_as_it_found_it(regions):
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        es.fit_many(regions, seed=1, executor=pool)
        assert blas_threads() == {2}
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == {2}
