"""Show how a file is understood: its form, columns, regions, dates and oddities."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import pandas as pd

from .._base.errors import DataError, listing
from .._series.calendar import iso
from ..data import Outbreak, outbreak_of
from ..io.layouts.panel import Panel
from ..io.layouts.recognition import read_panel
from ..io.reading import choose
from ..io.sources import naming
from ._output import save_figure
from ._source import (
    add_source_arguments,
    example_regions,
    is_example,
    is_example_of_regions,
    read_source,
    source_columns,
    source_file,
    source_options,
    source_population,
    within_dates,
)

# Guard: the size of the printed table.
_ROWS_AT_EACH_END = 4
_MOST_COLUMNS = 8


def configure(parser: ArgumentParser) -> None:
    add_source_arguments(parser)
    parser.add_argument(
        "--plot", metavar="IMAGE", help="also draw the counts, to a PNG, SVG or PDF"
    )


def run(args: Namespace) -> None:
    if is_example_of_regions(args) and not args.plot:
        print(f"Choose a region with --region: {'; '.join(example_regions(args))}")
        return
    outbreak = read_source(args) if is_example(args) else _inspect_file(args)
    if outbreak is None:
        return
    print(outbreak, _ends(outbreak.frame), sep="\n\n")
    if args.plot:
        _save_plot(outbreak, Path(args.plot))


def _inspect_file(args: Namespace) -> Outbreak | None:
    """Print what is known of the file, and return its outbreak unless a region must be chosen."""
    file, columns, options = source_file(args), source_columns(args), source_options(args)
    with naming(file):
        panel = read_panel(file, columns, options, by_region=args.region is not None)
        _print_panel(file, panel)
        if args.region is None and len(panel.regions) > 1 and not args.plot:
            print(f"Dates: {iso(panel.days.min())} to {iso(panel.days.max())}")
            for note in dict.fromkeys(panel.notes):
                print(f"Note: {note}")
            print(f"Choose a region with --region: {'; '.join(panel.regions)}")
            return None
        counts = choose(panel, file, args.region, source_population(args), columns, options)
    return within_dates(outbreak_of(counts), args)


def _print_panel(file: str, panel: Panel) -> None:
    print(f"File: {file}\nForm: {panel.form}\nLayout: {panel.layout}\nColumns:")
    for role, column in panel.roles.items():
        print(f"  {role:<14} {column}")
    if panel.unused:
        print(f"Not used: {listing(panel.unused)}")
    if panel.regions != [""]:
        print(f"Regions: {len(panel.regions):,}")
    print()


def _ends(frame: pd.DataFrame) -> str:
    shown = frame.iloc[:, :_MOST_COLUMNS].reset_index()
    return shown.to_string(
        index=False, max_rows=2 * _ROWS_AT_EACH_END, na_rep="-", float_format="{:,.10g}".format
    )


def _save_plot(outbreak: Outbreak, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise DataError(f"--plot needs a name that ends in .png, .svg or .pdf; got {str(path)!r}.")
    save_figure(outbreak.plot(), path)
    print(f"\nWrote {path}")
