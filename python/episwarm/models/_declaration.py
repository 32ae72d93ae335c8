"""What a user declares of a model, checked and parsed."""

import keyword
import tomllib
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from typing import Any

from .._base.arguments import (
    Range,
    choice,
    finite_number,
    mapping,
    named,
    number_or_range,
    number_range,
    whole_number,
)
from .._base.errors import ModelError, listing, unknown
from .._base.writing import expanded
from ._definitions import DAYS_IN, Definitions
from ._flows import Ends, flow_name, parse_ends
from .expression import RESERVED, Node, number, times
from .priors import describe_prior, stated_prior

# Guard: the size of a declaration, before any groups.
MOST_COMPARTMENTS = 64
MOST_FLOWS = 256
MOST_PARAMETERS = 256
MOST_STAGES = 100
# Guard: the days of a burn-in, which are a thousand years.
_LONGEST_BURN_IN = 365_250

_ALWAYS = ("flows", "parameters", "varying", "observe", "initial", "priors", "name")
KEYS: tuple[str, ...] = (*_ALWAYS, "infections", "inputs", "erlang", "rate_noise", "variance")
KEYS += ("define", "non_people", "time_unit", "burn_in")


class Declaration:
    """The arguments of `Model`, which documents them."""

    def __init__(
        self,
        flows: Any,
        parameters: Any,
        varying: Any = (),
        observe: Any = None,
        initial: Any = None,
        priors: Any = None,
        name: str = "declared",
        infections: Any = None,
        inputs: Any = (),
        erlang: Any = None,
        rate_noise: Any = None,
        variance: Any = None,
        define: Any = None,
        non_people: Any = (),
        time_unit: Any = "day",
        burn_in: Any = 0,
    ) -> None:
        flows, parameters = mapping("flows", flows), mapping("parameters", parameters)
        check_count("flows", len(flows), 1, MOST_FLOWS)
        check_count("parameters", len(parameters), 0, MOST_PARAMETERS)
        ends = [parse_ends(key) for key in flows]
        in_flows = dict.fromkeys(end for pair in ends for end in pair if end)
        check_count("compartments", len(in_flows), 1, MOST_COMPARTMENTS)
        self.non_people = _non_people(non_people, in_flows, ends)
        # People come first, as the core shares the population among its first states.
        self.compartments = tuple(sorted(in_flows, key=self.non_people.__contains__))
        self.inputs = _input_names(inputs, parameters)
        check_names(self.compartments, [*parameters, *self.inputs])
        self.time_unit = choice("time_unit", time_unit, DAYS_IN)
        self.unit_days = DAYS_IN[self.time_unit]
        self.burn_in = finite_number("burn_in", burn_in, 0, _LONGEST_BURN_IN / self.unit_days)
        self.name = str(name)
        self.parameters = {key: _bounds(key, value) for key, value in parameters.items()}
        self.flows = {str(key): str(rate) for key, rate in flows.items()}
        self.steady = [*self.parameters, *self.inputs, "N"]
        self.symbols = [*self.compartments, *self.steady, "t"]
        self.define = _defined(define, self.symbols)
        self.definitions = Definitions(self.define, self.symbols, self.time_unit)
        parse = self.definitions.parse
        self.rates: dict[Ends, Node] = {}
        for pair, (key, rate) in zip(ends, flows.items(), strict=True):
            if pair in self.rates:
                raise ModelError(f"The flow {key!r} is declared twice; add its rates together.")
            self.rates[pair] = self.rate(key, rate)
        wanted = dict.fromkeys([varying] if isinstance(varying, str) else varying)
        self.varying = tuple(named("varying", wanted, "parameter", parameters))
        self.observe = mapping("observe", observe)
        self.initial = {
            key: self.first_value(key, value)
            for key, value in named("initial", initial, "compartment", self.compartments).items()
        }
        self.priors = {
            self._estimate(key): stated_prior(key, value)
            for key, value in mapping("priors", priors).items()
        }
        self.infections = _stated_infections(infections, self.rates)
        self.erlang = self._stages(erlang)
        self.rate_noise = mapping("rate_noise", rate_noise)
        self.noise: dict[Ends, Node] = {}
        for key, text in self.rate_noise.items():
            if (pair := parse_ends(key)) not in self.rates:
                raise ModelError(
                    f"In rate_noise: {unknown('flow', key, map(flow_name, self.rates))}"
                )
            # The mean over a day varies more than that over a longer unit.
            sd = parse(text, f"rate_noise[{key!r}]", self.steady)
            self.noise[pair] = times(number(self.unit_days**0.5), sd)
        self.variance = mapping("variance", variance)
        if self.variance and "mean" in (*self.symbols, *self.define):
            raise ModelError("In a variance, mean is the expected report; rename the model's own.")
        self.variances = {
            series: parse(text, f"variance[{series!r}]", [*self.steady, "mean"])
            for series, text in self.variance.items()
        }

    def rate(self, flow: str, text: object) -> Node:
        """In people a day."""
        return self.definitions.per_day(self.definitions.parse(text, f"The rate of {flow!r}"))

    def first_value(self, key: str, given: Any) -> float | Range | str:
        """Checked: a number, bounds, or the text of an expression."""
        if not isinstance(given, str):
            return number_or_range(f"initial[{key!r}]", given, least=0)
        self.first_expression(key, given)
        return given

    def first_expression(self, key: str, text: str) -> Node:
        return self.definitions.parse(text, f"initial[{key!r}]", self.steady)

    def _estimate(self, key: str) -> str:
        valid = [*self.parameters, *(f"{one}(0)" for one in self.compartments)]
        if key not in valid and key.partition("[")[0] != "dispersion":
            raise ModelError(f"In priors: {unknown('parameter', key, valid)}")
        return key

    def _stages(self, erlang: Any) -> dict[str, int]:
        given = named("erlang", erlang, "compartment", self.compartments)
        stages = {
            key: whole_number(f"erlang[{key!r}]", one, 1, MOST_STAGES) for key, one in given.items()
        }
        if final := [key for key in stages if not any(source == key for source, _ in self.rates)]:
            raise ModelError(
                f"Nobody leaves {final[0]}, so it has no stay to make an Erlang chain of."
            )
        return {key: count for key, count in stages.items() if count > 1}

    def to_dict(self) -> dict[str, Any]:
        table = {key: getattr(self, key) for key in KEYS}
        table["infections"] = tuple(map(flow_name, self.infections))
        table["time_unit"] = None if self.time_unit == "day" else self.time_unit
        return {key: value for key, value in table.items() if value or key in _ALWAYS}

    def describe(self) -> list[str]:
        lines = [f"Model {self.name}"]
        for compartment in self.compartments:
            terms = [
                f"{'+' if target == compartment else '-'} "
                + (f"({text})" if rate.op in ("+", "-") else text)
                for ((source, target), rate), text in zip(
                    self.rates.items(), self.flows.values(), strict=True
                )
                if compartment in (source, target)
            ]
            lines.append(f"  d{compartment}/dt = {' '.join(terms).removeprefix('+ ')}")
        lines += [
            f"  {key} = {text}" for key, text in (*self.define.items(), *self.observe.items())
        ]
        lines += [
            f"  {key}(0) = {text}" for key, text in self.initial.items() if isinstance(text, str)
        ]
        if self.time_unit != "day":
            lines.append(f"  rates are per {self.time_unit}, and t is in {self.time_unit}s")
        if self.burn_in:
            lines.append(f"  it starts with a burn-in of {self.burn_in:g} {self.time_unit}s")
        if self.non_people:
            lines.append(f"  not people: {listing(self.non_people)}")
        if self.infections:
            lines.append(f"  infections: {listing(map(flow_name, self.infections))}")
        if self.inputs:
            lines.append(f"  inputs: {listing(self.inputs)}")
        lines += [
            f"  {key} is an Erlang chain of {count} stages" for key, count in self.erlang.items()
        ]
        lines += [f"  gamma noise on {key}: {text}" for key, text in self.rate_noise.items()]
        lines += [f"  variance of {series} = {text}" for series, text in self.variance.items()]
        for key, (low, high) in self.parameters.items():
            line = f"  {key} = {low:g}" if low == high else f"  {key} in [{low:g}, {high:g}]"
            if isinstance(prior := self.priors.get(key), str):
                line += f", prior {prior}"
            elif prior:
                line += ", prior median {:g} and log SD {:g}".format(*prior)
            lines.append(line + (", per stage" if key in self.varying else ""))
        others = {key: one for key, one in self.priors.items() if key not in self.parameters}
        return lines + [f"  {key}: prior {describe_prior(one)}" for key, one in others.items()]


