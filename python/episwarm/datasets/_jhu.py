"""Johns Hopkins University's COVID-19 counts, from a local copy or from their publisher."""

import os
import sys
from os import PathLike
from pathlib import Path
from typing import Any, overload

from .._base.errors import DataError
from ..data import Outbreak, read, read_regions
from ..io.formats.files import check_size
from ..io.layouts.jhu import LOOKUP_FILE, SERIES_FILES
from ..io.table import read_table

_PUBLISHER = "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data"
_ADDRESSES = {name: f"csse_covid_19_time_series/{name}" for name in SERIES_FILES.values()}
_ADDRESSES[LOOKUP_FILE] = LOOKUP_FILE
# Guard: how long a silent server is waited for.
_TIMEOUT_SECONDS = 30

Folder = str | PathLike[str]


@overload
def jhu(region: str, *, cache: Folder | None = None, url: str | None = None) -> Outbreak: ...
@overload
def jhu(
    region: None = None, *, cache: Folder | None = None, url: str | None = None
) -> dict[str, Outbreak]: ...
def jhu(
    region: str | None = None, *, cache: Folder | None = None, url: str | None = None
) -> Outbreak | dict[str, Outbreak]:
    """One country's COVID-19 counts, or every country's by name (JHU CSSE, CC BY 4.0).

    If the folder in the environment variable `EPISWARM_DATA`, or its `jhu` subfolder, holds the
    files, they are read from there. Otherwise they are downloaded once, and kept.

    Args:
        region: A country or a province.
        cache: Where to keep the files, in place of the user's cache folder and `EPISWARM_DATA`.
        url: A mirror of JHU's `csse_covid_19_data` folder.
    """
    folder = (_local_copy() if cache is None and url is None else None) or _download(cache, url)
    return read_regions(folder) if region is None else read(folder, region=region)


def _local_copy() -> Path | None:
    root = os.environ.get("EPISWARM_DATA")
    folders = [Path(root).expanduser() / "jhu", Path(root).expanduser()] if root else []
    return next((one for one in folders if (one / SERIES_FILES["confirmed"]).is_file()), None)


def _download(cache: Folder | None, url: str | None) -> Path:
    import pooch

    folder = Path(pooch.os_cache("episwarm")) / "jhu" if cache is None else Path(cache).expanduser()
    for name, address in _ADDRESSES.items():
        if (folder / name).is_file():
            continue
        source = f"{(url or _PUBLISHER).rstrip('/')}/{address}"
        print(f"Downloading {source} to {folder}", file=sys.stderr)
        # A Pooch moves a file into place only once its downloader has returned.
        store = pooch.Pooch(folder, "", registry={name: None}, urls={name: source})
        level = pooch.get_logger().level
        pooch.get_logger().setLevel("WARNING")
        try:
            store.fetch(name, downloader=_fetch_whole)
        except (OSError, ValueError) as error:
            raise DataError(
                f"Could not download {source}: {_cause(error)} Try again, or put JHU's files in a "
                "folder and name it in the environment variable EPISWARM_DATA."
            ) from error
        finally:
            pooch.get_logger().setLevel(level)
    return folder


def _fetch_whole(url: str, target: str, store: Any) -> None:
    """Download a file and check it, as a cut transfer or a login page must never be cached."""
    import pooch

    pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, target, store)
    check_size(Path(target).stat().st_size)
    table = read_table(target)
    table.column("Country/Region")


def _cause(error: Exception) -> str:
    kind = type(error).__name__
    if kind in ("ConnectionError", "ConnectTimeout", "ReadTimeout", "ProxyError"):
        return "the server cannot be reached; are you offline?"
    if kind == "ChunkedEncodingError":
        return "the transfer was cut off."
    return f"{str(error).rstrip('.')}."
