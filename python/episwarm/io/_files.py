"""From a path to text: unpacking, size limits and encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from .._errors import DataError, listing

MOST_BYTES = 256 * 2**20
_CHUNK = 2**20
_SAMPLE = 2**16

_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_NOT_A_TABLE = "Save the table as CSV, TSV or a workbook."


def load(source: Path | IO[Any]) -> bytes:
    """The contents of a file, unpacked if it is compressed. Its name is not trusted."""
    try:
        if isinstance(source, Path):
            check_size(source.stat().st_size)
            with source.open("rb") as stream:
                content = b"".join(_chunks(stream))
        else:
            content = b"".join(_chunks(source))
    except (OSError, UnicodeError) as error:
        raise DataError(f"Cannot be read: {getattr(error, 'strerror', error)}.") from error
    try:
        return _unpacked(content)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise DataError(f"The archive is truncated or damaged ({error}).") from error


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise DataError(
            f"The data are over the limit of {MOST_BYTES // 2**20} MB, unpacked. "
            "Keep only the regions and columns that you need."
        )


def is_workbook(content: bytes) -> bool:
    """Whether what `load` returned is a workbook. It has unpacked every other zip file."""
    return content.startswith((_ZIP, _OLD_WORKBOOK))


def _unpacked(content: bytes) -> bytes:
    for magic, unpack in _UNPACKERS.items():
        if content.startswith(magic):
            return _read_within_limit(unpack(io.BytesIO(content)))
    if not content.startswith(_ZIP):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
        if "[Content_Types].xml" in names or "content.xml" in names:
            return content
        names = [name for name in names if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]
        if len(names) != 1:
            raise DataError(
                f"The archive holds {listing(names) or 'no file'}; unpack the one to read."
            )
        member = _read_within_limit(archive.open(names[0]))
    if member.startswith(_ZIP):
        raise DataError(f"The archive holds {names[0]}, itself a workbook or archive; unpack it.")
    return member


def _chunks(stream: IO[Any]) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_size(size)
        yield chunk.encode() if isinstance(chunk, str) else chunk


def _read_within_limit(stream: IO[bytes]) -> bytes:
    """Measure first and keep nothing, so that refusing a huge archive takes little memory."""
    with stream:
        for _ in _chunks(stream):
            pass
        stream.seek(0)
        return stream.read()


def to_utf8(content: bytes, encoding: str | None, notes: list[str]) -> tuple[bytes, str]:
    """Text as UTF-8 with plain line ends, and the encoding that it was in."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = encoding or marked or _unmarked_utf16(content[:_SAMPLE])
    if encoding is None:
        _refuse_binary(content)
        encoding = _guess_encoding(content, notes)
    if not (encoding == "utf-8" and content.isascii()):
        try:
            content = content.decode(encoding).lstrip("\ufeff").encode()
        except LookupError as error:
            raise DataError(f"Unknown encoding {encoding!r}; try 'utf-8' or 'cp1252'.") from error
        except UnicodeError as error:
            raise DataError(
                f"The file is truncated, or is not {encoding} text ({error}). "
                "Set encoding (--encoding), or save it as UTF-8."
            ) from error
    _refuse_binary(content)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if content[:_SAMPLE].lstrip().startswith((b"<", b"{", b"[{", b"[\n", b"[[", b"%PDF")):
        raise DataError(f"This looks like a web page, XML, JSON or PDF. {_NOT_A_TABLE}")
    return content.rstrip(b"\x1a"), encoding


def _refuse_binary(content: bytes) -> None:
    if _CONTROL.search(content, 0, _SAMPLE) or b"\0" in content:
        raise DataError(f"This is a binary file, not text. {_NOT_A_TABLE}")


def _unmarked_utf16(sample: bytes) -> str | None:
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess_encoding(content: bytes, notes: list[str]) -> str:
    try:
        if not content.isascii():
            content.decode()
        return "utf-8"
    except UnicodeDecodeError as error:
        sample = content[content.rfind(b"\n", 0, error.start) + 1 :][:_SAMPLE]
        nearby = content[max(0, error.start - _SAMPLE) :][: 2 * _SAMPLE].decode(errors="replace")
        if len(re.findall(r"[^\x00-\x7f]", nearby)) > 4 * nearby.count("\ufffd"):
            line = content.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"The text is UTF-8, but line {line} is cut short or in another encoding. "
                "Retype that line, or set encoding (--encoding)."
            ) from error
    # Detection needs prose. Lone accents among ASCII are far likelier to be Western European.
    encoding = "cp1252"
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        from charset_normalizer import from_bytes

        words = re.findall(rb"[^\n,;\t]*[\x80-\xff][^\n,;\t]*", sample)
        best = from_bytes(b" ".join(words)).best()
        encoding = best.encoding if best else encoding
    notes.append(
        f"The text is not UTF-8, and is read as {encoding}; if names look wrong, set encoding."
    )
    return encoding
