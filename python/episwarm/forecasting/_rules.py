"""Simple forecasters to compare with: the hub baseline, a damped trend and three curves."""

import numpy as np

from .._base.arguments import Array
from .._base.errors import import_extra
from .._predictive import Basis, Forecast
from .._series.quantiles import row_quantiles
from ._classic import History, mirrored, pairs_for, series_by_series, with_past_misses

# Assumed: round figures, since these methods are only there to be compared with.
_WEEKLY_DAMPING = 0.5
_POLYNOMIAL_STEPS = 6
_KERNEL_LAGS = 3


def baseline(basis: Basis, days: int, seed: int, draws: int | None) -> Forecast:
    """The forecast hubs' baseline: a random walk from the last week.

    Its steps are the past weekly differences and their negatives, so the median stays flat.
    """
    return series_by_series("baseline", _random_walk, basis, days, seed, draws)


def trend(basis: Basis, days: int, seed: int, draws: int | None) -> Forecast:
    """Last week's growth, halved each week."""
    return series_by_series("trend", with_past_misses(_damped_growth), basis, days, seed, draws)


def logistic(basis: Basis, days: int, seed: int, draws: int | None) -> Forecast:
    """A logistic curve for the total of the current wave, fitted to its increments."""
    return series_by_series("logistic", with_past_misses(_logistic_wave), basis, days, seed, draws)


def polynomial(basis: Basis, days: int, seed: int, draws: int | None) -> Forecast:
    """A parabola through the last six weeks, which is a cubic for their running total."""
    return series_by_series("polynomial", with_past_misses(_parabola), basis, days, seed, draws)


def kernel_ridge(basis: Basis, days: int, seed: int, draws: int | None) -> Forecast:
    """Kernel ridge regression of a week's growth on that of the three weeks before."""
    return series_by_series(
        "kernel-ridge", with_past_misses(_learnt_growth), basis, days, seed, draws
    )


def _random_walk(
    history: History, days: int, draws: int | None, random: np.random.Generator
) -> Array:
    blocks = history.blocks()
    changes = np.diff(blocks) if len(blocks) > 1 else np.zeros(1)
    levels = random.random((pairs_for(draws), history.steps_to(days)))
    walk = row_quantiles(np.append(changes, -changes)[None], levels.ravel())
    walk = walk.reshape(levels.shape).cumsum(axis=1)
    paths = (blocks[-1] + mirrored(walk, draws)).repeat(history.step, axis=1)[:, :days]
    return np.asarray(paths * history.weekday_pattern(days))


def _log_blocks(history: History) -> Array:
    return np.log(history.blocks() + 1 / history.step)


def _grown(history: History, growths: Array, days: int) -> Array:
    blocks = np.exp(_log_blocks(history)[-1] + growths.cumsum()) - 1 / history.step
    return history.through(blocks.clip(min=0), days)


def _damped_growth(history: History, days: int) -> Array:
    growth = np.diff(_log_blocks(history)[-2:]).sum()
    weeks = history.step / 7 * np.arange(1, history.steps_to(days) + 2)
    return _grown(history, growth * _WEEKLY_DAMPING**weeks, days)


def _parabola(history: History, days: int) -> Array:
    blocks = history.blocks()[-_POLYNOMIAL_STEPS:]
    curve = np.polyfit(np.arange(1 - len(blocks), 1), blocks, min(2, len(blocks) - 1))
    future = np.polyval(curve, np.arange(1, history.steps_to(days) + 2))
    return history.through(future.clip(min=0), days)


def _logistic_wave(history: History, days: int) -> Array:
    from scipy.optimize import least_squares

    blocks = _current_wave(history.blocks())
    times = np.arange(1.0 - len(blocks), 1)
    top = float(np.sqrt(blocks.max() + 1e-9))

    def root_of_bell(shape: Array, at: Array) -> Array:
        height, rate, peak = shape
        root: Array = top * height / np.cosh((rate * (at - peak) / 2).clip(-300, 300))
        return root

    def misses(shape: Array) -> Array:
        return (root_of_bell(shape, times) - np.sqrt(blocks)) / top

    fit = least_squares(
        misses,
        x0=[1.0, 0.5, times[blocks.argmax()]],
        bounds=([0, 0.01, times[0] - 10], [10, 5, 10]),
        max_nfev=60,
    )
    future = root_of_bell(fit.x, np.arange(1.0, history.steps_to(days) + 2)) ** 2
    return history.through(future, days)


def _current_wave(blocks: Array) -> Array:
    """The blocks since the last trough that a rise to twice its height followed."""
    peak = trough = len(blocks) - 1
    for at in range(len(blocks) - 1, -1, -1):
        risen = blocks[peak] > 2 * blocks[trough] and trough < peak
        if risen and blocks[at] > 1.5 * blocks[trough]:
            return blocks[min(trough, max(len(blocks) - 4, 0)) :]
        if not risen and blocks[at] > blocks[peak]:
            peak = trough = at
        elif blocks[at] < blocks[trough]:
            trough = at
    return blocks


def _learnt_growth(history: History, days: int) -> Array:
    library = import_extra(
        "sklearn.kernel_ridge", extra="forecasters", feature="method='kernel-ridge'"
    )
    growths = np.r_[np.zeros(_KERNEL_LAGS + 1), np.diff(_log_blocks(history))]
    windows = np.lib.stride_tricks.sliding_window_view(growths, _KERNEL_LAGS + 1)
    model = library.KernelRidge(kernel="rbf", alpha=0.5, gamma=1.0)
    model.fit(windows[:, :-1], windows[:, -1])
    ahead = history.steps_to(days) + 1
    for _ in range(ahead):
        growths = np.r_[growths, model.predict(growths[None, -_KERNEL_LAGS:])]
    return _grown(history, growths[-ahead:], days)
