"""A timeline as marks for SVG. Places are percentages, so a chart takes any width."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._series.calendar import DAY, WEEK, dates_of, day_numbers
from .._series.shown import series_words
from ..surveillance import Intensity
from ._situation import Situation
from ._standing import Standing
from ._timeline import Timeline
from ._trend import Trend
from ._words import rt_estimate, short_date

# Guard: on the labels of the dates.
_MOST_TICKS = 6
# Guard: a threshold of intensity is drawn up to this multiple of all else, and named if it lies
# this many percent of the chart's height from the next.
_MOST_HEADROOM, _LABEL_HEIGHT = 1.5, 6


class Row(NamedTuple):
    x: float
    date: str
    reported: str
    kind: str
    estimate: str
    rt: str


@dataclass
class Panel:
    """Its marks are by the class that styles them."""

    first: int
    last: int
    bottom: float
    top: float
    ticks: list[tuple[float, str]] = field(default_factory=list)
    paths: dict[str, str] = field(default_factory=dict)
    dots: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    levels: list[tuple[float, str, str]] = field(default_factory=list)  # height, class and label

    def x(self, dates: pd.Index) -> np.ndarray:
        return np.round(100 * (day_numbers(dates) - self.first) / (self.last - self.first), 2)

    def y(self, values: "pd.Series[float] | np.ndarray") -> np.ndarray:
        shares = (np.asarray(values, dtype=float) - self.bottom) / (self.top - self.bottom)
        return np.asarray(100 * (1 - shares)).round(2)

    def points(self, values: "pd.Series[float]") -> list[tuple[float, float]]:
        return list(zip(self.x(values.index).tolist(), self.y(values).tolist(), strict=True))

    def line(self, kind: str, values: "pd.Series[float]", gap: float = np.inf) -> None:
        """It breaks where dates are over `gap` days apart."""
        if len(values) > 1:
            moves = np.abs(np.diff(day_numbers(values.index), prepend=-np.inf)) >= gap
            self._draw(kind, self.points(values), moves.tolist())

    def band(self, kind: str, lower: "pd.Series[float]", upper: "pd.Series[float]") -> None:
        if len(lower) > 1:
            outline = self.points(lower) + self.points(upper)[::-1]
            self._draw(kind, outline, [True] + [False] * (len(outline) - 1))

    def _draw(self, kind: str, points: list[tuple[float, float]], moves: list[bool]) -> None:
        steps = [f"{'LM'[move]}{x:g} {y:g}" for move, (x, y) in zip(moves, points, strict=True)]
        self.paths[kind] = self.paths.get(kind, "") + "".join(steps)


class Chart(NamedTuple):
    title: str
    when: str
    counts: Panel
    rt: Panel | None
    dates: list[tuple[float, str]]
    origin: float | None
    rows: list[Row]


def chart(line: Timeline, one: Situation | None) -> Chart | None:
    """The leading series has its situation's marks too."""
    dates, trend = line.dates, one.trend if one and isinstance(one.trend, Trend) else None
    if dates.empty:
        return None
    season_end = one.standing.season_end if one and one.standing and line is one.weeks[0] else None
    last = max(dates[-1], season_end or dates[-1])
    margin = max((last - dates[0]).days // 50, 1) * DAY
    start, end = dates[0] - margin, last + margin
    counts = counts_panel(
        line,
        start,
        end,
        earlier=line.earlier_years[start:last],
        grades=_grades(line, one.standing) if one and one.standing else {},
        threshold=one.exceedance.threshold if one and one.exceedance else None,
        said=one.said.rows if one and one.said and line is one.weeks[0] else None,
    )
    # Rt is wild while cases are a handful, so those days are left out.
    rt = (
        pd.DataFrame() if trend is None else trend.rt[max(start, min(trend.first_day, trend.day)) :]
    )
    is_sum = line.adds_up and line.step.days > 1
    origin = None
    if len(line.forecast) and len(line.reported):
        origin = float(counts.x(line.reported.index)[-1])
    ticks = _date_ticks(start, end)
    return Chart(
        series_words(line.data[line.series], line.step),
        f"{line.step.name.capitalize()} to" if is_sum else "Date",
        counts,
        _rt_panel(trend, rt, counts) if trend and len(rt) > 1 else None,
        list(zip(counts.x(ticks.index).tolist(), ticks, strict=True)),
        origin,
        _rows(line, rt, counts),
    )


def _grades(line: Timeline, standing: Standing) -> dict[Any, float]:
    """The thresholds of intensity; or else the highest on record, if that is before the chart."""
    if line.adds_up and line.step.days < WEEK:
        return {}
    if isinstance(standing.intensity, Intensity):
        return standing.intensity.thresholds.to_dict()
    if standing.highest is None or standing.highest[0] >= line.dates[0]:
        return {}
    return {f"the peak of {standing.highest[0]:%B %Y}": standing.highest[1]}


def _panel(start: pd.Timestamp, end: pd.Timestamp, low: float, high: float, whole: bool) -> Panel:
    from matplotlib.ticker import MaxNLocator

    ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high))
    first, last = day_numbers([start, end]).tolist()
    panel = Panel(first, last, ticks[0], ticks[-1])
    panel.ticks = [(y, _tick(one)) for y, one in zip(panel.y(ticks).tolist(), ticks, strict=True)]
    return panel


def _tick(value: float) -> str:
    if abs(value) >= 1e6:
        return f"{value / 1e6:,.6g} M"
    return f"{value + 0:,.6g}"


