"""Whether the misfit looks like noise."""

import numpy as np
import pandas as pd

from ..._arguments import Array
from .._reporting_noise import _differenced
from ._curve import DeathsCurve
from ._parameters import DISPERSION

_POISSON_DISPERSION = 1e9
_NOTABLE_CORRELATION = 0.4


def autocorrelation(errors: Array) -> float:
    """Between each error and the next."""
    centred = errors - errors.mean()
    return float(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300))


def errors(curve: DeathsCurve, x: Array) -> Array:
    """Reported less modelled totals. For new counts, randomised quantile residuals.

    Those (Dunn and Smyth 1996) are standard normal under the model, however small the counts.
    """
    counts = curve.target.reports.values
    expected = curve.target.expected(curve.as_reported(curve.deaths(x[None], curve.days))[0])
    if curve.target.is_level:
        return counts - expected
    from scipy import stats

    k = (
        curve.value(x[None], DISPERSION)[0]
        if DISPERSION in curve.quantities
        else _POISSON_DISPERSION
    )
    chance = k / (k + np.maximum(expected, 1e-9))
    below, through = (stats.nbinom.cdf(counts.round() - less, k, chance) for less in (1, 0))
    level = np.random.default_rng(0).uniform(below, through)
    return np.asarray(stats.norm.ppf(np.clip(level, 1e-15, 1 - 1e-15)))


def checks(curve: DeathsCurve, x: Array) -> pd.DataFrame:
    """The tests of the paper's Tables 2 and 3, and the independence that they assume."""
    from scipy import stats

    found = errors(curve, x)
    count, mean, spread = len(found), found.mean(), max(found.std(ddof=1), 1e-300)
    normality = stats.kstest((found - mean) / spread, "norm")
    of_mean = stats.t(count - 1, mean, spread / np.sqrt(count))
    values = {
        "mean": mean,
        "std": spread,
        **dict(zip(("mean_lower_95", "mean_upper_95"), of_mean.interval(0.95), strict=True)),
        **dict(zip(("mean_lower_99", "mean_upper_99"), of_mean.interval(0.99), strict=True)),
        "mean_p": 2 * min(of_mean.cdf(0), of_mean.sf(0)),
        "ks_statistic": normality.statistic,
        "ks_critical": stats.kstwo.ppf(0.95, count),
        "ks_p": normality.pvalue,
        "autocorrelation": autocorrelation(found),
    }
    return pd.Series(values, dtype=float).to_frame("value").rename_axis("check")


def misfit_warnings(curve: DeathsCurve, x: Array) -> list[str]:
    target = _differenced(curve.target) if curve.target.is_level else curve.target
    expected = np.maximum(target.expected(curve.deaths(x[None], curve.days)[0]), 0)
    # Square roots give large and small counts a like spread.
    correlation = autocorrelation(np.sqrt(target.reports.values + 0.4) - np.sqrt(expected + 0.4))
    if correlation < max(_NOTABLE_CORRELATION, 3 / np.sqrt(len(expected))):
        return []
    return [
        f"The errors come in runs (autocorrelation {correlation:.2f}): one Richards curve does not "
        "describe these deaths well. If there are several waves, choose one with `between`."
    ]
