"""The default forecast: tracked growth for cases, and deaths and recoveries that follow them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arguments import Array, resolve_seed
from .._errors import DataError
from .._predictive import Forecast
from ..data import Observation, Outbreak, daily_values
from ._history import LONGEST_REPORT, recent_reports
from ._late import from_nowcast
from ._mechanistic import mechanistic
from ._paths import (
    DRAWS,
    Shocks,
    drifting_logs,
    reported,
    wave_log_rates,
)
from ._targets import targets
from ._tracker import Form, track

# Deaths follow cases after a gamma-distributed delay with this mean and shape.
_DELAY_DAYS = 15.0
_DELAY_SHAPE = 2.5
_LONGEST_DELAY = 56
# They rise a little less than in proportion, and their ratio to cases is steadier than either
# series and tends to fall.
_ELASTICITY = 0.94
_RATIO = Form(volatility=0.28)
_RATIO_DRIFT = -5e-4
# The prior odds on a series' own trend against following cases, and the weight of evidence.
_OWN_TREND_ODDS = 0.3
_EVIDENCE_WEIGHT = 0.4
# A current count, such as active cases, is smoother than new counts.
_LEVEL = Form(volatility=0.7, noise=0.25)

# The weight of that trend in active cases, where the other series imply them too.
_OWN_ACTIVE_SHARE = 0.5

# Active cases alone that change by this factor within these days go to the compartmental model.
_FAST_FACTOR, _FAST_DAYS = 10, 14

_FEW_REPORTS = 6
_TRUSTED_DAYS = 42


@dataclass(frozen=True)
class _Rates:
    """A series' daily rate: as estimated up to the origin, then in each draw."""

    past: Array
    future: Array


def auto(
    data: Outbreak, days: int, *, seed: int | None = None, threads: int | None = None
) -> Forecast:
    """Damped growth from robust filters, with the series' own noise and reporting habits."""
    seed = resolve_seed(seed)
    names, warnings = targets(data)
    if list(names) == ["active"] and _is_fast(data):
        return mechanistic(data, days, seed=seed, threads=threads)
    histories = {name: recent_reports(data, name) for name in names}
    draws: dict[str, Array] = {}
    cases = None
    for name, seen in histories.items():
        random = np.random.default_rng([seed, *name.encode(errors="replace")])
        shocks = Shocks.draw(seen.last_day - seen.reports.day[-1] + days, random)
        if not seen.incidence:
            draws[name] = _level(seen, shocks, random)
        elif name in ("new_deaths", "new_recovered") and cases is not None:
            draws[name] = _following(seen, cases, shocks, random)
        else:
            people = data.population if name == "new_confirmed" else None
            own = track(seen, Form(population=people and people / seen.unit))
            rates = np.exp(wave_log_rates(own, shocks))
            draws[name] = reported(rates, seen, own.noise, random)
            if name == "new_confirmed":
                past = np.r_[np.exp(own.levels), np.median(rates[:-days], axis=1)]
                cases = _Rates(past, rates[-days:])
        warnings += _doubts(name, seen)
    if _balances(data, draws):
        draws |= _balanced(data, draws)
    if days > _TRUSTED_DAYS:
        warnings.append(
            f"Beyond {_TRUSTED_DAYS} days the forecast says little: it foresees no new wave, "
            "season or change of policy."
        )
    by_draw = {name: values.T for name, values in draws.items()}
    return Forecast(data, by_draw, method="auto", seed=seed, warnings=warnings)


def _is_fast(data: Outbreak) -> bool:
    """Whether active cases rise or fall too quickly for a trend, which would miss the turn."""
    recent = daily_values(data, "active")[-_FAST_DAYS:]
    recent = recent[recent >= 0]
    return len(recent) >= _FEW_REPORTS and recent.max() > _FAST_FACTOR * (recent.min() + 1)


def _following(
    seen: Observation, cases: _Rates, shocks: Shocks, random: np.random.Generator
) -> Array:
    """A drifting ratio to earlier cases, averaged on the log scale with the series' own trend."""
    past, future = _delayed(cases, seen.last_day + 1)
    ratio, own = track(seen, _RATIO, past), track(seen, Form())
    since = past[seen.reports.day[-1] + 1 :, None].repeat(DRAWS, axis=1)
    led = drifting_logs(ratio, shocks, _RATIO_DRIFT) + np.log(np.r_[since, future])
    support = np.log(_OWN_TREND_ODDS) + _EVIDENCE_WEIGHT * (own.evidence - ratio.evidence)
    share = (1 + np.tanh(support / 2)) / 2
    rates = np.exp(share * wave_log_rates(own, shocks) + (1 - share) * led)
    return reported(rates, seen, share * own.noise + (1 - share) * ratio.noise, random)


