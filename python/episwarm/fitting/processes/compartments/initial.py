"""A fit's first day: which states are given, read off the data or estimated."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...._base.arguments import Array, Range, mapping, number_or_range
from ...._series.counts import Counts
from ....models.builtin import stated_initial
from ....models.expression import Node, evaluate, leaves, names_in, with_rates
from ....models.priors import Prior, prior_of
from ....models.start import MOST_PEOPLE, Place, Sharing, check_whole, over_population, share_out
from ....models.strains import communities, lineages
from ....models.structure import Structure
from ....models.system import System
from ....models.transmission import check_order, transmission, trial_values
from ..._observations import Observed
from ..._quantities import Quantity, Role
from ..._settings import Settings

# Guard: the lower bound of a first value. In whole people, under a quarter is nobody, and a search
# would wander there.
_FEWEST_PEOPLE, _FEWEST_WHOLE = 1e-6, 0.25
# Assumed: a first value's prior is vague, about the first week's reports of a stay of five days,
# or of five of the model's units of time.
_INITIAL_SD = 2.5
_EARLY_DAYS = 7
_STAY = 5
# Guard: the upper bound of a first value, over the largest report.
_MOST_PER_REPORT = 1e4
# Assumed: any small share leads to the same endemic state.
BURN_IN_SHARE = 0.001


class Start(NamedTuple):
    quantities: list[Quantity]  # one a state
    sharing: Sharing | None  # for groups, chains and whole people
    takes_remainder: bool
    tied: list[list[Quantity]]  # for each lineage, its infected people that have the default prior
    seeded: list[str]  # the compartments that a burn-in begins with by default


def given_first_values(model: Structure, settings: Settings) -> dict[str, Any]:
    return {**stated_initial(model), **mapping("initial", settings.initial)}


def _first_priors(model: Structure, settings: Settings) -> dict[str, Prior | None]:
    """By compartment, with any group, as `initial` names them."""
    given = {**model.priors, **mapping("priors", settings.priors)}
    return {
        key.removesuffix("(0)"): None if one is None else prior_of(key, one)
        for key, one in given.items()
        if key.endswith("(0)")
    }


def takes_remainder(model: Structure, settings: Settings, population: float | None) -> bool:
    """Whether the first compartment starts with all those who are in no other.

    It does not if it is only first by the order of the flows: infected, or with nobody left.
    """
    given: dict[str, Any] = {**model.initial, **mapping("initial", settings.initial)}
    given = {key: one for key, one in _first_priors(model, settings).items() if one} | given
    check_order(model, [key.partition("[")[0] for key in given])
    if model.groups:
        return True  # group by group
    model = model.plain
    first = model.compartments[0]
    if settings.pinned.takes_remainder is not None:
        return settings.pinned.takes_remainder
    if first in given:
        return False
    found = transmission(model)
    sources = {source for source, _ in found.infections if source}
    if not sources or not sources <= set(given):
        return True
    people = model.layout.of_people
    placed = sum(one for key, one in given.items() if isinstance(one, Real) and key in people)
    return first not in found.infected and placed < (population or math.inf)


def initial_quantities(
    system: System,
    settings: Settings,
    counts: Counts,
    observed: Mapping[str, Observed],
    population: float,
    unit: float,
    *,
    closed: bool,
) -> Start:
    """Infected compartments are estimated; others start as the first row has them.

    `unit` is what one person is in the data. An estimate is of all groups that meet.
    """
    model, layout = system.model, system.model.layout
    first_day = _FirstDay(system, settings, counts, observed, population, unit)
    first_day.add_defaults(closed)
    first_day.add_given()
    first_day.add_priors()
    found, is_whole = first_day.found, settings.particles is not None
    sharing = share_out(
        model,
        list(found),
        population,
        system.states - len(layout.states),
        closed=closed,
        whole=is_whole,
        weights={k: first_day.weights for k, place in enumerate(found) if place in first_day.seen},
        under_way=[k for k, place in enumerate(found) if place not in first_day.given],
    )
    each = list(found.values())
    is_shared = is_whole or not layout.is_plain
    quantities = [
        Quantity.constant(str(state), rest if is_shared else 0.0) if k is None else each[k]
        for state, (k, rest) in enumerate(zip(sharing.places, sharing.rest, strict=True))
    ]
    states = zip(layout.states.values(), quantities, sharing.shares, sharing.places, strict=False)
    least = sum(
        one.bounds[0] * share
        for (key, _), one, share, k in states
        if k is not None and key in layout.of_people
    )
    is_first_given = model.plain.compartments[0] in {
        *(key for key, _ in first_day.given),
        *model.initial,
    }
    if not is_first_given and least > population * (1 + 1e-9):
        raise over_population(least, population)
    for series in system.counters:
        output = system.outputs[series]
        quantities[output] = Quantity.constant(str(output), first_total(counts, series))
    tied: dict[int, dict[Quantity, None]] = {}
    by_default = {found[place] for place in first_day.seen if place not in first_day.with_priors}
    for state, lineage in lineages(model).items():
        one = quantities[model.states.index(state)]
        if one in by_default and one.key in layout.of_people:
            tied.setdefault(0 if settings.pinned.is_of_release_2 else lineage, {})[one] = None
    seeded = [key for key, _ in first_day.seeded if (key, layout.everyone) not in first_day.given]
    return Start(
        quantities, sharing if is_shared else None, closed, list(map(list, tied.values())), seeded
    )


class _FirstDay:
    """Collects a quantity for each place. A later place takes its groups from an earlier one."""

    def __init__(
        self,
        system: System,
        settings: Settings,
        counts: Counts,
        observed: Mapping[str, Observed],
        population: float,
        unit: float,
    ) -> None:
        self._model, self._layout = system.model, system.model.layout
        self._settings, self._counts, self._observed = settings, counts, observed
        self._symbols, self._population, self._unit = system.symbols, population, unit
        self._is_whole = settings.particles is not None
        self._infected = transmission(self._model.plain).infected
        self._reported = {} if self._model.burn_in_days else _first_row(system, counts, observed)
        self._people = {series: _people_in(system, series, population) for series in observed}
        self._level = self._early_level(observed, (1 if self._is_whole else 0.5) * unit)
        self._fewest = (_FEWEST_WHOLE if self._is_whole else _FEWEST_PEOPLE) * unit
        self._most = population
        if not any(map(system.is_share, observed)):
            largest = max(float(one.observation.reports.values.max()) for one in observed.values())
            self._most = min(population, _MOST_PER_REPORT * max(largest, unit))
        self.weights = _early_weights(self._model, counts, observed)
        self.found: dict[Place, Quantity] = {}
        self.given: set[Place] = set()
        self.with_priors: set[Place] = set()
        self.seen: set[Place] = set()  # the infected, who are spread as early reports are
        self.seeded: list[Place] = []

    def add_defaults(self, closed: bool) -> None:
        model, layout, settings = self._model, self._layout, self._settings
        matter = {layout.states[state][0] for state in self._symbols & layout.states.keys()}
        for key in model.plain.compartments:
            name, place = f"{key}(0)", (key, layout.everyone)
            first, is_infected = self._reported.get(place), key in self._infected
            is_read_off = first and is_infected and not settings.is_likelihood
            is_estimated = key in {*self._infected, *model.initial} & matter and not is_read_off
            if settings.pinned.estimated_first_values is not None:
                is_estimated = key in settings.pinned.estimated_first_values
            if model.burn_in_days and is_infected and key in layout.of_people:
                self.found[place] = Quantity.constant(name, BURN_IN_SHARE * self._population)
                self.seeded.append(place)
            elif is_estimated and not model.burn_in_days:
                self._add_estimates(key, first)
            elif key != model.plain.compartments[0] or not closed:
                self.found[place] = Quantity.constant(name, first or 0.0)
                for own, value in self._reported.items():
                    if own[0] == key and own != place:
                        self.found[own] = Quantity.constant(str(own), value)

    def _add_estimates(self, key: str, first: float | None) -> None:
        layout, typical = self._layout, first or self._level
        if key not in self._infected and first is None:
            deaths = {
                s: one for s, one in self._observed.items() if self._counts[s].role == "deaths"
            }
            typical = self._early_level(deaths, 0.05 * self._unit, infections_per_death=1)
        parts = [layout.everyone] if self._settings.pinned.is_of_release_2 else communities(layout)
        for part in parts:
            own, most = typical, self._most if key in layout.of_people else MOST_PEOPLE
            if len(parts) > 1:
                share = self.weights[np.ix_(*part)].sum() / self.weights.sum()
                own = self._reported.get((key, part)) or max(typical * share, self._fewest)
                if key in layout.of_people:
                    most = max(min(most, layout.share(part) * self._population), self._fewest)
            one = self._quantity(key + layout.label(part), key, (self._fewest, most), own)
            self.found[key, part] = one._replace(prior=(own, _INITIAL_SD))
            if key in self._infected:
                self.seen.add((key, part))

    def add_given(self) -> None:
        layout, given = self._layout, given_first_values(self._model, self._settings)
        fixed: dict[str, float] = {}
        for text, key, selection, one in layout.selected(
            "initial", given, "compartment", layout.stages
        ):
            # The core works an expression out.
            value = 0.0 if isinstance(one, str) else number_or_range(f"initial[{text!r}]", one, 0)
            bounds = value if isinstance(value, tuple) else (value, value)
            typical = self._reported.get((key, selection)) or self._level
            if self._is_whole and key not in self._infected:
                typical = (bounds[0] + bounds[1]) / 2
            self._place((key, selection), self._quantity(text, key, bounds, typical))
            self.given.add((key, selection))
            fixed |= {text: bounds[0]} if bounds[0] == bounds[1] else {}
        if self._is_whole:
            check_whole(self._model, self._population, fixed)

    def add_priors(self) -> None:
        """A first value that has one is estimated, unless it is given as a number."""
        layout, priors = self._layout, _first_priors(self._model, self._settings)
        for text, key, selection, prior in layout.selected(
            "priors", priors, "compartment", layout.stages
        ):
            named = [
                place
                for place, one in self.found.items()
                if one.role is Role.FIRST_VALUE
                and place[0] == key
                and selection in (place[1], layout.everyone)
            ]
            most = (
                layout.share(selection) * self._population
                if key in layout.of_people
                else MOST_PEOPLE
            )
            if prior is not None and not named:
                named = [(key, selection)]
                self._place(named[0], self._quantity(text, key, (self._fewest, most), 0))
                self.given.add(named[0])
            for place in named:
                one = self.found[place]
                if prior is not None and place in self.seen and place[1] == selection:
                    one = one._replace(bounds=(self._fewest, most))
                self.found[place] = one.with_prior(prior)
            self.with_priors.update(named)

    def _place(self, place: Place, quantity: Quantity) -> None:
        self.found.pop(place, None)
        self.seen.discard(place)
        self.found[place] = quantity

    @staticmethod
    def _quantity(text: str, key: str, bounds: Range, typical: float) -> Quantity:
        group = text.removeprefix(key)[1:-1] or None
        return Quantity(f"{text}(0)", Role.FIRST_VALUE, key, bounds, typical, group=group)

    def _early_level(
        self, observed: Mapping[str, Observed], least: float, **options: float
    ) -> float:
        stay = _STAY * self._model.declared.unit_days
        return _early_level(self._counts, observed, self._people, least, stay, **options)


def _early_weights(model: Structure, counts: Counts, observed: Mapping[str, Observed]) -> Array:
    """How the infected are spread over the cells: as the first series' early reports are."""
    layout, first = model.layout, counts[next(iter(observed))].whole
    rates = np.full(layout.shares.shape, np.nan)
    for series, one in observed.items():
        key, selection = layout.select(series)
        if key == first and layout.share(selection):
            level = _early_level(counts, {series: one}, {series: 1}, 0.5)
            rates[np.ix_(*selection)] = level / layout.share(selection)
    known = rates[~np.isnan(rates)]
    return np.asarray(layout.shares * np.nan_to_num(rates, nan=known.mean() if len(known) else 1))


