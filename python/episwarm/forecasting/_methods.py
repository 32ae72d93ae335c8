"""The forecasting methods by name, and the one call that runs any of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

from .._base.arguments import mapping, resolve_seed, resolve_threads, whole_number
from .._base.errors import DataError, ModelError, setting, unknown
from .._base.limits import MOST_DRAWS, MOST_FORECAST_DAYS
from .._base.notes import Note, caution, info
from .._predictive import Basis, Call, Forecast, with_notes
from ..data import Network, Outbreak, counts_of, network_counts_of
from ..fitting import FIT_DRAWS, fit
from ..models import NETWORK_MODELS
from ..models.diseases import disease_name
from ..parallel import AnyExecutor, Workers
from ._auto import auto_together
from ._late import starting_point, widened
from ._libraries import arima, prophet
from ._mechanistic import mechanistic
from ._regions import (
    DRAWS,
    Outcomes,
    Together,
    affordable_draws,
    checked_forecast,
    checked_outcomes,
    counts_by_region,
    days_ahead,
    forecast_regions,
)
from ._related import Related, Signals, as_signals, checked_regions
from ._roles import Drivers, Roles
from ._rules import baseline, kernel_ridge, logistic, polynomial, trend


class Method(Protocol):
    """Anything that forecasts the `days` after the data's last row."""

    def __call__(
        self, data: Outbreak, days: int, /, *, seed: int, threads: int | None
    ) -> Forecast: ...


# These forecast each series from its own past alone.
_STATISTICAL: dict[str, Callable[[Basis, int, int, int | None], Forecast]] = {
    "baseline": baseline,
    "trend": trend,
    "logistic": logistic,
    "polynomial": polynomial,
    "kernel-ridge": kernel_ridge,
    "arima": arima,
    "prophet": prophet,
}
METHODS = ("auto", "mechanistic", *_STATISTICAL)
_POOLED = ("auto", "pooled")


