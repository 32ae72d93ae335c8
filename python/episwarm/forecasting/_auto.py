"""The default forecast: the core's ensemble, for each series across all regions."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import resolve_threads
from .._base.errors import DataError, listing
from .._base.notes import Note, caution, reworded
from .._predictive import Forecast, completed, with_notes
from .._series.counts import Counts
from ..data import Outbreak
from ._balance import balanced, balances
from ._ensembles import Group, learn
from ._findings import members, shared_assumptions, unused_roles, warnings
from ._late import widened
from ._mechanistic import mechanistic
from ._prepared import Chosen, Prepared, prepare, starts_from_rt
from ._reconcile import hierarchies
from ._records import related_signals
from ._regions import DRAWS, counts_by_region, days_ahead
from ._roles import Roles
from ._targets import targets

# Assumed: active cases alone that change by this factor within these days are a single fast wave,
# which the compartmental model follows better.
_FAST_FACTOR, _FAST_DAYS, _FEW_REPORTS = 10, 14, 6
_UNUSED_RELATED = caution(
    "ignored-setting",
    "related has no effect here: active cases that change so fast are forecast by a compartmental "
    "model, which learns from no other record.",
    "related",
)
_UNUSED_DISEASE = caution(
    "ignored-setting",
    "disease has no effect on the ensemble of 'auto': these counts give it no Rt to start from.",
    "disease",
)


def auto_together(
    regions: Mapping[str, Outbreak],
    days: int,
    *,
    related: Sequence[Mapping[str, Outbreak]] = (),
    seed: int,
    threads: int | None,
    disease: str | None = None,
    reporting_delay: Any = None,
    roles: Roles | None = None,
    settings: _core.EnsembleSettings | None = None,
) -> dict[str, Forecast | str]:
    """Each region's forecast to `days` after the last row of any, or why it has none."""
    made: dict[str, Forecast | str] = {}
    roles = roles or Roles()
    chosen, ahead = {}, days_ahead(counts_by_region(regions), days)
    for name, data in regions.items():
        try:
            one = Chosen.of(basis := completed(data, reporting_delay, seed, threads), roles)
            if one.series == ["active"] and not roles and _is_fast(basis.reported):
                fitted = mechanistic(basis, ahead[name], seed, threads, disease)
                notes = [_UNUSED_RELATED] if related else []
                made[name] = with_notes(widened(basis, fitted, seed), notes)
            else:
                chosen[name] = one
        except DataError as error:
            made[name] = str(error)
    lags = {name: ahead[name] - days for name in chosen}
    prepared = prepare(chosen, lags, roles, threads, disease, reporting_delay)
    settings, team = settings or _core.EnsembleSettings(), resolve_threads(threads)
    groups = learn(prepared, related_signals(related), roles, days, settings, team)
    return made | _drawn(prepared, groups, roles, settings, seed, team, disease)


def disease_without_rt(regions: Mapping[str, Counts]) -> list[Note]:
    """The warning that these regions' forecasts will have, where their kind of series shows it."""
    without = []
    for name, counts in regions.items():
        with suppress(DataError):
            if not starts_from_rt(counts[targets(counts)[0][0]].kind):
                without.append(name)
    return [reworded(_UNUSED_DISEASE, f"{listing(without)}: {_UNUSED_DISEASE}")] if without else []


def _drawn(
    prepared: Mapping[str, Prepared],
    groups: Sequence[Group],
    roles: Roles,
    settings: _core.EnsembleSettings,
    seed: int,
    threads: int,
    disease: str | None,
) -> dict[str, Forecast]:
    draws = {name: dict.fromkeys(one.shown, np.empty(0)) for name, one in prepared.items()}
    assumed: dict[str, dict[str, list[Note]]] = {name: {} for name in prepared}
    warned = {name: [*one.warnings, *unused_roles(one, roles)] for name, one in prepared.items()}
    for group in groups:
        rows, found = group.ensemble.draw_with_findings(settings, DRAWS, seed, threads)
        shared = shared_assumptions(group, found)
        for place, name in enumerate(group.regions):
            if group.series in draws[name]:
                draws[name][group.series] = prepared[name].within_trials(group.series, rows[place])
                assumed[name][group.series] = [members(group, found, place), *shared]
                warned[name] += warnings(group, found, place, prepared[name])
    counts = {name: one.basis.counts for name, one in prepared.items()}
    for name, own in draws.items():
        if balances(counts[name], own):
            own |= balanced(counts[name], own)
    for hierarchy in hierarchies(counts, draws):
        name, series = hierarchy.total
        assumed[name][series] = [hierarchy.add_up(draws)]
    made = {}
    for name, one in prepared.items():
        if disease is not None and one.rt is None:
            warned[name].append(_UNUSED_DISEASE)
        made[name] = Forecast(
            one.basis,
            draws.pop(name),
            method="auto",
            seed=seed,
            warnings=warned[name],
            assumptions=[note for series in one.shown for note in assumed[name][series]],
        )
    return made


def _is_fast(data: Counts) -> bool:
    """Whether active cases rise or fall too quickly for a trend, which would miss the turn."""
    recent = data["active"].daily()[-_FAST_DAYS:]
    recent = recent[recent >= 0]
    return len(recent) >= _FEW_REPORTS and recent.max() > _FAST_FACTOR * (recent.min() + 1)
