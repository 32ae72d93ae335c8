"""A fit, a forecast or both, for somebody who must act on them."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from html import escape
from os import PathLike
from typing import NamedTuple

import pandas as pd

from .._base.arguments import resolve_threads
from .._base.errors import ModelError
from .._base.notes import Note, grouped_by_region
from .._base.progress import progress_bar
from .._base.writing import write_text
from .._predictive import Forecast, Nowcast, RegionalForecast
from ..evaluation import Backtest
from ..fitting import Fit
from ..parallel import AnyExecutor, Workers
from . import _sentences as words
from ._page import overview_page, overview_row, page, title
from ._region_files import remove_other_pages, write_pages
from ._situation import Situation, Subject
from ._track_record import PastScores, TrackRecord, own_backtest
from ._warnings import ranked_warnings

# Guard: the layout of the printed report.
_WIDTH, _MOST_PRINTED_REGIONS = 100, 12
_SKIPPED = "The backtest was turned off."
# Guard: a file with more regions' pages is slow to open.
_MOST_IN_ONE_FILE = 300

_Page = tuple[Subject, PastScores | str | None]


class Report:
    """Plain sentences when printed, and the whole page in a notebook. `report` makes it."""

    def __init__(
        self,
        situations: Sequence[Situation],
        regions: Sequence[Situation],
        left_out: Mapping[str, str],
    ) -> None:
        self._situations, self._regions, self._left_out = situations, regions, left_out
        self._pictures: dict[str, bytes] = {}

    @property
    def headline(self) -> tuple[str, ...]:
        """The sentences that the page opens with."""
        if len(self._regions) > 1:
            return tuple(words.overview(self._regions))
        return tuple(words.headline(self._situations[0]))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page, as one HTML file that needs nothing else.

        Past 300 regions it is the overview, and their pages go in a folder beside it.
        """
        save_page(self, path, {})

    def _title(self) -> str:
        return title(self._regions or self._situations)

    def _all_pictures(self, drawn: Mapping[str, bytes]) -> dict[str, bytes]:
        from ..plotting import to_png

        wanted = {
            "fit": next((one.fit for one in self._situations if one.fit), None),
            "forecast": None if self._regions else self._situations[0].forecast,
        }
        for name, result in wanted.items():
            if result is not None and name not in {*self._pictures, *drawn}:
                self._pictures[name] = to_png(result.plot())
        return {**self._pictures, **drawn}

    def _html(self, drawn: Mapping[str, bytes], path: str | PathLike[str] | None) -> str:
        """Without a `path`, it is for a notebook. With one, any regions' own files are written."""
        parts = self._situations, self._title(), self.headline, self._left_out
        if len(self._regions) <= _MOST_IN_ONE_FILE:
            return page(*parts, self._all_pictures(drawn), framed=path is None)
        if path is None:
            return overview_page(*parts, None)
        return overview_page(*parts, write_pages(self._situations, path, self._all_pictures(drawn)))

    def _text(self, shown: Collection[str] = ()) -> str:
        """Without the warnings that are `shown` elsewhere."""
        blocks = [self._title(), textwrap.fill(" ".join(self.headline), _WIDTH)]
        one, known = self._situations[0], set(map(words.in_plain_words, shown))
        lines: list[str] = []
        if len(self._regions) > 1:
            blocks.append(self._table())
            each = {region.name: _new_grave(region, known) for region in self._regions}
            grave = grouped_by_region(each)
        else:
            grave = _new_grave(one, known)
            if isinstance(one.record, TrackRecord):
                lines.append(words.record_sentence(one.record))
        lines += [f"Warning: {note}" for note in grave]
        if lines:
            blocks.append("\n".join(textwrap.fill(line, _WIDTH) for line in lines))
        return "\n\n".join(blocks)

    def _table(self) -> str:
        ranked = pd.Series([one.chance_rising for one in self._regions])
        order = ranked.sort_values(ascending=False, kind="stable").index[:_MOST_PRINTED_REGIONS]
        rows = [overview_row(self._regions[place]) for place in order]
        step = rows[0]["line"].step.name
        columns = {"trend": "trend", "rt": "Rt", "last": f"last {step}", "next": f"next {step}"}
        table = pd.DataFrame(
            {"region": [row["name"] for row in rows]}
            | {label: [row[key][0] for row in rows] for key, label in columns.items()}
            | {"grave warnings": [row["grave"] for row in rows]}
        )
        rest = len(self._regions) - len(rows)
        text = table.to_string(index=False)
        return f"{text}\nand {rest:,} more in the report" if rest else text

    def __repr__(self) -> str:
        return self._text()

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        source, style = escape(self._html({}, None)), "width: 100%; height: 56rem; border: 0"
        return (
            f'<iframe title="Report" sandbox="allow-scripts" style="{style}" srcdoc="{source}">'
            "</iframe>"
        )


