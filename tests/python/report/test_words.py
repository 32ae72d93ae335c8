"""What a report says, against the numbers that it is made from."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episwarm as es
from episwarm.cli import main

FAULTS = Path(__file__).parents[1] / "faults"
SAVED = sorted(Path(__file__).parents[1].glob("storage/format-1/*.episwarm"))


def numbers(text):
    return [float(one.replace(",", "")) for one in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


def page_of(tmp_path, **results):
    es.report(tmp_path / "report.html", **results)
    return re.sub(r"\s+", " ", (tmp_path / "report.html").read_text("utf-8")).replace("&#39;", "'")


@pytest.mark.parametrize(("doubling", "word"), [(14, "rising"), (-20, "falling")])
def test_the_headline_has_the_true_pace_and_rt(growing, doubling, word):
    data = growing(doubling)
    ahead = es.forecast(data, 14, seed=1, disease="sars")
    verdict, pace, rt, last, coming, *_ = es.report(forecast=ahead, backtest=False).headline
    assert verdict == f"New cases are {word} (chance: over 99%)."
    days, _, shortest, longest = numbers(pace)
    assert ("doubling" if doubling > 0 else "halving") in pace
    assert shortest <= abs(doubling) <= longest and days == pytest.approx(abs(doubling), rel=0.15)
    # The Euler-Lotka equation, for a gamma interval of mean 8.4 and sd 3.8.
    truth = (1 + np.log(2) / doubling * 3.8**2 / 8.4) ** (8.4**2 / 3.8**2)
    estimate, lower, upper = numbers(rt)[:3]
    assert lower < truth < upper and estimate == pytest.approx(truth, abs=0.05)
    assert "8.4 days" in rt
    assert numbers(last)[-1] == data.frame["new_confirmed"].tail(7).sum()
    first = ahead.summary().iloc[0]
    np.testing.assert_allclose(numbers(coming)[2:], first[["median", "5%", "95%"]], atol=0.5)


def test_level_and_silent_counts_get_no_doubling_time(growing):
    level = es.report(fit=es.estimate_rt(growing(1e9), seed=1)).headline
    assert "no clear trend" in level[0] and "from halving in" in level[1]
    frame = growing(-5, size=3).frame[["new_confirmed"]]
    ended = es.Outbreak(frame.where(frame.index.to_series() < "2024-02-15", 0, axis=0))
    lines = es.report(forecast=es.forecast(ended, 7, seed=1), backtest=False).headline
    assert "no trend" in lines[0] and not re.search("Rt|halving", " ".join(lines))


def test_late_reports_are_completed_and_show_no_false_fall(tmp_path):
    data = es.read(FAULTS / "onset-truncated.csv")
    verdict, _, _, last, _ = es.report(forecast=es.forecast(data, 7, seed=1)).headline
    week = es.nowcast(data, seed=1).samples().tail(7).sum().quantile([0.5, 0.05, 0.95])
    assert "rising" in verdict and "so far" in last
    np.testing.assert_allclose(numbers(last)[-3:], week, atol=0.5)
    cut = es.Outbreak(data.frame[["new_confirmed"]])
    page = page_of(tmp_path, forecast=es.forecast(cut, 7, seed=1), backtest=False)
    assert re.search("Caution:</b> [^<]*the fall is not real", page)


def test_a_poor_record_is_scored_and_comes_first_among_the_warnings(growing, tmp_path):
    def halved(data, days, *, seed, threads):
        mean = data.frame["new_confirmed"].tail(7).mean() / 2
        draws = stats.poisson(mean).rvs((200, days), seed)
        return es.Forecast(data, {"new_confirmed": draws}, method="halved", seed=seed)

    data = growing(1e9)
    ahead = es.forecast(data, 14, method=halved, seed=1)
    assert "es.backtest with your method" in " ".join(repr(es.report(forecast=ahead)).split())
    assert "es.backtest" not in page_of(tmp_path, forecast=ahead)
    past = es.backtest(data, 14, methods=[halved], origins=6, seed=1)
    page = page_of(tmp_path, forecast=ahead, backtest=past)
    ratio, targets = past.summary().loc[("new_confirmed", "halved"), ["relative_wis", "targets"]]
    assert f"was {ratio:.1f} times that" in page and f"held 0 of {targets:.0f} outcomes" in page
    grave = re.findall("Grave:</b> ([^<]*)", page)
    assert "worse than a flat baseline" in grave[0] and "only a default" in grave[-1]
    assert page.rindex("Grave:") < page.index("No delay was given")


def test_a_fit_that_is_not_the_forecast_says_so(growing, tmp_path):
    data = growing(30)
    fit = es.fit(data, seed=1)
    apart = page_of(tmp_path, fit=fit, forecast=es.forecast(data, 7, seed=1), backtest=False)
    assert "does not give the Rt or the forecast above" in apart
    assert "mrae" not in apart and "I(0) is the number infectious on the first day" in apart
    own = page_of(tmp_path, fit=fit, forecast=fit.forecast(7))
    assert "does not give the Rt above" in own and "forecast comes from the fitted seir" in own


def test_a_model_with_its_own_rates_gives_its_own_rt(growing, tmp_path):
    fit = es.fit(growing(30), "seir", fixed={"sigma": 0.1, "gamma": 0.2}, stages=None, seed=1)
    rt = es.report(fit=fit).headline[2]
    assert numbers(rt)[0] == round(fit.rt().iloc[-1], 2) and "by the seir model" in rt
    assert "too narrow" in re.search("Caution:</b> [^<]*", page_of(tmp_path, fit=fit))[0]


@pytest.mark.parametrize(("size", "noisy", "step"), [(300, True, "week"), (1e5, False, "day")])
def test_noisy_days_are_drawn_by_the_week(growing, tmp_path, size, noisy, step):
    frame = growing(30, size=size).frame[["new_confirmed"]]
    data = es.Outbreak(frame if noisy else frame.rolling(7).mean().dropna().round())
    page = page_of(tmp_path, forecast=es.forecast(data, 14, seed=1), backtest=False)
    assert f"<figcaption>New cases a {step}<" in page


@pytest.mark.parametrize(
    "name", ["plague-1665", "dhis2-months", "proportion-small", "zero-days-omitted"]
)
def test_unusual_series_get_a_whole_page(name, tmp_path):
    data = es.read(FAULTS / f"{name}.csv")
    page = page_of(tmp_path, forecast=es.forecast(data, 62, seed=1), backtest=False)
    text = re.sub("<(style|script).*?</(style|script)>|base64,[^>]*", "", page)
    assert "The forecast for the" in text
    has_no_rt = name == "dhis2-months"
    assert ('class="rt"' not in text) == ("Rt is left out" in text) == has_no_rt
    assert not re.search(r"\b(nan|inf|None)\b", text)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_every_kind_of_old_fit_gets_a_trend(path):
    assert "chance" in es.report(fit=es.load(path)).headline[0]


def test_the_terminal_leads_with_the_headline(tmp_path, capsys):
    flags = ["--region", "Coast", "--disease", "influenza", "--output", str(tmp_path)]
    for command in (["rt"], ["forecast", "--no-backtest"]):
        assert not main([*command, "example:seasonal", *flags])
        title, lead, *_ = capsys.readouterr().out.split("\n\n")
        assert title == "Influenza in Coast, to 25 January 2025"
        assert re.match("New cases are (probably )?rising", lead) and "2.6 days" in lead


@pytest.mark.parametrize(
    ("factor", "ending"),
    [(0.5, "against the present trend."), (1, "despite the present trend."), (2, ").")],
)
def test_a_forecast_that_does_not_follow_the_trend_says_so(growing, factor, ending):
    data = growing(20)
    mean = factor * data.frame["new_confirmed"].tail(7).mean()
    draws = stats.poisson(mean).rvs((200, 7), 1)
    ahead = es.Forecast(data, {"new_confirmed": draws}, method="scaled", seed=1)
    coming, why = es.report(forecast=ahead).headline[4:6]
    assert coming.endswith(ending)
    assert why.startswith("That is because") == ending.endswith("trend.")


def test_a_region_s_code_is_not_taken_for_a_count(growing):
    ahead = es.forecast({"06": growing(15), "36": growing(-30)}, 7, seed=1)
    assert "is in region 06," in es.report(forecast=ahead, backtest=False).headline[1]


def test_the_headline_owns_up_to_nominal_dates(growing):
    numbered = es.Outbreak(growing(20).frame[["new_confirmed"]].reset_index(drop=True))
    assert "dates are nominal" in es.report(fit=es.estimate_rt(numbered, seed=1)).headline[-1]


def test_the_verdict_does_not_depend_on_the_forecast_s_seed(growing):
    data = growing(400, size=30)
    made = [es.report(forecast=es.forecast(data, 7, seed=seed), backtest=False) for seed in (2, 3)]
    assert made[0].headline[:3] == made[1].headline[:3]


def test_inspect_lists_an_example_s_regions(capsys):
    assert not main(["inspect", "example:seasonal"])
    assert "Capital; Coast" in capsys.readouterr().out


def test_the_seasonal_example_has_winters_regions_and_revisions():
    regions = es.datasets.seasonal()
    data = regions["Capital"]
    cases = data.frame["new_confirmed"]
    assert len(regions) == 6 and data.period == 7 and data.population == 4_200_000
    assert cases.groupby(cases.index.month).mean().idxmax() in (12, 1, 2)
    then = pd.Timestamp("2024-01-06")
    assert 0.5 < data.as_of(then).frame["new_confirmed"][then] / cases[then] < 0.85


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({}, "needs a fit"), ({"fit": "seir"}, "must be a Fit"), ({"backtest": 3}, "True or False")],
)
def test_errors_name_their_cause(arguments, cause):
    with pytest.raises(es.ModelError, match=cause):
        es.report(**arguments)
