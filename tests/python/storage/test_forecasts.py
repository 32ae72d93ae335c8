import runpy
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es

HERE = Path(__file__).parent
MADE = runpy.run_path(str(HERE / "make_fixtures.py"))
KINDS = MADE["FORECASTS"]


@pytest.mark.parametrize("kind", KINDS)
def test_released_forecasts_still_open(kind):
    path = HERE / "format-2" / "forecasts" / f"{kind}.episwarm"
    then = pd.read_csv(path.with_suffix(".csv"), index_col=[0, 1, 2], parse_dates=[2])
    now = MADE["every_draw"](es.load(path))
    assert list(now.index) == list(then.index)
    np.testing.assert_allclose(now, then, rtol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_a_forecast_loads_as_it_was_saved(kind, tmp_path):
    made = KINDS[kind]()
    made.save(path := tmp_path / "a.episwarm")
    again = es.load(path)
    assert repr(again) == repr(made) and dict(again.left_out) == dict(made.left_out)
    assert [vars(note) for note in again.warnings] == [vars(note) for note in made.warnings]
    pairs = [(again.region(name), one) for name, one in made.regions.items()] or [(again, made)]
    for loaded, own in pairs:
        assert loaded.data == own.data
        for series in own.series:
            pd.testing.assert_frame_equal(
                loaded.samples(series), own.samples(series), check_exact=True
            )
    if kind != "of_a_network":
        assert es.report(forecast=again).headline == es.report(forecast=made).headline


@pytest.mark.parametrize("values", [np.full((2, 2), np.nan), np.ones(3), -np.ones((2, 2)), None])
def test_a_damaged_forecast_is_refused(values, tmp_path):
    KINDS["of_ones_own"]().save(tmp_path / "a.episwarm")
    with (
        zipfile.ZipFile(tmp_path / "a.episwarm") as whole,
        zipfile.ZipFile(tmp_path / "b.episwarm", "w") as damaged,
    ):
        for name in whole.namelist():
            if "draws" not in name:
                damaged.writestr(name, whole.read(name))
            elif values is not None:
                with damaged.open(name, "w") as file:
                    np.save(file, values)
    with pytest.raises(es.DataError, match="damaged"):
        es.load(tmp_path / "b.episwarm")


def test_a_fit_is_no_previous_forecast(tmp_path):
    fit = es.fit(es.datasets.boarding_school(), seed=1)
    fit.save(path := tmp_path / "fit.episwarm")
    with pytest.raises(es.DataError, match="holds a fit, not a forecast"):
        es.report(forecast=fit.forecast(3), previous=path)
