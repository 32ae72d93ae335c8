"""Data and models as plain JSON values and arrays, and back."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..data import Outbreak
from ..models import Model

Arrays = dict[str, np.ndarray]


def plain(value: Any) -> Any:
    """The value with NumPy's, pandas' and the standard library's types made JSON's."""
    if isinstance(value, date | np.datetime64):
        return f"{pd.Timestamp(value):%Y-%m-%d}"
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, str) or not np.iterable(value):
        return value
    return [plain(item) for item in value]


def encode_model(model: Any) -> dict[str, Any]:
    return {"type": "Model", "fields": model._to_dict()}


def decode_model(entry: Mapping[str, Any]) -> Any:
    return Model._from_dict(entry["fields"])


def encode_data(data: Any, arrays: Arrays) -> dict[str, Any]:
    return {"outbreak": _encode_outbreak(data, "data", arrays)}


def decode_data(entry: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Any:
    return _decode_outbreak(entry["outbreak"], "data", arrays)


def _encode_outbreak(data: Outbreak, key: str, arrays: Arrays) -> dict[str, Any]:
    frame = data.frame
    arrays[f"{key}/dates"] = frame.index.to_numpy().astype("datetime64[D]")
    arrays[f"{key}/counts"] = frame.to_numpy()
    facts = {name: getattr(data, name) for name in ("population", "name", "notes", "period")}
    return {"series": list(frame.columns), **facts}


def _decode_outbreak(
    entry: Mapping[str, Any], key: str, arrays: Mapping[str, np.ndarray]
) -> Outbreak:
    dates = pd.DatetimeIndex(arrays[f"{key}/dates"], name="date")
    frame = pd.DataFrame(arrays[f"{key}/counts"], dates, entry["series"])
    return Outbreak._restore(
        frame, entry["population"], entry["name"], entry["notes"], entry["period"]
    )
