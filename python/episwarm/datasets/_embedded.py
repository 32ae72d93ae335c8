"""The examples that come with the package."""

from dataclasses import replace
from importlib.resources import as_file, files

import pandas as pd

from .._base.notes import Note, caution, info
from .._series.counts import Counts
from ..data import Outbreak, outbreak_of
from ..io.cells.frames import split_frame
from ..io.reading import read_counts_by_region

# Cited: British Medical Journal (1978).
_BOYS_IN_BED = (3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)
_SIMULATED = caution(
    "simulated-data", "These counts are simulated; they describe no real outbreak."
)


def boarding_school() -> Outbreak:
    """Influenza among the 763 boys of an English boarding school, in 1978.

    `active` is the number in bed each day. From "Influenza in a boarding school", British
    Medical Journal, 4 March 1978.
    """
    dates = pd.date_range("1978-01-22", periods=len(_BOYS_IN_BED))
    note = info(
        "data-source",
        "active is the number of boys in bed (British Medical Journal, 4 March 1978).",
        "active",
    )
    return _example(pd.DataFrame({"active": _BOYS_IN_BED}, dates), 763, "Boarding school", note)


def simulated() -> Outbreak:
    """Daily cases and deaths among five million people, made by episwarm's own simulator."""
    with files(__package__).joinpath("simulated.csv").open("rb") as stream:
        frame = pd.read_csv(stream)
    return _example(frame, 5_000_000, "Simulated outbreak", _SIMULATED)


def seasonal() -> dict[str, Outbreak]:
    """Weekly cases like influenza's in six regions, over five winters and into a sixth.

    They are simulated, and have versions: a week's count takes a month to come in.
    """
    with as_file(files(__package__) / "seasonal.csv.gz") as path:
        regions = read_counts_by_region(
            path, None, {"report_date": "report_date"}, {"dates": "end"}
        )
    return {
        name: outbreak_of(replace(one, recorded=(_SIMULATED,))) for name, one in regions.items()
    }


def _example(frame: pd.DataFrame, population: int, name: str, note: Note) -> Outbreak:
    days, columns, _ = split_frame(frame)
    return outbreak_of(Counts.cleaned(days, columns, population, name, [note]))


EXAMPLES = {"boarding-school": boarding_school, "simulated": simulated}
REGIONAL_EXAMPLES = {"seasonal": seasonal}
