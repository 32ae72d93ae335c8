"""The arguments of commands that run a batch: every region, and a Dask cluster."""

import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._base.errors import DataError, ModelError, import_extra, listing
from .._base.notes import grouped_by_region
from .._base.progress import progress_bar
from .._series.counts import Counts
from ..data import Outbreak, counts_of, read_regions
from ..parallel import DaskExecutor
from ._source import (
    example_regions,
    is_example,
    read_source,
    source_columns,
    source_file,
    source_options,
    source_population,
    within_dates,
)

# Guard: how long to wait for a scheduler.
_CONNECT_SECONDS = 10
# Notes on where the data end and what is left out, which bear on every result.
_CUTS = ("unreadable-regions", "stray-dates", "unfinished-period", "later-revisions", "zeros-up-to")

Data = Outbreak | dict[str, Outbreak]


def add_batch_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("batches").add_argument
    add("--all-regions", action=BooleanOptionalAction, help="take every region of FILE")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="a Dask scheduler, such as tcp://HOST:8786 (default: the local cores)",
    )


def read_data(args: Namespace) -> Data:
    return read_all_regions(args)[0] if args.all_regions else read_source(args)


def latest_counts(data: Data) -> Counts:
    """Those of the region that was last reported."""
    regions = data.values() if isinstance(data, dict) else [data]
    return max(map(counts_of, regions), key=lambda one: one.last_date)


def read_all_regions(args: Namespace) -> tuple[dict[str, Outbreak], dict[str, str]]:
    """The regions that have rows within the dates, and why each of the others has none."""
    if args.region is not None:
        raise DataError("Give --region or --all-regions, not both.")
    with progress_bar("Reading", None, None):
        found = example_regions(args) if is_example(args) else _read_file(args)
    regions, empty = {}, {}
    for name, outbreak in found.items():
        try:
            regions[name] = within_dates(outbreak, args)
        except DataError as error:
            empty[name] = str(error)
    if not regions:
        raise DataError(next(iter(empty.values())))
    if empty:
        print(f"Left out, with no rows within the dates: {listing(empty)}.")
    cuts = {
        name: [note for note in counts_of(one).recorded if note.code in _CUTS]
        for name, one in regions.items()
    }
    for note in grouped_by_region(cuts):
        print(f"Note: {note}")
    return regions, empty


def _read_file(args: Namespace) -> dict[str, Outbreak]:
    population = source_population(args)
    if isinstance(population, int | float):
        raise DataError(
            "With --all-regions, --population must be a file of regions and their populations; "
            f"got {args.population}."
        )
    return read_regions(
        source_file(args),
        population=population,
        columns=source_columns(args),
        **source_options(args),
    )


@contextmanager
def cluster(address: Any) -> Iterator[DaskExecutor | None]:
    """An executor on the Dask scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    wanted = f"--scheduler takes an address such as tcp://HOST:8786; got {address!r}."
    # Dask would read a blank address as a request for a new cluster.
    if not isinstance(address, str) or not address.strip():
        raise ModelError(wanted)
    distributed = import_extra("distributed", extra="dask", feature="--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ModelError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise ModelError(f"{wanted} Dask says: {error}") from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker: start one with `dask worker {address}`.", file=sys.stderr)
        executor = DaskExecutor(client)
        yield executor
        if executor.lost:
            raise ModelError(
                f"Lost the Dask scheduler at {address}. The results so far are kept: "
                "run the command again to resume."
            )
