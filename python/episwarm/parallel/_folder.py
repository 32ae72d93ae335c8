"""The folder from which an interrupted batch resumes."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date
from numbers import Number
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arguments import resolve_seed
from .._base.errors import ModelError
from .._base.writing import check_folder, expanded, naming_file, write_text
from ..data import Network, Outbreak, counts_of, network_counts_of
from ..models import Model, structure_of
from ..models.structure import Structure
from ._task import own_version

Folder = str | PathLike[str]

_SEED_FILE = "seed.txt"
# Guard: keeps a path short enough for Windows.
_MOST_NAME_CHARACTERS = 40


def choose_folder(output: Folder | None, part: str, seed: int | None) -> tuple[Path | None, int]:
    """The subfolder for the results, and the seed: the given one, or else its last one."""
    if output is None:
        return None, resolve_seed(seed)
    if not isinstance(output, str | PathLike) or output == "":
        raise ModelError(f"output must be the path of a folder; got {output!r}.")
    folder = expanded(output).absolute() / part
    check_folder(folder)
    return folder, resolve_seed(_last_seed(folder) if seed is None else seed)


def make_folder(folder: Path, seed: int) -> None:
    with naming_file(folder):
        folder.mkdir(parents=True, exist_ok=True)
    if seed != _last_seed(folder):
        write_text(folder / _SEED_FILE, f"{seed}\n")


def _last_seed(folder: Path) -> int | None:
    with suppress(OSError, ValueError):
        return resolve_seed(int((folder / _SEED_FILE).read_text("ascii")))
    return None


def result_name(label: str, *causes: Any) -> str | None:
    """A file name that is safe anywhere, and differs whenever the label or any cause does.

    None if a cause, such as a function, cannot be told apart from others of its kind.
    """
    digest = hashlib.sha256()
    try:
        for part in _parts([own_version(), label, *causes]):
            digest.update(b"%d:%b" % (len(part), part))
    except TypeError:
        return None
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall("[a-z0-9]+", letters))[:_MOST_NAME_CHARACTERS] or "region"
    return f"{stem}-{digest.hexdigest()[:24]}.episwarm"


def _parts(value: Any) -> Iterator[bytes]:
    if value is None or isinstance(value, str | Number | date | np.generic):
        yield ascii(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    else:
        members = _members(value)
        yield f"{type(value).__name__}[{len(members)}]".encode()
        for member in members:
            yield from _parts(member)


def _members(value: Any) -> list[Any]:
    if isinstance(value, Outbreak):
        return [counts_of(value)]
    if isinstance(value, Network):
        return [network_counts_of(value)]
    if isinstance(value, Model):
        return [structure_of(value)]
    if isinstance(value, Structure):
        return [value.to_dict()]
    if callable(value):
        raise TypeError("a function may depend on anything")
    if is_dataclass(value):
        return [(field.name, getattr(value, field.name)) for field in fields(value)]
    len(value)  # reading an iterator would use it up
    return list(value.items() if hasattr(value, "items") else value)
