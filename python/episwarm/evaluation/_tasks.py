"""One forecast of a backtest, as a task that any process can run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import DataError, listing
from .._predictive import HUB_LEVELS
from ..data import Network, Outbreak, is_flow, last_date
from ..forecasting import Method, forecast
from ..io import read_container, write_container
from ..parallel import result_name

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
        gap = (self.origin - last_date(scored_counts(known))).days
        made = forecast(known, gap + self.days, method=self.method, seed=self.seed, threads=threads)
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