def _defined(given: Any, symbols: Collection[str]) -> dict[str, Any]:
    texts = mapping("define", given)
    check_count("definitions", len(texts), 0, MOST_PARAMETERS)
    check_names((), texts)
    if taken := [key for key in texts if key in symbols]:
        raise ModelError(
            f"In define: {listing(taken)} names a compartment, parameter or input too."
        )
    return texts


def _non_people(given: Any, compartments: Collection[str], flows: list[Ends]) -> tuple[str, ...]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    names = dict.fromkeys(map(str, given if is_list else [] if given is None else [given]))
    found = tuple(named("non_people", names, "compartment", compartments))
    if len(found) == len(compartments):
        raise ModelError("non_people names every compartment, but some must hold the population.")
    for source, target in flows:
        if source and target and (source in found) != (target in found):
            raise ModelError(
                f"The flow '{source} -> {target}' joins people and non_people. Shedding takes "
                f"nobody away, so write it as '-> {target}'."
            )
    return found


def _input_names(given: Any, parameters: Collection[str]) -> tuple[str, ...]:
    is_list = (
        isinstance(given, Iterable) and not isinstance(given, str) and not hasattr(given, "items")
    )
    names = list(given) if is_list else [] if given is None else [given]
    if not all(isinstance(one, str) for one in names):
        raise ModelError(
            f"inputs must list columns of the data, such as ['mobility']; got {given!r:.80}."
        )
    check_count("inputs", len(names), 0, MOST_PARAMETERS)
    if shared := [one for one in names if one in parameters]:
        raise ModelError(f"{listing(shared)} names both an input and a parameter.")
    return tuple(dict.fromkeys(names))


