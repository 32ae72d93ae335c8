"""A fit, a forecast or both, for somebody who must act on them."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._base.arguments import named, resolve_threads
from .._base.errors import ModelError
from .._base.notes import Note, grouped_by_region, reworded
from .._base.writing import write_text
from .._predictive import Forecast, Nowcast
from ..evaluation import Backtest
from ..fitting import Fit
from ..io.writing import write_csv
from ..parallel import AnyExecutor, Workers
from ._brief import Brief
from ._bulletin import SKIPPED, Bulletin, bulletin_of
from ._overview import cells_of, lead_of, table_of, title_of
from ._page import overview_page, page
from ._plain import with_labels
from ._region_files import remove_other_pages, write_pages
from ._sentences import model_role, record_sentence
from ._track_record import TrackRecord
from ._warnings import ranked_warnings

# Guard: the layout of the printed report.
WIDTH, _MOST_PRINTED_REGIONS = 100, 6
# Guard: a file with more regions' pages is slow to open.
_MOST_IN_ONE_FILE = 300


class Report:
    """Plain sentences when printed, and the whole page in a notebook. `report` makes it."""

    def __init__(self, bulletins: Sequence[Bulletin]) -> None:
        self._bulletins = bulletins
        self._situations = [one for bulletin in bulletins for one in bulletin.situations]
        self._picture: bytes | None = None

    @property
    def headline(self) -> tuple[str, ...]:
        """The sentences that the page opens with."""
        return tuple(lead_of(self._bulletins))

    @property
    def table(self) -> pd.DataFrame:
        """The overview: a row a page, with its level, trend, Rt, and last and next figures."""
        return table_of(self._bulletins)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page, as one HTML file that needs nothing else; or to a `.csv`, the `table`.

        Past 300 regions the page is the overview, and theirs go in a folder beside it.
        """
        if isinstance(path, str | PathLike) and Path(path).suffix.lower() == ".csv":
            write_csv(self.table, Path(path), index=False)
        else:
            save_page(self, path, None)

    @property
    def _is_split(self) -> bool:
        return sum(len(one.regions) for one in self._bulletins) > _MOST_IN_ONE_FILE

    def _html(self, path: str | PathLike[str] | None) -> str:
        """Without a `path`, it is for a notebook. With one, any regions' own files are written."""
        if self._picture is None and (
            fit := next((x.fit for x in self._situations if x.fit), None)
        ):
            from ..plotting import to_png

            self._picture = to_png(fit.plot())
        if not self._is_split:
            return page(self._bulletins, self._picture, framed=path is None)
        links = None if path is None else write_pages(self._situations, path, self._picture)
        return overview_page(self._bulletins, links)

    def _text(self, shown: Collection[str] = ()) -> str:
        """Without the warnings that are `shown` elsewhere."""
        blocks = [title_of(self._bulletins), textwrap.fill(" ".join(self.headline), WIDTH)]
        lines = [f"Warning: {note}" for note in self._notes(shown, grave=True)]
        if len(self._situations) > 1:
            blocks.append(self._printed_table())
        elif isinstance(record := self._situations[0].record, TrackRecord):
            lines.insert(0, record_sentence(record))
        elif record and record != SKIPPED:
            lines.insert(0, f"It was not tried on this series' past. {record}")
        if lines:
            blocks.append("\n".join(textwrap.fill(line, WIDTH) for line in lines))
        return "\n\n".join(blocks)

    def _notes(self, shown: Collection[str], *, grave: bool) -> tuple[Note, ...]:
        """With their advice, for the analyst."""
        each = {}
        for one in self._situations:
            found = ranked_warnings(one)
            notes = found.grave if grave else [*found.others, *one.counts.notes]
            name = (
                one.place
                if len(self._bulletins) == 1
                else f"{one.title or one.disease}, {one.place}"
            )
            each[name] = [reworded(x, with_labels(x, one.counts)) for x in notes if x not in shown]
        return grouped_by_region(each) if len(each) > 1 else tuple(*each.values())

    def _printed_table(self) -> str:
        """The whole, then the regions that are likeliest to be rising."""
        first = [one.whole for one in self._bulletins if one.whole]
        regions = [one for bulletin in self._bulletins for one in bulletin.regions]
        ranked = pd.Series([one.chance_rising for one in regions], dtype=float)
        order = ranked.sort_values(ascending=False, kind="stable").index[:_MOST_PRINTED_REGIONS]
        shown, rows = [*first, *(regions[place] for place in order)], []
        for one in shown:
            cells, step = cells_of(one), one.weeks[0].step.name
            names = {"disease": one.title or one.disease} if len(self._bulletins) > 1 else {}
            names |= {"region": one.place, "level": one.level or "", "trend": one.direction}
            figures = {"Rt": cells["Rt"][0]}
            for when in ("Last", "Next"):
                figures[f"{when.lower()} {step}"] = cells[f"{when} {step}"][0]
            rows.append(names | figures)
        table = pd.DataFrame(rows).fillna("")
        table["grave warnings"] = [str(len(ranked_warnings(one).grave)) for one in shown]
        text = table.loc[:, (table != "").any()].to_string(index=False)
        rest = len(regions) - len(order)
        return f"{text}\nand {rest:,} more in the report" if rest else text

    def __repr__(self) -> str:
        return self._text()

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        source, style = escape(self._html(None)), "width: 100%; height: 56rem; border: 0"
        return (
            f'<iframe title="Report" sandbox="allow-scripts" style="{style}" srcdoc="{source}">'
            "</iframe>"
        )


