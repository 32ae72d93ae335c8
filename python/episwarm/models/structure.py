"""A compartmental model as the package works with it: declared, and written out for its groups."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeVar

from .._base.arguments import Range, named
from .._base.errors import ModelError, listing, unknown
from .._base.limits import MOST_GROUPS
from .._base.notes import Note
from .._base.writing import expanded
from ._declaration import KEYS, Declaration, check_count, check_names
from ._expansion import Expansion
from ._flows import Ends
from ._strata import Stratum
from .expression import Node, leaves, names_in, number, times
from .layout import Layout
from .priors import StatedPrior
from .transmission import transmission

T = TypeVar("T")

# Guard: the size of a model once its groups and chains are written out.
MOST_STATES, MOST_GROUP_FLOWS = 4096, 20_000
_STRATUM_KEYS = ("groups", "contacts", "by_group", "ageing", "moves")


@dataclass(frozen=True, eq=False, repr=False)
class Structure:
    """What a `Model` wraps. `of` and `from_dict` make one."""

    declared: Declaration
    layout: Layout
    bounds: Mapping[str, Range]  # by declared name, with the weights of contact matrices
    rates: Mapping[Ends, Node]  # between states
    # Both are None if it has neither groups nor chains.
    expansion: Expansion | None = None
    _plain: Structure | None = None

    @classmethod
    def of(cls, declared: Declaration) -> Structure:
        layout = Layout(dict.fromkeys(declared.compartments, 1), (), declared.non_people)
        plain = cls(
            declared,
            layout,
            MappingProxyType(declared.parameters),
            MappingProxyType(declared.rates),
        )
        for series, text in declared.observe.items():
            plain.observation(series, text)
        return plain.with_strata(())

    @classmethod
    def from_dict(cls, table: Any, folder: Path | None = None) -> Structure:
        """Files of contacts are read from `folder`, and without one not at all."""
        table = named("model", table, "model setting", (*KEYS, "strata"))
        strata = table.pop("strata", [])
        structure = cls.of(Declaration(**{"flows": {}, "parameters": {}, **table}))
        for entry in strata if isinstance(strata, list | tuple) else [strata]:
            entry = named("strata", entry, "setting of stratify", _STRATUM_KEYS)
            entry["contacts"] = _located(entry.get("contacts"), folder)
            structure = structure.stratified(entry.pop("groups", None), **entry)
        return structure

    def to_dict(self) -> dict[str, Any]:
        table = self.declared.to_dict()
        if self.layout.is_plain:
            table.pop("erlang", None)
        if self.layout.strata:
            table["strata"] = [one.to_dict() for one in self.layout.strata]
        return table

    def stratified(
        self,
        groups: Any,
        contacts: Any = None,
        by_group: Any = (),
        ageing: Any = False,
        moves: Any = None,
    ) -> Structure:
        """The arguments are those of `Model.stratify`."""
        names = [*self.declared.parameters, *self.declared.inputs]
        stratum = Stratum.of(groups, contacts, by_group, ageing, moves, names)
        return self.with_strata([*self.layout.strata, stratum])

    def with_strata(self, strata: Sequence[Stratum]) -> Structure:
        """The declaration, with its chains, in these strata in place of its own."""
        declared, plain = self.declared, self.plain
        if not strata and not declared.erlang:
            return plain
        layout = _checked_layout(declared, tuple(strata))
        bounds = declared.parameters | _contact_weights(declared, layout)
        expansion = _expanded(plain, layout, declared.rates)
        check_count("flows, with every group and stage", len(expansion.rates), 1, MOST_GROUP_FLOWS)
        rates = MappingProxyType(expansion.rates)
        return Structure(declared, layout, MappingProxyType(bounds), rates, expansion, plain)

    def with_varying(self, names: Iterable[str]) -> Structure:
        """The same, but that these declared parameters take a value per stage."""
        table: dict[str, Any] = self.to_dict() | {"varying": list(names)}
        table.pop("strata", None)
        return Structure.of(Declaration(**table)).with_strata(self.layout.strata)

    @property
    def plain(self) -> Structure:
        """The model without its groups and chains."""
        return self._plain or self

    @property
    def name(self) -> str:
        return self.declared.name

    @property
    def compartments(self) -> tuple[str, ...]:
        return self.layout.compartments

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(self.layout.states)

    @cached_property
    def parameters(self) -> Mapping[str, Range]:
        return self._in_each_group(self.bounds)

    @cached_property
    def priors(self) -> Mapping[str, StatedPrior]:
        return self._in_each_group(self.declared.priors)

    @cached_property
    def varying(self) -> tuple[str, ...]:
        return tuple(own for key in self.declared.varying for own in self.layout.copies(key))

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(own for key in self.declared.inputs for own in self.layout.copies(key))

    @property
    def arguments(self) -> list[str]:
        """The core's parameters."""
        return [*self.parameters, *self.inputs]

    @property
    def observe(self) -> Mapping[str, str]:
        return MappingProxyType(self.declared.observe)

    @property
    def initial(self) -> Mapping[str, float | Range | str]:
        return MappingProxyType(self.declared.initial)

    @property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        return tuple(one.labels for one in self.layout.strata)

    @property
    def population(self) -> float | None:
        sizes = self.layout.strata[0].sizes.values() if self.layout.strata else [1.0]
        people = math.fsum(size for size in sizes if isinstance(size, float))
        return None if abs(people - 1) < 0.01 else people

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(self.layout.notes())

    @property
    def burn_in_days(self) -> int:
        return round(self.declared.burn_in * self.declared.unit_days)

    def rate_names(self) -> frozenset[str]:
        return frozenset().union(*map(names_in, self.rates.values()))

    def noisy_rates(self) -> Mapping[Ends, Node]:
        """With a gamma factor on some, which all groups share unless its intensity differs."""
        rates = dict(self.declared.rates)
        for ends, sd in self.declared.noise.items():
            variance = Node("/", (times(sd, sd), Node("times_step", (number(1),))))
            rates[ends] = times(Node("gamma", (variance,), ends), rates[ends])
        return _expanded(self.plain, self.layout, rates).rates if self.expansion else rates

    def by_parameter(self, what: str, given: Any) -> dict[str, Any]:
        return self.layout.for_each_group(what, given, "parameter", self.bounds)

    def observation(self, series: str, text: object) -> Node:
        """A series with groups in its name, as `cases[0-4]`, is of those groups."""
        where, layout = f"observe[{series!r}]", self.layout
        node = self.declared.definitions.parse(text, where, flows=True, groups=bool(layout.strata))
        if self.expansion:
            return self.expansion.observed(node, layout.select(series)[1])
        for ends in leaves(node, "flow"):
            if ends not in self.rates:
                valid = [f"flow({source}, {target})" for source, target in self.rates]
                raise ModelError(f"{where}: {unknown('flow', f'flow({listing(ends)})', valid)}")
        return node

    def variance(self, *names: str) -> Node | None:
        """Of the series that goes by any of these names, if it is stated."""
        stated = self.declared.variances
        for series in names:
            key, selection = self.layout.select(series)
            if node := stated.get(series) or stated.get(key):
                return self.expansion.observed(node, selection) if self.expansion else node
        return None

    def _in_each_group(self, table: Mapping[str, T]) -> Mapping[str, T]:
        copies = self.layout.copies
        return MappingProxyType({own: one for key, one in table.items() for own in copies(key)})

    @cached_property
    def _identity(self) -> str:
        # Order matters: the first compartment is special, and vectors follow the parameters.
        layers = [[keys for _, keys in one.layers] for one in self.layout.strata]
        return repr((self.to_dict(), layers))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __reduce__(self) -> tuple[Any, ...]:
        return Structure.from_dict, (self.to_dict(),)


