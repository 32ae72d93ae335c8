"""One bad version or cell must not wreck a nowcast."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm._series.calendar import day_of
from episwarm.data import counts_of, outbreak_of

HERE = Path(__file__).parent
CASES = "new_confirmed"


def read(name):
    return es.read(HERE / f"{name}.csv")


def latest(data, rows=1):
    """The 2.5%, 50% and 97.5% points of the last rows' sum, and the notes by code."""
    made = es.nowcast(data, seed=1, draws=300)
    points = made.samples(CASES).tail(rows).sum().quantile([0.025, 0.5, 0.975])
    return points.to_numpy(), {note.code: note for note in made.warnings}


def triangle(shares, rows, mean, period=7, seed=0):
    """Snapshots as a table, with a row a date and a column a version."""
    dates = pd.date_range("2024-01-06", periods=rows, freq=f"{period}D", name="date")
    added = np.random.default_rng(seed).poisson(mean * np.array(shares), (rows, len(shares)))
    row, version = np.indices((rows, rows))
    known = added.cumsum(axis=1)[row, (version - row).clip(0, len(shares) - 1)]
    return pd.DataFrame(np.where(version >= row, known, np.nan), dates, dates.rename("as_of"))


def outbreak(table, **settings):
    return es.read(table.stack().dropna().rename(CASES).reset_index(), **settings)


@pytest.mark.parametrize(
    ("name", "right", "code", "named"),
    [
        ("old-version-bad-cell", 747, "revision-set-aside", "the count for 2024-12-21"),
        ("old-version-all-zero", 747, "revision-set-aside", "many counts on 2024-12-25"),
        ("zeros-filled-in-later", 100, "publication-skipped", "2024-09-18"),
        ("publication-skipped", 1000, "publication-skipped", "2024-09-25, 2024-10-02"),
    ],
)
def test_what_is_not_delay_is_set_aside_and_named(name, right, code, named):
    points, notes = latest(read(name))
    assert points[1] == pytest.approx(right, rel=0.02)
    np.testing.assert_allclose(points, right, rtol=0.1)
    assert named in notes[code]
    assert "turns-on-version" not in notes


def test_a_wild_last_version_is_grave_in_every_result_but_its_correction_is_not():
    data = read("old-version-all-zero")
    assert "turns-on-version" not in latest(data.as_of("2025-01-01"))[1]
    table = triangle([0.7, 0.2, 0.1], 20, 500)
    table.iloc[:, -1] *= 3
    wild = outbreak(table)
    for made in (
        es.nowcast(wild, seed=1),
        es.forecast(wild, 7, method="trend", seed=1),
        es.estimate_rt(wild, generation_interval=(7, 3), seed=1),
    ):
        (note,) = (one for one in made.warnings if one.code == "turns-on-version")
        assert note.severity == "grave"
        assert f"{table.columns[-1]:%Y-%m-%d}" in note


def test_delays_that_one_version_alone_has_shown_are_doubted():
    table = triangle([0.5, 0.5], 12, 500)
    assert "turns-on-version" in latest(outbreak(table.iloc[:, -2:]))[1]
    assert "turns-on-version" not in latest(outbreak(table.iloc[:, -5:]))[1]


def test_during_a_lapse_the_zeros_are_not_believed():
    points, notes = latest(read("publication-skipped").as_of("2024-10-02"), 3)
    assert points[1] == pytest.approx(3000, rel=0.03)
    assert "2024-10-02" in notes["turns-on-version"]


def test_versions_that_go_on_after_the_last_row_are_no_lapse():
    table = triangle([0.9, 0.09, 0.01], 20, 500)
    assert "publication-skipped" not in latest(outbreak(table.iloc[:-2]))[1]


@pytest.mark.parametrize("since", [0, 6])
def test_percentages_that_were_zeros_while_others_were_revised(since):
    table = triangle([0.95, 0.05], 40, 3000).iloc[:, -14:] / 1000
    final = table.iloc[-1, -1] / 0.95
    table.iloc[20 + 2 * since :, :-1] *= 0
    assert latest(outbreak(table.round(2)))[0][1] == pytest.approx(final, rel=0.06)


