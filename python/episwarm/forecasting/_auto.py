"""The default forecast: the core's ensemble, for each series across all regions."""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import _core
from .._base.arguments import Array, resolve_threads
from .._base.errors import DataError
from .._predictive import Forecast
from ..data import Outbreak, daily_values
from ._balance import balanced, balances
from ._ensembles import Group, learn
from ._findings import assumptions, doubts
from ._late import from_nowcast
from ._mechanistic import mechanistic
from ._prepared import Prepared, prepare
from ._records import related_signals
from ._regions import DRAWS, days_ahead

# Active cases alone that change by this factor within these days go to the compartmental model.
_FAST_FACTOR, _FAST_DAYS, _FEW_REPORTS = 10, 14, 6


def auto_together(
    regions: Mapping[str, Outbreak],
    days: int,
    *,
    related: Sequence[Mapping[str, Outbreak]] = (),
    seed: int,
    threads: int | None,
    disease: str | None = None,
    reporting_delay: Any = None,
    settings: _core.EnsembleSettings | None = None,
) -> dict[str, Forecast | str]:
    """Each region's forecast to `days` after the last row of any, or why it has none."""
    made: dict[str, Forecast | str] = {}
    prepared, ahead = {}, days_ahead(regions, days)
    for name, data in regions.items():
        try:
            one = prepare(data, ahead[name] - days, seed, threads, disease, reporting_delay)
            if list(one.reports) == ["active"] and _is_fast(data):
                run = from_nowcast(mechanistic, reporting_delay)
                made[name] = run(data, ahead[name], seed=seed, threads=threads)
            else:
                prepared[name] = one
        except DataError as error:
            made[name] = str(error)
    settings, team = settings or _core.EnsembleSettings(), resolve_threads(threads)
    groups = learn(prepared, related_signals(related), days, settings, team)
    return made | _drawn(prepared, groups, settings, seed, team)


def _drawn(
    prepared: Mapping[str, Prepared],
    groups: Sequence[Group],
    settings: _core.EnsembleSettings,
    seed: int,
    threads: int,
) -> dict[str, Forecast]:
    draws: dict[str, dict[str, Array]] = {name: {} for name in prepared}
    assumed: dict[str, list[str]] = {name: [] for name in prepared}
    warned = {name: list(one.warnings) for name, one in prepared.items()}
    for group in groups:
        found = group.ensemble.findings(settings)
        rows = group.ensemble.draw(settings, DRAWS, seed, threads)
        for place, name in enumerate(group.regions):
            draws[name][group.series] = rows[place]
            assumed[name] += assumptions(group, found, place, prepared[name])
            warned[name] += doubts(group, found, place, prepared[name])
    made = {}
    for name, one in prepared.items():
        own = draws.pop(name)
        own = {series: own[series] for series in one.reports}
        if balances(one.data, own):
            own |= balanced(one.data, own)
        made[name] = Forecast(
            one.data,
            own,
            method="auto",
            seed=seed,
            warnings=warned[name],
            assumptions=assumed[name],
        )
        made[name]._given = one.given
    return made


def _is_fast(data: Outbreak) -> bool:
    """Whether active cases rise or fall too quickly for a trend, which would miss the turn."""
    recent = daily_values(data, "active")[-_FAST_DAYS:]
    recent = recent[recent >= 0]
    return len(recent) >= _FEW_REPORTS and recent.max() > _FAST_FACTOR * (recent.min() + 1)
