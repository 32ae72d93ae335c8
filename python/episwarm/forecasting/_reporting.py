"""How a series is reported: skipped days, weekday patterns and corrections."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._arguments import Array
from ..data import Days, Outbreak, is_flow, known_reports, spread

# The past that is used: this many days, or this many reports if they reach further back.
_HISTORY_DAYS = 140
_HISTORY_REPORTS = 20
_MOST_HISTORY_DAYS = 3650
# A day below this share of the days around it is taken to have had no proper report.
_TOKEN_SHARE = 0.04
# A report this large after a silence is a batch, not chance.
_BATCH = 8
# A report makes up for at most this many days.
_LONGEST_BACKLOG = 21
# A weekday's weight leans on nearby weeks, and on this many counts' worth of "no pattern".
_PATTERN_WEEKS = 3.0
_PATTERN_PRIOR = 15.0
_PATTERN_MOST_COUNTS = 100.0
_SCHEDULE_WEEKS = 4
# A current count changes by only a small part of itself each day, so it is less noisy.
_LEVEL_UNIT = 0.05
_COUNTS_IN_A_RATE = 2000
_FADED_COUNT = 10


@dataclass(frozen=True)
class Reporting:
    """A series as reports, on a calendar of days that ends with the data's last row.

    A report gives the `counts` of the `spans` days up to day `ends`. `weights` is each day's
    share of an average day's reports. Each row of `schedules` marks the days on which a recent
    week had reports, newest first, and starts on the weekday after the calendar's end. The last
    `held_back` days were reported as nothing, but their counts are probably still to come.
    Reports come every `period` days, and a count stands for `unit` of the series' own values.
    """

    ends: Days
    spans: Days
    counts: Array
    weights: Array
    schedules: NDArray[np.bool_]
    held_back: int
    period: int
    unit: float

    @property
    def days(self) -> int:
        return len(self.weights)

    @property
    def unreported(self) -> int:
        """The days since the last report."""
        return self.days - 1 - int(self.ends[-1])

    def weights_from(self, start: int, days: int) -> Array:
        """The last week's weights, repeated; day 0 is the day after the calendar's end."""
        week = np.r_[np.ones(7), self.weights][-7:]
        return np.resize(np.roll(week, -start), days)

    def exposures(self, scale: Array | float = 1.0) -> Array:
        """Each report's expected count at a rate of `scale` a day."""
        scaled = self.weights * scale
        reports = zip(self.ends + 1, self.spans, strict=True)
        return np.array([scaled[stop - span : stop].sum() for stop, span in reports])


def reporting_of(data: Outbreak, series: str) -> Reporting:
    """The recent reports of a series, which must have some that are not negative."""
    ages, spans, values = known_reports(data, series)
    # A negative count corrects some earlier day, and says nothing of its own.
    ages, spans, values = ages[values >= 0], spans[values >= 0], values[values >= 0]
    reach = min(max(_HISTORY_DAYS, _HISTORY_REPORTS * data.period), _MOST_HISTORY_DAYS)
    recent = (ages + spans <= ages[-1] + reach) | (ages == ages[-1])
    ages, spans, values = ages[recent], spans[recent], values[recent]
    days = int(ages[0] + spans[0])
    ends, unit = days - 1 - ages, _unit(values, is_flow(series))
    counts, every_day = values / unit, np.ones((1, 7), bool)
    if not is_flow(series):
        return Reporting(ends, spans, counts, np.ones(days), every_day, 0, data.period, unit)

    around = _local_rate(spread(ends, spans, counts, days), max(15, 3 * data.period))[ends]
    silent = counts <= _TOKEN_SHARE * around * spans
    batched = _is_batched(silent, around * spans, ends > ends[-1] - 7 * _SCHEDULE_WEEKS)
    daily = data.period == 1
    schedules = _schedules(ends[silent], days) if batched and daily else every_day
    ends, spans, counts, held_back = _merge_silences(ends, spans, counts, silent, batched)
    weights = _weekday_weights(spread(ends, spans, counts, days)) if daily else np.ones(days)
    return Reporting(ends, spans, counts, weights, schedules, held_back, data.period, unit)


def _unit(values: Array, flow: bool) -> float:
    """What one count stands for, which sets the Poisson noise. Rates and shares have little."""
    if np.allclose(values, values.round(), rtol=0, atol=1e-6):
        return 1.0 if flow else _LEVEL_UNIT
    return min(float(np.median(values[values > 0])) / _COUNTS_IN_A_RATE, 1.0)


