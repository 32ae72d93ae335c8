"""MCMC's least effective samples a second, on one core with the warm-up, and what a gradient costs.

reference: against NumPyro, and Stan's means. released: against 0.2.0. gradient: in evaluations, and
its gain in a descent.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Mapping
from functools import partial
from unittest import mock

import arviz as az
import numpy as np
import pandas as pd

import episwarm as es
from bench import posteriors
from bench.common import add_released_argument, best_seconds, data_dir, released_environment
from bench.figures import record

Chains = Mapping[str, np.ndarray]
SEEDS = (1, 2, 3)


def mixing(seconds: float, chains: Chains) -> dict[str, float]:
    """By ArviZ, for every sampler alike."""
    least = min(float(az.ess(one)) for one in chains.values())
    worst = max(float(az.rhat(one)) for one in chains.values())
    return {"seconds": seconds, "ess": least, "ess a second": least / seconds, "r_hat": worst}


def own_chains(name: str, seed: int) -> tuple[float, Chains]:
    """The time is of the sampler alone, without the curves that ArviZ is given."""
    fit = getattr(posteriors, name)(seed=1, threads=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", es.SamplingWarning)
        start = time.perf_counter()
        fit.intervals(method="mcmc", seed=seed, threads=1)
        seconds = time.perf_counter() - start
        found = fit.to_arviz(seed=seed, threads=1).posterior
    chains = {}
    for key in found.data_vars.keys() - {"rt"}:
        if (logs := np.log(found[key].to_numpy())).ndim == 2:
            chains[key] = logs
        else:
            chains |= {f"{key}[{k}]": logs[..., k] for k in range(logs.shape[2])}
    return seconds, chains


def reference(args: argparse.Namespace) -> None:
    from bench.peers import numpyro_seir

    stan = pd.read_csv(data_dir() / "posteriors" / "italy_seir_stan.csv", index_col=0)
    fit = posteriors.reference(seed=1)
    cases = fit.data.frame["new_confirmed"].to_numpy()[1:]
    peer = partial(numpyro_seir.sample, cases, fit.x)
    samplers = {
        "own": partial(own_chains, "reference"),
        "NumPyro": partial(peer, None),
        "NumPyro, given a metric": partial(peer, fit.draws(2000, seed=1)),
    }

    def judged(seconds: float, chains: Chains) -> dict[str, float]:
        means = pd.Series({name: one.mean() for name, one in chains.items()})
        off = ((means - stan["log_mean"]) / stan["log_sd"]).abs().max()
        return mixing(seconds, chains) | {"sds from Stan": off}

    rows = {}
    for label, run in samplers.items():
        table = pd.DataFrame([judged(*run(seed)) for seed in SEEDS]).sort_values("ess a second")
        # The peer has its best seed. Ours has its median speed, and its worst accuracy.
        ours = table.iloc[1].to_dict() | table[["r_hat", "sds from Stan"]].max().to_dict()
        rows[label] = ours if label == "own" else table.iloc[-1].to_dict()
        rows[label]["ratio"] = rows["own"]["ess a second"] / rows[label]["ess a second"]
    record("mcmc: reference", rows)


def one(args: argparse.Namespace) -> None:
    print(json.dumps(mixing(*own_chains(args.posterior, 1))))


def released(args: argparse.Namespace) -> None:
    for name in ("italy", "ages"):
        command = [sys.executable, "-m", "bench.speed.mcmc", "one", "--posterior", name]
        rows = {
            label: json.loads(subprocess.check_output(command, env=environment))
            for label, environment in {
                "now": os.environ,
                "0.2.0": released_environment(args),
            }.items()
        }
        ratio = rows["now"]["ess a second"] / rows["0.2.0"]["ess a second"]
        record(f"mcmc: {name}", rows | {"ratio": ratio})


def gradient(args: argparse.Namespace) -> None:
    for name in ("reference", "italy", "ages"):
        fit = getattr(posteriors, name)(seed=1)
        objective, rows = fit._result.process.differentiable(), np.tile(fit.x, (64, 1))
        rivals = {
            "loss": partial(objective.losses, rows, 1),
            "gradient": partial(objective.gradients, rows),
        }
        seconds = best_seconds(rivals, 300)
        found = {"estimates": len(fit.x), "evaluations": seconds["gradient"] / seconds["loss"]}
        for label, most in {"exact": 0, "differences": np.inf}.items():
            with mock.patch("episwarm._search._scipy_methods.MOST_DIFFERENCED", most):
                start = time.perf_counter()
                end = getattr(posteriors, name)(optimizer="l-bfgs-b", seed=1, threads=1)
            found[f"L-BFGS-B seconds, {label}"] = time.perf_counter() - start
            found[f"L-BFGS-B above the best, {label}"] = end.loss - fit.loss
        record(f"gradient: {name}", found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {part.__name__: part for part in (reference, released, gradient, one)}
    parser.add_argument("part", choices=list(parts))
    parser.add_argument("--posterior", default="reference", help="for one")
    add_released_argument(parser)
    arguments = parser.parse_args()
    # JAX has no setting for one thread.
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    parts[arguments.part](arguments)
