"""Forecast from past dates, and score the forecasts against what happened."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ..evaluation import Backtest, backtest
from ..forecasting import METHODS
from ..io.writing import write_csv
from ._batches import add_batch_arguments, cluster, read_data
from ._drivers import add_driver_argument, read_drivers
from ._output import output_folder, replacing, save_figure
from ._related import add_related_argument, read_related
from ._settings import pairs
from ._source import add_source_arguments


def configure(parser: ArgumentParser) -> None:
    add_source_arguments(parser)
    add = parser.add_argument_group("backtest").add_argument
    add("--days", type=int, help="how far ahead to forecast (default: 28, or one month)")
    add("--methods", nargs="+", metavar="NAME", help=f"of {', '.join(METHODS)} (default: auto)")
    add("--origins", nargs="+", metavar="DATE", help="dates, or how many to take (default: 26)")
    add("--every", type=int, metavar="DAYS", help="the days between origins (default: 7)")
    add("--score", nargs="+", metavar="SERIES", help="the series to score (default: all forecast)")
    add("--disease", help="as for forecast")
    add("--draws", type=int, help="as for forecast")
    add("--seed", type=int, help="a number that makes the run repeatable")
    add("--threads", type=int, help="the most threads to use (default: every core)")
    add("--output", metavar="FOLDER", help="where to write and resume (default: episwarm-results)")
    add("--trials", nargs="+", action="extend", metavar="SERIES=COLUMN", help="as for forecast")
    add_related_argument(parser)
    add_driver_argument(parser)
    add_batch_arguments(parser)


def run(args: Namespace) -> None:
    folder = output_folder(args, "backtest")
    data = read_data(args)
    for note in () if isinstance(data, dict) else data.notes:
        print(f"Note: {note}")
    related = read_related(args)
    with cluster(args.scheduler) as client:
        result = backtest(
            data,
            28 if args.days is None else args.days,
            methods=args.methods or "auto",
            origins=_origins(args.origins),
            every=args.every,
            series=args.score,
            seed=args.seed,
            threads=args.threads,
            executor=client,
            output=folder,
            disease=args.disease,
            related=related,
            drivers=read_drivers(args),
            trials=pairs("trials", args.trials),
            draws=args.draws,
        )
    print(result)
    with replacing(folder, "backtest"):
        _write(result, folder)
    print(f"\nWrote the scores and two figures to {folder / 'backtest*'}")


def _origins(given: Any) -> Any:
    """One number is a count; anything else is dates."""
    single = given[0] if isinstance(given, list) and len(given) == 1 else given
    is_count = isinstance(single, str) and single.isdecimal() and len(single) < len("20200530")
    return int(single) if is_count else single


def _write(result: Backtest, folder: Path) -> None:
    write_csv(result.summary(), folder / "backtest-summary.csv")
    if len(result.data) > 1:
        write_csv(result.summary("region"), folder / "backtest-regions.csv")
    write_csv(result.scores, folder / "backtest-scores.csv", index=False)
    write_csv(result.failures, folder / "backtest-failures.csv", index=False)
    for name, draw in (("skill", result.plot), ("forecasts", result.plot_forecasts)):
        save_figure(draw(), folder / f"backtest-{name}.png")
