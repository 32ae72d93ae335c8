"""Doubt as data: what was assumed, changed or found wrong, with a code and a severity."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

from .errors import ModelError, listing

Severity = Literal["info", "caution", "grave"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
# Guard: how many regions a shared note names.
_MOST_NAMED_REGIONS = 4


class Note(str):
    """A message that says what kind it is. Its words may change between releases; its code stays.

    Attributes:
        code: The kind of note, such as "at-bound".
        severity: "info" for what was assumed or done, "caution" for what may mislead, and "grave"
            for what puts the headline in doubt.
        subject: The series, parameter or setting that it is about, if it is about one.
        dates: The first and the last ISO date that it concerns, if it concerns only some.
    """

    code: str
    severity: Severity
    subject: str | None
    dates: tuple[str, str] | None

    def __new__(
        cls,
        text: str,
        code: str = "other",
        severity: Severity = "caution",
        subject: str | None = None,
        dates: tuple[str, str] | None = None,
    ) -> Note:
        if severity not in SEVERITIES:
            raise ModelError(f"severity must be one of {', '.join(SEVERITIES)}; got {severity!r}.")
        note = super().__new__(cls, text)
        vars(note).update(code=code, severity=severity, subject=subject, dates=dates)
        return note

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A Note cannot be changed, so {name} cannot be set.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (str(self), self.code, self.severity, self.subject, self.dates)


def info(code: str, text: str, subject: str | None = None) -> Note:
    return Note(text, code, "info", subject)


def caution(code: str, text: str, subject: str | None = None) -> Note:
    return Note(text, code, "caution", subject)


def grave(code: str, text: str, subject: str | None = None) -> Note:
    return Note(text, code, "grave", subject)


def reworded(note: Note, text: str) -> Note:
    return Note(text, note.code, note.severity, note.subject, note.dates)


def distinct_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Each once, in order. Plain text, as from a user's own method, becomes a caution."""
    return tuple(one if isinstance(one, Note) else Note(one) for one in dict.fromkeys(texts))


def grouped_by_region(by_region: Mapping[str, Iterable[str]]) -> tuple[Note, ...]:
    """One note for those of the same code and subject. Plain text goes only with its equal."""
    groups: dict[tuple[object, ...], dict[str, Note]] = {}
    for name, texts in by_region.items():
        # A region's second note of a kind must not be hidden by its first.
        seen: Counter[object] = Counter()
        for note in distinct_notes(texts):
            kind = note if note.code == "other" else (note.code, note.subject)
            groups.setdefault((kind, seen[kind]), {})[name] = note
            seen[kind] += 1
    return tuple(_as_one(notes, len(by_region)) for notes in groups.values())


def _as_one(notes: Mapping[str, Note], regions: int) -> Note:
    first, *others = notes
    where = listing(list(notes)[:_MOST_NAMED_REGIONS])
    if others and len(notes) == regions:
        where = "All regions"
    elif len(notes) > _MOST_NAMED_REGIONS:
        where += f" and {len(notes) - _MOST_NAMED_REGIONS} more"
    example = f", as in {first}" if len(set(notes.values())) > 1 else ""
    return reworded(notes[first], f"{where}{example}: {notes[first]}")
