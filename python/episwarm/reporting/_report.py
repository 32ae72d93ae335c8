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
from . import _sentences as words
from ._page import overview_row, page, title
from ._situation import Situation, assess
from ._track_record import TrackRecord, own_backtest
from ._warnings import ranked_warnings

# Guard: the layout of the printed report.
_WIDTH, _MOST_PRINTED_REGIONS = 100, 12
_SKIPPED = "The backtest was turned off."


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
        """Write the page, as one HTML file that needs nothing else."""
        save_page(self, path, {})

    def _title(self) -> str:
        return title(self._regions or self._situations)

    def _html(self, drawn: Mapping[str, bytes], *, framed: bool) -> str:
        from ..plotting import to_png

        wanted = {
            "fit": next((one.fit for one in self._situations if one.fit), None),
            "forecast": None if self._regions else self._situations[0].forecast,
        }
        for name, result in wanted.items():
            if result is not None and name not in {*self._pictures, *drawn}:
                self._pictures[name] = to_png(result.plot())
        lead = self._title(), self.headline
        pictures = {**self._pictures, **drawn}
        return page(self._situations, *lead, self._left_out, pictures, framed=framed)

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
        source, style = escape(self._html({}, framed=True)), "width: 100%; height: 56rem; border: 0"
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
    write_text(path, report._html(drawn, framed=False))


def report(
    path: str | PathLike[str] | None = None,
    *,
    fit: Fit | None = None,
    forecast: Forecast | None = None,
    backtest: Backtest | bool = True,
    threads: int | None = None,
) -> Report:
    """Put a fit, a forecast or both into plain sentences and one page.

    Args:
        path: Where to write the page, as one HTML file that needs nothing else.
        fit: A fit of the same counts. That of `estimate_rt` gives the trend and Rt; without it they
            are estimated here, for the forecast's `disease`.
        forecast: Of one region, or of many for an overview and a page each.
        backtest: How the method has done. True repeats a forecast by a named method from ten past
            dates, which takes ten times as long as the forecast did. Or give your own.
        threads: By default every core.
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
    made = compose(fit, forecast, backtest, threads)
    if path is not None:
        made.save(path)
    return made


def compose(
    fit: Fit | None, forecast: Forecast | None, past: Backtest | bool | str, threads: int | None
) -> Report:
    """Text as `past` says why there is no backtest."""
    if forecast is None:
        return Report([assess(None, fit, None, None, threads)], [], {})
    if isinstance(past, bool):
        past = own_backtest(forecast, threads) if past else _SKIPPED
    # One outbreak or a network has a page for the whole; regions side by side have none.
    has_whole = not isinstance(forecast, RegionalForecast)
    whole = [assess(None, fit, forecast, past, threads)] if has_whole else []
    if has_whole and forecast.regions and isinstance(past, Backtest):
        past = "A network is scored on its total alone."
    regions: list[Situation] = []
    with progress_bar("Report", None, "region") as advance:
        for name, one in forecast.regions.items():
            is_own = not whole and fit is not None and fit.data == one.data
            regions.append(assess(name, fit if is_own else None, one, past, threads))
            fit = None if is_own else fit
            advance(len(regions), len(forecast.regions))
    if fit is not None and not whole:
        whole = [assess(None, fit, None, None, threads)]
    return Report([*whole, *regions], regions, forecast.left_out)
