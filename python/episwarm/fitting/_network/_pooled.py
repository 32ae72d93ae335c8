"""The default for a network: a likelihood for each region, with rates pooled across them.

People not yet confirmed (E) infect at the rate alpha, travel, and are confirmed at the rate kappa.
Confirmed cases (I) stay where they are, infect nobody, and end at the rate gamma.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ... import _core
from ..._base.arguments import Array, choice, finite_number, named, prior_pair, whole_number
from ..._base.blas import one_blas_thread
from ..._base.errors import DataError, ModelError, listing
from ..._observations.anomalies import Anomalies
from ..._search import Optimum, Search, Space
from ..._series.calendar import Days
from ...data import Network
from ...optimizers import Auto
from .._statement import LIKELIHOODS, Statement
from ._counts import dispersion, screened, smoothed
from ._curves import MaternProcess, RatePrior
from ._misfits import misfits
from ._model import NetworkModel, Run, day_before
from ._travel import ALPHA, GAMMA, KAPPA, KNOT_DAYS, RATES, E

USUAL_KAPPA = 0.2
# alpha's median is in units of kappa, so that Rt tends back to 1.
PRIORS = {
    "alpha": RatePrior(1.0, common=MaternProcess(0.9, 22), own=MaternProcess(0.25, 30)),
    "gamma": RatePrior(0.07, common=MaternProcess(1.6, 40), own=MaternProcess(0.7, 30)),
}
TAIL_FREEDOM = 4.0
MOST_KNOTS = 60
MOST_VARIABLES = 20_000
_MOST_SEARCHED = 4000
_FIRST_SPREAD = 2.0
_WIDEST_PRIOR = 10
# Infections a day that no listed journey explains, which let a region without cases catch one.
_STRAY_ARRIVALS = 0.002
_LEAST_COUNT = 1e-3  # that the loss expects of any day
_RATE_BOUNDS, _EXPOSED_BOUNDS = (1e-7, 50.0), (1e-6, 1e12)


class Pooled(NetworkModel):
    cases_travel = False
    objective: _core.PooledLoss

    def __init__(self, network: Network, statement: Statement) -> None:
        super().__init__(
            network, statement, ("loss", "noise", "stages", "fixed", "priors", "robust")
        )
        if not statement.is_likelihood:
            raise ModelError(
                f"Model pooled has the loss 'negbin' or 'poisson'; got {statement.loss!r}. "
                "For squared errors of the total, use model 'emde'."
            )
        if not isinstance(statement.robust, bool):
            raise ModelError(f"robust must be True or False; got {statement.robust!r}.")
        fixed = named("fixed", statement.fixed, "parameter", ["kappa"])
        self._kappa = finite_number("kappa", fixed.get("kappa", USUAL_KAPPA), 0.01, 1)
        self._read_counts()
        self._priors = self._chosen_priors()
        self.changeable = (*self._priors, "kappa")
        self._knots = self._chosen_knots()
        self._common = len(self._priors) * len(self._knots)
        self._places = np.interp(np.arange(self.days), self._knots, np.arange(len(self._knots)))
        self._read_travel()
        self._name_variables()
        self.objective = self._loss()

    def _read_counts(self) -> None:
        if not self.has("new_confirmed"):
            raise DataError(
                "Model pooled needs confirmed cases in every region; they share "
                f"{listing(self.network.frame)}."
            )
        new = self.complete("new_confirmed", skip=1)[1:]
        first = np.zeros(len(self.regions))
        if self.has("confirmed"):
            first = np.nan_to_num(self.network._table("confirmed")[0])
        self._confirmed = np.vstack([first, new]).cumsum(axis=0)
        self._counts, self._active = {"alpha": new}, self._confirmed
        self._susceptible = (1 - self._confirmed / self.network._populations).clip(0, 1)
        self.observed = ("new_confirmed",)
        if self.has("active"):
            self._active = self.complete("active").clip(min=0)
            self._counts["gamma"] = new - np.diff(self._active, axis=0)
            self.observed += ("active",)
        noise = choice("noise", self.statement.noise or self.statement.loss, LIKELIHOODS)
        robust = self.statement.robust
        self.reporting = {
            key: screened(table, noise, robust) for key, table in self._counts.items()
        }
        self.dispersions = {
            key: 0.0 if noise == "poisson" else dispersion(table)
            for key, table in self._counts.items()
        }
        self.observations = self._tally(lambda found: found.reports.day)
        if falls := self._tally(lambda found: found.negative):
            self.notes = (f"Left out as corrections: {falls:,} negative daily counts.",)

    def _tally(self, days: Callable[[Anomalies], Days]) -> int:
        return sum(len(days(seen.anomalies)) for rate in self.reporting.values() for seen in rate)

    def _chosen_priors(self) -> dict[str, RatePrior]:
        priors = {key: PRIORS[key] for key in self._counts}
        priors["alpha"] = replace(priors["alpha"], median=priors["alpha"].median * self._kappa)
        for key, pair in named("priors", self.statement.priors, "parameter", priors).items():
            median, spread = prior_pair(key, pair)
            finite_number(f"The prior median of {key}", median, *_RATE_BOUNDS)
            finite_number(f"The prior spread of {key}", spread, 0, _WIDEST_PRIOR)
            common = replace(priors[key].common, spread=spread)
            priors[key] = replace(priors[key], median=median, common=common)
        return priors

    def _chosen_knots(self) -> Array:
        """Whole days from the first to the last, about evenly apart."""
        span, stages = self.days - 1, self.statement.stages
        if stages is None:
            return np.array([float(span)])
        room = (MOST_VARIABLES // (len(self.regions) + 1) - 1) // len(self._priors)
        most = min(room, MOST_KNOTS) - 1
        if self.statement.auto_stages:
            pieces = min(-(-span // KNOT_DAYS), most)
        else:
            least = -(-span // most)
            pieces = -(-span // whole_number("For this network, stages", stages, least, 10_000))
        return np.linspace(0, span, pieces + 1).round()

    def _read_travel(self) -> None:
        """Arrivals follow from the others' counts, which leaves each region's loss its own."""
        self._seen_exposed = smoothed(self.reporting["alpha"]) / self._kappa
        days = list(zip(self._seen_exposed, self.travel, strict=False))
        self._arrivals = np.array([exposed @ shares for exposed, shares in days]) + _STRAY_ARRIVALS
        leaving = np.array([shares.sum(axis=1) for _, shares in days])
        self._staying = (1 - self._kappa - leaving).clip(min=0)

    def _name_variables(self) -> None:
        def curves(prefix: str) -> list[str]:
            return [f"{key}[{prefix}{k}]" for key in self._priors for k in range(len(self._knots))]

        own = ((f"E(0)[{region}]", *curves(f"{region}, ")) for region in self.regions)
        self.names = (*curves(""), *(name for names in own for name in names))
        bounds = np.tile(_RATE_BOUNDS, (len(self.names), 1))
        bounds[self._common :: self._common + 1] = _EXPOSED_BOUNDS
        self.space = Space(bounds, (), self._common, len(self.regions))

    @property
    def _first_exposed(self) -> Array:
        first: Array = self._seen_exposed[0] + 0.1
        return first

    def _loss(self) -> _core.PooledLoss:
        exposures = {"alpha": self._susceptible[:-1], "gamma": self._active[:-1]}
        with one_blas_thread():
            rates = [
                _core.PooledRate(
                    exposures[key],
                    self.dispersions[key],
                    np.log(prior.median),
                    prior.common.whitening(self._knots),
                    prior.own.whitening(self._knots),
                )
                for key, prior in self._priors.items()
            ]
        return _core.PooledLoss(
            len(self._knots),
            self._places[:-1],
            self._kappa,
            TAIL_FREEDOM if self.statement.robust else 0,
            self._staying,
            self._arrivals,
            self._first_exposed,
            _FIRST_SPREAD,
            rates,
            [[seen.core for seen in self.reporting[key]] for key in self._priors],
        )

    def _start(self) -> Array:
        """Every region at the rates of the total."""
        exposed = self._seen_exposed.sum(axis=1) + 1
        growth = np.gradient(np.log(exposed))
        daily = {"alpha": (self._kappa + growth).clip(self._kappa / 4, 5)}
        if "gamma" in self._counts:
            ended = smoothed(self.reporting["gamma"]).sum(axis=1)
            daily["gamma"] = (ended + 1) / (self._active[:-1].sum(axis=1) + 10)
        reach = (self.days - 1) / len(self._knots) / 2
        near = np.exp(-0.5 * ((self._knots[:, None] - np.arange(self.days - 1)) / reach) ** 2)
        common = np.ravel([(near * rate).sum(axis=1) / near.sum(axis=1) for rate in daily.values()])
        own = np.column_stack([self._first_exposed, np.tile(common, (len(self.regions), 1))])
        return np.append(common, own)

    def solve(self, search: Search) -> Optimum:
        chosen, start = search.optimizer, self._start()
        if isinstance(chosen, Auto) and not (chosen.starts or chosen.patience):
            return search.run(self.objective, self.space, [start])
        if len(start) > _MOST_SEARCHED:
            raise ModelError(
                f"This fit has {len(start):,} variables, and {chosen.name} takes at most "
                f"{_MOST_SEARCHED:,}. Leave the optimizer at 'auto'."
            )
        return search.run(self.objective, Space(self.space.bounds), [start])

    def warnings(self, x: Array) -> list[str]:
        fitted = self.modelled(x, "new_confirmed")[1:]
        found = misfits(self._counts["alpha"], fitted, self.regions, self.network._days[1:])
        odd = {
            "zeros amid large counts, taken as skipped days": self._tally(lambda one: one.skipped),
            "corrections, set against a neighbouring day": self._tally(lambda one: one.netted),
            "backlogs, discounted": self._tally(lambda one: one.backlogs),
        }
        counted = "; ".join(f"{count:,} {what}" for what, count in odd.items() if count)
        return found + [f"Among the regions' counts: {counted}."] * bool(counted)

    def log_likelihood(self, xs: Array) -> Array:
        """Under the counts' own noise, without the heavy tails that `robust` gives the loss."""
        parts = []
        for run in self.runs(xs):
            means = {
                "alpha": self._kappa * run.states[:, :, E],
                "gamma": run.rates[:, :, GAMMA] * self._active,
            }
            totals = {key: day_before(means[key] + _LEAST_COUNT).cumsum(axis=1) for key in means}
            parts.append(
                sum(
                    seen.core.log_likelihood(totals[key][..., region], self.dispersions[key])
                    for key, regions in self.reporting.items()
                    for region, seen in enumerate(regions)
                )
            )
        return np.concatenate(parts)

    def _unpacked(self, xs: Array) -> tuple[Array, Array, Array]:
        """The first E; the logarithms of the common [draw, rate, knot]; and each region's."""
        shape = len(self._priors), len(self._knots)
        own = xs[:, self._common :].reshape(len(xs), len(self.regions), -1)
        common = np.log(xs[:, : self._common]).reshape(len(xs), *shape)
        return own[..., 0], common, np.log(own[..., 1:]).reshape(*own.shape[:2], *shape)

    def _rates(self, logs: Array) -> Array:
        """From [draw, region, estimated rate, time] to [draw, time, rate, region]."""
        rates = np.zeros((len(logs), logs.shape[-1], len(RATES), len(self.regions)))
        rates[:, :, KAPPA] = self._kappa
        rates[:, :, [ALPHA, GAMMA][: len(self._priors)]] = np.exp(logs).transpose(0, 3, 2, 1)
        return rates

    def run(self, xs: Array) -> Run:
        logs, left = self._unpacked(xs)[2], self._places.astype(int)
        right = np.minimum(left + 1, len(self._knots) - 1)
        rates = self._rates(
            logs[..., left] + (self._places - left) * (logs[..., right] - logs[..., left])
        )
        exposed = self.objective.exposed(xs).reshape(len(xs), self.days, -1)
        healthy = (self.network._populations - self._confirmed - exposed).clip(min=0)
        compartments = healthy, exposed, self._active, self._confirmed - self._active
        new = self._kappa * day_before(exposed)
        active = day_before(self._active * (1 - rates[:, :, GAMMA])) + new
        active[:, 0] = self._active[0]
        confirmed = self._confirmed[0] - new[:, :1] + new.cumsum(axis=1)
        series = {"new_confirmed": new, "confirmed": confirmed, "active": active}
        states = np.stack(np.broadcast_arrays(*compartments), axis=2)
        return Run(states, rates, {name: series[name] for name in series if self.has(name)})

    def params(self, x: Array, region: int | None) -> pd.DataFrame:
        values = np.exp(self._unpacked(x[None])[2][0])
        if region is None:
            rows, index = values[..., -1], pd.Index(self.regions, name="region")
        else:
            rows, index = values[region].T, self.network.frame.index[self._knots.astype(int)]
        return pd.DataFrame(rows, index, list(self._priors)).assign(kappa=self._kappa)

    def future_rates(self, xs: Array, last: Array, days: int, random: np.random.Generator) -> Array:
        """The priors' curves, carried on from what was fitted."""
        _, common, logs = self._unpacked(xs)
        later = self._knots[-1] + KNOT_DAYS * np.arange(1, days // KNOT_DAYS + 2)
        paths = []
        with one_blas_thread():
            for r, prior in enumerate(self._priors.values()):
                centre, shared = np.log(prior.median), common[:, None, r]
                path = centre + prior.common.continued(shared - centre, self._knots, later, random)
                path = path + prior.own.continued(
                    logs[:, :, r] - shared, self._knots, later, random
                )
                paths.append(np.concatenate([logs[:, :, r, -1:], path], axis=-1))
        return self._rates(np.stack(paths, axis=2))
