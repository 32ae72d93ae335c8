"""What is doubtful about a fit's first day."""

from collections.abc import Iterator

from ...._base.arguments import Array
from ...._base.errors import listing
from ...._base.notes import Note, caution, grave, info
from ....models.builtin import stated_initial
from ....models.strains import apart_from_people
from ....models.transmission import transmission
from .initial import BURN_IN_SHARE, first_total
from .setup import Setup

# Guard: the share of the population that, once infected, makes a start a late one.
_LATE_SHARE = 0.01


def start_notes(setup: Setup, outputs: Array) -> Iterator[Note]:
    """`outputs` are [output, day]."""
    model = setup.model
    first = dict.fromkeys(model.plain.compartments, 0.0)
    for (key, _), value in zip(model.layout.states.values(), outputs[:, 0], strict=False):
        first[key] += value
    if not model.burn_in_days:
        yield from _late_start(setup, first)
    if seeded := setup.start.seeded:
        text = (
            f"The burn-in begins with {BURN_IN_SHARE:.1%} of the population in {listing(seeded)}. "
            "Give `initial` to change that."
        )
        yield info("burn-in-seed", text)
    yield from _of_vectors(setup, first)


def _late_start(setup: Setup, first: dict[str, float]) -> Iterator[Note]:
    model, population = setup.model, setup.scale.population
    infected = transmission(model.plain).infected
    given = (*(setup.settings.initial or ()), *stated_initial(model))
    stated = {model.layout.select(key)[0] for key in given}
    has_immune = bool(stated.intersection(model.layout.of_people).difference(infected))
    people = sum(first[name] for name in infected if name in model.layout.of_people)
    past = max(people, first_total(setup.counts, "confirmed"))
    if infected and not has_immune and past >= _LATE_SHARE * population:
        yield grave(
            "late-start",
            "The data begin well into the outbreak, yet "
            f"{first[model.plain.compartments[0]] / population:.0%} are "
            "taken to be susceptible then. Give the immune in `initial`, or the rates will be off.",
        )


def _of_vectors(setup: Setup, first: dict[str, float]) -> Iterator[Note]:
    model = setup.model.plain
    apart, non_people = apart_from_people(model), model.declared.non_people
    counted = [key for key in apart if key not in non_people and first[key] > 0]
    if counted and setup.start.takes_remainder:
        yield caution(
            "counted-as-people",
            f"No flow joins {listing(counted)} to {model.compartments[0]}, yet their first values "
            "are taken from it. If they hold water or vectors, list them as non_people.",
        )
    susceptible = {source for source, _ in transmission(model).infections}
    if empty := [key for key in apart if key in susceptible and first[key] <= 0]:
        yield caution(
            "empty-vector",
            f"{listing(empty)} starts at zero, so there is none to infect at first. Give its first "
            "value in `initial`.",
        )
