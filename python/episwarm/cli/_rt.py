"""Estimate Rt and growth, and nowcast the counts that are still being reported."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from .._series.names import SERIES
from ..models import Renewal
from ._batches import add_batch_arguments
from ._fit import fit_and_write
from ._settings import add_interval_arguments, add_run_arguments, fit_settings
from ._source import add_source_arguments


def configure(parser: ArgumentParser) -> None:
    add_source_arguments(parser)
    add_interval_arguments(parser)
    add = parser.add_argument_group("series").add_argument
    add("--observe", metavar="SERIES", help="the series to follow (default: cases, else deaths)")
    add("--imported", metavar="COLUMN", help="how many of the cases were infected elsewhere")
    add("--robust", action=BooleanOptionalAction, help="allow for weekdays and backlogs")
    add_run_arguments(parser)
    add_batch_arguments(parser)


def run(args: Namespace) -> None:
    # In Python this argument is `series`, which as a flag says what a wide table counts.
    if args.series is not None and args.series not in SERIES and args.observe is None:
        args.observe, args.series = args.series, None
    fit_and_write(args, {"model": Renewal(args.imported), **fit_settings(args)})