def _new_grave(one: Situation, known: Collection[str]) -> tuple[Note, ...]:
    return tuple(note for note in ranked_warnings(one).grave if note not in known)


class Digest(NamedTuple):
    """What a command takes from a report. The last two are of its first page."""

    text: str
    model_role: tuple[str, ...]  # a paragraph, if the fit does not give the headline
    nowcast: Nowcast | None


def digest_of(report: Report, shown: Collection[str]) -> Digest:
    """Without the warnings that are `shown` elsewhere."""
    first = report._situations[0]
    role = words.model_role(first)
    return Digest(
        report._text(shown), (textwrap.fill(role, _WIDTH),) if role else (), first.nowcast
    )


def save_page(report: Report, path: str | PathLike[str], drawn: Mapping[str, bytes]) -> None:
    """`drawn` has any PNG of the "fit" or the "forecast" that is made already."""
    write_text(path, report._html(drawn, path))
    is_split = len(report._regions) > _MOST_IN_ONE_FILE
    remove_other_pages(report._situations if is_split else [], path)


def report(
    path: str | PathLike[str] | None = None,
    *,
    fit: Fit | None = None,
    forecast: Forecast | None = None,
    backtest: Backtest | bool = True,
    threads: int | None = None,
    executor: AnyExecutor | None = None,
) -> Report:
    """Put a fit, a forecast or both into plain sentences and one page.

    Args:
        path: Where to write the page; see `Report.save`.
        fit: A fit of the same counts. That of `estimate_rt` gives the trend and Rt; without it they
            are estimated here, for the forecast's `disease`.
        forecast: Of one region, or of many for an overview and a page each.
        backtest: How the method has done. True repeats a forecast by a named method from ten past
            dates, which takes ten times as long as the forecast did. Or give your own.
        threads: By default every core.
        executor: As for `fit_many`, for the backtest and the regions' trends.
    """
    kinds = [("fit", fit, Fit), ("forecast", forecast, Forecast)]
    for name, given, kind in kinds:
        if given is not None and not isinstance(given, kind):
            raise ModelError(f"{name} must be a {kind.__name__}; got {type(given).__name__}.")
    if not isinstance(backtest, Backtest | bool):
        raise ModelError(f"backtest must be a Backtest, True or False; got {backtest!r:.80}.")
    if fit is None and forecast is None:
        raise ModelError("A report needs a fit, a forecast or both.")
    resolve_threads(threads)
    made = compose(fit, forecast, backtest, Workers(threads, executor))
    if path is not None:
        made.save(path)
    return made


def compose(
    fit: Fit | None, forecast: Forecast | None, past: Backtest | bool | str, workers: Workers
) -> Report:
    """Text as `past` says why there is no backtest."""
    if forecast is None:
        return Report(_assess([(Subject.of(None, fit, None), None)], workers), [], {})
    if isinstance(past, bool):
        past = own_backtest(forecast, workers) if past else _SKIPPED
    scores = past if isinstance(past, str) else PastScores(past, forecast.method)
    # One outbreak or a network has a page for the whole; regions side by side have none.
    has_whole = not isinstance(forecast, RegionalForecast)
    whole: list[_Page] = [(Subject.of(None, fit, forecast), scores)] if has_whole else []
    if has_whole and isinstance(past, Backtest):
        scores = "A network is scored on its total alone."
    regions: list[_Page] = []
    for name, one in forecast.regions.items():
        is_own = not whole and fit is not None and fit.data == one.data
        regions.append((Subject.of(name, fit if is_own else None, one), scores))
        fit = None if is_own else fit
    if fit is not None and not whole:
        whole = [(Subject.of(None, fit, None), None)]
    situations = _assess([*whole, *regions], workers)
    return Report(situations, situations[len(whole) :], forecast.left_out)


def _assess(pages: Sequence[_Page], workers: Workers) -> list[Situation]:
    trends = workers.run("Trends", [subject.trend_search() for subject, _ in pages])
    situations: list[Situation] = []
    with progress_bar("Report", workers.progress and None, "region") as advance:
        for (subject, past), trend in zip(pages, trends, strict=True):
            situations.append(subject.situation(trend, past, workers.threads))
            advance(len(situations), len(pages))
    return situations
