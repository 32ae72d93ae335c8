"""A forecast's file. docs/guide/saving.md describes it."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base.arguments import Array, resolve_seed
from .._base.notes import Note, distinct_notes
from .._series.draws import Total
from .container import Arrays, read_container, write_container
from .encoding import Data, decode_data, encode_data, plain
from .notes import decode_notes, kinds_of

T = TypeVar("T")

FORECAST = "forecast"


class SavedDraws(NamedTuple):
    """One region's forecast, or a network's total."""

    data: Data
    completed: Mapping[str, Array]  # the columns that a nowcast changed
    paths: Mapping[str, Array]
    totals: Mapping[str, Total]
    method: str
    seed: int | None
    warnings: Sequence[Note]
    assumptions: Sequence[str]
    dropped: int
    drift: str | None


class SavedForecast(NamedTuple):
    """Regions side by side have no `whole`. Each one `left_out` has its data and the reason."""

    whole: SavedDraws | None
    regions: Mapping[str, SavedDraws]
    left_out: Mapping[str, tuple[Data, str]]
    settings: Mapping[str, Any] | None  # of a named method, which can be run again
    related: Sequence[Data]


def write_forecast(path: str | PathLike[str], saved: SavedForecast) -> None:
    arrays: Arrays = {}

    def within(folder: str, encode: Callable[[Any, Arrays], Any], value: Any) -> Any:
        own: Arrays = {}
        entry = encode(value, own)
        arrays.update({f"{folder}/{name}": array for name, array in own.items()})
        return entry

    header = {
        "whole": saved.whole and within("whole", _encode, saved.whole),
        "regions": {
            name: within(f"region-{place}", _encode, one)
            for place, (name, one) in enumerate(saved.regions.items())
        },
        "left_out": {
            name: [within(f"left-out-{place}", encode_data, data), reason]
            for place, (name, (data, reason)) in enumerate(saved.left_out.items())
        },
        "settings": saved.settings,
        "related": [
            within(f"related-{k}", encode_data, one) for k, one in enumerate(saved.related)
        ],
    }
    write_container(path, FORECAST, plain(header), arrays)


def _encode(one: SavedDraws, arrays: Arrays) -> dict[str, Any]:
    arrays |= {f"completed/{k}": values for k, values in enumerate(one.completed.values())}
    arrays |= {f"draws/{k}": _compact(paths) for k, paths in enumerate(one.paths.values())}
    arrays |= {f"starts/{k}": _compact(total.start) for k, total in enumerate(one.totals.values())}
    assumptions = distinct_notes(one.assumptions)
    return {
        "data": encode_data(one.data, arrays),
        "completed": list(one.completed),
        "series": list(one.paths),
        "totals": {
            name: [total.series, total.ceiling if np.isfinite(total.ceiling) else None]
            for name, total in one.totals.items()
        },
        **{name: getattr(one, name) for name in ("method", "seed", "dropped", "drift", "warnings")},
        "warning_kinds": kinds_of(one.warnings),
        "assumptions": assumptions,
        "assumption_kinds": kinds_of(assumptions),
    }


def _compact(values: Array) -> np.ndarray:
    """Counts as the smallest whole numbers that hold them."""
    if not 0 <= values.min() <= values.max() < 2**32:
        return values
    whole = values.astype(np.min_scalar_type(int(values.max())))
    return whole if np.array_equal(whole, values) else values


def read_forecast(path: str | PathLike[str], restore: Callable[[SavedForecast], T]) -> T:
    """Whatever `restore` finds wrong is reported as damage too."""
    return read_container(
        path, FORECAST, lambda header, arrays: restore(_decode_all(header, arrays))
    )


def _decode_all(header: Mapping[str, Any], arrays: Arrays) -> SavedForecast:
    folders: dict[str, Arrays] = {}
    for key, array in arrays.items():
        folder, _, name = key.partition("/")
        folders.setdefault(folder, {})[name] = array
    return SavedForecast(
        header["whole"] and _decode(header["whole"], folders["whole"]),
        {
            name: _decode(one, folders[f"region-{place}"])
            for place, (name, one) in enumerate(header["regions"].items())
        },
        {
            name: (decode_data(data, folders[f"left-out-{place}"]), str(reason))
            for place, (name, (data, reason)) in enumerate(header["left_out"].items())
        },
        header["settings"],
        [decode_data(one, folders[f"related-{k}"]) for k, one in enumerate(header["related"])],
    )


def _decode(entry: Mapping[str, Any], arrays: Arrays) -> SavedDraws:
    def named(folder: str, names: Sequence[str]) -> dict[str, Array]:
        return {
            name: arrays[f"{folder}/{k}"].astype(float, copy=False) for k, name in enumerate(names)
        }

    paths, starts = named("draws", entry["series"]), named("starts", entry["totals"])
    (draws, days), *other_shapes = {one.shape for one in paths.values()}
    is_possible = all(
        0 <= one.min() <= one.max() < np.inf for one in [*paths.values(), *starts.values()]
    )
    if other_shapes or not is_possible or any(one.shape != (draws,) for one in starts.values()):
        raise ValueError(f"its {draws:,} draws of {days:,} days are not all possible values")
    totals = {
        name: Total(series, starts[name], np.inf if ceiling is None else float(ceiling))
        for name, (series, ceiling) in entry["totals"].items()
    }
    if any(total.series not in paths for total in totals.values()):
        raise ValueError("it has a total of a series that it lacks")
    return SavedDraws(
        decode_data(entry["data"], arrays),
        named("completed", entry["completed"]),
        paths,
        totals,
        str(entry["method"]),
        None if entry["seed"] is None else resolve_seed(entry["seed"]),
        decode_notes(entry["warnings"], entry["warning_kinds"], Note),
        decode_notes(entry["assumptions"], entry["assumption_kinds"], Note),
        int(entry["dropped"]),
        None if entry["drift"] is None else str(entry["drift"]),
    )
