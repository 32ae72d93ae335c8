"""Regions' counts as one table, with a column for each region's series and for their totals."""

from collections.abc import Mapping

import numpy as np

from ...._base.arguments import Array
from ...._series.calendar import Days
from ...._series.counts import Counts
from ...._series.kinds import Stated
from ...._series.names import in_group
from ..._observations import Observations


def spread_out(values: Array, own: Days, days: Days) -> Array:
    """From a last axis over one region's days to one over all `days`, with NaN on the rest."""
    whole = np.full((*values.shape[:-1], len(days)), np.nan)
    whole[..., np.searchsorted(days, own)] = values
    return whole


def joined(regions: Mapping[str, Observations]) -> Observations:
    counts = _joined_counts({region: one.counts for region, one in regions.items()})
    members = [
        one._replace(
            series=in_group(one.series, region),
            trials=None
            if one.trials is None
            else spread_out(one.trials, own.counts.days, counts.days),
            region=region,
        )
        for region, own in regions.items()
        for one in own.members
    ]
    return Observations.of(counts, members)


def _joined_counts(regions: Mapping[str, Counts]) -> Counts:
    parts = list(regions.values())
    days = np.unique(np.concatenate([one.days for one in parts]))
    columns, stated = {}, {}
    for region, counts in regions.items():
        for name, values in counts.columns.items():
            own, kind = in_group(name, region), counts[name].kind
            columns[own] = spread_out(values, counts.days, days)
            stated[own] = Stated(kind.measure, kind.is_count, kind.is_proportion, kind.is_percent)
    totals = {}
    for name in parts[0].columns:
        each = [stated.get(in_group(name, region)) for region in regions]
        if (
            each[0]
            and each[0].is_count
            and len(set(each)) == len({one.period for one in parts}) == 1
        ):
            total = np.sum([columns[in_group(name, region)] for region in regions], axis=0)
            if np.isfinite(total).any():
                totals[name], stated[name] = total, each[0]
    people = [one.population for one in parts if one.population]
    return Counts(
        days,
        totals | columns,
        min(one.period for one in parts),
        sum(people) if len(people) == len(parts) else None,
        f"{len(parts):,} regions",
        stated=stated,
        described=(),
    )