def read_toml(path: str | PathLike[str]) -> dict[str, Any]:
    most_bytes = 1_000_000
    try:
        with expanded(path).open("rb") as file:
            raw = file.read(most_bytes + 1)
        if len(raw) > most_bytes:
            raise ValueError(f"it is over the limit of {most_bytes:,} bytes")
        return tomllib.loads(raw.decode("utf-16" if b"\0" in raw[:4] else "utf-8-sig"))
    except UnicodeError:
        raise ModelError(f"Cannot read {path} as TOML: save it as UTF-8.") from None
    except (OSError, ValueError, RecursionError) as error:
        raise ModelError(f"Cannot read {path} as TOML: {error}.") from None


def _bounds(key: str, value: Any) -> Range:
    pair = (value, value) if isinstance(value, int | float) else value
    return number_range(f"The bounds of {key}", pair)


def check_count(what: str, count: int, least: int, most: int) -> None:
    if not least <= count <= most:
        raise ModelError(f"A model has {least} to {most:,} {what}; got {count:,}.")


def _stated_infections(given: Any, flows: Mapping[Ends, Node]) -> tuple[Ends, ...]:
    if given is None:
        return ()
    keys = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not keys or not all(isinstance(key, str) for key in keys):
        raise ModelError(f"infections must list flows, such as ['S -> E']; got {given!r}.")
    entering = [ends for ends in flows if ends[1]]
    for key in keys:
        if parse_ends(key) not in entering:
            raise ModelError(f"In infections: {unknown('flow', key, map(flow_name, entering))}")
    return tuple(dict.fromkeys(map(parse_ends, keys)))


def check_names(compartments: tuple[str, ...], parameters: Collection[str]) -> None:
    for text in (*compartments, *parameters):
        # Python's parser folds lookalikes, such as the micro sign, into other letters.
        if (folded := unicodedata.normalize("NFKC", text)) != text:
            raise ModelError(f"The name {text!r} has a lookalike letter; write it as {folded!r}.")
        if not text.isidentifier() or keyword.iskeyword(text) or text in ("N", "t", *RESERVED):
            raise ModelError(
                f"{text!r} cannot name a compartment or parameter. Use letters, digits and "
                "underscores, and avoid N, t, function names and Python keywords such as lambda."
            )
    if shared := set(compartments) & set(parameters):
        raise ModelError(f"{listing(sorted(shared))} names both a compartment and a parameter.")
