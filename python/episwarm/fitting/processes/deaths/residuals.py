"""Whether the misfit looks like noise."""

import numpy as np
import pandas as pd

from ...._base.arguments import Array
from ...._base.notes import Note, caution
from .curve import DeathsCurve

# Derived: a negative binomial with so large a dispersion is Poisson's distribution.
_POISSON_DISPERSION = 1e9
# Guard: errors that are this correlated are worth a note. Past the second, reports count no less.
_NOTABLE_CORRELATION, _MOST_CORRELATION = 0.4, 0.99


def autocorrelation(errors: Array) -> float:
    """Between each error and the next."""
    centred = errors - errors.mean()
    return float(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300))


def errors(curve: DeathsCurve, x: Array) -> Array:
    """Reported less modelled totals. For new counts, randomised quantile residuals.

    Those (Dunn and Smyth 1996) are standard normal under the model, however small the counts.
    """
    seen, k = curve.observation, curve.dispersions(x[None])[0]
    counts = seen.reports.values
    expected = seen.expected(curve.as_reported(curve.deaths(x[None], curve.days))[0])
    if not seen.incidence:
        return counts - expected
    if seen.noise == "normal":
        return np.asarray((counts - expected) * np.sqrt(k) / seen.core.scale)
    if seen.noise == "lognormal":
        return np.asarray(np.log((counts + seen.unit) / (expected + seen.unit)) * np.sqrt(k))
    from scipy import stats

    counts, expected = counts / seen.unit, expected / seen.unit
    k = _POISSON_DISPERSION if np.isnan(k) else k
    probability = k / (k + np.maximum(expected, 1e-9))
    below, through = (stats.nbinom.cdf(counts.round() - less, k, probability) for less in (1, 0))
    level = np.random.default_rng(0).uniform(below, through)
    return np.asarray(stats.norm.ppf(np.clip(level, 1e-15, 1 - 1e-15)))


def checks(curve: DeathsCurve, x: Array) -> pd.DataFrame:
    """The tests of the paper's Tables 2 and 3, and the independence that they assume."""
    from scipy import stats

    found = errors(curve, x)
    count, mean, sd = len(found), found.mean(), max(found.std(ddof=1), 1e-300)
    normality = stats.kstest((found - mean) / sd, "norm")
    of_mean = stats.t(count - 1, mean, sd / np.sqrt(count))
    values = {
        "mean": mean,
        "std": sd,
        **dict(zip(("mean_lower_95", "mean_upper_95"), of_mean.interval(0.95), strict=True)),
        **dict(zip(("mean_lower_99", "mean_upper_99"), of_mean.interval(0.99), strict=True)),
        "mean_p": 2 * min(of_mean.cdf(0), of_mean.sf(0)),
        "ks_statistic": normality.statistic,
        "ks_critical": stats.kstwo.ppf(0.95, count),
        "ks_p": normality.pvalue,
        "autocorrelation": autocorrelation(found),
    }
    return pd.Series(values, dtype=float).to_frame("value").rename_axis("check")


def misfit_notes(curve: DeathsCurve, x: Array) -> list[Note]:
    seen = curve.new_deaths
    expected = seen.expected(curve.deaths(x[None], curve.days)[0])
    # Square roots give large and small counts a like variance.
    roots = np.sqrt(np.maximum([seen.reports.values, expected], 0) / seen.unit + 0.4)
    correlation = autocorrelation(roots[0] - roots[1])
    if correlation < max(_NOTABLE_CORRELATION, 3 / np.sqrt(len(expected))):
        return []
    text = (
        f"The errors come in runs (autocorrelation {correlation:.2f}): one Richards curve does not "
        "describe these deaths well. If there are several waves, choose one with `between`."
    )
    return [caution("errors-in-runs", text)]


def variance_inflation(curve: DeathsCurve, x: Array) -> float:
    """An error in a total lasts, so the reports count for fewer than they are."""
    if curve.observation.incidence:
        return 1.0
    lasting = min(max(autocorrelation(errors(curve, x)), 0), _MOST_CORRELATION)
    return (1 + lasting) / (1 - lasting)
