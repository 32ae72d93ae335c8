"""A compartmental model, declared by its flows."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any

from .._base.arguments import Range, named
from .._base.errors import ModelError, amount, listing, unknown
from .._base.writing import expanded
from ._declaration import KEYS, Declaration, check_count, check_names, read_toml
from ._expansion import Expansion
from ._expression import Node, leaves, names_in, number, parse, times
from ._flows import Ends, flow_name
from ._layout import Layout
from ._strata import Stratum
from ._transmission import transmission

# Once groups and chains are written out.
MOST_STATES, MOST_GROUP_FLOWS, MOST_GROUPS = 4096, 20_000, 1000
_STRATUM_KEYS = ("groups", "contacts", "by_group", "ageing", "moves")


class Model:
    """A compartmental model. It runs in the C++ core, with no compiler needed.

    Args:
        flows: People a day for each `"A -> B"`; `"-> A"` is a birth and `"A ->"` an exit. Rates
            use compartments, parameters, the population `N`, the day `t`, `pi`, `+ - * / **`,
            and `exp`, `log`, `sqrt`, `sin`, `cos`, `min` and `max`.
        parameters: The bounds of each parameter, or a number to fix it.
        varying: The parameters that take a value per stage.
        observe: What each data series is in the model: an expression in the compartments, or
            one in `flow(A, B)`, which is summed over each reporting period.
        initial: First-day values, or bounds within which to estimate them. Unless it is named
            here, the first compartment takes whatever population the others leave.
        priors: Log-normal priors, as `(median, standard deviation of the logarithm)`.
        name: What results call the model.
        infections: The flows that are new infections, such as `["S -> E"]`, for the reproduction
            number. By default they are inferred.
        inputs: Columns of the data, such as mobility or doses, that any expression may use.
        erlang: For some compartments, a number of stages. The stay in one keeps its mean, and has
            an Erlang distribution in place of an exponential one.
        rate_noise: For some flows, the intensity of gamma noise on their rate in stochastic runs:
            the standard deviation of a day's mean factor, as an expression in the parameters.
        variance: For some series, the variance of a normal report, as an expression in its
            expected value `mean` and the parameters.
    """

    def __init__(
        self,
        flows: Mapping[str, str],
        parameters: Mapping[str, float | Range],
        varying: Iterable[str] = (),
        observe: Mapping[str, str] | None = None,
        *,
        initial: Mapping[str, float | Range] | None = None,
        priors: Mapping[str, Range] | None = None,
        name: str = "declared",
        infections: Iterable[str] | None = None,
        inputs: Iterable[str] = (),
        erlang: Mapping[str, int] | None = None,
        rate_noise: Mapping[str, str | float] | None = None,
        variance: Mapping[str, str | float] | None = None,
    ) -> None:
        self._declared = Declaration(
            flows,
            parameters,
            varying,
            observe,
            initial,
            priors,
            name,
            infections,
            inputs,
            erlang,
            rate_noise,
            variance,
        )
        self._lay_out({}, ())
        self._plain = self
        for series, text in self.observe.items():
            self._observation(series, text)
        if self._declared.erlang:
            self._plain = plain = copy.copy(self)
            plain._plain = plain
            self._lay_out(self._declared.erlang, ())

    def stratify(
        self,
        groups: Mapping[str, float | Mapping[str, float]],
        contacts: Any = None,
        *,
        by_group: Iterable[str] = (),
        ageing: bool | Sequence[float] = False,
        moves: Mapping[str, str] | None = None,
    ) -> Model:
        """The same model in groups, with compartments such as `S[0-4]`. It can be done again.

        Args:
            groups: The people in each. A later call takes them as shares of every earlier group,
                unless each maps the groups of an earlier call to its people there.
            contacts: `C[i][j]`, the daily contacts of one person in group i with people in group
                j: an array, a DataFrame or a file. `I / N` in an infection becomes the sum over j
                of `C[i][j] I[j] / N[j]`. Without it, people mix at random. A mapping has a matrix
                for each setting, such as "school", whose name is a parameter or input scaling it.
            by_group: The parameters and inputs that differ by group, such as `gamma[0-4]`.
            ageing: True to move people up through the ages in the labels; or the years spent in
                each group but the last.
            moves: Flows between groups, as `{"S[unvaccinated] -> S[vaccinated]": "nu * S"}`.
        """
        names = [*self._declared.parameters, *self._declared.inputs]
        return self._with_strata(
            [*self._layout.strata, Stratum.of(groups, contacts, by_group, ageing, moves, names)]
        )

    def _with_strata(self, strata: Sequence[Stratum]) -> Model:
        other = copy.copy(self)
        other._lay_out(self._declared.erlang, tuple(strata))
        return other

    def _lay_out(self, erlang: Mapping[str, int], strata: tuple[Stratum, ...]) -> None:
        declared, stages = (
            self._declared,
            {one: erlang.get(one, 1) for one in self._declared.compartments},
        )
        cells = math.prod(len(one.labels) for one in strata)
        check_count(
            "compartments, with every group and stage", cells * sum(stages.values()), 1, MOST_STATES
        )
        check_count(
            "groups in one stratify", max([1, *(len(one.labels) for one in strata)]), 1, MOST_GROUPS
        )
        self._layout = layout = Layout(stages, strata)
        weights = dict.fromkeys(key for one in strata for _, keys in one.layers for key in keys)
        if shared := [key for key in weights if layout.axes_of(key)]:
            raise ModelError(f"{shared[0]} scales a contact matrix, so it cannot differ by group.")
        known = {*declared.parameters, *declared.inputs}
        settings = {key: (1.0, 1.0) for key in weights if key not in known}
        check_names(declared.compartments, [key for key in settings if key[0] != "#"])
        self._bounds = declared.parameters | settings
        self._states = tuple(layout.states)
        self._parameters, self._priors = (
            {own: value for key, value in table.items() for own in layout.copies(key)}
            for table in (self._bounds, declared.priors)
        )
        self._varying, self._inputs = (
            tuple(own for key in keys for own in layout.copies(key))
            for keys in (declared.varying, declared.inputs)
        )
        self._expansion = None if layout.is_plain else self._expanded(declared.rates)
        self._rates = self._expansion.rates if self._expansion else declared.rates
        check_count("flows, with every group and stage", len(self._rates), 1, MOST_GROUP_FLOWS)
        vars(self).pop("_identity", None)

    def _expanded(self, rates: Mapping[Ends, Node]) -> Expansion:
        layout, found = self._layout, transmission(self._plain)
        contagion = {ends: found.infected for ends in found.infections if ends[0]}
        if any(one.layers for one in layout.strata) and (found.doubt or not contagion):
            raise ModelError(
                "Contacts act on infections that lead out of a compartment, as in 'S -> I': "
                f"'beta * S * I / N'. {found.doubt or f'Model {self.name} has none.'}"
            )
        expansion = Expansion(layout, self._declared.inputs, contagion)
        expansion.add_flows(rates)
        expansion.add_ageing()
        for key, text in (move for one in layout.strata for move in one.moves.items()):
            expansion.add_move(key, parse(text, f"The rate of {key!r}", self._declared.symbols))
        return expansion

    def _noisy_rates(self) -> Mapping[Ends, Node]:
        """With a gamma factor on some, which all groups share unless its intensity differs."""
        rates = dict(self._declared.rates)
        for ends, sd in self._declared.noise.items():
            variance = Node("/", (times(sd, sd), Node("times_step", (number(1),))))
            rates[ends] = times(Node("gamma", (variance,), ends), rates[ends])
        return self._expanded(rates).rates if self._expansion else rates

    @classmethod
    def from_toml(cls, path: str | PathLike[str]) -> Model:
        """Read the `[model]` table of a TOML file, or the whole file if it has none."""
        settings = read_toml(path)
        return cls._from_dict(settings.get("model", settings), expanded(path).parent)

    @classmethod
    def _from_dict(cls, table: Any, folder: Path | None = None) -> Model:
        """Files of contacts are read from `folder`, and without one not at all."""
        table = named("model", table, "model setting", (*KEYS, "strata"))
        strata = table.pop("strata", [])
        model = cls(**{"flows": {}, "parameters": {}, **table})
        for entry in strata if isinstance(strata, list | tuple) else [strata]:
            entry = named("strata", entry, "setting of stratify", _STRATUM_KEYS)
            entry["contacts"] = _located(entry.get("contacts"), folder)
            model = model.stratify(entry.pop("groups", None), **entry)
        return model

    def _to_dict(self) -> dict[str, Any]:
        table = self._declared.to_dict()
        if self._layout.is_plain:
            table.pop("erlang", None)
        return table | (
            {"strata": [one.to_dict() for one in self._layout.strata]}
            if self._layout.strata
            else {}
        )

    @property
    def name(self) -> str:
        return self._declared.name

    @property
    def compartments(self) -> tuple[str, ...]:
        return self._layout.compartments

    @property
    def flows(self) -> Mapping[str, str]:
        """As they were declared, before any groups."""
        return MappingProxyType(self._declared.flows)

    @property
    def parameters(self) -> Mapping[str, Range]:
        return MappingProxyType(self._parameters)

    @property
    def varying(self) -> tuple[str, ...]:
        return self._varying

    @property
    def observe(self) -> Mapping[str, str]:
        return MappingProxyType(self._declared.observe)

    @property
    def initial(self) -> Mapping[str, float | Range]:
        return MappingProxyType(self._declared.initial)

    @property
    def priors(self) -> Mapping[str, Range]:
        return MappingProxyType(self._priors)

    @property
    def infections(self) -> tuple[str, ...]:
        """The infections that were stated; none if they are inferred."""
        return tuple(map(flow_name, self._declared.infections))

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._inputs

    @property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        """The labels of each call of `stratify`."""
        return tuple(one.labels for one in self._layout.strata)

    @property
    def population(self) -> float | None:
        """The people in the groups; None without groups, or if they were given as shares of 1."""
        sizes = self._layout.strata[0].sizes.values() if self._layout.strata else [1.0]
        people = math.fsum(size for size in sizes if isinstance(size, float))
        return None if abs(people - 1) < 0.01 else people

    @property
    def notes(self) -> tuple[str, ...]:
        """What is odd about the declaration, such as contacts that are not reciprocal."""
        return tuple(self._layout.notes())

    @property
    def _arguments(self) -> list[str]:
        """The core's parameters."""
        return [*self._parameters, *self._inputs]

    def _by_parameter(self, what: str, given: Any) -> dict[str, Any]:
        return self._layout.spread(what, given, "parameter", self._bounds)

    def _observation(self, series: str, text: object) -> Node:
        """A series with groups in its name, as `cases[0-4]`, is of those groups."""
        where, layout = f"observe[{series!r}]", self._layout
        node = parse(text, where, self._declared.symbols, flows=True, groups=bool(layout.strata))
        if self._expansion:
            return self._expansion.observed(node, layout.select(series)[1])
        for ends in leaves(node, "flow"):
            if ends not in self._rates:
                valid = [f"flow({source}, {target})" for source, target in self._rates]
                raise ModelError(f"{where}: {unknown('flow', f'flow({listing(ends)})', valid)}")
        return node

    def _variance(self, *names: str) -> Node | None:
        """Of the series that goes by any of these names, if it is stated."""
        stated = self._declared.variances
        for series in names:
            key, selection = self._layout.select(series)
            if node := stated.get(series) or stated.get(key):
                return self._expansion.observed(node, selection) if self._expansion else node
        return None

    def _rate_names(self) -> frozenset[str]:
        return frozenset().union(*map(names_in, self._rates.values()))

    @cached_property
    def _identity(self) -> str:
        # Order matters: the first compartment is special, and vectors follow the parameters.
        layers = [[keys for _, keys in one.layers] for one in self._layout.strata]
        return repr((self._to_dict(), layers))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._from_dict, (self._to_dict(),)

    def __copy__(self) -> Model:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __repr__(self) -> str:
        lines = self._declared.describe()
        for one in self._layout.strata:
            facts = [
                "with contacts" if one.layers else "mixing at random",
                *["ageing"] * bool(one.years),
            ]
            facts += [f"{listing(one.by_group)} by group"] * bool(one.by_group)
            lines.append(f"  groups {listing(one.labels)}; {'; '.join(facts)}")
            lines += [f"  {key}: {text}" for key, text in one.moves.items()]
        lines += [f"  population {amount(self.population)}"] if self.population else []
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])


def _located(contacts: Any, folder: Path | None) -> Any:
    if isinstance(contacts, Mapping):
        return {key: _located(one, folder) for key, one in contacts.items()}
    if not isinstance(contacts, str):
        return contacts
    if folder is None:
        raise ModelError(f"contacts must be numbers here, and not a file; got {contacts!r}.")
    return folder / expanded(contacts)
