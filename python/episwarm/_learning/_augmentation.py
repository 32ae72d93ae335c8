"""PSO-SIR augmentation: an SIR curve through a region's first wave, and its near relatives."""

from collections.abc import Sequence

import numpy as np

from .._base.arguments import Array
from .._search import minimize
from .._series.calendar import day_of
from .._series.counts import Counts
from ..data import outbreak_of
from ..models.builtin import BUILTIN
from ..models.system import build_system, run_system
from ..optimizers import PSO
from ..surveillance import waves
from ._windows import PAST_DAYS, DailySeries

# Cited: Zhan et al. (2021), equation 6, scale each parameter in steps of 4%.
SCALES = 1 + 0.04 * np.arange(-5, 6)

# Guard: the work spent on each curve, which need only resemble its wave.
_SWARM = PSO(particles=48, iterations=60)
_SUBSTEPS = 2
_REMOVALS = ("new_recovered", "new_deaths")


def simulated_waves(data: Counts, series: Sequence[str], days: int, seed: int) -> list[DailySeries]:
    """Artificial records like the first wave of `data`; none if it has no wave to follow."""
    guide = "active" if "active" in series else series[0]
    found = waves(outbreak_of(data), guide)
    if not found:
        return []
    record = DailySeries.of(data.between(day_of(found[0].start), day_of(found[0].end)), series)
    if len(record.values) <= PAST_DAYS + days:
        return []
    loadings = _loadings(record.values, series)
    best = fit_sir(record.values, loadings, series.index(guide), seed)
    curves = sir_curves(SCALES[:, None] * best, len(record.values)) @ loadings
    every_day = np.ones(len(record.values), dtype=bool)
    return [DailySeries(curve.round(), every_day, record.last_day) for curve in curves]


def fit_sir(values: Array, loadings: Array, guide: int, seed: int) -> Array:
    """beta, gamma, S0 and I0 by least squares, each series in units of its own size."""
    known = np.isfinite(values)
    observed = np.where(known, values, 0)
    weights = known / (np.abs(observed).max(axis=0) + 1) ** 2
    peak = max(observed[:, guide].max(), 1e-9)
    # Logarithms of beta / gamma, gamma, S0 and I0.
    box = np.log([(1, 30), (0.01, 0.5), (peak, 1e3 * peak), (1e-4 * peak, peak)])

    def parameters(rows: Array) -> Array:
        ratio, gamma, susceptible, infected = np.exp(rows).T
        return np.column_stack([(ratio * gamma).clip(max=1.5), gamma, susceptible, infected])

    def loss(rows: Array) -> Array:
        misses = sir_curves(parameters(rows), len(values)) @ loadings - observed
        losses: Array = (misses**2).reshape(len(rows), -1) @ weights.ravel()
        return losses

    found = minimize(
        loss, box, optimizer=_SWARM, batched=True, seed=seed, threads=1, progress=False
    )
    best: Array = parameters(found.x[None])[0]
    return best


def sir_curves(parameters: Array, days: int) -> Array:
    """[row, day, (infected, new infections, new removals)] from rows of beta, gamma, S0 and I0."""
    system = build_system(BUILTIN["sir"], {})
    people = parameters[:, 2:].sum(axis=1, keepdims=True)
    rates = np.column_stack([parameters[:, :2], np.ones(len(parameters))])
    shares = np.zeros((len(parameters), system.states))
    shares[:, :2] = parameters[:, 2:] / people
    states = run_system(
        system,
        rates[:, None],
        shares,
        stage_starts=[],
        days=days,
        population=1.0,
        substeps=_SUBSTEPS,
        threads=1,
    )
    curves = [states[:, 1, 1:], -np.diff(states[:, 0]), np.diff(states[:, 2])]
    counts: Array = np.stack(curves, axis=2) * people[..., None]
    return counts


def _loadings(values: Array, series: Sequence[str]) -> Array:
    """How much of each SIR curve each series is: a row a curve, a column a series.

    Series that follow one curve share it in their observed proportions. The largest other series of
    new counts is new infections, and the largest current count is the infected.
    """
    totals = np.nansum(values, axis=0).clip(min=0)
    kinds = np.array([2 if s in _REMOVALS else int(s.startswith("new_")) for s in series])
    loadings = np.where(kinds == np.arange(3)[:, None], totals, 0)
    whole = np.array([loadings[0].max(), loadings[1].max(), loadings[2].sum()])
    if "new_recovered" not in series:
        whole[2] = max(whole[2], whole[1])  # deaths alone are a part of the removals
    shares: Array = loadings / whole.clip(min=1e-9)[:, None]
    return shares
