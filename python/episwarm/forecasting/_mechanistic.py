"""The forecast of a compartmental model that is fitted to the last weeks."""

from .._base.arguments import resolve_seed
from .._predictive import Forecast
from .._series.calendar import DAY
from ..data import Outbreak
from ..fitting import Fit, Problem, choose_model
from ..models import get, model_of
from ..optimizers import LM

WINDOW_DAYS = 49
# Short stages under a tight prior follow the latest turn sooner than chosen change points do.
STAGE_DAYS = 7
SMOOTHING = {"beta": 0.2, "ifr": 0.15}
_FEWEST_ROWS = 8


def mechanistic(
    data: Outbreak, days: int, *, seed: int | None = None, threads: int | None = None
) -> Forecast:
    """`Fit.forecast` of the model that suits the series, with rates that change every week."""
    seed = resolve_seed(seed)
    made = recent_fit(data, seed, threads).forecast(days, threads=threads)
    return Forecast(
        data,
        made.draws,
        method="mechanistic",
        seed=seed,
        warnings=made.warnings,
        dropped=made.dropped,
        drift=made.drift,
    )


def recent_fit(data: Outbreak, seed: int, threads: int | None) -> Fit:
    frame = data.frame
    last = frame.index[-1]
    window = max(WINDOW_DAYS, _FEWEST_ROWS * data.period) * DAY
    recent = data.between(max(last - window, frame.index[0]), None)
    model = model_of(choose_model(recent, None))
    if model.name == "seir" and "deaths" in frame and recent.frame["new_deaths"].notna().sum() > 1:
        # Weeks without a death are evidence too.
        model = get("seird")
    span = (last - recent.frame.index[0]).days
    length = max(STAGE_DAYS, data.period)
    ages = range(length, span - length // 2, length)
    problem = Problem(
        recent,
        model,
        stages=[last - age * DAY for age in ages],
        smoothing={key: SMOOTHING[key] for key in model.varying},
    )
    return problem.fit(
        LM(tolerance=1e-6, iterations=200), seed=seed, threads=threads, progress=False
    )
