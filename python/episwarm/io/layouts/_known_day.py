"""The day on which a table's rows were known, and the dates up to it that have no row."""

from ..._base.errors import DataError
from ..._base.notes import info
from ..._series.calendar import iso
from ..._series.oddities import while_ending_on
from ._region_rows import ZeroGrid
from .panel import MOST_REGION_DAYS, Panel


class NothingKnown(DataError):
    """Every row is later than the stated day."""


def cut_at(panel: Panel, as_of: int) -> None:
    """Leave out what was reported after the stated day."""
    known = panel.days if panel.known is None else panel.known
    if (later := known > as_of).all():
        raise NothingKnown(
            f"Nothing was known on {iso(as_of)}; the first report is of {iso(known.min())}."
        )
    text = f"The data are read as of {iso(as_of)}."
    if later.any():
        text += " Later reports are left out."
    if later.any() and panel.known is None:
        text += " With no report dates, earlier rows hold any revisions made since."
    panel.notes.append(info("as-of", text, "as_of"))
    panel.keep(~later)
    # A single version is no newer for being read on a later day.
    is_older = panel.known is None and panel.today is not None and not panel.is_list
    panel.today = min(as_of, panel.today or as_of) if is_older else as_of


def settle_absent(panel: Panel, absent: str | None, as_of: int | None) -> None:
    """Where rows add up, a date without any has had nothing added."""
    panel.absent = absent or ("zero" if panel.are_increments else None)
    if panel.absent != "zero":
        return
    # A table of counts may just not have its latest rows yet, unless the user says otherwise.
    until = as_of if panel.is_list or absent else None
    panel.zero_grid = grid = ZeroGrid.of(panel.days, panel.known, panel.is_even, until)
    if not panel.is_list:
        text = "A date with no row is taken to have had no new events."
        panel.notes.append(info("absent-as-zero", text, "absent"))
    if (last := panel.days.max()) < grid.days[-1]:
        text = f"No row is dated after {iso(last)}, so counts are zero up to {iso(grid.days[-1])}."
        panel.notes.append(while_ending_on(grid.days[-1], info("zeros-up-to", text, "as_of")))
    if (size := len(panel.regions) * len(grid.days)) > MOST_REGION_DAYS:
        raise DataError(
            f"The regions have {size:,} dates in all; the limit is {MOST_REGION_DAYS:,}."
        )