def forecast(
    data: Outbreak | Network | Mapping[str, Outbreak],
    days: int,
    *,
    method: str | Method = "auto",
    seed: int | None = None,
    threads: int | None = None,
    disease: str | None = None,
    reporting_delay: Any = None,
    related: Related | None = None,
    drivers: Drivers | None = None,
    trials: Mapping[str, str] | None = None,
    draws: int | None = None,
    executor: AnyExecutor | None = None,
    progress: bool | None = None,
) -> Forecast:
    """Forecast the `days` (at most 730) after the data's last row.

    `method` is a name ("auto", "mechanistic", "baseline", "trend", "logistic", "polynomial",
    "kernel-ridge", "arima", "prophet") or a function `(data, days, *, seed, threads)` that returns
    a `Forecast`.

    A mapping of regions, as `read_regions` gives, is forecast to `days` after the latest row of
    any; see the result's `.region` and `.left_out`. "auto" takes them all together, as does a
    function marked with `forecasting.together`, and other methods take one at a time. `related` is
    for "auto" to learn from: a longer record of a related signal, in any unit, as an outbreak or a
    mapping of them; or a list of such signals.

    `drivers` and `trials` are for "auto" too. The first maps a series to a column that it follows,
    or to a list of them, as in `{"icu": "new_confirmed"}`; deaths and recoveries follow cases
    unless named. The second maps a share, or a count of positives, to the column of its tests.

    Where the data have versions, or a `reporting_delay` is given as for `nowcast`, named methods
    but "baseline" start from a nowcast. "auto" starts from the Rt of `estimate_rt` for the
    `disease`, and "mechanistic" fits its model with it. A setting that has no effect is warned of.

    `draws` is how many paths a named method draws: by default 1,000 or 2,000, and fewer for
    thousands of regions. `executor` and `progress` are as for `fit_many`.

    A `Network` is forecast region by region by "auto", "pooled", "emde" and "emde-1". A function
    gets the network, and the other methods its total.
    """
    if not isinstance(data, Outbreak | Network | Mapping):
        raise DataError(
            "data must be an Outbreak, as `read` gives, a mapping of regions to them, or a "
            f"Network; got {type(data).__name__}."
        )
    days = whole_number("days", days, 1, MOST_FORECAST_DAYS)
    resolve_threads(threads)
    seed = resolve_seed(seed)
    disease = None if disease is None else disease_name(disease)
    is_network = isinstance(data, Network)
    if reporting_delay is not None and (is_network or method == "baseline" or callable(method)):
        raise ModelError("reporting_delay is for outbreaks, and a named method but 'baseline'.")
    if draws is not None:
        draws = whole_number("draws", draws, 1, MOST_DRAWS)
        if callable(method):
            raise ModelError("draws is for a named method: a function is given only the data.")
    if executor is not None and (not isinstance(data, Mapping) or isinstance(method, Together)):
        raise ModelError(
            "executor shares out a mapping of regions, for a named method or a function of one."
        )
    signals, drivers, trials = (
        as_signals(related),
        mapping("drivers", drivers),
        mapping("trials", trials),
    )
    for name, value in {"related": signals, "drivers": drivers, "trials": trials}.items():
        if value and (is_network or method != "auto"):
            got = "a Network" if is_network else f"method {method_name(method)!r}"
            raise ModelError(f"{name} is for method 'auto' on outbreaks; got {got}.")
    roles = Roles()
    if not isinstance(data, Network) and (drivers or trials):
        given = checked_regions("data", data).values() if isinstance(data, Mapping) else [data]
        roles = Roles.checked(drivers, trials, map(counts_of, given))
    request = _Request(method, days, seed, disease, reporting_delay, signals, roles, draws)
    made = request.of(data, Workers(threads, executor, progress))
    # A pooled fit says for itself what it makes of the disease.
    is_pooled = is_network and method in _POOLED
    notes = [] if disease is None or is_pooled else unused_disease(method, is_network)
    if not isinstance(method, str):
        return with_notes(made, notes) if notes else made
    source = dict(data) if isinstance(data, Mapping) else data
    return with_notes(
        made, notes, Call(source, method, disease, reporting_delay, signals, drivers, trials)
    )


def unused_disease(method: str | Method, of_network: bool) -> list[Note]:
    """A warning if the method never takes a `disease`."""
    if method == "mechanistic" or (method == "auto" and not of_network):
        return []
    why = "it has no generation interval to set"
    if callable(method):
        why = "a function is given only the data"
    text = f"disease has no effect on a forecast by {method_name(method)!r}: {why}."
    return [caution("ignored-setting", text, "disease")]