def first_total(counts: Counts, series: str) -> float:
    """The cumulative count on the first row; 0 if there is none."""
    total = counts[series].total
    return (
        float(np.nan_to_num(counts[total].values[0])) if total and total in counts.columns else 0.0
    )


def _first_row(
    system: System, counts: Counts, observed: Mapping[str, Observed]
) -> dict[Place, float]:
    """The compartments that the first row reports: directly, or as all that has flowed in."""
    model, row = system.model, counts.frame.iloc[0]
    layout, reported = model.layout, {}
    for series, node in system.nodes.items():
        total = counts[series].total
        value = first_total(counts, series) if total else float(np.nan_to_num(row[series]))
        place = layout.place_of(node)
        if place and (total or not observed[series].observation.incidence):
            reported[place] = max(value, 0)
        elif node.op == "flow" and total and layout.is_plain:
            ((_, target),) = leaves(node, "flow")
            if not any(source == target for source, _ in model.rates):
                reported.setdefault((target, ()), max(value, 0))
    return reported


def _people_in(system: System, series: str, population: float) -> float:
    """Roughly how many people a value of 1 stands for: many, in a share such as `I / N`."""
    node = system.nodes[series]
    if not system.is_share(series):
        return 1.0
    node = with_rates(node, dict.fromkeys(system.model.rates, Node("name", value="#flow")))
    values = trial_values(system.model) | {"N": population}
    model, susceptible = system.model, {}
    if "N" not in names_in(node):
        first = [
            state
            for state, (key, _) in model.layout.states.items()
            if key == model.plain.compartments[0]
        ]
        susceptible = dict.fromkeys(first, population / len(first))
    one, two = (
        evaluate(node, values | dict.fromkeys([*model.states, "#flow"], size) | susceptible)
        for size in (1.0, 2.0)
    )
    gain = float(np.median(np.abs(two - one)))
    return 1 / gain if 0 < gain < 1 else 1.0


def _early_level(
    counts: Counts,
    observed: Mapping[str, Observed],
    people: Mapping[str, float],
    least: float,
    stay: float = _STAY,
    infections_per_death: float = 100,
) -> float:
    """A rough number of people in a compartment that feeds the first reports."""
    levels: dict[str, float] = {}  # a series' groups add up
    for series, one in observed.items():
        values, day, _ = reports = one.observation.reports
        early, total = day <= day[0] + _EARLY_DAYS, counts[series].total
        if one.observation.incidence:
            level = stay * reports.rates[early].mean()
        elif total:
            level = stay * np.ptp(values[early]) / _EARLY_DAYS
        else:
            level = values[0]
        whole = counts[series].whole
        is_deaths = counts[series].role == "deaths"
        if not is_deaths or all(counts[other].whole == whole for other in observed):
            level *= people[series] * (infections_per_death if is_deaths else 1)
            levels[whole] = levels.get(whole, 0) + level
    return float(max([least, *levels.values()]))
