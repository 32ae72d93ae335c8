"""From a source to the counts of one region, or of each."""

from collections.abc import Mapping
from numbers import Real

from .._base.errors import DataError
from .._base.notes import info
from .._series.counts import Counts
from .._series.population import checked_population
from ._populations import given_populations
from .cells.values import as_text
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
        return panel.counts_by_region(people)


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
    if population is None or isinstance(population, Real):
        return panel.counts(name, None if population is None else checked_population(population))
    people = given_populations(population, panel)
    if people and name not in people:
        raise DataError(f"population has no entry for {name or 'a table without regions'}.")
    return panel.counts(name, people.get(name))
