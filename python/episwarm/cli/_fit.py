"""Fit a model, and write a summary, tables and a plot."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.arguments import resolve_threads
from .._base.errors import ModelError
from .._base.notes import grouped_by_region
from .._base.writing import write_text
from .._predictive import Nowcast, nowcast_from
from ..fitting import Fit, fit, view_of
from ..io.writing import write_csv
from ..parallel import Fits, Workers, fit_many
from ..reporting import compose, digest_of
from ._batches import add_batch_arguments, cluster, read_all_regions
from ._output import output_folder, replacing, save_figure
from ._settings import add_fit_arguments, add_run_arguments, fit_settings
from ._source import add_source_arguments, read_source


def configure(parser: ArgumentParser) -> None:
    add_source_arguments(parser)
    add_fit_arguments(parser)
    add_run_arguments(parser)
    add_batch_arguments(parser)


def run(args: Namespace) -> None:
    fit_and_write(args, fit_settings(args))


def fit_and_write(args: Namespace, settings: dict[str, Any]) -> None:
    if args.all_regions and settings.keys() & {"by_group", "pooled"}:
        _run_together(args, settings)
        return
    if args.all_regions:
        _run_batch(args, settings)
        return
    if args.scheduler is not None:
        raise ModelError("--scheduler spreads regions over machines, so it needs --all-regions.")
    folder = output_folder(args, "fit")
    result = fit(read_source(args), seed=args.seed, **settings)
    digest = digest_of(compose(result, None, False, Workers(args.threads)), result.warnings)
    print(digest.text, "", *digest.model_role, describe(result), sep="\n")
    with replacing(folder, "fit", "regions"):
        write_fit(result, folder, args.threads, digest.nowcast)
    print(f"\nWrote the summary, tables, fit.png and fit.episwarm to {folder}")


def _run_together(args: Namespace, settings: dict[str, Any]) -> None:
    if args.scheduler is not None:
        raise ModelError("Regions that are fitted together run on one machine; drop --scheduler.")
    folder = output_folder(args, "fit")
    regions = read_all_regions(args)[0]
    result = fit(regions, seed=args.seed, **settings)
    for note in grouped_by_region({name: one.notes for name, one in regions.items()}):
        print(f"Note: {note}")
    print(result)
    with replacing(folder, "fit", "regions"):
        write_fit(result, folder, args.threads, None)
    print(f"\nWrote the summary, tables, fit.png and fit.episwarm to {folder}")


def _run_batch(args: Namespace, settings: dict[str, Any]) -> None:
    folder = output_folder(args, "regions")
    regions, left_out = read_all_regions(args)
    with cluster(args.scheduler) as client:
        fits = fit_many(regions, seed=args.seed, executor=client, output=folder, **settings)
    print(fits)
    with replacing(folder, "fit", "regions"):
        _write_regions(fits, left_out, folder)
    print(f"\nWrote regions*.csv and a file for each fit to {folder}")


def _write_regions(fits: Fits, left_out: dict[str, str], folder: Path) -> None:
    files = [fits.files[name].relative_to(folder.absolute()).as_posix() for name in fits]
    write_csv(fits.table.assign(file=files), folder / "regions.csv")
    write_csv(fits.params, folder / "regions-params.csv")
    smooth = {name: _rt_table(one) for name, one in fits.items() if _has_smooth_rt(one)}
    if smooth:
        write_csv(pd.concat(smooth, names=["region"]), folder / "regions-rt.csv")
    failures = pd.Series(left_out | fits.failures, name="error", dtype=object)
    write_csv(failures.rename_axis("region").to_frame(), folder / "regions-failures.csv")
    notes = [(name, text) for name, one in fits.items() for text in one.data.notes + one.warnings]
    table = pd.DataFrame(notes, columns=["region", "warning"])
    write_csv(table, folder / "regions-warnings.csv", index=False)


def _has_smooth_rt(result: Fit) -> bool:
    return view_of(result).is_smooth and view_of(result).has_rt


def _rt_table(result: Fit, threads: int | None = None) -> pd.DataFrame:
    trend = view_of(result).trend(resolve_threads(threads))
    names = {"rate": "growth", "lower": "growth_lower", "upper": "growth_upper"}
    return pd.concat([trend.rt, result.growth(threads=threads).rename(columns=names)], axis=1)


def describe(result: Fit) -> str:
    return "\n".join([*(f"Note: {note}" for note in result.data.notes), repr(result)])


def write_fit(result: Fit, folder: Path, threads: int | None, made: Nowcast | None) -> bytes:
    """Returns the plot. A nowcast that is already `made` is not drawn again."""
    write_text(folder / "summary.txt", describe(result) + "\n")
    tables = {
        "params": result.params,
        "fitted": result.fitted,
        "states": result.states,
        "metrics": result.metrics(),
        "history": result.history,
        **result.tables,
    }
    view = view_of(result)
    if view.has_rt:
        tables["rt"] = _rt_table(result, threads) if view.is_smooth else result.rt().to_frame()
    if view.settings.is_joint and view.has_rt:
        tables["rt"] = tables["rt"].join(result.rt("group").add_prefix("rt[").add_suffix("]"))
    if view.has_late_reports and not view.settings.is_joint:
        delay = view.settings.reporting_delay
        now = nowcast_from(made, result.data, result.observed, delay, result.seed, threads)
        tables["nowcast"] = now.summary()
        save_figure(now.plot(), folder / "nowcast.png")
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    result.save(folder / "fit.episwarm")
    return save_figure(result.plot(), folder / "fit.png")
