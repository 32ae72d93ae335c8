"""From the settings to the quantities that are searched."""

from ...._base.arguments import Range, finite_number, named, number_range
from ...._base.errors import ModelError
from ....models import RichardsDeaths
from ....models.priors import Distribution, prior_of
from ..._quantities import Quantity, Role
from ..._settings import Settings

# Assumed: how far the peak of infections may lie before the first day, and after the last.
_EARLIEST_PEAK, _LATEST_PEAK = 100, 200
_ALWAYS_POSITIVE = ("lam", "nu", "final_deaths")


def quantities(
    model: RichardsDeaths, settings: Settings, days: int, deaths: float, halfway: float
) -> dict[str, Quantity]:
    """`deaths` were reported over `days`, half of them by the day `halfway`."""
    table = _defaults(model, settings, days, deaths, halfway)
    for key, pair in named("bounds", settings.bounds, "parameter", table).items():
        table[key] = table[key]._replace(bounds=number_range(f"The bounds of {key}", pair))
    for key, value in named("fixed", settings.fixed, "parameter", table).items():
        table[key] = table[key].fixed_at(finite_number(f"fixed[{key!r}]", value))
    for key, stated in named("priors", settings.priors, "parameter", table).items():
        prior = None if stated is None else prior_of(key, stated)
        if isinstance(prior, Distribution):
            table[key] = table[key].with_prior(prior)
        elif prior and table[key].bounds[0] <= 0:
            raise ModelError(f"A pair is a log-normal prior, so give {key} bounds above zero too.")
        else:
            table[key] = table[key]._replace(prior=prior)
    for key, quantity in table.items():
        _check_range(key, quantity.bounds, model.death_delay)
    if not settings.is_likelihood:
        return {key: quantity._replace(prior=None) for key, quantity in table.items()}
    return table


def _defaults(
    model: RichardsDeaths, settings: Settings, days: int, deaths: float, halfway: float
) -> dict[str, Quantity]:
    shortest, longest = model.death_delay
    middle, reach = (shortest + longest) / 2, 0.45 * (longest - shortest)
    table = [
        _parameter("peak", (-_EARLIEST_PEAK, days + _LATEST_PEAK), halfway - middle),
        _parameter("lam", (0.002, 2), 0.06, (0.05, 0.8)),
        _parameter("nu", (0.01, 50), 0.5, (0.4, 1.2)),
    ]
    if settings.loss != "l2":
        size = (0.1 * deaths, 1000 * deaths)
        table.append(_parameter("final_deaths", size, 1.3 * deaths, (2 * deaths, 1.0)))
        # Deaths say next to nothing of their own delay. It is free only beside a prior, so that
        # the bands of infections carry its uncertainty.
        reach = reach if settings.is_likelihood else 0
        prior = (middle, reach / 4 / middle) if reach else None
        table.append(_parameter("delay", (middle - reach, middle + reach), middle, prior))
    return {quantity.name: quantity for quantity in table}


def _parameter(key: str, bounds: Range, typical: float, prior: Range | None = None) -> Quantity:
    return Quantity(key, Role.PARAMETER, key, bounds, typical, prior)


def _check_range(key: str, bounds: Range, window: tuple[int, int]) -> None:
    low, high = bounds
    got = f"{low:g}" if low == high else f"({low:g}, {high:g})"
    if key in _ALWAYS_POSITIVE and low <= 0:
        raise ModelError(f"{key} must be above zero; got {got}.")
    if key == "delay" and bounds != window[:1] * 2 == window[1:] * 2:
        raise ModelError(f"With death_delay={window}, delay can only be {window[0]}; got {got}.")
    if key == "delay" and window[0] < window[1] and not window[0] < low <= high < window[1]:
        raise ModelError(f"delay is a mean, so it must lie inside death_delay={window}; got {got}.")
