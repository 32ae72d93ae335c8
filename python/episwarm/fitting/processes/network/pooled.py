"""The default for a network: a likelihood for each region, with rates pooled across them.

People not yet confirmed (E) infect at the rate alpha, travel, and are confirmed at the rate kappa.
Confirmed cases (I) stay where they are, infect nobody, and end at the rate gamma.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .... import _core
from ...._base.arguments import Array, Range, choice, finite_number, named, prior_pair
from ...._base.errors import DataError, listing
from ...._base.notes import Note
from ...._observations.observation import Observation
from ...._predictive import Drift, describe_fading
from ...._search import Space
from ...._series.network import NetworkCounts
from ..._observations import Observations, Observed, observe
from ..._priors import Listed
from ..._quantities import Quantity, Role, bounds_of
from ..._rates import PooledRates
from ..._settings import LIKELIHOODS, Pinned, Settings
from ..process import Meaning
from .checks import anomaly_notes, misfit_notes, reporting_notes
from .process import NetworkProcess, complete, daily_trips

# Assumed: five days pass from infection to confirmation.
_USUAL_KAPPA = 0.2
# Guard: the bounds of the search, and of what a prior may say.
_RATE_BOUNDS, _EXPOSED_BOUNDS = (1e-7, 50.0), (1e-6, 1e12)
_WIDEST_PRIOR = 10
# Guard: a count of which less is in would pass its shortfall off as noise.
_NEARLY_IN = 0.99
_REMOVED = "new_removed"


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledNetwork(NetworkProcess):
    core: _core.PooledNetwork
    rates: PooledRates
    kappa: float

    @classmethod
    def of(cls, network: NetworkCounts, settings: Settings) -> PooledNetwork:
        trips = daily_trips(network)
        fixed = named("fixed", settings.fixed, "parameter", ["kappa"])
        kappa = finite_number("kappa", fixed.get("kappa", _USUAL_KAPPA), 0.01, 1)
        noise = choice("noise", settings.noise or settings.loss, LIKELIHOODS)
        confirmed, active, tables = _tables(network)
        observed = {key: _observe(network, settings, key, table) for key, table in tables.items()}
        members = [one for regions in observed.values() for one in regions]
        series = tuple(regions[0].series for regions in observed.values())
        observations = replace(Observations.of(network.total, members), series=series)
        rates = PooledRates.over(
            len(network.days) - 1, list(tables), len(network.regions), settings
        )
        priors, counts, models, dispersions = _given_priors(settings, list(tables)), [], {}, {}
        for key, regions in observed.items():
            seen = [one.observation for one in regions]
            shares = np.transpose([observations.shares_by_row(one)[1:] for one in seen])
            final = np.where(shares < _NEARLY_IN, -1, tables[key])
            dispersions[key] = 0.0 if noise == "poisson" else _core.dispersion_from_scatter(final)
            models[key] = [one.core for one in seen]
            counts.append(
                _core.PooledCounts(models[key], _usual(seen), dispersions[key], priors.get(key))
            )
        core = _core.PooledNetwork(
            trips,
            network.populations,
            confirmed,
            active,
            counts,
            np.array(rates.knots, dtype=float),
            kappa,
            settings.robust,
        )
        estimates = _estimates(rates, list(network.regions))
        return cls(
            network=network,
            trips=trips,
            core=core,
            settings=settings,
            rates=rates,
            everywhere=observations,
            estimates=estimates,
            space=Space(bounds_of(estimates), (), rates.values_a_region, len(network.regions)),
            notes=(*reporting_notes(observations), *network.left_out(series)),
            changeable=(*tables, "kappa"),
            reporting=(
                models["alpha"],
                models.get("gamma", []),
                dispersions["alpha"],
                dispersions.get("gamma", 1),
            ),
            kappa=kappa,
        )

    @property
    def meaning(self) -> Meaning:
        return Meaning("new_confirmed", has_rt=True)

    def priors(self) -> list[Listed]:
        first = f"log-normal(median from the first counts, log sd {self.core.first_log_sd:g})"
        rows = [Listed("E(0)", first, _EXPOSED_BOUNDS)]
        for place, key in enumerate(self.rates.keys):
            median, *curves = self.core.prior_of(place)
            common, own = (f"Matern curve(log sd {sd:g}, {days:g} days)" for sd, days in curves)
            rows.append(Listed(f"common {key}", f"median {median:g}, {common}", _RATE_BOUNDS))
            rows.append(Listed(f"a region's {key} over the common", own))
        return rows

    def log_likelihood(self, xs: Array, threads: int, seed: int) -> Array:
        """Under the counts' own noise, without the heavy tails that `robust` gives the loss."""
        return self.core.log_likelihood(xs, threads)

    def params(self, x: Array) -> pd.DataFrame:
        rates, names = self.rates, list(self.network.regions)
        own = x[rates.values_a_region :].reshape(len(names), -1)
        values = own[:, 1:].reshape(len(names), len(rates.keys), -1)
        if self.place is None:
            table = pd.DataFrame(values[..., -1], pd.Index(names, name="region"))
        else:
            table = pd.DataFrame(values[self.place].T, self.network.total.dates[list(rates.knots)])
        return table.set_axis(list(rates.keys), axis=1).assign(kappa=self.kappa)

    def describe_drift(self, drift: Drift) -> str:
        damping = describe_fading(drift, "Rt above 1")
        return f"rates carry on their trends under the pooled prior, and {damping}"

    def check(self, x: Array, threads: int) -> list[Note]:
        cases = self.everywhere.members[: len(self.network.regions)]
        shares = np.transpose([self.everywhere.shares_by_row(one.observation) for one in cases])
        expected = self.modelled(x, "new_confirmed") * shares
        return [*misfit_notes(self.network, expected), *anomaly_notes(self.everywhere)]


