"""One forecast of a backtest, as a task that any process can run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .._arguments import Array
from .._batch.folder import result_name
from .._errors import DataError, listing
from ..data import Outbreak
from ..data._network import Network
from ..models._cities import NAMES as NETWORK_MODELS
from ..storage._container import read_container, write_container
from ._methods import Method, forecast, method_name
from ._result import HUB_LEVELS, Forecast
from ._series import is_flow, last_date

# For each series, a row a horizon and a column a level; or why there is no forecast.
Quantiles = dict[str, Array]
Outcome = Quantiles | str

_KIND = "backtest forecast"


@dataclass(frozen=True)
class Task:
    region: str
    label: str
    origin: pd.Timestamp
    data: Outbreak | Network
    method: str | Method
    days: int
    step: int
    series: tuple[str, ...]
    seed: int

    def run(self, threads: int) -> Quantiles:
        known = self.data.between(None, self.origin)
        counts = scored_counts(known)
        method = _on_network(known, self.method) if isinstance(known, Network) else self.method
        gap = (self.origin - last_date(counts)).days
        made = forecast(counts, gap + self.days, method=method, seed=self.seed, threads=threads)
        names = [name for name in self.series or made.draws if name in made.series]
        if not names:
            raise DataError(f"It forecasts {listing(made.series)}, but not {listing(self.series)}.")
        horizons = self.days // self.step
        quantiles = {}
        for name in names:
            daily = made.samples(name, every=1).to_numpy()[gap : gap + horizons * self.step]
            blocks = daily.reshape(horizons, self.step, -1)
            values = blocks.sum(axis=1) if is_flow(name) else blocks[:, -1]
            quantiles[name] = np.quantile(values, HUB_LEVELS, axis=1).T
        return quantiles

    def file_name(self) -> str | None:
        try:
            # Later rows cannot change the forecast, so data that grow keep their old forecasts.
            known = self.data.between(None, self.origin)
        except DataError:
            return None
        settings = self.origin, self.method, self.days, self.step, self.series, self.seed
        return result_name(self.region, known, *settings)

    def save(self, result: Quantiles, path: Path) -> None:
        header = {"file": path.name, "series": list(result)}
        write_container(path, _KIND, header, {"quantiles": np.stack(list(result.values()))})

    def load(self, path: Path) -> Quantiles:
        header, arrays = read_container(path, _KIND)
        try:
            shape = len(header["series"]), self.days // self.step, len(HUB_LEVELS)
            if header["file"] == path.name and arrays["quantiles"].shape == shape:
                return dict(zip(header["series"], arrays["quantiles"], strict=True))
        except (KeyError, TypeError):
            pass
        raise DataError(f"{path} does not hold this forecast.")


def scored_counts(data: Outbreak | Network) -> Outbreak:
    return data.total if isinstance(data, Network) else data


def _on_network(network: Network, method: str | Method) -> str | Method:
    """A method of the total. Functions, "auto" and the models of a network see all of it."""
    from ..fitting import fit

    if isinstance(method, str) and method not in ("auto", *NETWORK_MODELS):
        return method

    def whole(_: Outbreak, days: int, /, *, seed: int, threads: int | None) -> Forecast:
        if not isinstance(method, str):
            return method(network, days, seed=seed, threads=threads)  # type: ignore[arg-type]
        model = None if method == "auto" else method
        fitted = fit(network, model, seed=seed, threads=threads, progress=False)
        return fitted.forecast(days, threads=threads)

    whole.__name__ = method_name(method)
    return whole
