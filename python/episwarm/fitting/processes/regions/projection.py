"""Forecasts and scenarios of regions that were fitted together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...._base.arguments import Array
from ...._base.errors import ModelError, unknown
from ...._series.counts import Counts
from ...._series.names import in_group
from ..._change import Change
from ..compartments.equations import Equations
from ..process import ForecastRequest, Projection


def project_together(
    shown: Mapping[str, tuple[Equations, Array]],
    regions: Sequence[str],
    counts: Counts,
    request: ForecastRequest,
) -> Iterator[Projection]:
    """Of the regions that are `shown`, each with its vectors; `counts` are theirs together.

    Each region has its own drift and noise, whichever others are shown.
    """
    seeds = np.random.SeedSequence([request.seed]).generate_state(len(regions), np.uint64)
    seed_of, runs = dict(zip(regions, map(int, seeds), strict=True)), []
    spans = {
        (part.observations.counts.days[-1], request.rewound(part.observations.counts))
        for part, _ in shown.values()
    }
    if len(spans) > 1:
        raise ModelError(
            "These regions' rows are of different dates, so they have no common forecast. Take "
            f"one region's, as with fit.region({regions[0]!r})."
        )
    for region, (part, xs) in shown.items():
        has_groups = bool(part.staged.setup.model.groups)
        plans = [
            [own for change in plan if (own := _in_region(change, region, regions, has_groups))]
            for plan in request.scenarios
        ]
        runs.append(part.project(xs, request._replace(scenarios=plans, seed=seed_of[region])))
    for each in zip(*runs, strict=True):
        if len(shown) == 1 < len(regions):
            yield each[0]
            continue
        draws = {region: dict(one.draws) for region, one in zip(shown, each, strict=True)}
        totals = {
            name: np.sum([own[name] for own in draws.values()], axis=0)
            for name in each[0].draws
            if name in counts.columns and all(name in own for own in draws.values())
        }
        apart = {
            in_group(name, region): rows
            for region, own in draws.items()
            for name, rows in own.items()
        }
        yield each[0]._replace(draws=totals or apart, regions=draws)


def _in_region(
    change: Change, region: str, regions: Sequence[str], has_groups: bool
) -> Change | None:
    """Among a change's groups may be regions, to which it is then limited."""
    named = [one for one in change.groups or () if one in regions]
    others = [one for one in change.groups or () if one not in regions]
    if others and not has_groups:
        raise ModelError(
            f"In the change of {change.parameter}: {unknown('region', others[0], regions)}"
        )
    return replace(change, groups=others or None) if not named or region in named else None
