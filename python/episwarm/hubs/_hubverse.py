"""Forecasts in the table format of the hubverse forecast hubs."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.arguments import Array
from .._base.errors import ModelError
from .._base.writing import whole_file
from .._series.calendar import DAY, SATURDAY, WEEK, DateLike
from .._series.draws import ForecastDraws
from .._series.quantiles import quantile_table
from ..io.cells.date_cells import checked_date
from ..io.writing import write_csv

_TARGETS = {"new_confirmed": "wk inc case", "new_deaths": "wk inc death"}


def hub_table(
    places: Mapping[str, ForecastDraws],
    origin: pd.Timestamp,
    path: str | PathLike[str] | None,
    reference_date: DateLike | None,
    targets: Any,
    levels: Sequence[float],
) -> pd.DataFrame:
    if reference_date is None:
        reference = origin - (origin.weekday() - SATURDAY) % WEEK * DAY
    else:
        reference = checked_date("reference_date", reference_date)
    if targets is not None and not (
        isinstance(targets, Mapping)
        and targets
        and not any(isinstance(name, list | tuple) for name in targets.values())
    ):
        raise ModelError(f"targets must map series to names, as in {_TARGETS}; got {targets!r}.")
    table = pd.concat(
        [
            _rows(
                quantile_table(draws.samples(series, weekly=True), levels), reference, target, place
            )
            for place, draws in places.items()
            for series, target in (targets or _usual_targets(draws)).items()
        ],
        ignore_index=True,
    )
    if isinstance(path, str | PathLike) and Path(path).suffix.lower() in (".parquet", ".pq"):
        _write_parquet(table, path)
    elif path is not None:
        write_csv(table, path, index=False)
    return table


def _usual_targets(draws: ForecastDraws) -> dict[str, str]:
    usual = {name: target for name, target in _TARGETS.items() if name in draws.series}
    stated = draws.counts.stated.keys()
    others = [
        name for name in draws.paths if not usual or {name, draws.counts[name].total} & stated
    ]
    return usual | {name: f"wk {name}" for name in others if name not in usual}


def _write_parquet(table: pd.DataFrame, path: str | PathLike[str]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = {
        "reference_date": pa.date32(),
        "horizon": pa.int32(),
        "target_end_date": pa.date32(),
        "output_type_id": pa.float64(),
        "value": pa.float64(),
    }
    columns = {
        name: pa.array(table[name].tolist()).cast(types.get(name, pa.string()))
        for name in table.columns
    }
    with whole_file(path) as target, Path(target).open("wb") as file:
        pq.write_table(pa.table(columns), file)


def _rows(
    quantiles: pd.DataFrame, reference: pd.Timestamp, target: str, location: str
) -> pd.DataFrame:
    ends = pd.DatetimeIndex(quantiles.index.repeat(quantiles.shape[1]))
    return pd.DataFrame(
        {
            "reference_date": f"{reference:%Y-%m-%d}",
            "target": target,
            "horizon": np.ceil((ends - reference).days / WEEK).astype(int),
            "target_end_date": ends.strftime("%Y-%m-%d"),
            "location": location,
            "output_type": "quantile",
            "output_type_id": np.tile(quantiles.columns.to_numpy().round(6), len(quantiles)),
            "value": rounded(quantiles.to_numpy().ravel()),
        }
    )


def rounded(values: Array) -> Array:
    """To three decimals, or as many as keep five digits of the largest."""
    decimals = 4 - math.floor(math.log10(values.max())) if values.max() > 0 else 0
    return values.round(max(decimals, 3))
