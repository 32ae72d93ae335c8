"""From the settings of a joint fit to those of each region."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...._base.arguments import mapping, named
from ...._base.errors import ModelError, listing, unknown
from ...._series.calendar import iso
from ...._series.counts import Counts
from ....models import structure_of
from ....models.priors import Prior, prior_of
from ..._rates import stage_starts
from ..._settings import Settings

_LABEL = re.compile(r"\[([^\[\]]*)\]")
_OF_POOL = re.compile(r"(mean|sd)\((.+)\)")


class Split:
    def __init__(self, regions: Mapping[str, Counts], settings: Settings) -> None:
        self._regions, self._settings = regions, settings
        self._model = structure_of(settings.model)
        self.by_group = self._parameters("by_group", settings.by_group)
        self.pooled = self._parameters("pooled", settings.pooled)
        if both := [key for key in self.pooled if key in self.by_group]:
            raise ModelError(f"{listing(both)} is in both by_group and pooled; choose one.")
        self.varying = self._model.plain.varying
        self.sd_priors: dict[str, Prior | None] = {}
        tables = {
            key: mapping(key, getattr(settings, key)) for key in ("bounds", "fixed", "initial")
        }
        tables["priors"] = self._without_pools(mapping("priors", settings.priors))
        self._tables = {what: self._by_region(what, given) for what, given in tables.items()}
        self._is_by_region = self._names_regions(settings.stages)

    def of(self, region: str) -> Settings:
        tables: dict[str, Any] = {
            what: {**given.get(None, {}), **given.get(region, {})} or None
            for what, given in self._tables.items()
        }
        stages = self._settings.stages
        if isinstance(stages, Mapping) and self._is_by_region:
            stages = stages.get(region)
        else:
            stages = self._within(stages, self._regions[region])
        return replace(self._settings, stages=stages, by_group=None, pooled=None, **tables)

    def stages_before(self, region: str, key: str) -> int:
        """How many of a parameter's stages end before the region's data begin."""
        stages = self._settings.stages
        if isinstance(stages, Mapping):
            stages = None if self._is_by_region else stages.get(key)
        return sum(day <= self._regions[region].days[0] for day in self._days(stages) or ())

    def _parameters(self, what: str, given: Any) -> list[str]:
        names = [given] if isinstance(given, str) or not np.iterable(given) else given
        wanted = dict.fromkeys(name for name in names if name is not None)
        return list(named(what, wanted, "parameter", self._model.plain.parameters))

    def _without_pools(self, priors: Mapping[str, Any]) -> dict[str, Any]:
        """The prior of a pooled parameter is that of its mean."""
        kept = {}
        for key, prior in priors.items():
            if not (part := _OF_POOL.fullmatch(key)) or part[2] == "0":
                kept[key] = prior
            elif part[2] not in self.pooled:
                raise ModelError(f"In priors: {key} needs {part[2]} to be in pooled.")
            elif part[1] == "sd":
                self.sd_priors[part[2]] = None if prior is None else prior_of(key, prior)
            elif part[2] in priors:
                raise ModelError(f"In priors: {key} and {part[2]} are the same; give one of them.")
            else:
                kept[part[2]] = prior
        return kept

    def _by_region(self, what: str, given: Mapping[str, Any]) -> dict[str | None, dict[str, Any]]:
        """Entries under the names that one region has for them. None stands for every region."""
        found: dict[str | None, dict[str, Any]] = {}
        for text, value in given.items():
            if isinstance(value, Mapping) and not self._has_groups(value):
                inner = {_with_label(text, str(label)): one for label, one in value.items()}
                for region, entries in self._by_region(what, inner).items():
                    found.setdefault(region, {}).update(entries)
                continue
            region = self._region_in(what, text)
            own = text if region is None else text.replace(f"[{region}]", "", 1)
            found.setdefault(region, {})[own] = value
        return found

    def _has_groups(self, labels: Collection[Any]) -> bool:
        return bool(self._model.groups) and self._regions.keys().isdisjoint(map(str, labels))

    def _region_in(self, what: str, text: str) -> str | None:
        key = text.partition("[")[0]
        is_dispersion = key == "dispersion" and key not in self._model.parameters
        labels = _LABEL.findall(text)
        if (region := next((one for one in labels if one in self._regions), None)) is None:
            if labels and not self._model.groups and (text.count("[") > 1 or not is_dispersion):
                raise ModelError(f"In {what}: {unknown('region', labels[0], self._regions)}")
        elif key in self.pooled and what != "fixed":
            raise ModelError(f"In {what}: {text} names a region, but {key} is pooled over all.")
        elif key in self._model.plain.parameters and key not in (*self.by_group, *self.pooled):
            raise ModelError(
                f"In {what}: {text} names a region, but {key} is shared. List it in by_group."
            )
        return region

    def _names_regions(self, stages: Any) -> bool:
        if not isinstance(stages, Mapping):
            return False
        keys = [key.partition("[")[0] for key in mapping("stages", stages)]
        if all(key in self._model.plain.parameters for key in keys):
            return False
        for key in stages:
            if key not in self._regions:
                raise ModelError(f"In stages: {unknown('region', key, self._regions)}")
        return True

    def _within(self, stages: Any, counts: Counts) -> Any:
        """Dates are on one calendar, of which a region may cover a part."""
        if isinstance(stages, Mapping):
            return {key: self._within(one, counts) for key, one in stages.items()}
        if (days := self._days(stages)) is None:
            return stages
        return [iso(day) for day in days if counts.days[0] < day <= counts.days[-1]] or None

    def _days(self, stages: Any) -> Sequence[int] | None:
        if isinstance(stages, str) or not np.iterable(stages):
            return None
        first = min(int(one.days[0]) for one in self._regions.values())
        last = max(int(one.days[-1]) for one in self._regions.values())
        return [first + day for day in stage_starts(list(stages), first, last)]


def _with_label(text: str, label: str) -> str:
    return f"{text[:-3]}[{label}](0)" if text.endswith("(0)") else f"{text}[{label}]"
