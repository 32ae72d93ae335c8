"""Situations as one HTML page."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from .._base.errors import amount, percent
from .._base.version import package_version
from .._series.calendar import DAY
from ..fitting import view_of
from . import _sentences as sentences
from ._bulletin import Bulletin
from ._chart import Panel, chart, counts_panel
from ._headline import headline
from ._overview import cells_of, lead_of, page_title, title_of, topic_of
from ._plain import for_page
from ._situation import Situation
from ._timeline import Timeline
from ._track_record import TrackRecord
from ._trend import SIGNS
from ._warnings import ranked_warnings
from ._words import long_date, short_date, steps_ahead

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
    environment.filters |= {"amount": amount, "percent": percent, "short_date": short_date}
    environment.globals |= {"steps_ahead": steps_ahead, "long_date": long_date}
    return environment.get_template("report.html")


def page(bulletins: Sequence[Bulletin], picture: bytes | None, *, framed: bool) -> str:
    """Every region's page and any overview. The `picture` is a PNG of the fit."""
    situations = [one for bulletin in bulletins for one in bulletin.situations]
    parts: dict[str, Any] = {"back": None}
    if len(situations) > 1 or bulletins[0].left_out:
        links = [f"#region-{number}" for number in range(1, len(situations) + 1)]
        parts = {"overview": _overview(bulletins, links, with_charts=True), "back": "#overview"}
    regions = map(_region, situations)
    return _render(title_of(bulletins), picture, regions=regions, framed=framed, **parts)


def overview_page(bulletins: Sequence[Bulletin], links: Sequence[str] | None) -> str:
    """The table alone. Without `links` to the regions' files, it is for a notebook's frame."""
    overview = _overview(bulletins, links, with_charts=False)
    return _render(title_of(bulletins), None, overview=overview, framed=not links)


def region_page(one: Situation, overview: str, picture: bytes | None) -> str:
    """With a link back to the `overview`."""
    return _render(page_title(one), picture, regions=[_region(one)], back=overview)


def _render(title: str, picture: bytes | None, **parts: Any) -> str:
    return _template().render(
        {"regions": [], "overview": None, "framed": False} | parts,
        title=title,
        picture=picture and base64.b64encode(picture).decode(),
        version=package_version(),
    )


def _overview(
    bulletins: Sequence[Bulletin], links: Sequence[str] | None, *, with_charts: bool
) -> dict[str, Any]:
    rows: list[dict[str, Any]] = []
    graves, notes = [], []
    for bulletin in bulletins:
        for one in bulletin.situations:
            name, line = one.place, one.weeks[0]
            if len(bulletins) > 1:
                name = ", ".join([topic_of(bulletin), *([name] if bulletin.regions else [])])
            graves.append(for_page(ranked_warnings(one).grave, one.counts))
            if not one.is_sum:
                notes.append(for_page(one.counts.notes, one.counts))
            rows.append(
                {
                    "name": name,
                    "link": links and links[len(rows)],
                    "is_whole": one is bulletin.whole and bool(bulletin.regions),
                    "label": line.data[line.series].label,
                    "step": line.step.name,
                    "grave": len(graves[-1]),
                    "cells": list(cells_of(one).values()),
                    "panel": _sparkline(line) if with_charts else None,
                }
            )
    headings = list(cells_of(bulletins[0].situations[0]))
    first = "Disease" if len(bulletins) > 1 else "Region"
    return {
        "lead": lead_of(bulletins),
        "is_one_verdict": len(bulletins) == 1,
        "rows": rows,
        "first_heading": first,
        "columns": [
            (place, heading)
            for place, heading in enumerate(headings)
            if any(row["cells"][place][0] for row in rows)
        ],
        "with_charts": with_charts,
        "grave": _in_all(graves),
        "notes": _in_all(notes),
        "left_out": {
            name: " ".join(for_page([reason], bulletin.situations[0].counts))
            for bulletin in bulletins
            for name, reason in bulletin.left_out.items()
        },
    }


def _in_all(lists: Sequence[Sequence[str]]) -> list[str]:
    return [text for text in lists[0] if all(text in one for one in lists)]


def _region(one: Situation) -> dict[str, Any]:
    record, counts = one.record if isinstance(one.record, TrackRecord) else None, one.counts
    grave, others, of_model = (for_page(notes, counts) for notes in ranked_warnings(one))
    why_no_record = " ".join(for_page([one.record], counts)) if isinstance(one.record, str) else ""
    is_alarming = bool(one.standing and one.standing.is_alarming)
    return {
        "title": page_title(one),
        "sign": "" if is_alarming else SIGNS[one.direction],
        "headline": headline(one),
        "series": [
            (chart(line, None if place else one), weeks)
            for place, (line, weeks) in enumerate(zip(one.charts, one.weeks, strict=True))
        ],
        "chances": _chances(one),
        "said": one.said,
        "not_shown": [counts[name].label for name in one.not_shown],
        "record": record,
        "record_text": sentences.record_sentence(record) if record else why_no_record,
        "assumptions": sentences.assumptions(one),
        "warnings": {"grave": grave, "others": others, "of_model": of_model},
        "data": sentences.data_sentence(one),
        "notes": for_page(counts.notes, counts),
        "model": one.fit and view_of(one.fit).summary_html(),
        "model_role": sentences.model_role(one),
        "has_forecast": one.forecast is not None,
    }


def _chances(one: Situation) -> tuple[float, list[float]] | None:
    """The threshold, and the chance that it is passed by each date of the forecast's table."""
    if one.exceedance is None:
        return None
    chances = one.exceedance.chances.reindex(one.weeks[0].forecast.index, method="ffill")
    return one.exceedance.threshold, chances.fillna(0).tolist()


def _sparkline(line: Timeline) -> Panel | None:
    dates = line.dates
    return counts_panel(line, dates[0] - DAY, dates[-1] + DAY) if len(dates) else None