@dataclass(frozen=True)
class _Request:
    """The checked arguments of `forecast`."""

    method: str | Method
    days: int
    seed: int
    disease: str | None
    reporting_delay: Any
    related: Signals
    roles: Roles
    draws: int | None

    def of(self, data: Outbreak | Network | Mapping[str, Outbreak], workers: Workers) -> Forecast:
        method, days, seed, threads = self.method, self.days, self.seed, workers.threads
        if isinstance(data, Network) and method in ("auto", *NETWORK_MODELS):
            model = None if method == "auto" else method
            disease = self.disease if method in _POOLED else None
            fitted = fit(data, model, disease=disease, seed=seed, threads=threads, progress=False)
            return fitted.forecast(days, draws=self.draws or FIT_DRAWS, threads=threads)
        check_method(method)
        if isinstance(data, Outbreak):
            return self._alone(data, workers)
        if isinstance(data, Mapping) or isinstance(method, Together):
            regions = checked_regions("data", data if isinstance(data, Mapping) else data.regions)
            run = partial(self._within_memory, workers=workers)
            return forecast_regions(regions, run, method_name(method), seed)
        network = network_counts_of(data)
        if callable(method):
            made = method(data, days, seed=seed, threads=threads)  # type: ignore[arg-type]
            return checked_forecast(made, network.total, days, method_name(method))
        notes = [*network.left_out(network.total.columns), *network.total.recorded]
        return with_notes(self._alone(data.total, workers), notes)

    def _alone(self, data: Outbreak, workers: Workers) -> Forecast:
        if not takes_regions(self.method):
            made = self._run(data, self.days, workers.threads)
            return checked_forecast(made, counts_of(data), self.days, method_name(self.method))
        (outcome,) = self._within_memory({data.name or "all": data}, workers).values()
        if isinstance(outcome, str):
            raise DataError(outcome)
        return outcome

    def _within_memory(self, regions: Mapping[str, Outbreak], workers: Workers) -> Outcomes:
        draws = affordable_draws(counts_by_region(regions), self.days, self.draws, self.roles.named)
        outcomes = replace(self, draws=draws)._of_regions(regions, workers)
        if draws == self.draws or callable(self.method):
            return outcomes
        text = f"To fit in memory, it has {draws:,} draws. For more, set {setting('draws', DRAWS)}."
        return {
            name: one if isinstance(one, str) else with_notes(one, [info("fewer-draws", text)])
            for name, one in outcomes.items()
        }

    def _of_regions(self, regions: Mapping[str, Outbreak], workers: Workers) -> Outcomes:
        result: object
        if self.method == "auto":
            result = auto_together(
                regions,
                self.days,
                related=self.related,
                seed=self.seed,
                threads=workers.threads,
                disease=self.disease,
                reporting_delay=self.reporting_delay,
                roles=self.roles,
                draws=self.draws,
                workers=workers,
            )
        elif isinstance(self.method, Together):
            result = self.method(dict(regions), self.days, seed=self.seed, threads=workers.threads)
        else:
            result = self._one_by_one(regions, workers)
        return checked_outcomes(
            result, counts_by_region(regions), self.days, method_name(self.method)
        )

    def _one_by_one(self, regions: Mapping[str, Outbreak], workers: Workers) -> Outcomes:
        ahead = days_ahead(counts_by_region(regions), self.days)
        calls = [partial(self._attempt, regions[name], days) for name, days in ahead.items()]
        # A user's function may have effects that are meant for this process.
        found = workers.run("Forecast", calls, may_start_processes=False)
        # What fails every region, such as a missing library, is a fault of the settings.
        if isinstance(found[0], ModelError) and all(isinstance(one, ValueError) for one in found):
            raise found[0]
        return {
            name: str(one) if isinstance(one, ValueError) else one
            for name, one in zip(ahead, found, strict=True)
        }

    def _attempt(self, data: Outbreak, days: int, *, threads: int | None) -> Forecast | ValueError:
        try:
            return self._run(data, days, threads)
        except (DataError, ModelError) as error:
            return error

    def _run(self, data: Outbreak, days: int, threads: int | None) -> Forecast:
        method, seed, draws = self.method, self.seed, self.draws
        if callable(method):
            return method(data, days, seed=seed, threads=threads)
        if method == "baseline":
            # The hubs' baseline takes the counts as they stand.
            return baseline(Basis.as_reported(data), days, seed, draws)
        by_fit = method == "mechanistic"
        basis = starting_point(data, self.reporting_delay, seed, threads, by_fit=by_fit)
        if by_fit:
            return widened(
                basis, mechanistic(basis, days, seed, threads, self.disease, draws), seed
            )
        return widened(basis, _STATISTICAL[method](basis, days, seed, draws), seed)


def takes_regions(method: str | Method) -> bool:
    """Whether it forecasts all regions together."""
    return method == "auto" or isinstance(method, Together)


def check_method(method: str | Method) -> None:
    if not callable(method) and not (isinstance(method, str) and method in METHODS):
        raise ModelError(unknown("method", method, METHODS))


def method_name(method: str | Method) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
