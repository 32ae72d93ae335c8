"""The forecast of a compartmental model that is fitted to the last weeks."""

from .._predictive import Basis, Forecast
from .._series.calendar import DAY
from .._series.counts import Counts
from ..data import outbreak_of
from ..fitting import FIT_DRAWS, Fit, Problem, choose_model
from ..models import get, model_of
from ..optimizers import LM

# Assumed: seven weeks, or eight rows, hold several generations and at most one turn.
WINDOW_DAYS, _FEWEST_ROWS = 49, 8
# Assumed: short stages under a tight prior follow the latest turn sooner than chosen change
# points do.
STAGE_DAYS = 7
SMOOTHING = {"beta": 0.2, "ifr": 0.15}


def mechanistic(
    basis: Basis, days: int, seed: int, threads: int | None, disease: str | None, draws: int | None
) -> Forecast:
    """`Fit.forecast` of the model that suits the series, with rates that change every week."""
    fitted = _recent_fit(basis.counts, seed, threads, disease)
    made = fitted.forecast(days, draws=draws or FIT_DRAWS, threads=threads)
    return Forecast(
        basis,
        made.draws,
        method="mechanistic",
        seed=seed,
        warnings=made.warnings,
        dropped=made.dropped,
        drift=made.drift,
    )


def _recent_fit(data: Counts, seed: int, threads: int | None, disease: str | None) -> Fit:
    last, window = data.last_date, max(WINDOW_DAYS, _FEWEST_ROWS * data.period)
    recent = data.between(int(data.days[-1]) - window)
    model = model_of(choose_model(recent, None))
    if model.name == "seir" and "deaths" in data.columns and recent.frame["new_deaths"].count() > 1:
        # Weeks without a death are evidence too.
        model = get("seird")
    span = int(recent.days[-1] - recent.days[0])
    length = max(STAGE_DAYS, data.period)
    ages = range(length, span - length // 2, length)
    problem = Problem(
        outbreak_of(recent),
        model,
        stages=[last - age * DAY for age in ages],
        smoothing={key: SMOOTHING[key] for key in model.varying},
        disease=disease,
    )
    return problem.fit(
        LM(tolerance=1e-6, iterations=200), seed=seed, threads=threads, progress=False
    )
