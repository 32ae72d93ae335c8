"""The scores that the ensemble is tuned on, from its distributions in closed form."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from bench.common import results_dir
from bench.skill.sets import SEASONS, SETS, Round, as_settings, phases, random_origins
from episwarm import DataError, _core
from episwarm._predictive import completed
from episwarm.data import counts_of
from episwarm.forecasting import HUB_LEVELS
from episwarm.forecasting._ensembles import learn
from episwarm.forecasting._prepared import Prepared, prepare
from episwarm.forecasting._records import Signal, related_signals
from episwarm.forecasting._regions import counts_by_region, stale_regions
from episwarm.forecasting._targets import targets as forecast_series

__all__ = ["TUNING_SETS", "Trial", "as_settings", "load_rounds"]

# Each set's weight in the loss, and every how many of its rounds are taken.
TUNING_SETS = {
    "FluSight 2023-24": (1, 1),
    "FluSight 2024-25": (1, 1),
    "US COVID-19": (1, 1),
    "RespiCast": (1, 1),
    "Europe, hub": (4, 3),
    "New COVID-19": (1, 1),
    "New mpox": (0.5, 1),
    "Random JHU": (0.5, 1),
    "RSV-NET": (0.5, 1),
    "FluSurv-NET": (0.5, 2),
}
LEVELS = np.array(HUB_LEVELS, dtype=np.float32)[:, None]
# Sets whose natural scale a few regions would decide are scored on logs alone.
NATURAL = ("FluSight 2023-24", "FluSight 2024-25", "US COVID-19", "Europe, hub")


@dataclass(frozen=True)
class Ready:
    """A round with its fits of Rt done. Its targets count days from the origin."""

    regions: dict[str, Prepared]
    signals: list[Signal]
    targets: pd.DataFrame


def _ready(one: Round, signals: list[Signal]) -> Ready:
    bases, lags = {}, {}
    stale = stale_regions(counts_by_region(one.regions))
    for name, data in one.regions.items():
        if name in stale:
            continue
        with suppress(DataError):
            forecast_series(counts_of(data))
            bases[name] = completed(data, None, 1, 1)
            lags[name] = (one.origin - data.frame.index[-1]).days
    regions = prepare(bases, lags, 1)
    targets = one.targets.assign(until=(one.targets["end"] - one.origin).dt.days)
    targets = targets[targets["region"].isin(regions) & (targets["until"] > 0)]
    before, last_week, sure = [], [], []
    for name, series, until in targets[["region", "series", "until"]].to_numpy():
        values, rt = regions[name].data.frame[series], regions[name].rt
        before.append(values.iloc[until - 7 :].sum() if until < 7 else 0)
        last_week.append(values.iloc[-7:].sum())
        sure.append(np.sign(rt[0]) if rt and until == 14 and abs(rt[0]) > 1.645 * rt[1] else 0)
    return Ready(regions, signals, targets.assign(before=before, last_week=last_week, sure=sure))


def _load_set(name: str) -> list[Ready]:
    """Kept in bench/results, since the fits take minutes; delete the files to make them anew."""
    file = results_dir() / f"tuning {name}.pickle"
    if not file.exists():
        source = partial(random_origins, 2) if name == "Random JHU" else SETS[name]
        rounds = list(source(every=TUNING_SETS[name][1]))
        signals = related_signals(rounds[0].related)
        file.write_bytes(
            pickle.dumps([_ready(replace(one, related=[]), signals) for one in rounds])
        )
    return pickle.loads(file.read_bytes())


def load_rounds() -> dict[str, list[Ready]]:
    with ProcessPoolExecutor() as pool:
        return dict(zip(TUNING_SETS, pool.map(_load_set, TUNING_SETS), strict=True))


class Trial:
    """Rounds that have been learnt from, to be scored under any settings of the blend."""

    def __init__(self, rounds: dict[str, list[Ready]], settings: _core.EnsembleSettings) -> None:
        self.ensembles, self.windows, tables, rows, start = [], [], [], [], 0
        for name, some in rounds.items():
            for one in some:
                ends = sorted(set(one.targets["until"]))
                places = {}
                for group in learn(one.regions, one.signals, max(ends, default=1), settings, 1):
                    self.ensembles.append(group.ensemble)
                    self.windows.append([(max(end - 7, 0), end) for end in ends])
                    for region in group.regions:
                        places[region, group.series] = start
                        start += len(ends)
                keys = zip(
                    *(one.targets[key] for key in ("region", "series", "until")), strict=True
                )
                rows += [places[region, series] + ends.index(end) for region, series, end in keys]
            table = pd.concat([one.targets for one in some], ignore_index=True)
            tables.append(table.assign(set=name, phase=phases(table) if name in SEASONS else ""))
        self.rows, targets = np.array(rows), pd.concat(tables, ignore_index=True)
        self.parts = targets.groupby(["set", "series"], sort=False).indices
        self.targets = {name: targets[name].to_numpy() for name in targets}
        self.phases = {phase: self.targets["phase"] == phase for phase in ("rise", "peak")}

    def _quantiles(self, settings: _core.EnsembleSettings) -> np.ndarray:
        """A row a level. Each source of error takes its share of the quantile, to first order."""
        found = _core.ensemble_summaries(self.ensembles, self.windows, settings, 1)
        median, spread, noise, unit = found[self.rows].T.astype(np.float32, order="C")
        tails = stats.t.ppf(LEVELS, settings.tail_df).astype(np.float32)
        normals = stats.norm.ppf(LEVELS).astype(np.float32)
        reach = np.where(tails > 0, settings.upper_reach, settings.lower_reach).astype(np.float32)
        poisson = 1 / (median / unit + 0.5)
        total = np.sqrt(spread**2 + noise**2 + poisson)
        logs = spread / total * reach * np.arcsinh(tails / reach * spread)
        counts = median / unit * np.exp(logs + normals * (noise**2 / total))
        roots = (np.sqrt(counts + 0.25) + normals * (np.sqrt(poisson) / total / 2)).clip(min=0.5)
        return (roots**2 - 0.25).round() * unit + self.targets["before"].astype(np.float32)

    def _scores(self, settings: _core.EnsembleSettings) -> dict[tuple[str, str], dict]:
        values, known = self._quantiles(settings), self.targets
        observed = known["observed"].astype(np.float32).clip(min=0)
        errors = {"wis": values - observed, "log_wis": np.log1p(values) - np.log1p(observed)}
        scores = {
            name: 2 * (error.clip(min=0).mean(axis=0) - LEVELS[:, 0] @ error / len(LEVELS))
            for name, error in errors.items()
        }
        inside = (errors["wis"][1] <= 0.25) & (errors["wis"][-2] >= -0.25)
        move = known["sure"] * np.log((values[11] + 1) / (known["last_week"].clip(min=0) + 1))
        found = {}
        for key, rows in self.parts.items():
            row = found[key] = {"in 95%": inside[rows].mean()}
            for name, own in scores.items():
                theirs = known[name][rows].mean() if name in known else np.nan
                row[name] = own[rows].mean() / np.nan_to_num(theirs, nan=1)
            if key[0] in SEASONS:
                row |= {name: inside[rows][at[rows]].mean() for name, at in self.phases.items()}
            if key[0] == "Random JHU":
                row["against Rt"] = 4 * (move[rows] < -0.03).mean()
        return found

    def table(self, settings: _core.EnsembleSettings) -> pd.DataFrame:
        """Scores are over the hub's ensemble's, where there is one."""
        return pd.DataFrame(self._scores(settings)).T

    def loss(self, settings: _core.EnsembleSettings) -> float:
        """The weighted mean log score, plus any shortfall in coverage or in agreement with Rt."""
        losses, weights = [], []
        for (name, _), row in self._scores(settings).items():
            loss = np.log([row["log_wis"], row["wis" if name in NATURAL else "log_wis"]]).mean()
            loss += max(0.925 - row["in 95%"], row["in 95%"] - 0.975, 0)
            loss += sum(max(0.9 - row.get(phase, 1), 0) for phase in self.phases) / 2
            losses.append(loss + 2 * max(row.get("against Rt", 0) - 0.015, 0))
            weights.append(TUNING_SETS[name][0])
        return float(np.average(losses, weights=weights))
