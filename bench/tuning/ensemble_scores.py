"""The scores that the ensemble is tuned on, from its distributions in closed form."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from bench.common import results_dir
from bench.skill.sets import (
    SEASONS,
    SETS,
    Round,
    phases,
    random_origins,
    simulated_signal,
)
from episwarm import DataError, _core
from episwarm._predictive import completed
from episwarm.forecasting._ensembles import learn
from episwarm.forecasting._prepared import Chosen, Prepared, prepare
from episwarm.forecasting._records import Signal, related_signals
from episwarm.forecasting._regions import counts_by_region, stale_regions
from episwarm.forecasting._roles import Roles

# Each set's weight in the loss, and every how many of its rounds are taken.
TUNING_SETS = {
    "FluSight 2023-24": (1.5, 2),
    "FluSight 2024-25": (1.5, 2),
    "US COVID-19": (2, 1),
    "RespiCast": (1, 2),
    "Europe, hub": (3, 3),
    "New COVID-19": (1, 1),
    "New mpox": (0.5, 1),
    "Random JHU": (0.5, 1),
    "No population": (0.5, 1),
    "RSV-NET": (0.5, 3),
    "FluSurv-NET": (1, 3),
    "flusight-2022": (0.5, 4),
    "italy-ili": (0.5, 3),
    "canada-flu": (0.25, 2),
    "canada-rsv": (0.25, 2),
    "germany-sari": (0.5, 1),
    "brazil-season": (0.5, 1),
    "brazil-weekly": (0.5, 2),
    "thailand": (0.5, 3),
    "notifiable": (0.5, 1),
    "Italy's beds": (0.25, 1),
    "Leading signal": (0.25, 1),
    "Noise signal": (0.5, 1),
}
# Other random numbers than those that are scored.
TWINS = {
    "No population": partial(random_origins, 3, with_population=False),
    "Random JHU": partial(random_origins, 2),
    "Leading signal": partial(simulated_signal, True, 2),
    "Noise signal": partial(simulated_signal, False, 2),
}
# Sets whose natural scale a few regions would decide are scored on logs alone.
LOGS_ALONE = (
    "RespiCast",
    "New COVID-19",
    "New mpox",
    "Random JHU",
    "No population",
    "RSV-NET",
    "FluSurv-NET",
)


@dataclass(frozen=True)
class Ready:
    """A round with its fits of Rt done. Its targets count days from the origin."""

    regions: dict[str, Prepared]
    signals: list[Signal]
    roles: Roles
    targets: pd.DataFrame
    levels: tuple[float, ...]
    offset: float


def _ready(one: Round) -> Ready:
    chosen, lags = {}, {}
    counts = counts_by_region(one.regions)
    roles, stale = Roles.checked(one.drivers, None, counts.values()), stale_regions(counts)
    for name, data in one.regions.items():
        if name not in stale:
            with suppress(DataError):
                chosen[name] = Chosen.of(completed(data, None, 1, 1), roles)
                lags[name] = (one.origin - data.frame.index[-1]).days
    regions = prepare(chosen, lags, roles)
    ends = one.targets["end"]
    until = (ends - one.origin).dt.days
    is_monthly = any(data.months for data in counts.values())
    targets = one.targets.assign(until=until, since=until - (ends.dt.day if is_monthly else 7))
    targets = targets[targets["region"].isin(regions) & (targets["until"] > 0)]
    before, last_week, sure = [], [], []
    for name, series, until in targets[["region", "series", "until"]].to_numpy():
        values, rt = regions[name].data[series].values, regions[name].rt_of(series)
        before.append(np.nansum(values[until - 7 :]) if until < 7 else 0)
        last_week.append(np.nansum(values[-7:]))
        sure.append(np.sign(rt[0]) if rt and until == 14 and abs(rt[0]) > 1.645 * rt[1] else 0)
    targets = targets.assign(before=before, last_week=last_week, sure=sure)
    return Ready(regions, related_signals(one.related), roles, targets, one.levels, one.offset)


def _load_set(name: str) -> list[Ready]:
    """Kept in bench/results, since the fits take minutes; delete the files to make them anew."""
    file = results_dir() / f"tuning {name}.pickle"
    if not file.exists():
        rounds = (SETS | TWINS)[name](every=TUNING_SETS[name][1])
        file.write_bytes(pickle.dumps(list(map(_ready, rounds))))
    return pickle.loads(file.read_bytes())


def load_rounds() -> dict[str, list[Ready]]:
    with ProcessPoolExecutor() as pool:
        return dict(zip(TUNING_SETS, pool.map(_load_set, TUNING_SETS), strict=True))


class Trial:
    """One set's rounds, learnt from and ready to be scored under any settings of the blend."""

    def __init__(self, name: str, rounds: list[Ready], settings: _core.EnsembleSettings) -> None:
        self.name, self.ensembles, self.windows, rows, start = name, [], [], [], 0
        for one in rounds:
            spans = one.targets[["since", "until"]].clip(lower=0)
            windows = sorted(set(spans.itertuples(index=False, name=None)))
            days, places = max([1, *spans["until"]]), {}
            for group in learn(one.regions, one.signals, one.roles, days, settings, 1):
                self.ensembles.append(group.ensemble)
                self.windows.append(windows)
                for region in group.regions:
                    places[region, group.series] = start
                    start += len(windows)
            keys = zip(one.targets["region"], one.targets["series"], spans.to_numpy(), strict=True)
            rows += [
                places[place, series] + windows.index((*span,)) for place, series, span in keys
            ]
        targets = pd.concat([one.targets for one in rounds], ignore_index=True)
        self.rows, self.parts = np.array(rows), targets.groupby("series", sort=False).indices
        self.targets = {column: targets[column].to_numpy() for column in targets}
        self.levels, self.offset = np.float32(rounds[0].levels)[:, None], rounds[0].offset
        phase = phases(targets).to_numpy() if name in SEASONS else None
        self.phases = {} if phase is None else {one: phase == one for one in ("rise", "peak")}

    def _quantiles(self, settings: _core.EnsembleSettings) -> np.ndarray:
        """A row a level. Each source of error takes its share of the quantile, to first order."""
        found = _core.ensemble_summaries(self.ensembles, self.windows, settings, 1)
        median, sd, noise, unit, floor = found[self.rows].T.astype(np.float32, order="C")
        tails = special.stdtrit(settings.tail_df, self.levels).astype(np.float32)
        normals = special.ndtri(self.levels)
        reach = settings.tail_reach
        poisson = 1 / (median / unit + 0.5)
        relative = sd * (median + floor + unit / 2) / (median + unit / 2)
        total = np.sqrt(relative**2 + noise**2 + poisson)
        departures = relative / total * reach * np.arcsinh(tails / reach * sd)
        rates = ((median + floor) * np.exp(departures) - floor).clip(min=0)
        counts = rates / unit * np.exp(normals * (noise**2 / total))
        roots = (np.sqrt(counts + 0.25) + normals * (np.sqrt(poisson) / total / 2)).clip(min=0.5)
        return (roots**2 - 0.25).round() * unit + self.targets["before"].astype(np.float32)

    def scores(self, settings: _core.EnsembleSettings) -> dict[tuple[str, str], dict]:
        """For each series. Scores are over the yardstick's, where there is one."""
        values, known, levels = self._quantiles(settings), self.targets, self.levels[:, 0]
        observed = known["observed"].astype(np.float32).clip(min=0)
        logs = np.log(values + self.offset) - np.log(observed + self.offset)
        errors = {"wis": values - observed, "log_wis": logs}
        scores = {
            name: 2 * (error.clip(min=0).mean(axis=0) - levels @ error / len(levels))
            for name, error in errors.items()
        }
        low, median, high = (values[np.isclose(levels, one)][0] for one in (0.025, 0.5, 0.975))
        inside = (low - 1e-3 <= observed) & (observed <= high + 1e-3)
        move = known["sure"] * np.log((median + 1) / (known["last_week"].clip(min=0) + 1))
        found = {}
        for series, rows in self.parts.items():
            row = found[self.name, series] = {"in 95%": inside[rows].mean()}
            for name, own in scores.items():
                row[name] = own[rows].mean() / (known[name][rows].mean() if name in known else 1)
            row |= {name: inside[rows][at[rows]].mean() for name, at in self.phases.items()}
            if self.name == "Random JHU":
                row["against Rt"] = 4 * (move[rows] < -0.03).mean()
        return found


def table(trials: list[Trial], settings: _core.EnsembleSettings) -> pd.DataFrame:
    return pd.DataFrame({k: v for one in trials for k, v in one.scores(settings).items()}).T


def loss(trials: list[Trial], settings: _core.EnsembleSettings) -> float:
    """The weighted mean log score, plus any shortfall in coverage or in agreement with Rt."""
    losses, weights = [], []
    for trial in trials:
        for row in trial.scores(settings).values():
            natural = row["log_wis" if trial.name in LOGS_ALONE else "wis"]
            own = np.log([row["log_wis"], natural]).mean()
            own += max(0.925 - row["in 95%"], row["in 95%"] - 0.975, 0)
            own += sum(max(0.9 - row[phase], 0) for phase in trial.phases) / 2
            losses.append(own + 2 * max(row.get("against Rt", 0) - 0.015, 0))
            weights.append(TUNING_SETS[trial.name][0])
    return float(np.average(losses, weights=weights))
