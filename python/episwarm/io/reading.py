"""From a source to the counts of one region, or of each."""

from collections.abc import Iterator, Mapping
from numbers import Real

from .._base.errors import DataError
from .._base.notes import info
from .._series.counts import Counts
from .._series.population import checked_population
from ._populations import given_populations
from .cells.values import as_text
from .holidays import with_holidays
from .layouts.panel import Panel, match_region
from .layouts.recognition import read_panel
from .names import COUNTRIES, key
from .options import ReadOptions
from .sources import Source, naming

Populations = Mapping[str, float] | Source


def read_counts(
    source: Source,
    region: str | int | None,
    population: float | Populations | None,
    columns: Mapping[str, str] | None,
    options: ReadOptions,
) -> Counts:
    with naming(source):
        panel = read_panel(source, columns, options, by_region=region is not None)
        return choose(panel, source, region, population, columns, options)


def read_counts_by_region(
    source: Source,
    population: Populations | None,
    columns: Mapping[str, str] | None,
    options: ReadOptions,
) -> dict[str, Counts]:
    with naming(source):
        panel = read_panel(source, columns, options, by_region=True)
        if panel.regions == [""]:
            raise DataError(
                "No column of regions was found. Name it as the region in columns (--columns), "
                "or use read for a single region."
            )
        people = {} if population is None else given_populations(population, panel)
        holidays = options.get("holidays")
        # Each region goes through them, which would use up an iterator.
        holidays = list(holidays) if isinstance(holidays, Iterator) else holidays
        regions = panel.counts_by_region(people)
        return {name: with_holidays(one, holidays) for name, one in regions.items()}


def choose(
    panel: Panel,
    source: Source,
    region: str | int | None,
    population: float | Populations | None,
    columns: Mapping[str, str] | None,
    options: ReadOptions,
) -> Counts:
    """One region of a panel that was read from `source` with these columns and options."""
    if region is not None and panel.regions == [""]:
        note = info(
            "region-only-named",
            f"No column of regions was found, so {as_text(region)!r} only names the data.",
            "region",
        )
        panel.regions, panel.notes = [as_text(region)], [*panel.notes, note]
    unlisted = region is not None and match_region(region, panel.regions, panel.aliases) is None
    is_by_country = key(panel.roles.get("region", "")) in COUNTRIES and panel.region_notes
    if unlisted and is_by_country and not columns and not hasattr(source, "read"):
        provinces = read_panel(source, {"region": "Province/State"}, options, by_region=True)
        panel = provinces if match_region(region, provinces.regions, {}) else panel
    name = panel.find(region)
    counts = panel.counts(name, _population_of(name, panel, population))
    return with_holidays(counts, options.get("holidays"))


def _population_of(name: str, panel: Panel, population: float | Populations | None) -> float | None:
    if population is None or isinstance(population, Real):
        return None if population is None else checked_population(population)
    people = given_populations(population, panel)
    if people and name not in people:
        raise DataError(f"population has no entry for {name or 'a table without regions'}.")
    return people.get(name)
