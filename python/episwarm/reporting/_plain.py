"""Notes, which are written for the analyst, in the words of a page for anybody.

Advice is told by its wording, since saved notes, errors and users' own notes are plain text.
"""

import re
from collections.abc import Iterable

from .._base.notes import Note, reworded
from .._series.counts import Counts
from .._series.labels import as_words, capitalised

_SINGULARS = {
    "new_confirmed": "the case count",
    "new_deaths": "the death count",
    "new_recovered": "the count of recoveries",
}
# These are about the call, and not the outbreak.
_FOR_ANALYST = (
    *("ignored-setting", "kind-not-stated", "constant-columns", "fewer-draws"),
    *("regions-in-groups", "date-column", "region-only-named", "blank-series"),
)
_NAME = re.compile(r"(?<![^ ])[^\W\d]\w*(\[[^\]]*\])*(?=[ ,:;.]|$)")
_WEIGHT = re.compile(r" \(weight [\d.]+\)")
_QUOTED_HEADING = re.compile(r"(?<![^ (])'(\w+_\w+)'")
_ORDERS = "give|set|use|choose|see|pass|raise|try|name|state|drop|run"
_ADVICE = re.compile(rf"\w=|(?<![^ (])--\w|`|\bes\.\w|\w\(\)|(^|, )({_ORDERS}) ", re.IGNORECASE)
_SNAKE_CASE = re.compile(r"\b[a-z]+(_[a-z]+)+\b")


def in_sentence(label: str) -> str:
    """Without its capital, unless it begins with an abbreviation."""
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]


def with_labels(text: str, counts: Counts) -> str:
    """With the series' names spelt out, except where they are there to be typed."""

    def spelt(found: re.Match[str]) -> str:
        name = found[0]
        if name not in counts.wording.labels or name not in counts.columns:
            return _SINGULARS.get(name, name)
        what = "count of" if counts[name].is_count else "figure for"
        return f"the {what} {in_sentence(counts[name].label)}"

    plain = _NAME.sub(spelt, text).replace("local the", "the local").replace("known the", "known")
    return plain if plain[:4] == text[:4] else capitalised(plain)


def for_page(texts: Iterable[str], counts: Counts) -> list[str]:
    """Without settings, weights or advice. A note that is nothing else is left out."""
    kept = []
    for text in texts:
        if isinstance(text, Note) and text.code in _FOR_ANALYST:
            continue
        plain = _QUOTED_HEADING.sub(
            lambda found: f"“{as_words(found[1])}”", with_labels(text, counts)
        )
        sentences = re.split(r"(?<=\.) (?=[A-Z])", _WEIGHT.sub("", plain))
        plain = " ".join(filter(None, map(_without_advice, sentences)))
        plain = capitalised(_SNAKE_CASE.sub(lambda found: found[0].replace("_", " "), plain))
        if plain:
            kept.append(reworded(text, plain) if isinstance(text, Note) else plain)
    return list(dict.fromkeys(kept))


def _without_advice(sentence: str) -> str:
    clauses = sentence.split("; ")
    facts = next((at for at, one in enumerate(clauses) if _ADVICE.search(one)), None)
    if facts is None:
        return sentence
    return f"{'; '.join(clauses[:facts])}." if facts else ""
