import io
import json
import os
import pickle
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm._storage.old_fit_notes import old_fit_note

HERE = Path(__file__).parent
KINDS = runpy.run_path(str(HERE / "make_fixtures.py"))["KINDS"]
SAMPLE = HERE / "format-1" / "declared.episwarm"


def notes(fit):
    return (*fit.warnings, *fit.data.notes)


@pytest.mark.parametrize("kind", KINDS)
def test_saved_and_pickled_fits_are_the_same_fit(kind, tmp_path):
    fit = KINDS[kind]()
    fit.save(tmp_path / "fit")
    for note in fit.warnings:
        # No release saved that note as plain text.
        assert old_fit_note(note).code == note.code or note.code == "last-report-leaps"
    ahead = fit.forecast(9, draws=40).draws
    for copy in (es.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit))):
        assert repr(copy) == repr(fit) and copy.history.equals(fit.history)
        assert (copy.data, copy.data.notes, copy.model) == (fit.data, fit.data.notes, fit.model)
        assert copy.optimizer == fit.optimizer
        for kept, note in zip(notes(copy), notes(fit), strict=True):
            assert vars(kept) == vars(note)
        np.testing.assert_equal(dict(copy.forecast(9, draws=40).draws), dict(ahead))


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("format-*/*.episwarm")), ids=lambda p: f"{p.parent.name}-{p.stem}"
)
def test_released_files_still_open(path, tmp_path):
    fit = es.load(path)
    then = pd.read_csv(path.with_suffix(".csv"), index_col="date")
    np.testing.assert_allclose(fit.fitted[then.columns], then, rtol=1e-6, atol=1e-6)
    assert fit.forecast(7, draws=20).size == 20
    fit.save(tmp_path / "again")
    assert es.load(tmp_path / "again").fitted.equals(fit.fitted)


def rewritten(path, header=None, **members):
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(path, "w") as new:
        contents = {name: old.read(name) for name in old.namelist()} | members
        contents["episwarm.json"] = json.dumps(
            json.loads(contents["episwarm.json"]) | (header or {})
        )
        for name, content in contents.items():
            new.writestr(name, content)
    return path


def test_cut_and_foreign_files_are_refused(tmp_path):
    whole = SAMPLE.read_bytes()
    for content in (b"", b"date,cases\n", pickle.dumps({}), whole[:-1], whole[: len(whole) // 2]):
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(es.DataError, match="cut short or damaged"):
            es.load(tmp_path / "bad")
    with pytest.raises(es.DataError, match="Cannot read"):
        es.load(tmp_path / "absent")


def test_newer_and_inconsistent_files_are_refused(tmp_path):
    with pytest.raises(es.DataError, match="newer format 3"):
        es.load(rewritten(tmp_path / "a", {"format": 3}))
    with pytest.raises(es.DataError, match="damaged"):
        es.load(rewritten(tmp_path / "b", {"content": {}}))
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    with pytest.raises(es.DataError, match="damaged"):
        es.load(rewritten(tmp_path / "c", **{"x.npy": pickled.getvalue()}))


def test_a_failed_save_leaves_the_older_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "fit").write_text("older")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(es.DataError, match="No space left"):
        es.load(SAMPLE).save(tmp_path / "fit")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]
