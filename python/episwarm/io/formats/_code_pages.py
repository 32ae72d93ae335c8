"""Which legacy encoding a text is in, from the few words in it that are not ASCII."""

import math
import re
from collections import Counter
from contextlib import suppress
from functools import cache

_WESTERN = "cp1252"
_LANGUAGES = {
    _WESTERN: "fr de es pt it sv da is",
    "cp1250": "pl cs sk hu ro hr sl",
    "cp1254": "tr",
    "cp1257": "lt lv et",
}
# Assumed: another page must make the words this many times as likely as the commonest one does.
_WESTERN_ODDS = 100
# Assumed: above this share of their bytes, words are of another script rather than accented.
_MOST_ACCENTED = 0.4
# Guard: the words that are scored.
_MOST_WORDS = 300
# Assumed: about the size of a Latin alphabet, over which pairs of letters are smoothed.
_LETTERS = 30


def guess_code_page(sample: bytes) -> str:
    """Detection libraries need prose, and mistake one Latin page for another on a few names."""
    found = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", sample))
    words = [word for word in found if not word.isascii()][:_MOST_WORDS]
    joined = b"".join(words)
    is_accented = sum(byte > 127 for byte in joined) < _MOST_ACCENTED * len(joined)
    if is_accented or not re.search(rb"[\x80-\xff]{3}|[\x81\x90]", sample):
        scores = {}
        for page in _LANGUAGES:
            with suppress(UnicodeDecodeError):
                sample.decode(page)
                scores[page] = _score([word.decode(page) for word in words if len(word) > 2], page)
        if scores:
            return max(scores, key=scores.__getitem__)
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(re.findall(rb"[^\n,;\t]*[\x80-\xff][^\n,;\t]*", sample))).best()
    return best.encoding if best else _WESTERN


def _score(words: list[str], page: str) -> float:
    """A Western file may mix languages, as a list of countries does."""
    each = [[_log_probability(word, one) for word in words] for one in _LANGUAGES[page].split()]
    if page == _WESTERN:
        return math.log(_WESTERN_ODDS) + sum(map(max, zip(*each, strict=True)))
    return max(map(sum, each))


def _log_probability(word: str, language: str) -> float:
    """Of the word's accented letters and their neighbours."""
    counts, text, total = _spelling(language), f" {_lower(word)} ", 0.0
    for at, letter in enumerate(text):
        if not letter.isascii():
            total += math.log((counts[letter] + 0.1) / counts[""])
            for pair in (text[at - 1 : at + 1], text[at : at + 2]):
                total += math.log((counts[pair] + 0.5) / (counts[letter] + 0.5 * _LETTERS))
    return total


@cache
def _spelling(language: str) -> Counter[str]:
    """Letters and their pairs in Unicode's names of places and languages; "" has the total."""
    from babel import Locale

    locale = Locale(language)
    text = _lower(" ".join(["", *locale.territories.values(), *locale.languages.values(), ""]))
    counts = Counter(text) + Counter(map(str.__add__, text, text[1:]))
    counts[""] = len(text)
    return counts


def _lower(text: str) -> str:
    # Romanian's code page has cedillas for its commas, and Turkish İ lowers to two characters.
    return text.replace("İ", "ı").lower().replace("ș", "ş").replace("ț", "ţ")  # noqa: RUF001
