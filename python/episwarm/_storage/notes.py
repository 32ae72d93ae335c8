"""Notes in a saved file: their text, and beside it what kind each is."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .._base.notes import Note


def kinds_of(notes: Iterable[Note]) -> list[dict[str, Any]]:
    return [vars(note) for note in notes]


def decode_notes(
    texts: Sequence[str], kinds: Sequence[dict[str, Any]] | None, old: Callable[[str], Note]
) -> tuple[Note, ...]:
    """Files of releases 0.1 and 0.2 have no `kinds`, so `old` tells them by their words."""
    if kinds is None:
        return tuple(old(str(text)) for text in texts)
    return tuple(_note(text, **kind) for text, kind in zip(texts, kinds, strict=True))


def _note(text: str, code: str, severity: Any, subject: str | None, dates: Any) -> Note:
    first, last = dates or (None, None)
    return Note(text, str(code), severity, subject, dates and (str(first), str(last)))
