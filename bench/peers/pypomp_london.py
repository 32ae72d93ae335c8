"""pypomp's own model of measles in London, in its default single precision."""

from collections.abc import Callable
from pathlib import Path

import jax
import pandas as pd
from pypomp import PompParameters
from pypomp.models import UKMeasles


def london_filter(folder: Path, particles: int) -> Callable[[], float]:
    best = pd.read_csv(folder / "measles" / "he2010_mle.csv", index_col="town").loc["London"]
    names = ["R0", "sigma", "gamma", "iota", "rho", "sigmaSE", "psi", "cohort", "amplitude"]
    names += ["mu", "alpha", "S_0", "E_0", "I_0", "R_0"]
    theta = PompParameters({name: float(best[name]) for name in names})
    model = UKMeasles.pomp("London", theta, model="001", interp_method="linear")

    def log_likelihood() -> float:
        model.pfilter(particles, key=jax.random.key(1))
        return float(model.results_history[-1].logLiks.to_numpy().item())

    return log_likelihood
