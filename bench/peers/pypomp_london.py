"""pypomp's own model of measles in London, in its default single precision."""

from collections.abc import Callable
from pathlib import Path

import jax
import pandas as pd
from pypomp import Pomp, PompParameters
from pypomp.models.measles import model_001 as he2010


def london_filter(folder: Path, particles: int) -> Callable[[], float]:
    best = pd.read_csv(folder / "measles" / "he2010_mle.csv", index_col="town").loc["London"]
    cases, census = (
        pd.read_csv(folder / "measles" / name, index_col="time").query("town == 'London'")
        for name in ("he2010_cases.csv", "he2010_covariates.csv")
    )
    model = Pomp(
        ys=cases[["cases"]].astype(float),
        theta=PompParameters({name: float(best[name]) for name in he2010.param_names}),
        covars=census[["pop", "birthrate"]],
        t0=2 * cases.index[0] - cases.index[1],
        dt=1 / 365.25,
        accumvars=he2010.accumvars,
        statenames=he2010.statenames,
        rinit=he2010.rinit,
        rproc=he2010.rproc,
        dmeas=he2010.dmeas,
    )

    def log_likelihood() -> float:
        model.pfilter(particles, key=jax.random.key(1))
        return float(model.results_history[-1].logLiks.to_numpy().item())

    return log_likelihood
