"""Writing files whole or not at all: as drafts beside their names, which are then renamed."""

import errno
import os
import re
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import Context, ContextVar
from os import PathLike
from pathlib import Path
from typing import Any

from .drafts import draft_folder
from .errors import DataError

# Open files, which may be regular ones that a shell holds, and the URLs that pandas takes.
_STREAM = re.compile(r"/dev/(stdout|stderr|fd/\d+)$|/proc/\w+/fd/\d+$|[a-z][a-z0-9]+://")

_drafts: ContextVar[dict[Path, Path] | None] = ContextVar("drafts", default=None)
_folders: ContextVar[ExitStack] = ContextVar("folders")


class WriteError(DataError, OSError):
    """A file cannot be written. Callers catch it as either kind."""


def expanded(path: str | PathLike[str]) -> Path:
    # Path.expanduser raises on a name such as ~$counts.xlsx.
    return Path(os.path.expanduser(path))  # noqa: PTH111


@contextmanager
def together() -> Iterator[dict[Path, Path]]:
    """Rename the drafts made within only once all are complete. Gives each name's draft."""
    if (outer := _drafts.get()) is not None:
        yield outer
        return
    drafts: dict[Path, Path] = {}
    with ExitStack() as folders:
        folders.callback(_drafts.reset, _drafts.set(drafts))
        folders.callback(_folders.reset, _folders.set(folders))
        yield drafts
        for path, draft in drafts.items():
            with naming_file(path):
                draft.replace(path.resolve())


@contextmanager
def whole_file(target: Any) -> Iterator[Any]:
    """Where to write `target`: a draft of the same name, or itself if it is a stream or buffer."""
    if not isinstance(target, str | PathLike):
        yield target
        return
    with naming_file(target), together() as drafts:
        path = expanded(target)
        old = _status(path)
        if _STREAM.match(str(target)) or (old and not stat.S_ISREG(old.st_mode)):
            yield os.path.expanduser(target)  # noqa: PTH111
            return
        if old and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "read-only")
        # Libraries take the format, the compression and an archive's member from the name.
        folder = _folders.get().enter_context(draft_folder(path.resolve().parent))
        drafts[path] = draft = folder / path.name
        if old:
            # The old file may be private. On Windows this changes no one's rights.
            with suppress(OSError):
                folder.chmod(folder.stat().st_mode & ~(stat.S_IRWXG | stat.S_IRWXO))
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if old:
            _keep_access(old, draft)


def write_text(path: str | PathLike[str], text: str) -> None:
    with whole_file(path) as target:
        Path(target).write_text(text, encoding="utf-8", errors="backslashreplace")


def write_text_now(path: Path, text: str) -> None:
    """Not together with any others, since each draft that waits holds a file open."""
    Context().run(write_text, path, text)


def check_folder(folder: Path) -> None:
    """Refuse a folder that could not be made or written to, without making it."""
    nearest = next(one for one in (folder, *folder.absolute().parents) if os.path.lexists(one))
    if "\0" in str(folder):
        reason = "its name has a null character"
    elif not nearest.is_dir():
        reason = f"{nearest} is not a folder"
    elif not os.access(nearest, os.W_OK | os.X_OK):
        reason = f"{nearest} is read-only"
    else:
        return
    raise WriteError(f"Cannot write to the output folder {folder}: {reason}.")


@contextmanager
def naming_file(path: object) -> Iterator[None]:
    try:
        yield
    except (WriteError, BrokenPipeError):
        raise
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        named = WriteError(f"Cannot write {path}: {reason}.")
        named.errno = error.errno
        raise named from None


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None
    except ValueError:
        raise OSError("its name has a null character") from None


def _keep_access(old: os.stat_result, draft: Path) -> None:
    """As far as the user and the file system allow."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))
