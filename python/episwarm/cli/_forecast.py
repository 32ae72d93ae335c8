"""Forecast, and write quantiles, a fan chart and an HTML report, or a hub's submission."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from .._base.arguments import resolve_seed, whole_number
from .._base.errors import DataError, ModelError, listing
from .._base.limits import MOST_FORECAST_DAYS
from .._base.notes import Note, caution
from .._base.progress import progress_bar
from .._predictive import Forecast
from .._series.counts import Counts
from ..data import Outbreak
from ..evaluation import Backtest
from ..fitting import FIT_DRAWS, Fit, fit
from ..forecasting import Signals, forecast
from ..parallel import Workers
from ..reporting import compose, digest_of, recent_backtest
from ._batches import Data, add_batch_arguments, cluster, latest_counts, read_data
from ._bulletin import add_brief_arguments, read_brief, refuse_with_hub, screen, write_results
from ._drivers import add_driver_argument, read_drivers
from ._fit import describe
from ._hub import HubRun, add_hub_arguments, refuse_without_hub
from ._output import output_folder, replacing
from ._related import add_related_argument, read_related
from ._settings import (
    DATA_SETTINGS,
    FIT_SETTINGS,
    add_fit_arguments,
    add_run_arguments,
    fit_settings,
)
from ._source import add_source_arguments, is_example_of_regions

# Guard: how far ahead by default, which is as far as the forecast hubs ask.
_DAYS = 28
_MONTHS = 3


def configure(parser: ArgumentParser) -> None:
    add_source_arguments(parser)
    parser.add_argument(
        "--days",
        type=int,
        help=f"how far ahead; by default {_DAYS}, or {_MONTHS} months of monthly data",
    )
    parser.add_argument(
        "--method",
        help="by default auto; or fit, the model's own forecast, if a model setting is given",
    )
    parser.add_argument("--draws", type=int, help="how many paths to draw; by default up to 2,000")
    parser.add_argument(
        "--drift",
        action=BooleanOptionalAction,
        help="whether a fitted model's rates drift, or are held",
    )
    parser.add_argument(
        "--backtest",
        action=BooleanOptionalAction,
        help="whether the report tries the method on the series' own past",
    )
    add_brief_arguments(parser)
    add_related_argument(parser)
    add_driver_argument(parser)
    add_fit_arguments(parser)
    add_run_arguments(parser)
    add_batch_arguments(parser)
    add_hub_arguments(parser)


def run(args: Namespace) -> None:
    refuse_without_hub(args)
    args.all_regions = args.all_regions or is_example_of_regions(args)
    settings, seed = fit_settings(args), resolve_seed(args.seed)
    if args.scheduler is not None and not args.all_regions:
        raise ModelError("--scheduler shares out regions, so it needs --all-regions.")
    with cluster(args.scheduler) as executor:
        workers = Workers(args.threads, executor, args.progress)
        (_forecast if args.hub is None else _submit)(args, settings, seed, workers)


def _forecast(args: Namespace, settings: dict[str, Any], seed: int, workers: Workers) -> None:
    folder, brief = output_folder(args, "fit", "forecast"), read_brief(args)
    data = read_data(args)
    days, method = _days(args.days, latest_counts(data)), _method(args, settings)
    ahead, result, notes = _predict(args, data, days, settings, seed, read_related(args), workers)
    past: Backtest | bool | str = args.backtest is not False
    if past and method == "fit":
        past = _backtest_of_fit(args, ahead, settings)
    # A model that nobody asked for has its files, and no place on the page or the screen.
    asked = result if method == "fit" or _states_a_model(args, settings) else None
    report = compose(asked, ahead, past, workers, brief)
    digest = digest_of(report)
    digest = digest._replace(other_notes=(*notes, *digest.other_notes))
    with replacing(folder, "fit", "forecast"), progress_bar("Writing", None, None):
        write_results(report, digest, ahead, result, folder, args.threads)
    print(screen(digest, ahead, asked, folder))


def _submit(args: Namespace, settings: dict[str, Any], seed: int, workers: Workers) -> None:
    _method(args, settings)
    refuse_with_hub(args)
    hub, related, forecasts = HubRun(args), read_related(args), []
    for part in hub.parts:
        ahead, result, _ = _predict(
            args, part.data, hub.days(part), settings, seed, related, workers
        )
        heading = [f"For {listing(part.targets)}:"] if len(hub.parts) > 1 else []
        print(*heading, *([describe(result)] if result else []), ahead, sep="\n\n", end="\n\n")
        forecasts.append(ahead)
    hub.write(forecasts)


def _predict(
    args: Namespace,
    data: Data,
    days: int,
    settings: dict[str, Any],
    seed: int,
    related: Signals,
    workers: Workers,
) -> tuple[Forecast, Fit | None, list[Note]]:
    """The forecast, any fit that it is made from or that goes beside it, and why there is none."""
    ahead, result, notes = None, None, []
    if (method := _method(args, settings)) != "fit":
        about = {name: settings[name] for name in DATA_SETTINGS if name in settings}
        about |= {"related": related, "seed": seed, "draws": args.draws, **vars(workers)}
        # Beside a model, trials are its setting too, and so are not refused for another method.
        if method == "auto" or not _states_a_model(args, settings):
            about |= {"drivers": read_drivers(args), "trials": settings.get("trials")}
        ahead = forecast(data, days, method=method, **about)
        if not _states_a_model(args, settings):
            settings = {name: value for name, value in settings.items() if name != "trials"}
    if isinstance(data, Outbreak) and (args.hub is None or ahead is None):
        try:
            result = fit(data, seed=seed, **settings)
        except (DataError, ModelError) as error:
            if _states_a_model(args, settings) or ahead is None:
                raise
            text = f"No model could be fitted beside the forecast, so its files are absent: {error}"
            notes.append(caution("no-fit-beside", text))
    if ahead is None and result is not None:
        draws = FIT_DRAWS if args.draws is None else args.draws
        ahead = result.forecast(
            days, draws=draws, threads=args.threads, drift=args.drift is not False
        )
    assert ahead is not None
    return ahead, result, notes


def _backtest_of_fit(args: Namespace, ahead: Forecast, settings: dict[str, Any]) -> Backtest | str:
    if not isinstance(settings.get("stages"), str | int | None):
        return "The dates of its stages were not known at the time."
    if args.backtest is None and {"particles", "optimizer"} & settings.keys():
        return "Such a fit may be slow to repeat; ask for that with --backtest."

    def refit(data: Outbreak, days: int, /, *, seed: int, threads: int | None) -> Forecast:
        # The past counts are complete, so no delay bears on them.
        own: dict[str, Any] = {"threads": threads, "progress": False, "reporting_delay": None}
        made = fit(data, seed=seed, **settings | own)
        return made.forecast(days, threads=threads, drift=args.drift is not False)

    return recent_backtest(ahead.data, ahead, methods={ahead.method: refit}, threads=args.threads)


def _states_a_model(args: Namespace, settings: dict[str, Any]) -> bool:
    """Trials alone do not, since "auto" takes them too."""
    return bool(settings.keys() & set(FIT_SETTINGS) - {"trials"}) or args.drift is not None


def _method(args: Namespace, settings: dict[str, Any]) -> str:
    """Refused if another flag is not for it."""
    stated = _states_a_model(args, settings)
    method: str = args.method or ("fit" if stated else "auto")
    if args.drift is not None and method != "fit":
        raise ModelError(f"--drift and --no-drift are for --method fit; got --method {method}.")
    if args.all_regions and (stated or method == "fit"):
        raise ModelError(
            "A model's settings and --method fit are for one region. With --all-regions, "
            "--method mechanistic fits the default model to each."
        )
    if args.hub is not None and stated and method != "fit":
        raise ModelError(f"With --hub, a model's settings are for --method fit; got {method}.")
    for flag in ("related", "driver"):
        if getattr(args, flag) is not None and method != "auto":
            raise ModelError(f"--{flag} is for --method auto; got --method {method}.")
    return method


def _days(given: int | None, data: Counts) -> int:
    step, last = data.step, data.days[-1]
    period = int(step.after(last, 1) - last)
    if given is None:
        reports = _MONTHS if step.months == 1 else 1
        return max(_DAYS, int(step.after(last, reports) - last))
    if whole_number("--days", given, 1, MOST_FORECAST_DAYS) < period:
        raise ModelError(
            f"The next report ends {period} days after the last, so {given} days hold none to "
            f"forecast. Give --days {period} or more."
        )
    return given
