"""A timeline as marks for SVG. Places are percentages, so a chart takes any width."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._series.calendar import DAY, dates_of, day_numbers
from .._series.shown import series_words
from ._sentences import rt_estimate, short_date
from ._timeline import Timeline
from ._trend import Trend

# Guard: on the labels of the dates.
_MOST_TICKS = 6
# Guard: a band may run off the chart, so that a long upper tail does not flatten the rest.
_MOST_HEADROOM = 1.6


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
    is_cut: bool = False

    def x(self, dates: pd.Index) -> np.ndarray:
        return np.round(100 * (day_numbers(dates) - self.first) / (self.last - self.first), 2)

    def y(self, values: "pd.Series[float] | np.ndarray") -> np.ndarray:
        shares = (np.asarray(values, dtype=float) - self.bottom) / (self.top - self.bottom)
        return np.asarray(100 * (1 - shares.clip(-1, 50))).round(2)

    def points(self, values: "pd.Series[float]") -> list[tuple[float, float]]:
        return list(zip(self.x(values.index).tolist(), self.y(values).tolist(), strict=True))

    def line(self, kind: str, values: "pd.Series[float]", gap: float = np.inf) -> None:
        """It breaks where dates are over `gap` days apart."""
        if len(values) > 1:
            moves = np.abs(np.diff(day_numbers(values.index), prepend=-np.inf)) >= gap
            steps = zip(moves, self.points(values), strict=True)
            self.paths[kind] = "".join(f"{'LM'[int(move)]}{x:g} {y:g}" for move, (x, y) in steps)

    def band(self, kind: str, lower: "pd.Series[float]", upper: "pd.Series[float]") -> None:
        self.line(kind, pd.concat([lower, upper.iloc[::-1]]) if len(lower) > 1 else lower)
        self.is_cut |= bool(upper.max() > self.top)


class Chart(NamedTuple):
    title: str
    when: str
    counts: Panel
    rt: Panel | None
    dates: list[tuple[float, str]]
    origin: float | None
    rows: list[Row]


def chart(line: Timeline, trend: Trend | None) -> Chart | None:
    dates = line.dates
    if dates.empty:
        return None
    margin = max((dates[-1] - dates[0]).days // 50, 1) * DAY
    start, end = dates[0] - margin, dates[-1] + margin
    counts = counts_panel(line, start, end)
    rt = pd.DataFrame() if trend is None else trend.rt[start:]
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
        [_row(line, rt, date, x) for date, x in zip(dates, counts.x(dates).tolist(), strict=True)],
    )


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


def counts_panel(line: Timeline, start: pd.Timestamp, end: pd.Timestamp) -> Panel:
    late, ahead, before = line.nowcast, line.forecast, line.year_before[start:end]
    inner = max([*line.reported, *late["median"], *ahead["median"], 0]) or 1
    outer = max([inner, *late["upper"], *ahead["upper"], *before])
    low, high = min([0, *line.reported]), min(outer, _MOST_HEADROOM * inner)
    panel = _panel(start, end, low, high, whole="." not in line.number(0.5))
    final, gap = line.reported.drop(late.index), 1.5 * max(line.step.days, line.data.period)
    # Each part begins where the one before ends.
    joined = pd.DataFrame(dict.fromkeys(late.columns, final.iloc[-1:]))
    late = pd.concat([one for one in (joined, late) if len(one)] or [late])
    fan = pd.concat([one for one in (late.iloc[-1:], ahead) if len(one)] or [ahead])
    panel.line("year-before", before, gap)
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


def _rt_panel(trend: Trend, rt: pd.DataFrame, above: Panel) -> Panel:
    # Rt is wild while cases are a handful, so those days do not set the scale.
    settled = rt[trend.first_day :]
    scaled = settled if len(settled) else rt
    high = min(scaled["upper"].max(), _MOST_HEADROOM * scaled["rt"].max())
    start, end = dates_of(np.array([above.first, above.last]))
    panel = _panel(start, end, min(scaled["lower"].min(), 0.9), max(high, 1.1), whole=False)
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


def _row(line: Timeline, rt: pd.DataFrame, date: pd.Timestamp, x: float) -> Row:
    kind = estimate = ""
    for name, table in (("nowcast", line.nowcast), ("forecast", line.forecast)):
        if date in table.index:
            kind, estimate = name, line.estimate(table.iloc[table.index.get_loc(date)])  # type: ignore[arg-type]
    reported = line.number(line.reported[date]) if date in line.reported.index else ""
    number = rt_estimate(rt.iloc[rt.index.get_loc(date)]) if date in rt.index else ""  # type: ignore[arg-type]
    return Row(x, short_date(date), reported, kind, estimate, number)
