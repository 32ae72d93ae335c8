"""A compartmental model, declared by its flows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from types import MappingProxyType
from typing import Any, Self

from .._base.arguments import Range
from .._base.errors import amount, listing
from .._base.notes import Note
from .._base.writing import expanded
from ._declaration import Declaration, read_toml
from ._diagram import diagram
from ._flows import flow_name
from ._latex import latex
from .structure import Structure


class Model:
    """A compartmental model. It runs in the C++ core, with no compiler needed.

    Args:
        flows: People a day for each `"A -> B"`; `"-> A"` is a birth and `"A ->"` an exit. Rates
            use compartments, parameters, the population `N`, the day `t`, `pi`, `+ - * / **`,
            `exp`, `log`, `sqrt`, `sin`, `cos`, `min`, `max` and `where(a < b, if_so, if_not)`.
        parameters: The bounds of each parameter, or a number to fix it.
        varying: The parameters that take a value per stage.
        observe: What each data series is in the model: an expression in the compartments, or
            one in `flow(A, B)`, which is summed over each reporting period.
        initial: First-day values, bounds within which to estimate them, or expressions in the
            parameters and `N`. Unless it is named here, the first compartment takes whatever
            population the others leave.
        priors: For parameters, first values such as `"I(0)"` and `"dispersion"`: a SciPy
            distribution, its text, or a log-normal one's `(median, sd of the logarithm)`.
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
        define: Named expressions, which any other may use.
        non_people: The compartments that are no part of the population, such as water or vectors.
        time_unit: That of rates, `t` and `burn_in`: "day", "week", "month" or "year".
        burn_in: How long the model runs from its first values before day 0, to become endemic.
    """

    def __init__(
        self,
        flows: Mapping[str, str],
        parameters: Mapping[str, float | Range],
        varying: Iterable[str] = (),
        observe: Mapping[str, str] | None = None,
        *,
        initial: Mapping[str, float | Range | str] | None = None,
        priors: Mapping[str, Any] | None = None,
        name: str = "declared",
        infections: Iterable[str] | None = None,
        inputs: Iterable[str] = (),
        erlang: Mapping[str, int] | None = None,
        rate_noise: Mapping[str, str | float] | None = None,
        variance: Mapping[str, str | float] | None = None,
        define: Mapping[str, str | float] | None = None,
        non_people: Iterable[str] = (),
        time_unit: str = "day",
        burn_in: float = 0,
    ) -> None:
        declared = Declaration(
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
            define,
            non_people,
            time_unit,
            burn_in,
        )
        self._structure = Structure.of(declared)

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
        return self._of(self._structure.stratified(groups, contacts, by_group, ageing, moves))

    @classmethod
    def from_toml(cls, path: str | PathLike[str]) -> Model:
        """Read the `[model]` table of a TOML file, or the whole file if it has none."""
        settings = read_toml(path)
        return cls._of(Structure.from_dict(settings.get("model", settings), expanded(path).parent))

    @classmethod
    def _of(cls, structure: Structure) -> Self:
        # The public constructor takes a declaration, and this one is checked already.
        model = object.__new__(cls)
        model._structure = structure
        return model

    @classmethod
    def _from_dict(cls, table: Any) -> Self:
        """Pickles name this method."""
        return cls._of(Structure.from_dict(table))

    @property
    def name(self) -> str:
        return self._structure.name

    @property
    def compartments(self) -> tuple[str, ...]:
        return self._structure.compartments

    @property
    def flows(self) -> Mapping[str, str]:
        """As they were declared, before any groups."""
        return MappingProxyType(self._structure.declared.flows)

    @property
    def parameters(self) -> Mapping[str, Range]:
        return self._structure.parameters

    @property
    def varying(self) -> tuple[str, ...]:
        return self._structure.varying

    @property
    def observe(self) -> Mapping[str, str]:
        return self._structure.observe

    @property
    def initial(self) -> Mapping[str, Any]:
        return self._structure.initial

    @property
    def priors(self) -> Mapping[str, Any]:
        """Each as a pair, or as the text of a SciPy distribution."""
        return self._structure.priors

    @property
    def infections(self) -> tuple[str, ...]:
        """The infections that were stated; none if they are inferred."""
        return tuple(map(flow_name, self._structure.declared.infections))

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._structure.inputs

    @property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        """The labels of each call of `stratify`."""
        return self._structure.groups

    @property
    def population(self) -> float | None:
        """The people in the groups; None without groups, or if they were given as shares of 1."""
        return self._structure.population

    @property
    def notes(self) -> tuple[Note, ...]:
        """What is odd about the declaration, such as contacts that are not reciprocal."""
        return self._structure.notes

    def latex(self) -> str:
        """The equations as they were declared, as an `aligned` block of amsmath."""
        return latex(self._structure)

    def diagram(self) -> str:
        """The flow diagram as Graphviz source, for `dot` or `graphviz.Source`."""
        return diagram(self._structure)

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._structure == other._structure

    def __hash__(self) -> int:
        return hash(self._structure)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._from_dict, (self._structure.to_dict(),)

    def __repr__(self) -> str:
        lines = self._structure.declared.describe()
        for one in self._structure.layout.strata:
            facts = ["with contacts" if one.layers else "mixing at random"]
            if one.years:
                facts.append("ageing")
            if one.by_group:
                facts.append(f"{listing(one.by_group)} by group")
            lines.append(f"  groups {listing(one.labels)}; {'; '.join(facts)}")
            lines += [f"  {key}: {text}" for key, text in one.moves.items()]
        if self.population:
            lines.append(f"  population {amount(self.population)}")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])


def structure_of(model: Model) -> Structure:
    return model._structure


def model_of(structure: Structure) -> Model:
    return Model._of(structure)
