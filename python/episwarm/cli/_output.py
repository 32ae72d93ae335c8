"""Where the commands write."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from .._base.errors import DataError, listing
from .._base.writing import check_folder, expanded, naming_file, together, whole_file
from ._manifest import FILES, digest, group_of, read_manifest, write_manifest
from ._related import related_entries, split_entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def output_folder(args: Namespace, *groups: str) -> Path:
    """The folder for these groups of files, checked but not yet made."""
    folder = expanded(str(args.output or "episwarm-results"))
    check_folder(folder)
    targets = [folder / name for group in groups for name in FILES[group]]
    related = [split_entry(one)[0] for one in related_entries(getattr(args, "related", None))]
    for given in (args.file, args.population, *related):
        for target in targets if isinstance(given, str) else ():
            with suppress(OSError):
                if target.samefile(expanded(given)):
                    raise DataError(f"The results would replace {given}; choose another --output.")
    return folder


@contextmanager
def replacing(folder: Path, *groups: str) -> Iterator[None]:
    """Replace the folder's earlier files of these groups by those written within, all or none."""
    earlier = read_manifest(folder)
    with _made(folder), together() as drafts:
        yield
        written = {path.name: digest(draft) for path, draft in drafts.items()}
        others = {name: one for name, one in earlier.items() if name not in written}
        stale = [name for name in others if group_of(name) in groups]
        kept = {name: one for name, one in others.items() if name not in stale}
        write_manifest(folder, kept | written)
        changed = [name for name in stale if digest(folder / name) != earlier[name]]
        for name in set(stale) - set(changed):
            with naming_file(folder / name):
                (folder / name).unlink()
    _note_older(folder, changed, "were changed since an earlier run wrote them")
    if "fit" in groups:
        forecasts = [name for name in kept if group_of(name) == "forecast"]
        _note_older(folder, forecasts, "are of an earlier forecast, not of this fit")


def save_figure(figure: Figure, path: Path) -> bytes:
    from ..plotting import to_png

    picture = to_png(figure)
    with whole_file(path) as target:
        Path(target).write_bytes(picture)
    return picture


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make the folder, and take it away again if nothing came to be in it."""
    new = [one for one in (folder, *folder.parents) if not one.exists()]
    try:
        with naming_file(folder):
            folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for one in new:
            with suppress(OSError):
                one.rmdir()


def _note_older(folder: Path, names: Sequence[str], reason: str) -> None:
    if names:
        print(f"\nNote: Files in {folder} that {reason} are left as they are: {listing(names)}.")
