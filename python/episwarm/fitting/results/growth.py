"""How fast the modelled counts grow, which needs no generation interval."""

import numpy as np
import pandas as pd

from ..._base.arguments import Array
from ..._base.errors import percent
from ..._series.quantiles import row_quantiles
from ..processes.process import GROWTH_REACH


def growth_rates(daily: Array) -> Array:
    days = np.arange(daily.shape[1])
    first, last = (days - GROWTH_REACH).clip(min=0), (days + GROWTH_REACH).clip(max=days[-1])
    logs = np.log(np.where(daily > 0, daily, np.nan))
    return np.asarray((logs[:, last] - logs[:, first]) / (last - first))


def growth_table(daily: Array, dates: pd.DatetimeIndex, level: float) -> pd.DataFrame:
    """From the expected counts as [draw, day]."""
    rates = growth_rates(daily)
    lower, rate, upper = row_quantiles(rates.T, 0.5 + level * np.array([-0.5, 0, 0.5])).T
    with np.errstate(divide="ignore"):
        days_to_double = np.log(2) / rate
    table = {
        "rate": rate,
        "lower": lower,
        "upper": upper,
        "doubling_days": np.where(rate > 0, days_to_double, np.nan),
        "halving_days": np.where(rate < 0, -days_to_double, np.nan),
        "chance_rising": np.where(np.isnan(rate), np.nan, (rates > 0).mean(axis=0)),
    }
    return pd.DataFrame(table, dates)


def describe_growth(last: "pd.Series[float]", series: str) -> str:
    if np.isnan(last["rate"]):
        return f"Growth of {series}: none is modelled on the last day"
    word = "doubling" if last["rate"] > 0 else "halving"
    days = last[f"{word}_days"]
    pace = f"{word} in {days:.0f} days" if 10 <= days < 1000 else f"{word} in {days:.1f} days"
    sure = percent(last["chance_rising"])
    return (
        f"Growth of {series} on {last.name:%Y-%m-%d}: {last['rate']:+.1%} a day "
        f"({last['lower']:+.1%} to {last['upper']:+.1%}), "
        f"{pace if days < 1000 else 'about level'}; chance of rising {sure}"
    )