def _local_rate(values: Array, window: int) -> Array:
    """The lower of the means before and after each day, so that one dump does not raise it."""
    before = pd.Series(values).rolling(window // 2 + 1, min_periods=1).mean().to_numpy()
    after = pd.Series(values[::-1]).rolling(window // 2 + 1, min_periods=1).mean().to_numpy()[::-1]
    after = np.where(np.arange(len(values)) >= len(values) - window // 2, before, after)
    rate: Array = np.fmin(before, after).clip(min=0)
    return rate


def _is_batched(silent: NDArray[np.bool_], expected: Array, recent: NDArray[np.bool_]) -> bool:
    """Whether recent silences are more than Poisson counts would give."""
    chance = np.exp(-expected[recent])
    deviation = np.sqrt((chance * (1 - chance)).sum())
    return bool(silent[recent].sum() > chance.sum() + 1.5 * deviation + 0.5)


def _schedules(silent_days: Days, days: int) -> NDArray[np.bool_]:
    weeks = max(min(_SCHEDULE_WEEKS, days // 7), 1)
    reported = ~np.isin(np.arange(days - 7 * weeks, days), silent_days).reshape(weeks, 7)[::-1]
    kept: NDArray[np.bool_] = reported[reported.any(axis=1)]
    return kept if len(kept) else np.ones((1, 7), bool)


def _merge_silences(
    ends: Days,
    spans: Days,
    counts: Array,
    silent: NDArray[np.bool_],
    batched: bool,
) -> tuple[Days, Days, Array, int]:
    """Join silent days to the report that ends them; also count the days still held back."""
    rows: list[tuple[int, int, float]] = []
    waiting = 0
    for end, span, count, quiet in zip(ends, spans, counts, silent, strict=True):
        if rows and rows[-1][0] != end - span:
            waiting = 0
        reach = max(_LONGEST_BACKLOG, 2 * span) if count >= _BATCH else 7
        while not quiet and waiting and span + rows[-1][1] <= reach:
            _, earlier, token = rows.pop()
            span, count, waiting = span + earlier, count + token, waiting - 1
        rows.append((end, span, count))
        waiting = waiting + 1 if quiet else 0
    held_back = 0
    if 0 < waiting < len(rows):
        silence = sum(span for _, span, _ in rows[-waiting:])
        before = rows[:-waiting][-3:]
        rate = np.median([count / span for _, span, count in before])
        overdue = rate * min(silence, 3 * spans[-1]) >= _BATCH and rate * spans[-1] >= _BATCH / 2
        # Small counts that were falling toward zero have more likely reached it.
        last = before[-1][2]
        faded = not batched and last < _FADED_COUNT and last < rate * before[-1][1]
        if (batched and silence < 7) or (overdue and not faded):
            held_back, rows = int(silence), rows[:-waiting]
    merged = np.array(rows)
    return merged[:, 0].astype(np.int64), merged[:, 1].astype(np.int64), merged[:, 2], held_back


def _weekday_weights(values: Array) -> Array:
    """Each day's weight, from the same weekday of other weeks. A week's weights average 1."""
    padding = -len(values) % 7
    padded = np.concatenate([np.full(padding, np.nan), values])
    level = pd.Series(padded).rolling(7, center=True).mean().to_numpy()
    known = level > 0
    ratios = np.divide(padded, level, out=np.ones(len(padded)), where=known).reshape(-1, 7)
    trust = np.where(known, level / (1 + level.clip(min=0) / _PATTERN_MOST_COUNTS), 0).reshape(
        -1, 7
    )
    apart = np.abs(np.subtract.outer(*[np.arange(len(ratios))] * 2))
    nearness = np.where(apart > 0, np.exp(-(apart - 1) / _PATTERN_WEEKS), 0)
    weights: Array
    say = trust
    for _ in range(3):
        weights = (nearness @ (say * ratios) + _PATTERN_PRIOR) / (nearness @ say + _PATTERN_PRIOR)
        # A holiday or a dump is far from the pattern, and loses its say in the next round.
        say = trust / (1 + (ratios - weights) ** 2 * trust / 9)
    weights /= weights.mean(axis=1, keepdims=True)
    return weights.ravel()[padding:]
