"""The file that results are saved in: a zip of one JSON header and NumPy arrays, with no pickle."""

import io
import json
import math
import os
import secrets
import zipfile
import zlib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import DataError
from .._version import package_version

FORMAT_VERSION = 2
MOST_BYTES = 2 * 1024**3
_MOST_HEADER_BYTES = 64 * 1024**2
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
)


def write_container(
    path: str | PathLike[str],
    kind: str,
    header: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
) -> None:
    """Write beside `path` and then rename, so that a failure leaves an older file whole."""
    target = Path(path).resolve()
    label = {"format": FORMAT_VERSION, "kind": kind, "episwarm": package_version()}
    members = {_HEADER: json.dumps({**label, "content": header}, indent=1).encode()}
    for name, array in arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, np.ascontiguousarray(array).reshape(np.shape(array)), allow_pickle=False)
        members[f"{name}.npy"] = buffer.getvalue()
    if sum(map(len, members.values())) > MOST_BYTES:
        raise DataError(f"Cannot save {path}: it would pass the limit of {MOST_BYTES:,} bytes.")
    draft = target.with_name(f".episwarm-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                for name, content in members.items():
                    archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()


def read_container(path: str | PathLike[str], kind: str) -> tuple[Any, dict[str, np.ndarray]]:
    try:
        file = Path(path).open("rb")  # noqa: SIM115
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
            return header["content"], {name[:-4]: _array(archive.read(name)) for name in names}
    except DataError:
        raise
    except DAMAGE:
        raise DataError(
            f"{path} is not a {kind} saved by episwarm, or it is cut short or damaged."
        ) from None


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