class Digest(NamedTuple):
    """What a command takes from a report. The last two are of its first page."""

    text: str
    other_notes: tuple[Note, ...]  # those that are not grave
    model_role: tuple[str, ...]  # a paragraph, if the fit does not give the headline
    nowcast: Nowcast | None


def digest_of(report: Report, shown: Collection[str] = ()) -> Digest:
    """Without the warnings that are `shown` elsewhere."""
    first = report._situations[0]
    roles = (textwrap.fill(role, WIDTH),) if (role := model_role(first)) else ()
    return Digest(report._text(shown), report._notes(shown, grave=False), roles, first.nowcast)


def save_page(report: Report, path: str | PathLike[str], picture: bytes | None) -> None:
    """`picture` is a PNG of the fit, if one is made already."""
    report._picture = picture or report._picture
    write_text(path, report._html(path))
    remove_other_pages(report._situations if report._is_split else [], path)


def report(
    path: str | PathLike[str] | None = None,
    *,
    fit: Fit | None = None,
    forecast: Forecast | Mapping[str, Forecast] | None = None,
    backtest: Backtest | bool = True,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
    title: str | None = None,
    lead: Any = None,
    label: Any = None,
    threshold: Any = None,
    previous: Any = None,
) -> Report:
    """Put a fit, a forecast or both into plain sentences and one page.

    Args:
        path: Where to write the page; see `Report.save`.
        fit: A fit of the same counts. That of `estimate_rt` gives the trend and Rt; without it they
            are estimated here, for the forecast's `disease`.
        forecast: Of one region, or of many for an overview and a page each. A mapping of diseases'
            names to their forecasts gives one overview of all. The last four arguments may then be
            mappings by those names too.
        backtest: How the method has done. True repeats a forecast by a named method from ten past
            dates. Or give your own.
        threads: By default every core.
        executor: As for `fit_many`, for the backtest and the regions' trends.
        title: What it is about; by default the `disease`. The place and the date are added.
        lead: The series that the headline is of. By default it is the fit's, or else one that has
            drivers, or else the first.
        label: What to call that series, such as "admissions"; or a mapping of series to labels.
        threshold: A value of its reports whose passing matters, such as the beds that there are; or
            a mapping of regions to theirs.
        previous: An earlier forecast of the same counts, or its file, to set against what came.
    """
    if not isinstance(backtest, Backtest | bool):
        raise ModelError(f"backtest must be a Backtest, True or False; got {backtest!r:.80}.")
    resolve_threads(threads)
    workers = Workers(threads, executor)
    wishes = {"lead": lead, "label": label, "threshold": threshold, "previous": previous}
    if isinstance(forecast, Mapping):
        if fit is not None or title is not None or isinstance(backtest, Backtest) or not forecast:
            raise ModelError(
                "Several diseases need a forecast each, and take no fit, title or Backtest."
            )
        briefs = {name: Brief.of(name, **_own(name, wishes, forecast)) for name in forecast}
        given = [(None, one, briefs[name]) for name, one in forecast.items()]
    else:
        given = [(fit, forecast, Brief.of(title, **wishes))]  # type: ignore[list-item]
    for own_fit, ahead, _ in given:
        _check_kinds(own_fit, ahead)
    made = Report([bulletin_of(a, b, backtest, workers, brief) for a, b, brief in given])
    if path is not None:
        made.save(path)
    return made


def _own(disease: str, wishes: Mapping[str, Any], diseases: Collection[str]) -> dict[str, Any]:
    return {
        key: named(key, one, "disease", diseases).get(disease) if isinstance(one, Mapping) else one
        for key, one in wishes.items()
    }


def _check_kinds(fit: object, forecast: object) -> None:
    for name, given, kind in [("fit", fit, Fit), ("forecast", forecast, Forecast)]:
        if given is not None and not isinstance(given, kind):
            raise ModelError(f"{name} must be a {kind.__name__}; got {type(given).__name__}.")
    if fit is None and forecast is None:
        raise ModelError("A report needs a fit, a forecast or both.")


def compose(
    fit: Fit | None,
    forecast: Forecast | None,
    past: Backtest | bool | str,
    workers: Workers,
    brief: Brief | None = None,
) -> Report:
    """Text as `past` says why there is no backtest."""
    return Report([bulletin_of(fit, forecast, past, workers, brief or Brief())])
