"""Situations as one HTML page."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import amount
from .._base.version import package_version
from .._predictive import provenance_of
from .._series.calendar import DAY
from .._series.labels import series_in_words
from ..fitting import view_of
from . import _sentences as words
from ._chart import Panel, chart, counts_panel
from ._situation import Situation
from ._timeline import Timeline
from ._track_record import TrackRecord
from ._trend import SIGNS, Trend
from ._warnings import ranked_warnings

if TYPE_CHECKING:
    from jinja2 import Template


@cache
def _template() -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": amount, "short_date": words.short_date}
    environment.globals |= {"steps_ahead": words.steps_ahead, "in_words": series_in_words}
    return environment.get_template("report.html")


def title(situations: Sequence[Situation]) -> str:
    latest = words.long_date(max(one.weeks[0].data.last_date for one in situations))
    place = situations[0].name if len(situations) == 1 else f"{len(situations):,} regions"
    return f"{place}, to {latest}"


def page(
    situations: Sequence[Situation],
    heading: str,
    lead: Sequence[str],
    left_out: Mapping[str, str],
    pictures: Mapping[str, bytes],
    *,
    framed: bool,
) -> str:
    """Every region's page and any overview. `pictures` are PNGs of the "fit" and the "forecast"."""
    rows = [
        overview_row(one) | {"panel": _sparkline(one.weeks[0]), "link": f"#region-{number}"}
        for number, one in enumerate(situations if len(situations) > 1 or left_out else [], 1)
    ]
    return _render(
        heading,
        pictures,
        **_overview(situations, rows, lead, left_out),
        regions=map(_region, situations),
        back="#overview" if rows else None,
        framed=framed,
    )


def overview_page(
    situations: Sequence[Situation],
    heading: str,
    lead: Sequence[str],
    left_out: Mapping[str, str],
    links: Sequence[str] | None,
) -> str:
    """The table alone. Without `links` to the regions' files, it is for a notebook's frame."""
    rows = [
        overview_row(one) | {"link": links and links[place]} for place, one in enumerate(situations)
    ]
    return _render(heading, {}, **_overview(situations, rows, lead, left_out), framed=not links)


def region_page(one: Situation, overview: str, pictures: Mapping[str, bytes]) -> str:
    """With a link back to the `overview`."""
    return _render(title([one]), pictures, regions=[_region(one)], back=overview)


def _render(heading: str, pictures: Mapping[str, bytes], **parts: Any) -> str:
    return _template().render(
        {"regions": [], "rows": [], "framed": False} | parts,
        title=heading,
        pictures={name: base64.b64encode(one).decode() for name, one in pictures.items()},
        version=package_version(),
    )


def _overview(
    situations: Sequence[Situation],
    rows: Sequence[Mapping[str, Any]],
    lead: Sequence[str],
    left_out: Mapping[str, str],
) -> dict[str, Any]:
    shared = {
        "grave": _in_all([ranked_warnings(one).grave for one in situations]),
        "notes": _in_all([_data_notes(one) for one in situations]),
    }
    return {"rows": rows, "lead": lead, "left_out": left_out, "shared": shared}


def _data_notes(one: Situation) -> list[str]:
    return [words.in_plain_words(note) for note in one.data.notes]


def _in_all(lists: Sequence[Sequence[str]]) -> list[str]:
    return [text for text in lists[0] if all(text in one for one in lists)]


def _region(one: Situation) -> dict[str, Any]:
    trend = one.trend if isinstance(one.trend, Trend) else None
    record = one.record if isinstance(one.record, TrackRecord) else None
    return {
        "title": title([one]),
        "sign": SIGNS[one.direction],
        "headline": words.headline(one),
        "series": [
            (chart(line, None if place else trend), weeks)
            for place, (line, weeks) in enumerate(zip(one.charts, one.weeks, strict=True))
        ],
        "not_shown": one.not_shown,
        "record": record,
        "record_text": words.record_sentence(record) if record else one.record,
        "assumptions": words.assumptions(one),
        "warnings": ranked_warnings(one),
        "data": repr(one.data).splitlines()[0],
        "notes": _data_notes(one),
        "model": one.fit and view_of(one.fit).summary_html(),
        "model_role": words.model_role(one),
        "forecast": one.forecast and provenance_of(one.forecast).headline,
    }


def overview_row(one: Situation) -> dict[str, Any]:
    """Each cell's text, with the number that it sorts by."""
    line, nothing = one.weeks[0], ("", np.nan)
    has_rt = isinstance(one.trend, Trend) and not one.is_silent
    rt = one.trend.latest_rt if has_rt else None  # type: ignore[union-attr]
    growth = one.trend.growth["rate"] if has_rt else np.nan  # type: ignore[union-attr]
    ahead = line.forecast.iloc[0] if len(line.forecast) else None
    return {
        "name": one.name,
        "line": line,
        "grave": len(ranked_warnings(one).grave),
        "sign": SIGNS[one.direction],
        # Regions that are as sure go by their pace.
        "trend": (one.direction, one.chance_rising + 1e-3 * growth),
        "rt": nothing if rt is None else (words.rt_estimate(rt), rt["rt"]),
        "last": nothing if line.reported.empty else (line.number(line.latest), line.latest),
        "next": nothing if ahead is None else (line.estimate(ahead), ahead["median"]),
    }


def _sparkline(line: Timeline) -> Panel | None:
    dates = line.dates
    return counts_panel(line, dates[0] - DAY, dates[-1] + DAY) if len(dates) else None
