"""Fit a model, and write a summary, tables and a plot."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._tables import write_csv
from ..fitting import Fit, fit
from ._output import output_folder, save_figure
from ._settings import add_fit_arguments, add_run_arguments, fit_settings
from ._source import add_source_arguments, read_source


def configure(parser: ArgumentParser) -> None:
    add_source_arguments(parser)
    add_fit_arguments(parser)
    add_run_arguments(parser)


def run(args: Namespace) -> None:
    data, settings = read_source(args), fit_settings(args)
    result = fit(data, seed=args.seed, **settings)
    folder = output_folder(args)
    print(describe(result))
    write_fit(result, folder)
    print(f"\nWrote the summary, tables, fit.png and fit.episwarm to {folder}")


def describe(result: Fit) -> str:
    return "\n".join([*(f"Note: {note}" for note in result.data.notes), repr(result)])


def write_fit(result: Fit, folder: Path) -> None:
    (folder / "summary.txt").write_text(describe(result) + "\n", encoding="utf-8")
    tables = {
        "params": result.params,
        "fitted": result.fitted,
        "states": result.states,
        "metrics": result.metrics(),
        "history": result.history,
        **result.tables,
    }
    if result._formulation.has_rt:
        tables["rt"] = result.rt().to_frame()
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    result.save(folder / "fit.episwarm")
    save_figure(result.plot(), folder / "fit.png")
