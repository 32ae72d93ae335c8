import numpy as np
import pandas as pd
import pytest
from scipy.signal import savgol_filter

import episwarm as es
from episwarm.surveillance._waves import waves

START = pd.Timestamp("2021-01-04")
WEEKDAYS = np.array([1.6, 1.3, 1.2, 1.2, 1.2, 0.4, 0.1])


def outbreak(values, series="new_confirmed", freq="D", name=None):
    dates = pd.date_range(START, periods=len(values), freq=freq)
    return es.Outbreak(pd.DataFrame({series: values}, dates), name=name)


def bells(days, *shapes, width=12):
    return sum(top * np.exp(-0.5 * ((np.arange(days) - day) / width) ** 2) for day, top in shapes)


def peak_days(found):
    return [(wave.peak - START).days for wave in found]


@pytest.mark.parametrize("seed", range(8))
def test_finds_known_peaks_under_noise_and_weekdays(seed):
    random = np.random.default_rng(seed)
    means = bells(330, (50, 300), (150, 1000), (260, 200)) * np.resize(WEEKDAYS, 330)
    found = waves(outbreak(random.poisson(means * random.gamma(30, 1 / 30, 330))))
    assert peak_days(found) == pytest.approx([50, 150, 260], abs=7)
    assert [wave.end for wave in found[:-1]] == [wave.start for wave in found[1:]]
    assert all(wave.start < wave.peak < wave.end and not wave.ongoing for wave in found)


def test_a_bell_starts_and_ends_at_two_percent_of_its_height():
    (wave,) = waves(outbreak(bells(200, (100, 500.5)), "active"))
    reach = 12 * np.sqrt(2 * np.log(50))
    assert (wave.peak - wave.start).days == pytest.approx(reach, abs=1)
    assert (wave.end - wave.peak).days == pytest.approx(reach, abs=1)
    assert wave.height == pytest.approx(500.5, rel=0.02)


def test_a_current_count_is_smoothed_as_scipy_does():
    values = 50 + bells(120, (60, 500)).round()
    smooth = waves(outbreak(values, "active"), window=15).smoothed
    np.testing.assert_allclose(smooth, savgol_filter(values, 15, 2, mode="nearest"))


@pytest.mark.parametrize("pattern", [[1], WEEKDAYS, [7, 0, 0, 0, 0, 0, 0]])
@pytest.mark.parametrize("series", ["new_confirmed", "active"])
def test_flat_series_have_no_wave(pattern, series):
    random = np.random.default_rng(0)
    for mean in (0, 0.3, 5, 100, 1e5):
        for days in (30, 101, 400):
            means = mean * np.resize(pattern, days)
            for values in (means, random.poisson(means * random.gamma(10, 0.1, days))):
                assert len(waves(outbreak(values, series))) == 0


@pytest.mark.parametrize("days", [1, 2, 10, 20])
def test_short_series_have_none_and_say_why(days):
    found = waves(outbreak(bells(days, (days / 2, 500), width=2).round()))
    assert len(found) == 0
    assert "smoothing needs 21" in repr(found)
    assert found.frame.empty
    assert found.plot().axes


def test_a_backlog_and_a_correction_are_no_waves():
    values = np.full(120, 100.0)
    values[[40, 80]] = 20_000, -3000
    found = waves(outbreak(values))
    assert len(found) == 0
    assert "2021-02-13" in repr(found)


def test_a_wave_cut_short_is_ongoing():
    first, second = waves(outbreak(bells(140, (40, 300), (150, 900)).round()))
    assert (first.ongoing, second.ongoing) == (False, True)
    assert second.end == START + pd.Timedelta(days=139)


def test_depth_and_smallest_decide_what_counts():
    twins = outbreak(bells(150, (60, 1e4), (92, 1e4)).round(), "active")
    assert (len(waves(twins)), len(waves(twins, depth=0.1))) == (1, 2)
    ripple = outbreak(bells(250, (60, 1e5), (180, 2000)).round())
    assert (len(waves(ripple)), len(waves(ripple, smallest=0.01))) == (1, 2)


def test_weekly_counts_give_daily_rates():
    weekly = bells(280, (70, 300), (200, 500), width=20).reshape(-1, 7).sum(axis=1).round()
    found = waves(outbreak(weekly, freq="7D"))
    assert [wave.height for wave in found] == pytest.approx([300, 500], rel=0.05)


def test_a_cumulative_series_stands_for_its_new_counts():
    found = waves(outbreak(bells(150, (70, 90)).round().cumsum(), "deaths"), "deaths")
    assert (found.series, peak_days(found)) == ("new_deaths", pytest.approx([70], abs=1))


def test_plot_shades_each_wave_and_html_is_escaped():
    found = waves(outbreak(bells(250, (60, 500), (180, 400)).round(), name="<b>$x^$"))
    figure = found.plot()
    figure.canvas.draw()
    assert len(figure.axes[0].patches) == 2
    assert "&lt;b&gt;" in found._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"series": "activ"}, es.DataError, "Did you mean 'active'"),
        ({"window": 2}, es.ModelError, "window"),
        ({"depth": 30}, es.ModelError, "depth"),
        ({"smallest": float("nan")}, es.ModelError, "smallest"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        waves(outbreak(np.ones(40), "active"), **arguments)


def test_needs_an_outbreak():
    with pytest.raises(es.DataError, match="got list"):
        waves([1, 2, 3])


@pytest.mark.parametrize(
    ("country", "series", "months"),
    [
        ("Morocco", "active", [4, 7, 8]),
        ("Morocco", None, [4, 8]),
        ("Croatia", "active", [4, 7]),
        ("Croatia", None, [3, 7]),
    ],
)
def test_published_waves(data_dir, country, series, months):
    data = es.read(data_dir / "jhu", region=country).between(None, "2020-08-10")
    assert [wave.peak.month for wave in waves(data, series)] == months


def test_notes_say_what_kind_they_are():
    counts = np.r_[np.full(30, 50.0), np.nan, np.full(30, 50.0)]
    data = es.Outbreak(pd.DataFrame({"active": counts}, pd.date_range("2021-01-01", periods=61)))
    for shown, code in [
        (data, "gaps-bridged"),
        (data.between(None, "2021-01-04"), "too-short-to-smooth"),
    ]:
        assert [(note.code, note.subject) for note in waves(shown).notes] == [(code, "active")]
