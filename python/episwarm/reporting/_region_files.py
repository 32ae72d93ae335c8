"""The regions' pages as files of their own, in a folder beside the overview."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from urllib.parse import quote

from .._base.progress import progress_bar
from .._base.writing import expanded, naming_file, write_text_now
from ._page import region_page
from ._situation import Situation

_OWN_FILE = re.compile(r"[a-z0-9-]*-[0-9a-f]{12}\.html")


def write_pages(
    situations: Sequence[Situation], overview: str | PathLike[str], picture: bytes | None
) -> list[str]:
    """Returns the links to them. A region keeps its file's name from week to week."""
    folder, back = _folder(overview), f"../{quote(Path(overview).name)}"
    with naming_file(folder):
        folder.mkdir(exist_ok=True)
    links: list[str] = []
    with progress_bar("Pages", None, "region") as advance:
        for one in situations:
            name = _file_name(one)
            write_text_now(folder / name, region_page(one, back, picture if one.fit else None))
            links.append(f"{quote(folder.name)}/{name}")
            advance(len(links), len(situations))
    return links


def remove_other_pages(situations: Sequence[Situation], overview: str | PathLike[str]) -> None:
    """Those of an earlier report, to which nothing leads any more."""
    folder, current = _folder(overview), set(map(_file_name, situations))
    with suppress(OSError):
        for file in folder.iterdir():
            if _OWN_FILE.fullmatch(file.name) and file.name not in current:
                file.unlink()
        folder.rmdir()


def _folder(overview: str | PathLike[str]) -> Path:
    path = expanded(overview)
    return path.parent / f"{path.stem}-regions"


def _file_name(one: Situation) -> str:
    """Safe on any disk. The digest tells apart names that differ only in case or in signs."""
    plain = re.sub("[^a-z0-9]+", "-", one.place.lower())[:40].strip("-")
    digest = hashlib.sha256(
        repr((one.title, one.disease, one.name, one.is_sum)).encode()
    ).hexdigest()
    return f"{plain or 'region'}-{digest[:12]}.html"