def _delayed(cases: _Rates, days: int) -> tuple[Array, Array]:
    """Cases spread over the delay: on the last `days` to the origin, and in each draw after."""
    lags = np.arange(_LONGEST_DELAY) + 0.5
    kernel = lags ** (_DELAY_SHAPE - 1) * np.exp(-lags * _DELAY_SHAPE / _DELAY_DAYS)
    kernel /= kernel.sum()
    ahead = len(cases.future)
    earlier = np.pad(cases.past, (days + _LONGEST_DELAY, 0), mode="edge")
    known = np.convolve(np.r_[earlier, np.zeros(ahead)], kernel)[: len(earlier) + ahead]
    future = known[-ahead:, None].repeat(DRAWS, axis=1)
    for lag, weight in enumerate(kernel[:ahead]):
        future[lag:] += weight * cases.future[: ahead - lag]
    # The floor keeps deaths possible where no cases are seen.
    return (known[-ahead - days : -ahead] + 0.1) ** _ELASTICITY, (future + 0.1) ** _ELASTICITY


def _level(seen: Observation, shocks: Shocks, random: np.random.Generator) -> Array:
    own = track(seen, _LEVEL)
    # The same people are counted day after day, so there is no Poisson noise to draw.
    smooth = replace(seen, noise="lognormal")
    return reported(np.exp(drifting_logs(own, shocks)), smooth, own.noise, random)


def _balances(data: Outbreak, draws: dict[str, Array]) -> bool:
    """Whether active cases are the confirmed less the recovered and dead, all four forecast."""
    if not {"new_confirmed", "new_recovered", "new_deaths", "active"} <= set(draws):
        return False
    last = data.frame.iloc[-1]
    return bool(np.isclose(last["active"], last["confirmed"] - last["recovered"] - last["deaths"]))


def _balanced(data: Outbreak, draws: dict[str, Array]) -> dict[str, Array]:
    """Active cases, deaths and recoveries that add up to the confirmed in every draw.

    Active cases steer between their own trend and what the other series imply. Recoveries, the
    least reliably reported, take up the difference.
    """
    cases, deaths = draws["new_confirmed"], draws["new_deaths"].copy()
    start = max(data.frame["active"].iloc[-1], 0)
    implied = start + (cases - deaths - draws["new_recovered"]).cumsum(axis=0)
    own = np.empty_like(implied)
    own[:, np.argsort(implied[-1])] = draws["active"][:, np.argsort(draws["active"][-1])]
    aims = _OWN_ACTIVE_SHARE * own + (1 - _OWN_ACTIVE_SHARE) * implied.clip(min=0)
    active, recovered = np.empty_like(aims), np.empty_like(aims)
    current = np.full(DRAWS, start)
    for day, aim in enumerate(aims):
        deaths[day] = np.minimum(deaths[day], current + cases[day])
        current = current + cases[day] - deaths[day]
        recovered[day] = (current - aim).clip(min=0)
        active[day] = current = current - recovered[day]
    return {"new_deaths": deaths, "new_recovered": recovered, "active": active}


def _doubts(name: str, seen: Observation) -> list[str]:
    doubts = []
    if seen.last_day < min(_FEW_REPORTS * seen.period, 28) or seen.last_day < 14:
        doubts.append(f"{name} covers only {seen.last_day} days, so its trend is barely known.")
    if seen.chance_ended > 0:
        doubts.append(
            f"{name} has been about zero for {seen.anomalies.overdue_days} days after larger "
            f"counts: {seen.chance_ended:.0%} of the draws stay at zero, and the rest catch up."
        )
    if (span := seen.reports.spans[-1]) > max(LONGEST_REPORT, 2 * seen.period):
        doubts.append(f"The last report of {name} covers {span} days, taken as evenly spread.")
    return doubts


def auto_together(
    regions: Mapping[str, Outbreak],
    days: int,
    *,
    related: Sequence[Mapping[str, Outbreak]] = (),
    seed: int,
    threads: int | None,
    disease: str | None = None,
    reporting_delay: Any = None,
) -> dict[str, Forecast | str]:
    """Each region's forecast to `days` after the last row of any, or why it has none."""
    end = max(int(one._days[-1]) for one in regions.values()) + days
    made: dict[str, Forecast | str] = {}
    run = from_nowcast(auto, reporting_delay)
    for name, one in regions.items():
        try:
            made[name] = run(one, end - int(one._days[-1]), seed=seed, threads=threads)
        except DataError as error:
            made[name] = str(error)
    return made