def _tables(network: NetworkCounts) -> tuple[Array, Array, dict[str, Array]]:
    """Confirmed and active cases as [day, region], and each rate's counts from the second day."""
    shared = network.total.columns
    if "new_confirmed" not in shared:
        raise DataError(
            f"Model pooled needs confirmed cases in every region; they share {listing(shared)}."
        )
    new = complete(network, "new_confirmed", "pooled", skip=1)[1:]
    first = np.zeros(len(network.regions))
    if "confirmed" in shared:
        first = np.nan_to_num(network.table("confirmed")[0])
    confirmed = np.vstack([first, new]).cumsum(axis=0)
    if "active" not in shared:
        return confirmed, confirmed, {"alpha": new}
    active = complete(network, "active", "pooled").clip(min=0)
    return confirmed, active, {"alpha": new, "gamma": new - np.diff(active, axis=0)}


def _observe(network: NetworkCounts, settings: Settings, rate: str, table: Array) -> list[Observed]:
    """Each region's new cases for alpha. For gamma its removals, by which `active` is fitted."""
    name, shown, sources = "new_confirmed", "new_confirmed", tuple[str, ...]()
    settings, observed = replace(settings, pinned=Pinned(unit=1.0)), []
    if rate == "gamma":
        name, shown, sources = _REMOVED, "active", ("new_confirmed", "new_recovered", "new_deaths")
        settings = replace(settings, reporting_delay=None)
    for (region, counts), column in zip(network.regions.items(), table.T, strict=True):
        if name == _REMOVED:
            counts = replace(counts, columns={**counts.columns, name: np.append(np.nan, column)})
        one = observe(
            counts,
            name,
            settings,
            accumulates=True,
            zero=counts.days[0],
            heavy_tails=True,
            made_from=sources,
            region=region,
        )
        observed.append(one._replace(series=shown))
    return observed


def _usual(regions: Sequence[Observation]) -> Array:
    """The counts once they are all in, with NaN on the days of backlogs and corrections."""
    days = [seen.anomalies.without_backlogs().reports.daily(1, seen.last_day) for seen in regions]
    return np.transpose(days)


def _given_priors(settings: Settings, keys: Sequence[str]) -> dict[str, Range]:
    priors = {}
    for key, pair in named("priors", settings.priors, "parameter", keys).items():
        median, sd = priors[key] = prior_pair(key, pair)
        finite_number(f"The prior median of {key}", median, *_RATE_BOUNDS)
        finite_number(f"The prior SD of {key}", sd, 0, _WIDEST_PRIOR)
    return priors


def _estimates(rates: PooledRates, regions: Sequence[str]) -> list[Quantity]:
    estimates = rates.curves(None, _RATE_BOUNDS)
    for region in regions:
        first = Quantity(f"E(0)[{region}]", Role.FIRST_VALUE, "E", _EXPOSED_BOUNDS, group=region)
        estimates += [first, *rates.curves(region, _RATE_BOUNDS)]
    return estimates
