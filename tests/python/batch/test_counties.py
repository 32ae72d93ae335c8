"""More regions than one piece, one file or the usual draws can take. The limits are lowered."""

import gc
import io
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm._base import progress
from episwarm._series.quantiles import row_quantiles
from episwarm.cli import main
from episwarm.data import counts_of
from episwarm.fitting import estimate_growth
from episwarm.forecasting import _regions
from episwarm.reporting import _report


def test_a_total_is_the_sum_of_regions_in_other_pieces(counties):
    table = sum(one.frame[["new_confirmed"]] for one in counties.values())
    made = es.forecast({**counties, "nation": es.Outbreak(table)}, 14, seed=1, threads=1)
    parts = sum(made.region(name).draws["new_confirmed"] for name in counties)
    np.testing.assert_array_equal(made.region("nation").draws["new_confirmed"], parts)
    assert any(note.code == "regions-in-groups" for note in made.assumptions)


def test_a_piece_of_late_regions_ends_with_the_others(counties):
    late = {name: one.between(None, "2024-05-04") for name, one in list(counties.items())[:2]}
    made = es.forecast(counties | late, 14, seed=1, threads=1)
    assert {one.dates[-1] for one in made.regions.values()} == {pd.Timestamp("2024-06-01")}


@pytest.mark.parametrize("count", [1, 255, 256, 257, 3100, 5570])
def test_pieces_are_even_and_lose_no_region(count):
    pieces = _regions.pieces_of(names := list(map(str, range(count))))
    assert [name for one in pieces for name in one] == names
    assert 256 >= max(map(len, pieces)) >= min(map(len, pieces)) >= min(count, 128)


@pytest.mark.parametrize("method", ["auto", "baseline", "trend", "mechanistic"])
def test_draws_are_as_many_as_asked(counties, method):
    assert es.forecast(counties["c0"], 14, method=method, draws=51, seed=1).size == 51


def test_many_regions_get_fewer_draws_and_say_so(counties, monkeypatch):
    monkeypatch.setattr(_regions, "_USUAL_VALUES", 6 * 14 * 550)
    made = es.forecast(counties, 14, seed=1, threads=1)
    assert made.size == 500
    assert [note.code for note in made.warnings].count("fewer-draws") == 1
    assert es.forecast(counties, 14, draws=2500, seed=1, threads=1).size == 2500


def test_what_cannot_be_used_is_refused(counties, flat):
    one = counties["c0"]
    with ThreadPoolExecutor(1) as pool:
        for message, data, given in [
            ("draws must be", one, {"draws": 0}),
            ("draws is for a named method", one, {"draws": 5, "method": flat(lambda *_: 1)}),
            ("executor shares out", one, {"executor": pool}),
            ("executor must be", counties, {"executor": 2}),
            ("above the limit", dict.fromkeys(map(str, range(15)), one), {"draws": 100_000}),
        ]:
            with pytest.raises(es.ModelError, match=message):
                es.forecast(data, 700, **given)


@pytest.mark.usefixtures("eager")
def test_local_workers_give_the_same_bits(counties):
    here, there = (es.forecast(counties, 14, seed=1, threads=count) for count in (1, 2))
    pd.testing.assert_frame_equal(here.summary(), there.summary(), check_exact=True)


def test_regions_pages_get_files_of_their_own(counties, tmp_path, monkeypatch):
    monkeypatch.setattr(_report, "_MOST_IN_ONE_FILE", 4)
    names = ["../up", "A b", "a-B", "東京", "<i>", "CON"]
    frames = {
        name: one.frame[["new_confirmed"]]
        for name, one in zip(names, counties.values(), strict=True)
    }
    out = tmp_path / "out"

    def run(count):
        pd.concat(dict(list(frames.items())[:count]), names=["region"]).to_csv(tmp_path / "a.csv")
        flags = ["--all-regions", "--no-backtest", "--draws", "50", "--output", str(out)]
        assert main(["forecast", str(tmp_path / "a.csv"), *flags]) == 0
        overview = (out / "report.html").read_text("utf-8")
        return overview, re.findall(r'href="(report-regions/[^"]+)"', overview)

    overview, links = run(6)
    assert "<article" not in overview
    assert sorted(out / unquote(link) for link in links) == sorted(out.glob("report-regions/*"))
    assert len(links) == 7
    for link in links:
        page = (out / link).read_text("utf-8")
        assert 'href="../report.html"' in page and page.count("<article") == 1 and "<i>" not in page
    (mine := out / "report-regions" / "notes.html").write_text("mine")
    assert set(run(5)[1]) < set(links)
    assert len(list(out.glob("report-regions/*"))) == 7
    assert run(3)[0].count("<article") == 4
    assert list(out.glob("report-regions/*")) == [mine]


def test_a_bar_appears_during_one_long_step_and_hides_inner_ones(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.01)
    with progress.progress_bar("outer", None, None), progress.progress_bar("inner", None):
        deadline = time.monotonic() + 30
        while "outer" not in terminal.getvalue() and time.monotonic() < deadline:
            time.sleep(0.05)
    assert "outer: 00:" in terminal.getvalue()
    assert "inner" not in terminal.getvalue()


@pytest.mark.parametrize("disease", [None, "covid-19"])
def test_the_quick_growth_is_that_of_the_whole_posterior(counties, regions, disease):
    for data in (counties["c0"], counties["c5"], regions["a"]):
        whole = es.estimate_rt(data, disease=disease, seed=1).growth().iloc[-1]
        quick = estimate_growth(counts_of(data), "new_confirmed", 0, disease=disease)
        sd = (whole["upper"] - whole["lower"]) / 3.29
        assert quick.rate == pytest.approx(whole["rate"], abs=0.5 * sd)
        assert 0.5 < quick.sd / sd < 2
        assert quick.chance_rising == pytest.approx(whole["chance_rising"], abs=0.12)


@pytest.mark.parametrize("count", [1, 2, 7, 500])
def test_row_quantiles_are_numpys(count):
    rows = np.random.default_rng(count).normal(size=(4, count)).round(1)
    rows[2, 0], levels = np.nan, [0, 0.01, 0.35, 0.5, 0.975, 1]
    np.testing.assert_allclose(
        row_quantiles(rows, levels), np.quantile(rows, levels, 1).T, atol=1e-14
    )


def test_the_command_names_a_region_that_cannot_be_read(counties, tmp_path, capsys):
    frames = [one.frame[["new_confirmed"]] for one in counties.values()]
    pd.concat(frames, keys=[*"abcdee"], names=["region"]).to_csv(tmp_path / "a.csv")
    flags = ["--all-regions", "--no-backtest", "--output", str(tmp_path / "out")]
    assert main(["forecast", str(tmp_path / "a.csv"), *flags]) == 0
    assert "cannot be read are left out: e." in capsys.readouterr().out


def test_a_regions_posterior_is_freed_without_the_collector(counties):
    gc.collect()
    gc.disable()
    try:
        before = sum(type(one).__name__ == "Sampling" for one in gc.get_objects())
        es.report(forecast=es.forecast(counties, 14, seed=1), backtest=False, threads=1)
        # Those of the last bands are kept.
        assert sum(type(one).__name__ == "Sampling" for one in gc.get_objects()) <= before + 1
    finally:
        gc.enable()
