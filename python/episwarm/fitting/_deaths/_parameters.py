"""From a statement to the quantities that are searched."""

from dataclasses import fields

from ..._base.arguments import Range, finite_number, named, number_range, prior_pair
from ..._base.errors import ModelError, listing
from ...models import RichardsDeaths
from .._statement import Statement
from .._variables import Quantity

DISPERSION = "dispersion[new_deaths]"
# How far the peak of infections may lie before the first day, and after the last.
_EARLIEST_PEAK, _LATEST_PEAK = 100, 200
_ALWAYS_POSITIVE = ("lam", "nu", "final_deaths")


def settings_of(statement: Statement) -> RichardsDeaths:
    """The model's settings, after refusing the arguments that mean nothing to it."""
    model = RichardsDeaths() if isinstance(statement.model, str) else statement.model
    if not isinstance(model, RichardsDeaths):
        raise ModelError(
            f"The name {RichardsDeaths.name!r} belongs to episwarm.models.RichardsDeaths(...); "
            f"got {model!r}."
        )
    unused = [
        key
        for key in ("initial", "smoothing", "substeps", "trials", "delay")
        if _given(statement, key)
    ]
    if not (statement.auto_stages or statement.stages is None):
        unused.append("stages")
    if unused:
        raise ModelError(
            f"{model.name} is one curve with its own delay and no stages, so it takes no "
            f"{listing(unused)}. Its settings are those of episwarm.models.RichardsDeaths: "
            f"{listing(field.name for field in fields(model))}."
        )
    observe = statement.observe
    names = list(observe) if isinstance(observe, list | tuple) else [observe]
    if observe is not None and names not in (["deaths"], ["new_deaths"]):
        raise ModelError(f"{model.name} observes deaths alone; got observe={observe!r}.")
    if statement.priors and not statement.is_likelihood:
        raise ModelError(
            f"priors need a likelihood, 'negbin' or 'poisson'; the loss is {statement.loss!r}."
        )
    return model


def _given(statement: Statement, key: str) -> bool:
    value = getattr(statement, key)
    return value is not None and not (isinstance(value, dict) and not value)


def quantities(
    model: RichardsDeaths, statement: Statement, days: int, deaths: float, halfway: float
) -> dict[str, Quantity]:
    """`deaths` were reported over `days`, half of them by the day `halfway`."""
    table = _defaults(model, statement, days, deaths, halfway)
    for key, pair in named("bounds", statement.bounds, "parameter", table).items():
        table[key] = table[key]._replace(bounds=number_range(f"The bounds of {key}", pair))
    for key, value in named("fixed", statement.fixed, "parameter", table).items():
        table[key] = Quantity.fixed(key, finite_number(f"fixed[{key!r}]", value))
    for key, pair in named("priors", statement.priors, "parameter", table).items():
        prior = None if pair is None else prior_pair(key, pair)
        if prior and table[key].bounds[0] <= 0:
            raise ModelError(f"Priors are log-normal, so give {key} bounds above zero too.")
        table[key] = table[key]._replace(prior=prior)
    for key, quantity in table.items():
        _check_range(key, quantity.bounds, model.death_delay)
    if not statement.is_likelihood:
        return {key: quantity._replace(prior=None) for key, quantity in table.items()}
    return table


def _defaults(
    model: RichardsDeaths, statement: Statement, days: int, deaths: float, halfway: float
) -> dict[str, Quantity]:
    shortest, longest = model.death_delay
    middle, reach = (shortest + longest) / 2, 0.45 * (longest - shortest)
    table = [
        Quantity("peak", (-_EARLIEST_PEAK, days + _LATEST_PEAK), halfway - middle),
        Quantity("lam", (0.002, 2), 0.06, (0.05, 0.8)),
        Quantity("nu", (0.01, 50), 0.5, (0.4, 1.2)),
    ]
    if statement.loss != "l2":
        size = (0.1 * deaths, 1000 * deaths)
        table.append(Quantity("final_deaths", size, 1.3 * deaths, (2 * deaths, 1.0)))
        # Deaths say next to nothing of their own delay. It is free only beside a prior, so that
        # the bands of infections carry the doubt about it.
        reach *= statement.is_likelihood
        prior = (middle, reach / 4 / middle) if reach else None
        table.append(Quantity("delay", (middle - reach, middle + reach), middle, prior))
    return {quantity.name: quantity for quantity in table}


def _check_range(key: str, bounds: Range, window: tuple[int, int]) -> None:
    low, high = bounds
    got = f"{low:g}" if low == high else f"({low:g}, {high:g})"
    if key in _ALWAYS_POSITIVE and low <= 0:
        raise ModelError(f"{key} must be above zero; got {got}.")
    if key == "delay" and bounds != window[:1] * 2 == window[1:] * 2:
        raise ModelError(f"With death_delay={window}, delay can only be {window[0]}; got {got}.")
    if key == "delay" and window[0] < window[1] and not window[0] < low <= high < window[1]:
        raise ModelError(f"delay is a mean, so it must lie inside death_delay={window}; got {got}.")
