"""The reference SEIR in NumPyro: NUTS with a dense metric, in double precision, from the mode."""

import os
import time
from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
from numpyro.infer import MCMC, NUTS, init_to_value

from bench.posteriors import BOUNDS, PEOPLE, PRIORS, STAGE_DAYS, STEP_SD

numpyro.enable_x64()
# Compiles the loop over days whole, which makes a gradient four times as quick.
os.environ["XLA_FLAGS"] = (
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
)

# The priors that `Fit.priors` lists beside those that are stated.
FIRST_EXPOSED, FIRST_RATIO, DISPERSION = (1420, 2.5), (1, 1), (30, 2.5)
CHAINS, WARM_UP, KEPT = 4, 300, 1000


def _log_normal(prior: tuple[float, float]) -> dist.Normal:
    return dist.Normal(np.log(prior[0]), prior[1])


def _onsets(betas: jax.Array, sigma: float, gamma: float, first: jax.Array) -> jax.Array:
    def slopes(y: jax.Array, beta: float) -> jax.Array:
        infected, onsets = beta * y[0] * y[2] / PEOPLE, sigma * y[1]
        return jnp.array([-infected, infected - onsets, onsets - gamma * y[2], onsets])

    def day(y: jax.Array, beta: float) -> tuple[jax.Array, float]:
        a = slopes(y, beta)
        b = slopes(y + a / 2, beta)
        c = slopes(y + b / 2, beta)
        change = (a + 2 * b + 2 * c + slopes(y + c, beta)) / 6
        return y + change, change[3]

    return jax.lax.scan(day, first, betas)[1]


def model(cases: np.ndarray) -> None:
    """Every site is a logarithm. `cases` begin with the day after the first."""
    stage = np.arange(1, len(cases) + 1) // STAGE_DAYS
    logs = {
        name: numpyro.sample(name, _log_normal(PRIORS[name])) for name in ("sigma", "gamma", "rho")
    }
    walk = dist.ImproperUniform(dist.constraints.real, (), (int(stage[-1]) + 1,))
    logs["beta"] = betas = numpyro.sample("beta", walk)
    numpyro.factor("shared prior", _log_normal(PRIORS["beta"]).log_prob(betas).mean())
    numpyro.factor("steps", dist.Normal(0, STEP_SD).log_prob(jnp.diff(betas)).sum())
    for name, (low, high) in BOUNDS.items():
        outside = logs[name] - jnp.clip(logs[name], np.log(low), np.log(high))
        numpyro.factor(f"bounds of {name}", -1e3 * jnp.sum(outside**2))
    exposed = numpyro.sample("E(0)", _log_normal(FIRST_EXPOSED))
    ill = numpyro.sample("I(0)", dist.Normal(exposed + np.log(FIRST_RATIO[0]), FIRST_RATIO[1]))
    dispersion = jnp.exp(numpyro.sample("dispersion[new_confirmed]", _log_normal(DISPERSION)))
    e, i = jnp.exp(exposed), jnp.exp(ill)
    rates = jnp.exp(betas)[stage], jnp.exp(logs["sigma"]), jnp.exp(logs["gamma"])
    means = jnp.exp(logs["rho"]) * _onsets(*rates, jnp.array([PEOPLE - e - i, e, i, 0]))
    known = np.flatnonzero(~np.isnan(cases))
    numpyro.sample("cases", dist.NegativeBinomial2(means[known], dispersion), obs=cases[known])


def sample(
    cases: np.ndarray, mode: pd.Series, draws: pd.DataFrame | None, seed: int
) -> tuple[float, Mapping[str, np.ndarray]]:
    """The seconds, without compiling; and its logs as [chain, draw].

    With `draws`, their covariance is its metric, which spares it the hardest part of its warm-up.
    """
    betas = mode.filter(like="beta[")
    start = {**np.log(mode.drop(betas.index)), "beta": np.log(betas.to_numpy())}
    options = {"dense_mass": True, "init_strategy": init_to_value(values=start)}
    if draws is not None:
        order = [
            one for name in sorted(start) for one in (betas.index if name == "beta" else [name])
        ]
        covariance = jnp.array(np.log(draws[order]).cov())
        options |= {"inverse_mass_matrix": covariance, "adapt_mass_matrix": False}
    kernel = NUTS(lambda: model(cases), **options)
    settings = {"num_warmup": WARM_UP, "num_samples": KEPT, "progress_bar": False}
    run = MCMC(kernel, num_chains=CHAINS, chain_method="sequential", **settings)

    @jax.jit
    def sampled(key: jax.Array) -> dict[str, jax.Array]:
        run.run(key)
        return run.get_samples(group_by_chain=True)

    compiled = sampled.lower(jax.random.key(1)).compile()
    began = time.perf_counter()
    found = {name: np.asarray(one) for name, one in compiled(jax.random.key(seed)).items()}
    seconds, walk = time.perf_counter() - began, found.pop("beta")
    return seconds, found | {f"beta[{k}]": walk[..., k] for k in range(walk.shape[-1])}