def test_a_holiday_holds_reports_back():
    table = triangle([0.3, 0.3, 0.2, 0.2], 70, 1000, period=1)
    table.iloc[:, -1] = (0.3 * table.iloc[:, -1] + 0.7 * table.iloc[:, -2].fillna(0)).round()
    plain = outbreak(table)
    told = outbreak_of(replace(counts_of(plain), holidays=(day_of(table.columns[-1]),)))
    assert latest(plain, 3)[0][1] < 2600
    assert latest(told, 3)[0][1] == pytest.approx(3000, rel=0.05)


@pytest.mark.parametrize("seed", range(24))
def test_a_wild_cell_or_version_at_a_random_place_hardly_moves_the_nowcast(seed):
    random = np.random.default_rng(seed)
    period, rows = (1, 60) if seed % 3 == 0 else (7, int(random.integers(8, 30)))
    shares = np.sort(random.dirichlet([3, 2, 1, 1]))[::-1]
    table = triangle(shares, rows, random.choice([100, 1000, 10_000]), period, seed)
    clean, notes = latest(outbreak(table))
    assert "turns-on-version" not in notes
    version = rows - int(random.integers(2, 6))
    cells = version - int(random.integers(3)) if seed % 2 else slice(None)
    table.iloc[cells, version] *= random.choice([0, 0.1, 10, 1000])
    slipped, notes = latest(outbreak(table.round()))
    assert slipped[1] == pytest.approx(clean[1], rel=0.06)
    assert np.ptp(slipped) < 1.6 * np.ptp(clean)
    assert "revision-set-aside" in notes


def test_mpox_by_onset_whose_delays_were_shortening(data_dir):
    columns = {"date": "onset_date", "report_date": "onset_report_date"}
    data = es.read(data_dir / "nowcast/mpox_nyc_2022_linelist.csv", columns=columns)
    ratios = []
    for monday in pd.date_range("2022-08-01", periods=7, freq="7D"):
        known = data.as_of(monday)
        final = data.frame[CASES][known.frame.index[-7:]].sum()
        low, median, high = latest(known, 7)[0]
        assert low < final < high
        ratios.append(median / final)
    assert min(ratios) < 1
    assert max(ratios) < 3
    assert np.exp(np.log(ratios).mean()) < 1.5


def published(path, location, **names):
    table = pd.read_csv(path, dtype={"location": str}).rename(columns={"value": CASES, **names})
    return es.read(table[(table["location"] == location) & (table["date"] > "2024")])


def test_a_states_first_version_was_three_times_too_high(data_dir):
    path = data_dir / "seasonal/us-covid/counts_as_known.csv.gz"
    points, notes = latest(published(path, "25", forecast_date="as_of").as_of("2024-12-14"))
    assert points[1] == pytest.approx(448, rel=0.08)
    assert "2024-11-30" in notes["revision-set-aside"]


def test_a_revision_of_the_whole_past_is_no_delay(data_dir):
    data = published(data_dir / "contests/germany-sari/versions.csv.gz", "05-14")
    (low, median, high), notes = latest(data.as_of("2025-02-27"))
    assert 1700 < low < data.frame[CASES]["2025-02-23"] < high < 3500
    assert median == pytest.approx(2000, rel=0.1)
    assert "many counts on 2025-02-13" in notes["revision-set-aside"]


def test_a_network_names_the_region_whose_version_was_set_aside():
    tables = {name: triangle([0.6, 0.3, 0.1], 30, 200, 1, seed) for seed, name in enumerate("AB")}
    tables["B"].iloc[:, -3] *= 0
    regions = {name: outbreak(table, population=1e6) for name, table in tables.items()}
    notes = es.fit(es.Network(regions, None), seed=1).warnings
    (note,) = (one for one in notes if one.code == "revision-set-aside")
    assert note.startswith("B: ")
