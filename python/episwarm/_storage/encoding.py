"""Data and models as plain JSON values and arrays, and back."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .._base.notes import Note
from .._series.calendar import day_of, iso
from .._series.counts import Counts
from .._series.kinds import parse_kinds
from .._series.labels import Wording
from .._series.versions import Versions
from ..data import Network, Outbreak, counts_of, network_counts_of, network_of, outbreak_of
from ..io.cells.frames import split_frame
from ..models import Cities, Model, Renewal, RichardsDeaths, model_of, structure_of
from ..models.structure import Structure
from .notes import decode_notes, kinds_of
from .old_data_notes import old_data_note

Data = Outbreak | Network | Mapping[str, Outbreak]
Arrays = dict[str, np.ndarray]

_MODELS: dict[str, type] = {
    kind.__name__: kind for kind in (Model, Cities, Renewal, RichardsDeaths)
}
_VERSION_DATES = ("days", "known", "dates")
_ENDS = ("origin", "destination")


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


def encode_model(model: Model | Cities | Renewal | RichardsDeaths) -> dict[str, Any]:
    fields = structure_of(model).to_dict() if isinstance(model, Model) else asdict(model)
    return {
        "type": next(k for k, kind in _MODELS.items() if isinstance(model, kind)),
        "fields": fields,
    }


def decode_model(entry: Mapping[str, Any]) -> Any:
    kind = _MODELS[entry["type"]]
    return (
        model_of(Structure.from_dict(entry["fields"])) if kind is Model else kind(**entry["fields"])
    )


def encode_data(data: Data, arrays: Arrays) -> dict[str, Any]:
    if isinstance(data, Mapping):
        return {"outbreaks": _encode_regions(data, arrays)}
    if isinstance(data, Outbreak):
        return {"outbreak": _encode_outbreak(data, "data", arrays)}
    flows, names = data.flows, pd.Index(list(data.regions))
    arrays["flows/date"] = flows["date"].to_numpy().astype("datetime64[D]")
    arrays["flows/people"] = flows["people"].to_numpy()
    arrays |= {
        f"flows/{end}": names.get_indexer(pd.Index(flows[end])).astype(np.int32) for end in _ENDS
    }
    regions = _encode_regions(data.regions, arrays)
    return {
        "network": {"regions": regions, "notes": data.notes, "note_kinds": kinds_of(data.notes)}
    }


def decode_data(entry: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Data:
    if "outbreak" in entry:
        return _decode_outbreak(entry["outbreak"], "data", arrays)
    if "outbreaks" in entry:
        return _decode_regions(entry["outbreaks"], arrays)
    regions = _decode_regions(entry["network"]["regions"], arrays)
    ends = {
        end: pd.Categorical.from_codes(arrays[f"flows/{end}"], pd.Index(regions)) for end in _ENDS
    }
    flows = pd.DataFrame({"date": arrays["flows/date"], **ends, "people": arrays["flows/people"]})
    network = Network(regions, flows if len(flows) else None)
    notes = _notes(entry["network"])
    return network_of(replace(network_counts_of(network), notes=notes))


def _encode_regions(regions: Mapping[str, Outbreak], arrays: Arrays) -> list[dict[str, Any]]:
    return [
        {"region": name, **_encode_outbreak(one, f"regions/{place}", arrays)}
        for place, (name, one) in enumerate(regions.items())
    ]


def _decode_regions(entries: Any, arrays: Mapping[str, np.ndarray]) -> dict[str, Outbreak]:
    return {
        one["region"]: _decode_outbreak(one, f"regions/{place}", arrays)
        for place, one in enumerate(entries)
    }


def _encode_outbreak(data: Outbreak, key: str, arrays: Arrays) -> dict[str, Any]:
    counts, frame = counts_of(data), data.frame
    arrays[f"{key}/dates"] = frame.index.to_numpy().astype("datetime64[D]")
    arrays[f"{key}/counts"] = frame.to_numpy()
    facts = {name: getattr(data, name) for name in ("population", "name", "notes", "period")}
    facts["note_kinds"] = kinds_of(data.notes)
    if data.groups:
        facts["groups"] = data.groups
    if counts.wording != Wording():
        facts["wording"] = asdict(counts.wording)
    if counts.holidays:
        facts["holidays"] = list(map(iso, counts.holidays))
    if (versions := counts.versions) is not None:
        facts["versions"] = {"series": list(versions.values), "start": versions.start}
        arrays[f"{key}/versions/counts"] = np.array(list(versions.values.values())).T
        for name in _VERSION_DATES:
            arrays[f"{key}/versions/{name}"] = getattr(versions, name).astype("datetime64[D]")
    # Release 0.2 reads three parts.
    kinds = {name: kind if kind.is_percent else kind[:3] for name, kind in counts.stated.items()}
    return {"series": list(frame.columns), "kinds": kinds, **facts}


def _decode_outbreak(
    entry: Mapping[str, Any], key: str, arrays: Mapping[str, np.ndarray]
) -> Outbreak:
    dates = pd.DatetimeIndex(arrays[f"{key}/dates"], name="date")
    frame = pd.DataFrame(arrays[f"{key}/counts"], dates, entry["series"])
    days, columns, _ = split_frame(frame)
    versions = None
    if "versions" in entry:
        versions = _decode_versions(entry["versions"], f"{key}/versions", arrays)
    counts = Counts(
        days,
        columns,
        entry["period"],
        entry["population"],
        entry["name"],
        stated=parse_kinds(entry.get("kinds")),
        versions=versions,
        groups=tuple(entry.get("groups", {}).items()),
        holidays=tuple(day_of(date.fromisoformat(day)) for day in entry.get("holidays", ())),
        wording=_decode_wording(entry.get("wording")),
    )
    notes, of_values = _notes(entry), counts.notes
    recorded = tuple(note for note in notes if note not in of_values)
    described = tuple(note for note in notes if note in of_values)
    return outbreak_of(replace(counts, recorded=recorded, described=described))


def _decode_wording(entry: Mapping[str, Any] | None) -> Wording:
    if entry is None:
        return Wording()
    labels = {series: str(label) for series, label in entry["labels"].items()}
    return Wording(entry["place"] and str(entry["place"]), labels, entry["is_place"])


def _notes(entry: Mapping[str, Any]) -> tuple[Note, ...]:
    return decode_notes(entry["notes"], entry.get("note_kinds"), old_data_note)


def _decode_versions(
    entry: Mapping[str, Any], key: str, arrays: Mapping[str, np.ndarray]
) -> Versions:
    days, known, dates = (arrays[f"{key}/{name}"].astype(np.int64) for name in _VERSION_DATES)
    counts = arrays[f"{key}/counts"].astype(float)
    is_whole = days.shape == known.shape and counts.shape == (len(days), len(entry["series"]))
    if not is_whole or not len(days) or (np.lexsort((known, days)) != np.arange(len(days))).any():
        raise ValueError("its versions do not fit together")
    values = dict(zip(entry["series"], counts.T, strict=True))
    return Versions(days, known, values, dates, int(entry["start"]))
