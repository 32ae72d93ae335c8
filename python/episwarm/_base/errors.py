"""The errors that bad input raises, and helpers that word them."""

import shlex
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType

# Guard: the names that one message lists.
_MOST_LISTED = 30


class DataError(ValueError):
    """The data cannot be read or used as they are."""


class ModelError(ValueError):
    """A model, or a setting of a fit or forecast, is not valid."""


class SamplingWarning(UserWarning):
    """Draws of the parameters failed or did not converge, so intervals from them may be off."""


def listing(names: Iterable[object]) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    rest = len(texts) - _MOST_LISTED
    return ", ".join(texts[:_MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def unknown(kind: str, name: object, valid: Iterable[object]) -> str:
    """Word the message for a misspelt name: near matches, then the valid names."""
    texts = [str(option) for option in valid]
    folded = {text.casefold(): text for text in texts}
    near = [repr(folded[match]) for match in get_close_matches(str(name).casefold(), folded)]
    hint = f" Did you mean {' or '.join(near)}?" if near else ""
    return f"Unknown {kind} {name!r}.{hint} Valid: {listing(texts) or 'none'}."


def setting(name: str, value: object) -> str:
    """An option to paste, into a call or a command: `weeks='mmwr' (--weeks mmwr)`."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    words = [",".join(map(str, value)) if isinstance(value, tuple) else str(value)]
    if isinstance(value, Mapping):
        words = [
            f"{key}={one}"
            for key, given in value.items()
            for one in (given if isinstance(given, list | tuple | set) else [given])
        ]
    return f"{name}={value!r} (--{flag} {shlex.join(words)})"


def import_extra(module: str, *, extra: str, feature: str) -> ModuleType:
    """Import an optional library, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ModelError(
            f"{feature} needs {module.partition('.')[0]}, which comes with episwarm's "
            f"{extra!r} extra: pip install '.[{extra}]' in the source folder."
        ) from error


def percent(probability: float) -> str:
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def amount(value: float) -> str:
    """A value for reading: whole from 100 up, and otherwise to three digits."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
