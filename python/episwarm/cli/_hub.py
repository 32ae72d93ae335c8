"""The arguments that turn a forecast into a submission to a hub."""

from argparse import ArgumentParser, Namespace
from typing import Any

import pandas as pd

from .._base.errors import ModelError, listing
from .._base.limits import MOST_FORECAST_DAYS
from .._predictive import Forecast, draws_by_location
from .._series.calendar import WEEK
from ..hubs import Submission
from ._output import output_folder

HUB_SETTINGS = ("target", "model_id", "reference_date", "output_types", "horizons", "location")


def add_hub_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("hub submission").add_argument
    add("--hub", metavar="TASKS_JSON", help="write only a submission that this hub accepts")
    add("--target", action="append", metavar="[SERIES=]NAME", help="a target; may be repeated")
    add("--model-id", metavar="TEAM-MODEL", help="names the submission's folder and file")
    add("--reference-date", metavar="DATE", help="the round (default: first after the last count)")
    add("--output-types", nargs="+", metavar="TYPE", help="such as quantile sample")
    add("--horizons", nargs="+", type=int, metavar="WEEKS", help="by default all not yet counted")
    add("--location", help="the hub's code for a single region (default: the region's name)")


def refuse_without_hub(args: Namespace) -> None:
    for name in HUB_SETTINGS if args.hub is None else ():
        if getattr(args, name) is not None:
            raise ModelError(f"--{name.replace('_', '-')} is for a submission, so it needs --hub.")


class HubRun:
    """A submission whose settings are checked before the forecast is made."""

    def __init__(self, args: Namespace, last_count: pd.Timestamp, places: list[str]) -> None:
        if args.all_regions and args.location is not None:
            raise ModelError("--location names a single region, so it is not for --all-regions.")
        self._location = None if args.location is None else str(args.location)
        self._submission = plan = Submission(
            args.hub,
            last_count,
            _targets(args.target),
            args.reference_date,
            args.horizons,
            args.output_types,
        )
        self._file = plan.file(output_folder(args), args.model_id)
        self.days = plan.days if args.days is None else args.days
        if plan.days > MOST_FORECAST_DAYS:
            raise ModelError(
                f"The round of {plan.round} needs a forecast of {plan.days:,} days after the last "
                f"count, of {last_count:%Y-%m-%d}; the limit is {MOST_FORECAST_DAYS}."
            )
        places = [self._location] if self._location else places
        self._unlisted = plan.unlisted(places)
        if self._unlisted == places:
            plan.check_locations(places)
        if self._unlisted:
            print(f"Note: Not submitted, as the hub does not list them: {listing(self._unlisted)}.")
        if plan.lead > WEEK:
            print(
                f"Note: The first week of the round of {plan.round} ends {plan.lead} days after "
                f"the last count, of {last_count:%Y-%m-%d}. Newer counts would serve it better."
            )

    def write(self, ahead: Forecast) -> None:
        places = draws_by_location(ahead, self._location)
        listed = [name for name in places if name not in self._unlisted]
        table = self._submission.write(places, listed or None, self._file)
        locations = "locations" if len(listed) > 1 else "location"
        print(
            f"\nWrote {len(table):,} rows for {len(listed)} {locations} "
            f"and the round of {self._submission.round} to {self._file}"
        )


def _targets(given: Any) -> Any:
    """Each series' targets; those that name no series are under None."""
    if given is None or isinstance(given, dict):
        return given
    targets: dict[str | None, list[str]] = {}
    for entry in given if isinstance(given, list) else [given]:
        series, _, name = str(entry).rpartition("=")
        targets.setdefault(series.strip() or None, []).append(name.strip())
    return targets
