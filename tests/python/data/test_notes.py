"""Notes on data have codes, and the plain text of old saved fits gets the same ones."""

from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import episwarm as es
from episwarm._storage.old_data_notes import _KINDS, old_data_note

FAULTS = Path(__file__).parents[1] / "faults"
TABLES = (".csv", ".gz", ".json", ".xls", ".xlsx")
MOST_BYTES = 200_000
RELEASED = {code for _, code, _ in _KINDS}


def notes_of_folder(folder):
    """Of every region of every small file that can be read without options."""
    notes = []
    for path in sorted(path for path in folder.iterdir() if path.suffix in TABLES):
        if path.stat().st_size > MOST_BYTES:
            continue
        with suppress(es.DataError):
            try:
                outbreaks = es.read_regions(path).values()
            except es.DataError:
                outbreaks = [es.read(path)]
            notes += [note for one in outbreaks for note in one.notes]
    return notes


def check(notes, fewest_codes):
    for note in notes:
        assert isinstance(note, es.Note), note
        assert note.code != "other", note
        if note.code not in RELEASED:
            continue
        old = old_data_note(str(note))
        assert (old, old.code, old.severity) == (note, note.code, note.severity)
        assert old.dates == note.dates, note
    assert len({note.code for note in notes}) >= fewest_codes


def test_notes_of_faulty_files():
    check(notes_of_folder(FAULTS), 15)


def test_notes_of_published_files(data_dir):
    check(notes_of_folder(data_dir / "formats"), 10)


def test_notes_of_files_beside_the_published_ones(data_dir):
    if not (folder := data_dir.parent / "faults").is_dir():
        pytest.skip(f"no files at {folder}")
    check(notes_of_folder(folder), 10)


def test_notes_of_frames_examples_and_flows():
    numbered = es.Outbreak(pd.DataFrame({"confirmed": [20, -1, 30, 0], "remark": "none"}))
    region = es.datasets.simulated()
    within = {"date": ["2020-01-01"], "origin": "A", "destination": "A", "people": 5}
    network = es.Network({"A": region}, pd.DataFrame(within))
    sources = numbered, region, network, es.datasets.boarding_school()
    check([note for one in sources for note in one.notes], 8)
    assert "nominal-dates" in {note.code for note in numbered.notes}


def test_a_cut_keeps_a_groups_note_by_its_dates(read_text):
    totals = {"young": [20, 25, 30, 35], "old": [20, 25, -1, 35]}
    rows = [f"2020-03-0{at + 1},{age},{totals[age][at]}" for age in totals for at in range(4)]
    data = read_text("date,age,confirmed", *rows, columns={"group": "age"})
    (note,) = (note for note in data.notes if note.code == "negative-count")
    assert note.endswith("(Group old.)")
    assert (note.subject, note.dates) == ("confirmed", ("2020-03-03", "2020-03-03"))
    assert note in data.between("2020-03-03").notes
    assert note not in data.between(end="2020-03-02").notes
    check(data.notes, 1)


@pytest.mark.parametrize(
    ("text", "code", "dates"),
    [
        # As release 0.1 worded it.
        ("Column 'from' begins each week; rows are dated by its last day.", "period-ends", None),
        ("Something else.", "other", None),
        ("2020-03-01 to 2020-03-04: something else.", "other", ("2020-03-01", "2020-03-04")),
    ],
)
def test_words_that_are_no_longer_written(text, code, dates):
    note = old_data_note(text)
    assert (note, note.code, note.dates) == (text, code, dates)
