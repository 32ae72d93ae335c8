"""The default forecast: the core's ensemble, for each series across all regions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import Array, resolve_threads
from .._base.errors import DataError, listing
from .._base.notes import Note, caution, reworded
from .._predictive import Basis, Forecast, completed, with_notes
from .._series.counts import Counts
from ..data import Outbreak
from ..parallel import Workers
from ._balance import balanced, balances
from ._ensembles import Group, learn
from ._findings import members, shared_assumptions, unused_roles, warnings
from ._late import widened
from ._mechanistic import mechanistic
from ._prepared import Chosen, Prepared, prepare, starts_from_rt
from ._reconcile import hierarchies
from ._records import Signal, related_signals
from ._regions import DRAWS, counts_by_region, days_ahead, piece_notes, pieces_of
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
    draws: int | None = None,
    workers: Workers | None = None,
) -> dict[str, Forecast | str]:
    """Each region's forecast to `days` after the last row of any, or why it has none."""
    ahead, pieces = days_ahead(counts_by_region(regions), days), pieces_of(regions)
    plan = _Plan(
        related_signals(related), seed, disease, reporting_delay, roles or Roles(), settings, draws
    )
    calls = [
        partial(plan.run, {name: (regions[name], ahead[name]) for name in one}) for one in pieces
    ]
    found = (workers or Workers(threads)).run("Forecast", calls, list(map(len, pieces)))
    made = {name: one for piece in found for name, one in piece.items()}
    drawn = {name: one for name, one in made.items() if isinstance(one, _Drawn)}
    paths = {name: one.paths for name, one in drawn.items()}
    for hierarchy in hierarchies({name: one.basis.counts for name, one in drawn.items()}, paths):
        name, series = hierarchy.total
        drawn[name].assumptions[series] = [hierarchy.add_up(paths)]
    notes = piece_notes(regions)
    return {
        name: one.finished(seed, notes) if isinstance(one, _Drawn) else one
        for name, one in made.items()
    }


@dataclass(frozen=True)
class _Drawn:
    """A region's draws, before any total is made the sum of its parts."""

    basis: Basis
    paths: dict[str, Array]
    warnings: list[Note]
    assumptions: dict[str, list[Note]]  # by series

    def finished(self, seed: int, notes: Sequence[Note]) -> Forecast:
        """This gives up its paths, so that no two copies of all regions' are held."""
        assumed = [note for series in self.paths for note in self.assumptions[series]]
        paths = {series: self.paths.pop(series) for series in list(self.paths)}
        return Forecast(
            self.basis,
            paths,
            method="auto",
            seed=seed,
            warnings=self.warnings,
            assumptions=[*assumed, *notes],
        )


@dataclass(frozen=True)
class _Plan:
    """What every piece of the regions is forecast with."""

    signals: Sequence[Signal]
    seed: int
    disease: str | None
    reporting_delay: Any
    roles: Roles
    settings: _core.EnsembleSettings | None
    draws: int | None

    def run(
        self, regions: Mapping[str, tuple[Outbreak, int]], *, threads: int | None
    ) -> dict[str, _Drawn | Forecast | str]:
        """Each region comes with the days that it is forecast for."""
        made: dict[str, _Drawn | Forecast | str] = {}
        chosen, roles, seed = {}, self.roles, self.seed
        for name, (data, ahead) in regions.items():
            try:
                one = Chosen.of(
                    basis := completed(data, self.reporting_delay, seed, threads), roles
                )
                if one.series == ["active"] and not roles and _is_fast(basis.reported):
                    fitted = mechanistic(basis, ahead, seed, threads, self.disease, self.draws)
                    notes = [_UNUSED_RELATED] if self.signals else []
                    made[name] = with_notes(widened(basis, fitted, seed), notes)
                else:
                    chosen[name] = one
            except DataError as error:
                made[name] = str(error)
        days = min(ahead for _, ahead in regions.values())
        lags = {name: regions[name][1] - days for name in chosen}
        prepared = prepare(chosen, lags, roles, self.disease, self.reporting_delay)
        settings, team = self.settings or _core.EnsembleSettings(), resolve_threads(threads)
        groups = learn(prepared, self.signals, roles, days, settings, team)
        return made | self._drawn(prepared, groups, settings, team)

    def _drawn(
        self,
        prepared: Mapping[str, Prepared],
        groups: Sequence[Group],
        settings: _core.EnsembleSettings,
        threads: int,
    ) -> dict[str, _Drawn]:
        drawn = {
            name: _Drawn(
                one.basis,
                dict.fromkeys(one.shown, np.empty(0)),
                [*one.warnings, *unused_roles(one, self.roles)],
                {},
            )
            for name, one in prepared.items()
        }
        for group in groups:
            series, count = group.series, self.draws or DRAWS
            rows, found = group.ensemble.draw_with_findings(settings, count, self.seed, threads)
            shared = shared_assumptions(group, found)
            for place, name in enumerate(group.regions):
                if series in (own := drawn[name]).paths:
                    own.paths[series] = prepared[name].within_trials(series, rows[place])
                    own.assumptions[series] = [members(group, found, place), *shared]
                    own.warnings.extend(warnings(group, found, place, prepared[name]))
        for name, own in drawn.items():
            if balances(own.basis.counts, own.paths):
                own.paths.update(balanced(own.basis.counts, own.paths))
            if self.disease is not None and prepared[name].rt is None:
                own.warnings.append(_UNUSED_DISEASE)
        return drawn


def disease_without_rt(regions: Mapping[str, Counts]) -> list[Note]:
    """The warning that these regions' forecasts will have, where their kind of series shows it."""
    without = []
    for name, counts in regions.items():
        with suppress(DataError):
            if not starts_from_rt(counts[targets(counts)[0][0]].kind):
                without.append(name)
    return [reworded(_UNUSED_DISEASE, f"{listing(without)}: {_UNUSED_DISEASE}")] if without else []


def _is_fast(data: Counts) -> bool:
    """Whether active cases rise or fall too quickly for a trend, which would miss the turn."""
    recent = data["active"].daily()[-_FAST_DAYS:]
    recent = recent[recent >= 0]
    return len(recent) >= _FEW_REPORTS and recent.max() > _FAST_FACTOR * (recent.min() + 1)
