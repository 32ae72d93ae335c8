"""A file's bytes, within the size limit."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ..._base.errors import DataError

# Guard: a limit on memory, and the bytes read between checks of it.
MOST_BYTES = 256 * 2**20
_CHUNK = 2**20


def load(source: Path | IO[Any]) -> bytes:
    try:
        if not isinstance(source, Path):
            return b"".join(_chunks(source))
        check_size(source.stat().st_size)
        with source.open("rb") as stream:
            return b"".join(_chunks(stream))
    except (OSError, UnicodeError) as error:
        raise DataError(f"Cannot be read: {getattr(error, 'strerror', error)}.") from error


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise DataError(
            f"The data are over the limit of {MOST_BYTES // 2**20} MB, unpacked. "
            "Keep only the regions and columns that you need."
        )


def _chunks(stream: IO[Any]) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(size)
        yield chunk.encode() if isinstance(chunk, str) else chunk


def read_within_limit(stream: IO[bytes]) -> bytes:
    """Measure first and keep nothing, so that refusing a huge archive takes little memory."""
    with stream:
        for _ in _chunks(stream):
            pass
        stream.seek(0)
        return stream.read()