def _checked_layout(declared: Declaration, strata: tuple[Stratum, ...]) -> Layout:
    stages = {one: declared.erlang.get(one, 1) for one in declared.compartments}
    sizes = [len(one.labels) for one in strata]
    states = math.prod(sizes) * sum(stages.values())
    check_count("compartments, with every group and stage", states, 1, MOST_STATES)
    check_count("groups in one stratify", max(sizes, default=1), 1, MOST_GROUPS)
    return Layout(stages, strata, declared.non_people)


def _contact_weights(declared: Declaration, layout: Layout) -> dict[str, Range]:
    """The factors on contact matrices that are not declared, each fixed at 1."""
    weights = dict.fromkeys(key for one in layout.strata for _, keys in one.layers for key in keys)
    if by_group := [key for key in weights if layout.axes_of(key)]:
        raise ModelError(f"{by_group[0]} scales a contact matrix, so it cannot differ by group.")
    known = {*declared.parameters, *declared.inputs}
    new = [key for key in weights if key not in known]
    check_names((*declared.compartments, *declared.define), [key for key in new if key[0] != "#"])
    return dict.fromkeys(new, (1.0, 1.0))


def _expanded(plain: Structure, layout: Layout, rates: Mapping[Ends, Node]) -> Expansion:
    found = transmission(plain)
    contagion = {ends: found.infected for ends in found.infections if ends[0]}
    if any(one.layers for one in layout.strata) and (found.why_no_rt or not contagion):
        raise ModelError(
            "Contacts act on infections that lead out of a compartment, as in 'S -> I': "
            f"'beta * S * I / N'. {found.why_no_rt or f'Model {plain.name} has none.'}"
        )
    expansion = Expansion(layout, plain.declared.inputs, contagion)
    expansion.add_flows(rates)
    expansion.add_ageing()
    for key, text in (move for one in layout.strata for move in one.moves.items()):
        expansion.add_move(key, plain.declared.rate(key, text))
    return expansion


def _located(contacts: Any, folder: Path | None) -> Any:
    if isinstance(contacts, Mapping):
        return {key: _located(one, folder) for key, one in contacts.items()}
    if not isinstance(contacts, str):
        return contacts
    if folder is None:
        raise ModelError(f"contacts must be numbers here, and not a file; got {contacts!r}.")
    return folder / expanded(contacts)
