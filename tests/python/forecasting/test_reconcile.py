"""Totals that the data hold with their parts."""

import numpy as np
import pandas as pd
import pytest

import episwarm as es

CASES = "new_confirmed"


def parts(freq="7D", seed=0, names="ABC"):
    random, rates = np.random.default_rng(seed), np.exp(np.sin(np.arange(60) / 6))
    columns = {name: random.poisson(20 * 4**k * rates) for k, name in enumerate(names)}
    return pd.DataFrame(columns, pd.date_range(end="2024-03-31", periods=60, freq=freq))


def regions_of(frame, kind="incidence"):
    return {name: es.Outbreak(frame[name].to_frame("n"), kinds={"n": kind}) for name in frame}


@pytest.mark.parametrize("freq", ["D", "7D", "ME"])
@pytest.mark.parametrize("kind", ["incidence", "prevalence"])
def test_regions_add_up_to_their_total_in_every_draw(freq, kind):
    frame = parts(freq)
    made = es.forecast(regions_of(frame.assign(nation=frame.sum(axis=1)), kind), 61, seed=1)
    total = made.region("nation")
    np.testing.assert_allclose(
        sum(made.region(name).draws["n"] for name in frame), total.draws["n"]
    )
    assert "reconciled" in [note.code for note in total.assumptions]
    if kind == "incidence":
        assert not (made.region("A").draws["n"] % 1).any()


def test_the_parts_stay_as_they_are_and_a_near_total_is_none():
    frame = parts()
    exact = frame.assign(nation=frame.sum(axis=1))
    apart = exact.assign(nation=(1.03 * exact["nation"]).round())
    joined, free = (es.forecast(regions_of(one), 28, seed=1) for one in (exact, apart))
    assert "reconciled" not in [note.code for note in free.assumptions]
    found = [made.region("C").quantiles("n", [0.1, 0.5, 0.9]) for made in (joined, free)]
    np.testing.assert_allclose(*found, rtol=0.05)


def test_age_groups_add_up_within_regions_and_regions_within_each_group():
    frames = {name: parts(seed=k, names=["0-17", "18+"]) for k, name in enumerate("NSW")}
    frames["nation"] = sum(frames.values())
    regions = {
        name: es.Outbreak(
            own.rename(columns=lambda age: f"{CASES}[{age}]").assign(**{CASES: own.sum(axis=1)})
        )
        for name, own in frames.items()
    }
    draws = {name: one.draws for name, one in es.forecast(regions, 28, seed=1).regions.items()}
    for own in draws.values():
        np.testing.assert_array_equal(own[f"{CASES}[0-17]"] + own[f"{CASES}[18+]"], own[CASES])
    for series, total in draws["nation"].items():
        np.testing.assert_array_equal(sum(draws[name][series] for name in "NSW"), total)


def test_active_cases_still_balance(data_dir):
    (file,) = (data_dir / "italy").glob("*regioni.csv")
    frames = {
        name: one.between("2020-09-01", "2020-11-01").frame[["confirmed", "recovered", "deaths"]]
        for name, one in list(es.read_regions(file).items())[:3]
    }
    frames["all"] = sum(frames.values())
    made = es.forecast({name: es.Outbreak(own) for name, own in frames.items()}, 14, seed=1)
    total = made.region("all")
    implied = total.samples("confirmed") - total.samples("recovered") - total.samples("deaths")
    np.testing.assert_allclose(total.samples("active"), implied)
    summed = sum(made.region(name).samples("active") for name in list(frames)[:3])
    np.testing.assert_allclose(total.samples("active"), summed)
