"""Compressed files, and the one table in an archive. A file's own name is not trusted."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Mapping
from typing import IO, Any, NamedTuple

from ..._base.errors import DataError, listing, setting, unknown
from ..._base.notes import Note, info
from .files import check_size, read_within_limit

_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_HIDDEN = re.compile(r"(^|/)(\.[^/]|__MACOSX|~\$)")
_TABLE = re.compile(r"\.(csv|tsv|tab|xls[xmb]?|ods|parquet|pq)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_MAYBE_TABLE = re.compile(r"\.(txt|dat|(nd)?jsonl?)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_ABOUT_DATA = re.compile(
    r"read.?me|licen[cs]e|meta.?dat|dictionar|code.?book|datapackage|schema|citation|notes?\b",
    re.IGNORECASE,
)


class Unpacked(NamedTuple):
    """`member` is its name in the archive, and `sheet` the option unless that chose the member."""

    content: bytes
    member: str
    sheet: str | int | None


def unpack(content: bytes, sheet: str | int | None, notes: list[Note]) -> Unpacked:
    try:
        found = _extracted(_decompressed(content), sheet, notes)
        if not found.member:
            return found
        content = _decompressed(found.content)
        if _extracted(content, None, []).member:
            raise DataError(f"The archive holds {found.member}, itself an archive; unpack it.")
    except _DAMAGE as error:
        raise DataError(f"The archive is truncated or damaged ({error}).") from error
    return found._replace(content=content)


def is_workbook(content: bytes) -> bool:
    """Of what `unpack` returned, which has opened every other zip file."""
    return content.startswith((_ZIP, _OLD_WORKBOOK))


def by_name_or_number(kind: str, wanted: str | int, names: list[str]) -> str:
    if str(wanted) in names:
        return str(wanted)
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise DataError(unknown(kind, wanted, names))


def _decompressed(content: bytes) -> bytes:
    for magic, opener in _DECOMPRESSORS.items():
        if content.startswith(magic):
            return read_within_limit(opener(io.BytesIO(content)))
    return content


def _extracted(content: bytes, sheet: str | int | None, notes: list[Note]) -> Unpacked:
    if content.startswith(_ZIP):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            sizes = {one.filename: one.file_size for one in archive.infolist() if not one.is_dir()}
            if "[Content_Types].xml" not in sizes and "content.xml" not in sizes:
                name, sheet = _member(sizes, sheet, notes)
                return Unpacked(read_within_limit(archive.open(name)), name, sheet)
            check_size(sum(sizes.values()))
    elif content[257:263] in (b"ustar\0", b"ustar "):
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as tar:
            name, sheet = _member({one.name: one.size for one in tar if one.isfile()}, sheet, notes)
            stream = tar.extractfile(name)
            assert stream is not None
            return Unpacked(read_within_limit(stream), name, sheet)
    return Unpacked(content, "", sheet)


def _member(
    sizes: Mapping[str, int], sheet: str | int | None, notes: list[Note]
) -> tuple[str, str | int | None]:
    names = [name for name in sizes if not _HIDDEN.search(name)]
    if not names:
        raise DataError("The archive holds no file.")
    data = [name for name in names if not _ABOUT_DATA.search(name.rpartition("/")[2])] or names
    tables = list(filter(_TABLE.search, data)) or list(filter(_MAYBE_TABLE.search, data)) or data
    is_for_workbook = len(tables) == 1 and re.search(r"\.(xls.?|ods)$", tables[0].lower())
    if sheet is not None and (sheet in names or not is_for_workbook):
        name, sheet = by_name_or_number("file in the archive", sheet, names), None
    elif len(tables) > 1:
        largest = max(tables, key=sizes.__getitem__)
        raise DataError(
            f"The archive holds {listing(tables)}. Choose with {setting('sheet', largest)}."
        )
    else:
        name = tables[0]
        if others := [other for other in names if other != name]:
            text = f"From the archive, {name!r} is read, and not {listing(others)}."
            notes.append(info("part-chosen", text, "sheet"))
    check_size(sizes[name])
    return name, sheet
