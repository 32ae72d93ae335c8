"""A note's code and severity: where they are given, and that they are kept."""

import ast
import pickle
import re
from collections import defaultdict
from pathlib import Path

import pytest

import episwarm as es
from episwarm._storage import old_data_notes, old_fit_notes

HERE = Path(__file__).parent


def severities():
    """Of each code that the source gives."""
    found = defaultdict(set)
    for file in Path(es.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            name = getattr(getattr(node, "func", None), "id", None)
            if name in ("info", "caution", "grave"):
                found[ast.literal_eval(node.args[0])].add(name)
    return found


def test_a_code_has_one_severity_also_in_old_files():
    found = severities()
    assert len(found) > 100 and all(re.fullmatch("[a-z]+(-[a-z]+)*", code) for code in found)
    assert not {code: each for code, each in found.items() if len(each) > 1}
    for _, code, severity in (*old_data_notes._KINDS, *old_fit_notes._KINDS):
        assert found[code] == {severity}, code


def test_the_manual_lists_every_grave_code():
    page = (HERE.parents[1] / "docs" / "guide" / "notes.md").read_text("utf-8")
    listed = set(re.findall(r"`([a-z-]+)`", page.partition("## Grave notes")[2]))
    assert listed >= {code for code, each in severities().items() if each == {"grave"}}


def test_a_note_is_text_that_keeps_its_kind():
    note = es.Note("Mind this.", "at-bound", "grave")
    copy = pickle.loads(pickle.dumps(note))
    assert (copy, copy.code, copy.severity) == ("Mind this.", "at-bound", "grave")
    with pytest.raises(AttributeError, match="cannot be changed"):
        note.severity = "info"
    with pytest.raises(es.ModelError, match="severity"):
        es.Note("Mind this.", "at-bound", "dire")


def test_plain_text_from_a_method_becomes_a_caution():
    ahead = es.Forecast(
        es.datasets.boarding_school(), {"active": [[1]]}, method="mine", warnings=["Hm."]
    )
    assert [(note, note.code, note.severity) for note in ahead.warnings] == [
        ("Hm.", "other", "caution")
    ]


@pytest.mark.parametrize(
    "path",
    sorted(HERE.glob("storage/format-*/*.episwarm")),
    ids=lambda p: f"{p.parent.name}-{p.stem}",
)
def test_notes_of_released_files_are_known_again(path):
    fit = es.load(path)
    assert "other" not in {note.code for note in (*fit.warnings, *fit.data.notes)}
