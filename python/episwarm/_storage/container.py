"""The file that results are saved in: a zip of one JSON header and NumPy arrays, with no pickle."""

import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, overload

import numpy as np

from .._base.errors import DataError
from .._base.version import package_version
from .._base.writing import expanded, whole_file

Restored = TypeVar("Restored")
Arrays = dict[str, np.ndarray]

# Derived: formats are numbered from 1.
FORMAT_VERSION = 2
# Guard: limits on memory.
MOST_BYTES = 2 * 1024**3
_MOST_HEADER_BYTES = 64 * 1024**2
# Derived: NumPy pads a plain array's header to this.
_ARRAY_HEADER_BYTES = 128
_HEADER = "episwarm.json"
# What reading a damaged or foreign zip, JSON text or array can raise.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    RuntimeError,
    OSError,
    OverflowError,
)


def write_container(
    path: str | PathLike[str],
    kind: str,
    header: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
) -> None:
    label = {"format": FORMAT_VERSION, "kind": kind, "episwarm": package_version()}
    text = json.dumps({**label, "content": header}, indent=1).encode()
    size = len(text) + sum(
        np.asarray(array).nbytes + _ARRAY_HEADER_BYTES for array in arrays.values()
    )
    if size > MOST_BYTES or len(text) > _MOST_HEADER_BYTES:
        raise DataError(f"Cannot save {path}: it would pass the limit of {MOST_BYTES:,} bytes.")
    with (
        whole_file(path) as target,
        Path(target).open("wb") as file,
        zipfile.ZipFile(file, "w") as archive,
    ):
        archive.writestr(zipfile.ZipInfo(_HEADER), text, zipfile.ZIP_DEFLATED)
        for name, array in arrays.items():
            buffer = io.BytesIO()
            np.save(
                buffer, np.ascontiguousarray(array).reshape(np.shape(array)), allow_pickle=False
            )
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), buffer.getvalue(), zipfile.ZIP_DEFLATED, 1
            )


def kind_in(path: str | PathLike[str]) -> str | None:
    """None if that cannot be told, which reading the file will explain."""
    with suppress(*DAMAGE), zipfile.ZipFile(expanded(path)) as archive:
        if archive.getinfo(_HEADER).file_size <= _MOST_HEADER_BYTES:
            return str(json.loads(archive.read(_HEADER))["kind"])
    return None


@overload
def read_container(path: str | PathLike[str], kind: str) -> tuple[Any, Arrays]: ...
@overload
def read_container(
    path: str | PathLike[str], kind: str, restore: Callable[[Any, Arrays], Restored]
) -> Restored: ...
def read_container(
    path: str | PathLike[str], kind: str, restore: Callable[[Any, Arrays], Any] | None = None
) -> Any:
    """The header's content and the arrays, or what `restore` makes of them."""
    header, arrays = _read(path, kind)
    try:
        content = header["content"]
        return (content, arrays) if restore is None else restore(content, arrays)
    except DAMAGE as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
    writer, own = header.get("episwarm"), package_version()
    if _release(writer) > _release(own):
        raise DataError(
            f"{path} was saved by the newer episwarm {writer}, and this one, {own}, cannot load "
            f"it ({reason}). Upgrade episwarm."
        )
    raise DataError(f"{path} is damaged, and cannot be loaded: {reason}.")


def _read(path: str | PathLike[str], kind: str) -> tuple[dict[str, Any], Arrays]:
    try:
        file = expanded(path).open("rb")
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > MOST_BYTES or archive.getinfo(_HEADER).file_size > _MOST_HEADER_BYTES:
                raise DataError(f"{path} unpacks to more than the limit for a saved result.")
            header = json.loads(archive.read(_HEADER))
            _check_label(path, header, kind)
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return header, {name[:-4]: _array(archive.read(name)) for name in names}
    except DataError:
        raise
    except DAMAGE:
        raise DataError(
            f"{path} is not a {kind} saved by episwarm, or it is cut short or damaged."
        ) from None


def _release(version: object) -> list[int]:
    return [int(part) for part in re.findall(r"\d{1,9}", str(version))[:3]]


def _check_label(path: object, header: Mapping[str, Any], kind: str) -> None:
    if header["format"] > FORMAT_VERSION:
        raise DataError(
            f"{path} was saved by episwarm {header['episwarm']} in the newer format "
            f"{header['format']}; this one reads up to format {FORMAT_VERSION}. Upgrade episwarm."
        )
    if header["kind"] != kind:
        raise DataError(f"{path} holds a {header['kind']}, not a {kind}.")


def _array(content: bytes) -> np.ndarray:
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    # Checked first, since loading allocates whatever the header claims.
    if math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
        raise ValueError("array of the wrong size")
    array: np.ndarray = np.load(io.BytesIO(content), allow_pickle=False)
    return array