def counts_panel(
    line: Timeline,
    start: pd.Timestamp,
    end: pd.Timestamp,
    *,
    earlier: pd.DataFrame | None = None,
    grades: Mapping[Any, float] | None = None,
    threshold: float | None = None,
    said: pd.DataFrame | None = None,
) -> Panel:
    """Its scale takes in every mark."""
    late, ahead = line.nowcast, line.forecast
    years = {} if earlier is None else {back: one.dropna() for back, one in earlier.items()}
    marks = [line.reported, late["upper"], ahead["upper"], *years.values(), [threshold or 0, 0]]
    values = np.concatenate(
        [np.asarray(one, float) for one in (*marks, [] if said is None else said["upper"])]
    )
    high = values.max() or 1
    grades = {
        k: v for k, v in (grades or {}).items() if k == "epidemic" or v <= _MOST_HEADROOM * high
    }
    panel = _panel(
        start, end, values.min(), max([high, *grades.values()]), whole="." not in line.number(0.5)
    )
    panel.levels = _levels(panel, grades, threshold)
    final, gap = line.reported.drop(late.index), 1.5 * max(line.step.days, line.data.period)
    # Each part begins where the one before ends.
    joined = pd.DataFrame(dict.fromkeys(late.columns, final.iloc[-1:]))
    late = pd.concat([one for one in (joined, late) if len(one)] or [late])
    fan = pd.concat([one for one in (late.iloc[-1:], ahead) if len(one)] or [ahead])
    for back, year in years.items():
        panel.line("year-before" if back == 1 else "earlier-years", year, gap)
    if said is not None and len(said):
        ends = zip(panel.points(said["lower"]), panel.points(said["upper"]), strict=True)
        panel.paths["said"] = "".join(f"M{x:g} {low:g}V{top:g}" for (x, low), (_, top) in ends)
    if len(line.nowcast):
        panel.band("nowcast-band", late["lower"], late["upper"])
        panel.line("nowcast", late["median"])
        panel.dots["incomplete"] = panel.points(line.reported[line.nowcast.index])
    if len(ahead):
        if (ahead["upper"] > ahead["lower"]).any():
            panel.band("outer-band", fan["lower"], fan["upper"])
            panel.band("inner-band", fan["quarter"], fan["three_quarters"])
        panel.line("forecast", fan["median"])
    panel.line("reported", final, gap)
    panel.dots["final"] = panel.points(final)
    return panel


def _levels(
    panel: Panel, grades: Mapping[Any, float], threshold: float | None
) -> list[tuple[float, str, str]]:
    """Grades that lie too close to be named apart share the lowest one's label."""
    levels: list[tuple[float, str, str]] = []
    named = 0
    for name, y in zip(grades, panel.y(np.array([*grades.values()])).tolist(), strict=True):
        if levels and levels[named][0] - y < _LABEL_HEIGHT:
            levels[named] = (*levels[named][:2], f"{levels[named][2]}, {name}")
            levels.append((y, "grade", ""))
        else:
            named = len(levels)
            levels.append((y, "grade", name))
    if threshold is not None:
        levels.append(
            (float(panel.y(np.array([threshold]))[0]), "limit", f"threshold {threshold:,.10g}")
        )
    return levels


def _rt_panel(trend: Trend, rt: pd.DataFrame, above: Panel) -> Panel:
    low, high = rt.to_numpy().min(initial=0.9), rt.to_numpy().max(initial=1.1)
    start, end = dates_of(np.array([above.first, above.last]))
    panel = _panel(start, end, low, high, whole=False)
    panel.band("rt-band", rt["lower"], rt["upper"])
    panel.paths["threshold"] = f"M0 {panel.y(np.ones(1))[0]:g}H100"
    panel.line("rt", rt["rt"][: trend.day])
    panel.line("rt-unseen", rt["rt"][trend.day :])
    return panel


def _date_ticks(start: pd.Timestamp, end: pd.Timestamp) -> "pd.Series[str]":
    days = pd.date_range(start, end, unit="us")[1:-1]
    days = days if len(days) else pd.DatetimeIndex([start])
    for dates, form in [
        (days[(days.day == 1) & (days.month == 1)], "{0.year}"),
        (days[days.day == 1], "{0:%b} {0.year}" if len(days) > 366 else "{0:%b}"),
        (days[days.day_of_week == 0], "{0.day} {0:%b}"),
        (days, "{0.day} {0:%b}"),
    ]:
        if len(dates) >= 3 or dates is days:
            most = _MOST_TICKS if form in ("{0:%b}", "{0.year}") else _MOST_TICKS - 2
            chosen = dates[:: -(-len(dates) // most)]
            break
    return pd.Series(list(map(form.format, chosen)), chosen)


def _rows(line: Timeline, rt: pd.DataFrame, counts: Panel) -> list[Row]:
    estimates = {
        date: (kind, line.estimate(row))
        for kind, table in (("nowcast", line.nowcast), ("forecast", line.forecast))
        for date, row in table.to_dict("index").items()
    }
    reported = {date: line.number(value) for date, value in line.reported.items()}
    numbers = rt[rt.index.isin(line.dates)].to_dict("index")
    return [
        Row(
            x,
            short_date(date),
            reported.get(date, ""),
            *estimates.get(date, ("", "")),
            rt_estimate(numbers[date]) if date in numbers else "",
        )
        for date, x in zip(line.dates, counts.x(line.dates).tolist(), strict=True)
    ]
